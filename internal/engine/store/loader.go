package store

import (
	"io"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/index/value"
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
}

type openElement struct {
	path guide.Path
	name xdm.NameID // expanded
}

func newLoader(e *Edit) *loader {
	s := e.Settings
	return &loader{Edit: e, nodes: sdom.NewBuilder(e.Map, e.Names, s.Cluster, s.PageSize, s.SignatureBytes, e.LastAnchor)}
}

// load stores a document. If the source fails, it stores what it has, closed up, for the caller to remove.
func (l *loader) load(name string, source Source) (catalog.Document, Links, error) {
	l.lastSerial++
	doc := catalog.Document{Name: name, Serial: l.lastSerial, Anchor: l.nodes.StartDocument()}
	l.open = append(l.open[:0], openElement{path: guide.Root})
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
			l.start(token, doc.Serial)
		case xdm.EndToken:
			l.end()
		case xdm.TextToken:
			l.nodes.Text(token.Data)
		case xdm.CommentToken:
			l.nodes.Comment(token.Data)
		case xdm.InstructionToken:
			l.nodes.Instruction(token.Name, token.Data)
		case xdm.DoctypeToken:
			doc.Doctype, doc.DoctypeAt = string(token.Data), count
		}
	}
}

func (l *loader) start(tag *xdm.Token, document uint64) {
	name := l.Names.Expanded(tag.Name)
	path := l.Guide.Child(l.open[len(l.open)-1].path, xdm.Element, name)
	l.open = append(l.open, openElement{path, name})
	anchor := l.nodes.Start(tag.Name, tag.Attrs)
	for i := range tag.Attrs {
		attr := &tag.Attrs[i]
		if attr.Role == xdm.Declaration {
			continue
		}
		name := l.Names.Expanded(attr.Name)
		path := l.Guide.Child(path, xdm.Attribute, name)
		l.Guide.Add(path, pid.NewRange(anchor, anchor), false)
		if value.Indexed(attr.Value) {
			l.Values.Append(value.ValueKey(xdm.Attribute, name, attr.Value), path, anchor, attr.Value)
		}
		if attr.Role != xdm.Plain {
			value.LinkKeys(document, attr, func(key value.Key, id []byte) {
				l.Values.Append(key, path, anchor, nil)
				l.links.add(attr.Role, id)
			})
		}
	}
}

func (l *loader) end() {
	element := l.open[len(l.open)-1]
	l.open = l.open[:len(l.open)-1]
	span, leaf, text := l.nodes.End()
	l.Guide.Add(element.path, span, !leaf)
	if value.Indexed(text) {
		l.Values.Append(value.ValueKey(xdm.Element, element.name, text), element.path, span.Start(), text)
	}
}

func (l *loader) finish() error {
	l.nodes.Flush()
	l.LastAnchor = l.nodes.Last()
	return l.Edit.finish()
}
