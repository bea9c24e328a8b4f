package xmlparse

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

const (
	xincludeSpace = "http://www.w3.org/2001/XInclude"
	// basePrefix is bound to the path that xml:base gives, so that it ends with its element. No name has it.
	basePrefix = ":base"
)

// An inclusion is a parser's state while it puts other files in place of an xi:include.
type inclusion struct {
	included  func() (*xdm.Token, bool) // nil outside an xi:include
	stop      func()
	outer     *Parser            // the parser whose xi:include this one reads for,
	target    string             // and the path and pointer that it asked for
	fallbacks int                // those open
	depth     int                // the elements open in outer parsers
	visited   map[fileStamp]bool // shared with them
}

// A fileStamp tells files apart, whatever the paths that lead to them.
type fileStamp struct {
	name           string
	size, modified int64
}

// A directive is what an xi:include asks for.
type directive struct{ href, parse, pointer, encoding string }

// meetInclude is given the start tag of an xi:include. If that is to be followed, it
// returns nil, and [Parser.general] takes its tokens from the inclusion for a while.
func (p *Parser) meetInclude() *xdm.Token {
	switch {
	case !p.options.XInclude:
		p.noteToken(unfollowedInclude, 1)
	case p.included == nil:
		empty := p.empty
		p.included, p.stop = iter.Pull(func(yield func(*xdm.Token) bool) { p.include(empty, yield) })
		p.quick, p.empty = false, false
		return nil
	}
	return &p.startToken
}

func (p *Parser) stopIncluding() {
	if p.included != nil {
		p.stop()
		p.included, p.stop = nil, nil
	}
}

// include yields what stands for the xi:include that has just been opened, and passes the rest of it.
func (p *Parser) include(empty bool, yield func(*xdm.Token) bool) bool {
	d, at, isRoot := p.directive(), p.tokenPlace(), len(p.open) == 1
	if isRoot && d.parse == "text" {
		p.failToken("the root element cannot be replaced by text")
	}
	more, missing := p.includeFile(d, yield)
	if empty {
		p.closeElement()
	}
	for depth := 1; more && !empty && depth > 0; {
		token, closed := p.step()
		switch {
		case token.Kind == xdm.EndToken:
			depth--
		case token.Kind != xdm.StartToken:
		case missing != nil && depth == 1 && !isRoot && p.isXInclude(token, "fallback"):
			missing, more = nil, p.fallBack(closed, yield)
		case closed:
			p.closeElement()
		default:
			depth++
		}
	}
	if more && missing != nil {
		p.failAt(at, fmt.Errorf("cannot include %q: %v", d.href, missing), true) //nolint:errorlint // it is no failure of the reader
	}
	return more
}

// step reads a token within an xi:include. The caller must close an empty element.
func (p *Parser) step() (token *xdm.Token, empty bool) {
	for token == nil {
		p.scratch, p.start = p.scratch[:0], p.documentPos()
		token = p.content()
	}
	empty, p.empty = p.empty, false
	return token, empty
}

// fallBack yields the content of the xi:fallback that has just been opened, and closes it.
func (p *Parser) fallBack(empty bool, yield func(*xdm.Token) bool) bool {
	if empty {
		p.closeElement()
		return true
	}
	p.fallbacks++
	if p.fallbacks > MaxIncludes {
		p.failToken("fallbacks are nested deeper than the limit of %d", MaxIncludes)
	}
	defer func() { p.fallbacks-- }()
	for level, more := len(p.open), true; more; {
		token, empty := p.step()
		switch {
		case len(p.open) < level:
			return true
		case p.isXInclude(token, "include"):
			more = p.include(empty, yield)
		default:
			more = yield(token) && (!empty || yield(p.closeElement()))
		}
	}
	return false
}

func (p *Parser) isXInclude(token *xdm.Token, local string) bool {
	name := p.names.Name(token.Name)
	return token.Kind == xdm.StartToken && name.Local == local && name.Space == xincludeSpace
}

// directive reads the attributes of the current tag.
func (p *Parser) directive() (d directive) {
	fields := map[string]*string{"href": &d.href, "parse": &d.parse, "xpointer": &d.pointer, "encoding": &d.encoding}
	for i, attribute := range p.written {
		if field := fields[attribute.text]; field != nil {
			*field = string(p.startToken.Attrs[i].Value)
		}
	}
	switch {
	case d.parse != "" && d.parse != "xml" && d.parse != "text":
		p.failToken(`parse must be "xml" or "text"`)
	case d.href == "" && d.pointer == "" && d.parse != "text":
		p.failToken("this xi:include has no href")
	case strings.Contains(d.href, "#"):
		p.failToken("an href cannot have a fragment: put it in the attribute xpointer")
	case d.parse == "text" && d.pointer != "":
		p.failToken("an xpointer cannot point into text")
	}
	return d
}

// base returns the path against which an href is resolved here.
func (p *Parser) base() string {
	if space := p.prefix(basePrefix).space; space != unbound {
		return p.spaces[space]
	}
	return p.options.Base
}

// rebase acts on xml:base. A URL or an absolute path is ignored, as neither could be followed.
func (p *Parser) rebase(value string) {
	if !strings.Contains(value, ":") && !path.IsAbs(value) && value != "" {
		// Only the folder counts, and the name of a file stands in for a missing one.
		p.bind(p.prefix(basePrefix), []byte(path.Join(path.Dir(p.base()), value+"-")))
	}
}

// includeFile yields the tokens of the file that d names. The error is one that a fallback makes up for.
func (p *Parser) includeFile(d directive, yield func(*xdm.Token) bool) (more bool, missing error) {
	at, err := location{path: p.options.Base}, error(nil)
	if d.href != "" {
		at, err = p.locate(&entity{system: d.href, base: location{path: p.base()}})
	}
	var file fs.File
	if err == nil {
		file, err = p.openFile(at)
	}
	switch {
	case errors.Is(err, fs.ErrNotExist) || errors.Is(err, errNetwork):
		return true, err
	case err != nil:
		p.refuse("cannot include %q (%v): %s", d.href, err, remedies.openFolders)
	}
	defer file.Close()
	size := p.admit(file, d)
	if d.parse == "text" {
		p.fileBytes += size
		return p.includeText(file, d, yield), nil
	}
	inner := p.innerParser(file, at.path, d)
	defer inner.finish()
	more, missing = p.copyTokens(inner, d, yield)
	// The files that the inner one has read count as input, and itself has been accounted for.
	p.expanded, p.fileBytes = inner.expanded, inner.fileBytes-p.offset()+size
	return more, missing
}

// admit holds a file against the limit on expansion. Its first reading counts as
// input, and it returns its size then. Each later one counts as added text.
func (p *Parser) admit(file fs.File, d directive) int64 {
	info, err := file.Stat()
	if err != nil {
		p.refuse("cannot include %q: %v", d.href, err)
	}
	if p.visited == nil {
		p.visited = map[fileStamp]bool{}
	}
	stamp := fileStamp{strings.ToLower(info.Name()), info.Size(), info.ModTime().UnixNano()}
	if !p.visited[stamp] {
		p.visited[stamp] = true
		return info.Size()
	}
	p.charge(info.Size() + includeCost)
	return 0
}

// innerParser returns a parser at the start of an included file.
func (p *Parser) innerParser(file io.Reader, name string, d directive) *Parser {
	target, nesting := name+"#"+d.pointer, 0
	for outer := p; outer != nil; outer = outer.outer {
		if target == cmp.Or(outer.target, outer.options.Base+"#") {
			p.refuse("cannot include %q: the includes form a loop", cmp.Or(d.href, d.pointer))
		}
		nesting++
	}
	if nesting > MaxIncludes {
		p.refuse("includes are nested deeper than the limit of %d", MaxIncludes)
	}
	if p.inner == nil {
		p.inner = New()
	}
	o := p.options
	o.Base, o.Many, o.Encoding = name, false, ""
	if relative, err := filepath.Rel(path.Dir(p.options.Base), name); err == nil {
		o.Name = filepath.Join(filepath.Dir(p.options.Name), relative)
	}
	inner := p.inner
	inner.Reset(file, o)
	inner.inclusion = inclusion{outer: p, target: target, depth: p.depth + len(p.open) - 1, visited: p.visited}
	inner.expanded, inner.fileBytes = p.expanded, p.fileBytes+p.offset()
	return inner
}

// copyTokens yields the nodes of an included document, or the element that d points to.
func (p *Parser) copyTokens(inner *Parser, d directive, yield func(*xdm.Token) bool) (more bool, missing error) {
	pointer, err := parsePointer(d.pointer)
	if err != nil {
		return true, err
	}
	for depth := 0; ; {
		token, err := inner.Next()
		if failed, ok := errors.AsType[*Error](err); ok {
			panic(failure{failed, true})
		}
		switch {
		case err != nil && pointer != nil:
			return true, fmt.Errorf("the xpointer %q finds no element", d.pointer)
		case err != nil:
			return true, nil
		case token.Kind == xdm.DoctypeToken, depth == 0 && pointer != nil && !pointer.reaches(token):
			continue
		case token.Kind == xdm.EndToken:
			depth--
		case token.Kind != xdm.StartToken:
		case inner.depth+depth == xdm.MaxDepth:
			p.refuse("elements are nested deeper than the limit of %d", xdm.MaxDepth)
		case depth == 0:
			token = p.adopt(token, d, pointer.inherited())
			fallthrough
		default:
			depth++
		}
		if more := yield(token); !more || depth == 0 && pointer != nil {
			return more, nil
		}
	}
}

// adopt returns the start tag of an included element with the attributes that keep its
// meaning in its new place: its namespaces, and xml:base if it comes from another folder.
func (p *Parser) adopt(tag *xdm.Token, d directive, inherited []xdm.Attr) *xdm.Token {
	adopted := &xdm.Token{Kind: xdm.StartToken, Name: tag.Name, Attrs: slices.Clone(tag.Attrs)}
	find := func(name xdm.NameID) int {
		return slices.IndexFunc(adopted.Attrs, func(a xdm.Attr) bool { return a.Name == name })
	}
	add := func(attr xdm.Attr) {
		if find(attr.Name) < 0 {
			adopted.Attrs = append(adopted.Attrs, attr)
		}
	}
	for _, declaration := range slices.Backward(inherited) {
		add(declaration)
	}
	if p.outerDefault() != noSpace {
		add(xdm.Attr{Name: p.intern(xdm.Name{Space: xdm.XMLNSSpace, Local: "xmlns"}), Role: xdm.Declaration})
	}
	if folder := path.Dir(d.href); folder != "." {
		base := p.intern(xdm.Name{Space: xdm.XMLSpace, Prefix: "xml", Local: "base"})
		if i := find(base); i >= 0 && !strings.Contains(string(adopted.Attrs[i].Value), ":") {
			adopted.Attrs[i].Value = slices.Concat([]byte(folder+"/"), adopted.Attrs[i].Value)
		}
		add(xdm.Attr{Name: base, Value: []byte(d.href)})
	}
	return adopted
}

// outerDefault returns the default namespace around the innermost open element.
func (p *Parser) outerDefault() spaceID {
	unprefixed := p.prefix("")
	for _, s := range p.shadowed[p.open[len(p.open)-1].bindings:] {
		if s.prefix == unprefixed {
			return s.space
		}
	}
	return unprefixed.space
}

// includeText yields a file as text.
func (p *Parser) includeText(file io.Reader, d directive, yield func(*xdm.Token) bool) bool {
	var s source
	s.reset(file)
	_, err := s.detect(cmp.Or(d.encoding, "UTF-8"))
	for piece := make([]byte, 4*headSize); err == nil; {
		var n int
		n, err = s.read(piece)
		if n > 0 && !yield(&xdm.Token{Kind: xdm.TextToken, Data: piece[:n]}) {
			return false
		}
	}
	if !errors.Is(err, io.EOF) {
		p.refuse("cannot include %q as text: %v", d.href, err)
	}
	return true
}
