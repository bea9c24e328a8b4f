// Package xmlparse turns XML 1.0 (fifth edition) with namespaces into a stream of
// tokens, checking every rule of well-formedness and validating nothing.
//
// Bytes pass three stages. A source decodes them to UTF-8, normalizes line ends
// and refuses the characters that XML forbids. A window holds a stretch of that
// text, with bitmaps of the places where texts, names and values may end. Then
// the fast path (fast.go) takes ordinary tags and texts that lie whole in the
// window, and leaves all else, and every error, to the general path: a recursive
// descent over a cursor that refills the window and enters entities.
package xmlparse

import (
	"io"
	"io/fs"
	"iter"
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// Options says how to read one document.
type Options struct {
	// Names is the table that tokens refer to. It is required. A Parser keeps
	// what it knows of names for as long as the table stays the same.
	Names *xdm.Names
	// Name is the file's name in errors.
	Name string
	// Encoding overrides the declaration, but not a byte order mark.
	Encoding string
	// StripSpace drops texts of white space alone, except under xml:space="preserve".
	StripSpace bool
	// Rules give roles to attributes, and come before the DTD's.
	Rules []xdm.Rule
	// DTD stands in for the external subset, also where there is no DOCTYPE.
	DTD *DTD
	// FS holds the external DTDs and entities that may be read. Nil opens nothing.
	FS fs.FS
	// Base is the document's own path in FS.
	Base string
	// ExternalEntities allows external general entities, and has a URL
	// looked for in FS under its last segment.
	ExternalEntities bool
	// Defaulted, unless nil, is told of an element in a default namespace, with the local names of those
	// around it. It is told of each name at least once, and of the next element of that name if it asks.
	Defaulted func(name xdm.Name, above iter.Seq[string]) (again bool)
	// Repair mends a fixed list of faults: see [fault].
	Repair bool
	// XInclude puts the files that xi:include names, from FS, in its place.
	XInclude bool
	// Many makes each top-level element a document: see [Parser.Documents].
	Many bool
	// Wanted, unless it is nil, chooses among those by name.
	Wanted func(name string) bool
	// Warn, unless it is nil, is told of repairs and of what may be amiss.
	Warn func(string)
	// Charge, unless it is nil, is told of the bytes that are added to the input, and may refuse them.
	Charge func(bytes int64) error
}

// A DTD is an external subset that the caller supplies.
type DTD struct {
	Name string // for errors
	Text []byte // the bytes of its file
	FS   fs.FS  // its folder, for the files that it names; if nil, they are sought beside the document
}

// A Parser reads one document at a time, for one goroutine. It implements [xdm.Tokens].
type Parser struct {
	cursor
	quick bool // the fast path may take the next token
	empty bool // an empty-element tag has given its start and owes its end
	strip bool // blank texts are dropped here

	startToken, endToken, textToken, otherToken xdm.Token

	open    []opened  // the elements not yet closed
	written []*symbol // the names of startToken.Attrs
	scratch []byte    // the current token's bytes, where they are not in the window
	tags    uint64    // start tags ever seen, which makes a stamp for each
	symbolTable

	options Options
	document
	inclusion
	inner       *Parser   // for included files
	segments    segmenter // of the input, under Options.Many
	lastDTD     *cachedDTD
	generalOnly bool // tests turn the fast path off
}

// document is what a Parser knows of the current document alone.
type document struct {
	phase      phase
	err        error
	midText    bool // the last token was a piece of a text that goes on
	inCDATA    bool
	standalone bool
	version11  bool
	hasDoctype bool
	inEpilog   bool               // what follows the root is known to belong to this document
	followed   bool               // another document comes after this one
	origin     int64              // where in the input it starts
	dtd        *declarations      // nil if there are none
	files      map[location]*file // the external entities read
	fileBytes  int64              // their size, which counts as input
	expanded   int64              // the bytes that entities and defaults have added
}

type phase uint8

const (
	beforeInput phase = iota
	betweenDocuments
	beforeRoot
	fromRoot
	inFragment
)

// New returns a Parser that is ready for [Parser.Reset].
func New() *Parser {
	p := &Parser{cursor: cursor{window: new(window)}}
	p.err = io.EOF
	return p
}

// Reset starts on the document that r holds. It reads nothing yet.
func (p *Parser) Reset(r io.Reader, o Options) {
	p.stopIncluding()
	if o.Many {
		p.segments.reset(r)
		r = &p.segments
	}
	p.rewind(r)
	p.useNames(o.Names)
	p.options, p.document, p.inclusion = o, document{}, inclusion{}
	p.quick, p.empty, p.strip = false, false, o.StripSpace
	p.open = p.open[:0]
	p.startToken = xdm.Token{Kind: xdm.StartToken, Attrs: p.startToken.Attrs[:0]}
	p.endToken = xdm.Token{Kind: xdm.EndToken}
	p.textToken = xdm.Token{Kind: xdm.TextToken}
	p.otherToken = xdm.Token{}
	if cap(p.scratch) > 4*windowSize {
		p.scratch = nil
	}
}

// ResetFragment starts on element content in UTF-8: any run of texts, elements,
// comments and instructions. Of two bindings of one prefix, the first holds.
func (p *Parser) ResetFragment(r io.Reader, o Options, inScope []xdm.Binding) {
	p.Reset(r, o)
	p.phase = inFragment
	for _, binding := range slices.Backward(inScope) {
		p.bind(p.prefix(binding.Prefix), []byte(binding.Space))
	}
	p.open = append(p.open, opened{name: &fragmentParent})
}

// Line returns the line on which the current token starts. A token that
// comes from an entity has the line of the reference.
func (p *Parser) Line() int { return p.tokenPlace().line }

// Rules returns the rules by which attributes get their roles, for [RoleOf]:
// those of the options, then those of the DTD as far as it has been read.
func (p *Parser) Rules() []xdm.Rule {
	if p.dtd == nil {
		return slices.Clone(p.options.Rules)
	}
	return slices.Concat(p.options.Rules, p.dtd.rules)
}

// RoleOf returns the role of an attribute, given both names as written.
// The first rule that fits decides.
func RoleOf(rules []xdm.Rule, element, attribute string) xdm.Role {
	if role := fixedRole(attribute); role != xdm.Plain {
		return role
	}
	for _, rule := range rules {
		if rule.Attribute == attribute && (rule.Element == "" || rule.Element == element) {
			return rule.Role
		}
	}
	return xdm.Plain
}

// general reads one token by the general path.
func (p *Parser) general() (token *xdm.Token, err error) {
	if p.err != nil {
		return nil, p.err
	}
	defer p.catch(&err)
	for token == nil && p.err == nil {
		if p.included != nil {
			if token, ok := p.included(); ok {
				return token, nil
			}
			p.stopIncluding()
		}
		p.scratch = p.scratch[:0]
		p.start = p.documentPos()
		if len(p.open) > 0 {
			token = p.content()
		} else {
			token = p.outsideRoot()
		}
	}
	p.choosePath()
	return token, p.err
}

// choosePath decides whether the fast path may try the next token.
func (p *Parser) choosePath() {
	p.quick = len(p.open) > 0 && len(p.frames) == 0 && !p.empty && !p.midText && p.err == nil && !p.generalOnly
}
