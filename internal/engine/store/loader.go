package store

import (
	"io"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/index"
	"github.com/xylemdb/xylem/internal/layout/catalog"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/sdom"
)

// A Source is a document to be loaded.
type Source interface {
	xdm.Tokens
	// Describe fills in what the tokens do not tell. It is called after the last of them.
	Describe(doc *catalog.Document)
}

// tokensBetweenChecks is how often a load looks at its context.
const tokensBetweenChecks = 1024

// A loader builds the nodes and every index in one pass over the tokens.
// Pages are compressed and postings sorted on other goroutines.
type loader struct {
	*Edit
	nodes *sdom.Builder
	open  []openElement
	links linkCounter
	// textual tells that there was text since the last start tag.
	textual bool
}

type openElement struct {
	path guide.Path
	name xdm.NameID // expanded
}

func newLoader(e *Edit) *loader {
	s := e.Settings
	nodes := sdom.NewBuilder(e.Map, e.Names, s.Cluster, s.PageSize, s.SignatureBytes, e.LastAnchor)
	return &loader{Edit: e, nodes: nodes}
}

// load stores a document. If the source fails, it stores what it has, closed up, for the caller to remove.
func (l *loader) load(name string, source Source) (catalog.Document, Links, error) {
	l.lastSerial++
	doc := catalog.Document{Name: name, Serial: l.lastSerial, Anchor: l.nodes.StartDocument()}
	l.open, l.now.Document = l.open[:0], doc.Serial
	l.enter(guide.Root, 0, doc.Anchor, nil)
	err := l.consume(source, &doc)
	for len(l.open) > 0 {
		l.end()
	}
	if err == nil {
		source.Describe(&doc)
	}
	catalog.Put(l.Map, &doc)
	return doc, l.links.finish(), err
}

func (l *loader) consume(source Source, doc *catalog.Document) error {
	for count := 0; ; count++ {
		if count%tokensBetweenChecks == 0 && !l.txn.pages.Alive() {
			return l.Err()
		}
		token, err := source.Next()
		if err != nil {
			if err == io.EOF { //nolint:errorlint // an error that wraps io.EOF is a truncation
				return nil
			}
			return err
		}
		switch token.Kind {
		case xdm.StartToken:
			l.start(token)
		case xdm.EndToken:
			l.end()
		case xdm.TextToken:
			l.text(token.Data)
		case xdm.CommentToken:
			l.nodes.Comment(token.Data)
		case xdm.InstructionToken:
			l.nodes.Instruction(token.Name, token.Data)
		case xdm.DoctypeToken:
			doc.Doctype, doc.DoctypeAt = string(token.Data), count
		}
	}
}

func (l *loader) start(tag *xdm.Token) {
	name := l.Names.Expanded(tag.Name)
	path := l.Guide.Child(l.open[len(l.open)-1].path, xdm.Element, name)
	l.enter(path, name, l.nodes.Start(tag.Name, tag.Attrs), tag.Attrs)
}

// enter opens an element or document.
func (l *loader) enter(path guide.Path, name xdm.NameID, anchor pid.Anchor, attrs []xdm.Attr) {
	l.open, l.textual = append(l.open, openElement{path, name}), false
	element := &l.now
	element.Node = index.Node{Path: path, Name: name, Span: pid.NewRange(anchor, anchor)}
	l.describeAttrs(element, attrs)
	for _, x := range l.Indexes {
		x.Start(element)
	}
	for i := range element.Attrs {
		attr := &element.Attrs[i]
		l.addToGuide(attr)
		if attr.Role != xdm.Plain {
			l.links.addAll(attr)
		}
	}
}

func (l *loader) text(piece []byte) {
	l.textual = true
	l.nodes.Text(piece)
	for _, x := range l.Indexes {
		x.Text(l.open[len(l.open)-1].path, l.nodes.Last(), piece)
	}
}

func (l *loader) end() {
	element := l.open[len(l.open)-1]
	l.open = l.open[:len(l.open)-1]
	span, leaf, text := l.nodes.End()
	n := &l.now.Node
	n.Path, n.Name, n.Span = element.path, element.name, span
	n.Value, n.Mixed, n.Long = text, !leaf, leaf && l.textual && len(text) == 0
	for _, x := range l.Indexes {
		x.End(n)
	}
	l.addToGuide(n)
}

func (l *loader) finish() error {
	l.nodes.Flush()
	l.LastAnchor = l.nodes.Last()
	return l.Edit.finish()
}
