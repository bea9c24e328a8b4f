package exec

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"net/url"
	pathname "path"
	"slices"
	"strings"
	"time"

	"github.com/xylemdb/xylem/internal/layout/catalog"
	"github.com/xylemdb/xylem/internal/xml/memtree"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/fn"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/tree"
	"github.com/xylemdb/xylem/query/internal/xquery/uri"
)

// implicitZone is UTC, so that a query gives the same answer on every machine.
const implicitZone = 0

// A world is what a run has seen of the outside. It must look the same all through the run.
type world struct {
	now    *item.DateTime
	parsed map[string]*item.Node // by absolute URI
	parser *xmlparse.Parser
}

// Now implements [fn.Host].
func (m *machine) Now() item.DateTime {
	if m.now == nil {
		now := item.DateTimeOf(time.Now().UTC())
		m.now = &now
	}
	return *m.now
}

// Context implements [fn.Host].
func (m *machine) Context() context.Context { return m.ctx }

// Trace implements [fn.Host].
func (m *machine) Trace(items item.Sequence, label string) {
	if w := m.request.Trace; w != nil {
		described := make([]string, len(items))
		for i, it := range items {
			described[i] = item.Describe(it)
		}
		_, err := fmt.Fprintln(w, strings.TrimSpace(label+" ("+strings.Join(described, ", ")+")"))
		abortIf(err)
	}
}

// collected returns the documents that the query runs on.
func (m *machine) collected() iter.Seq[xdm.Node] {
	if m.request.Documents != nil {
		return m.request.Documents
	}
	return m.request.Tree.Documents()
}

// documents passes on the initial context, or the documents that it lies in.
func (c *compiler) documents(e *core.Expr, next consumer) action {
	m, r := c.m, c.m.request
	return func(f *frame) bool {
		m.at = e.Pos
		if r.Tree == nil {
			item.Fail("XPDY0002", "there is no context item, as the query runs on no documents")
		}
		nodes := m.collected()
		if r.Context.Kind != 0 && e.Op == core.Documents {
			nodes = slices.Values([]xdm.Node{r.Tree.Document(r.Context)})
		} else if r.Context.Kind != 0 {
			nodes = slices.Values([]xdm.Node{r.Context})
		}
		for handle := range nodes {
			m.Poll()
			n := m.newNode(r.Collection, handle, 0)
			for _, t := range m.program.ContextTypes {
				if !t.MatchesItem(n) {
					item.Fail("XPTY0004", "the context item must be %s, not %s", t, item.Describe(n))
				}
			}
			if !next(f, n) {
				return false
			}
		}
		return true
	}
}

// Collection implements [fn.Host]. Its argument is a pattern for the names of documents.
func (m *machine) Collection(pattern, _ string) (documents item.Sequence) {
	r := m.request
	if r.Tree == nil {
		item.Fail("FODC0002", "there is no collection, as the query runs on no documents")
	}
	for n := range m.collected() {
		m.Poll()
		matches, err := nameMatches(pattern, r.Tree.DocumentName(n))
		if err != nil {
			item.Fail("FODC0004", "%q is no pattern for names of documents: %v", pattern, err)
		}
		if matches {
			documents = append(documents, m.newNode(r.Collection, n, 0))
		}
	}
	if pattern != "" && len(documents) == 0 {
		item.Fail("FODC0002", "no document has a name like %q", pattern)
	}
	return documents
}

// nameMatches reports whether pattern, which selects all if it is empty, selects the document of this name.
func nameMatches(pattern, name string) (bool, error) {
	if pattern == "" || pattern == name {
		return true, nil
	}
	return pathname.Match(pattern, name)
}

// URICollection implements [fn.Host].
func (m *machine) URICollection(pattern, base string) item.Sequence {
	names := m.Collection(pattern, base)
	for i, document := range names {
		names[i] = item.AnyURI(m.request.Tree.DocumentName(document.(*item.Node).Node))
	}
	return names
}

func (m *machine) documentNamed(name string) (xdm.Node, bool) {
	r := m.request
	switch {
	case r.Tree == nil:
	case r.Store != nil && r.Documents == nil && r.Tree == r.Store.Tree: // A scan's store has other names than its tree.
		if d, ok := catalog.Named(r.Store.Map, name); ok {
			return r.Store.NodeAt(0, d.Anchor)
		}
	default:
		for n := range m.collected() {
			if r.Tree.DocumentName(n) == name {
				return n, true
			}
		}
	}
	return xdm.Node{}, false
}

// Doc implements [fn.Host]. A document of the collection comes before a file of the same name.
func (m *machine) Doc(name, base string) *item.Node {
	if n, ok := m.documentNamed(name); ok {
		return m.newNode(m.request.Collection, n, 0)
	}
	if !uri.IsValid(name) {
		item.Fail("FODC0005", "no document is named %q, and that is no URI", name)
	}
	absolute, _ := uri.Resolve(name, base)
	if n := m.parsed[absolute]; n != nil {
		return n
	}
	data, err := m.ReadFile(name, base)
	if err != nil {
		item.Fail("FODC0002", "no document is named %q, and as a file: %v", name, err)
	}
	n, err := m.parse(bytes.NewReader(data), xmlparse.Options{Name: name}, absolute, false)
	if err != nil {
		item.Fail("FODC0002", "%v", err)
	}
	if m.parsed == nil {
		m.parsed = map[string]*item.Node{}
	}
	n.Tree.DocumentURI, m.parsed[absolute] = absolute, n
	return n
}

var errNoFiles = errors.New("the query is allowed no files")

// ReadFile implements [fn.Host].
func (m *machine) ReadFile(name, base string) ([]byte, error) {
	absolute, ok := uri.Resolve(name, base)
	switch {
	case m.request.ReadFile == nil:
		return nil, errNoFiles
	case !ok:
		return nil, fmt.Errorf("%q is no URI, or is relative where there is no base", name)
	}
	data, err := m.request.ReadFile(absolute)
	if limit, ok := errors.AsType[*item.Error](err); ok {
		abortIf(limit)
	}
	m.Charge(int64(len(data)))
	return data, err
}

// ParseXML implements [fn.Host].
func (m *machine) ParseXML(text, base string, fragment bool) (*item.Node, error) {
	return m.parse(strings.NewReader(text), xmlparse.Options{Encoding: "utf-8"}, base, fragment)
}

func (m *machine) parse(r io.Reader, options xmlparse.Options, base string, fragment bool) (*item.Node, error) {
	if m.parser == nil {
		m.parser = xmlparse.New()
	}
	options.Names = xdm.NewNames()
	if location, err := url.Parse(base); err == nil && location.Scheme == "file" && m.request.ReadFile != nil {
		options.FS, options.Base = readable(m.request.ReadFile), strings.TrimPrefix(location.Path, "/")
		options.ExternalEntities = true
	}
	if fragment {
		m.parser.ResetFragment(r, options, nil)
	} else {
		m.parser.Reset(r, options)
	}
	parsed := memtree.New(options.Names, memtree.Options{})
	parsed.StartDocument(options.Name)
	for token, err := m.parser.Next(); !errors.Is(err, io.EOF); token, err = m.parser.Next() {
		if err != nil {
			return nil, err
		}
		parsed.Add(token)
		m.grown(int64(parsed.Size()))
	}
	parsed.EndDocument()
	return m.newNode(m.newTree(parsed, base), parsed.Last(), 0), nil
}

// A readable is the files that a query may read, for the DTDs of its documents. Its names are absolute paths.
type readable func(uri string) ([]byte, error)

func (read readable) Open(name string) (fs.File, error) {
	data, err := read((&url.URL{Scheme: "file", Path: "/" + name}).String())
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
	}
	return readFile{bytes.NewReader(data), name}, nil
}

// A readFile is a file that has been read, and is its own [fs.FileInfo].
type readFile struct {
	*bytes.Reader
	name string
}

func (f readFile) Stat() (fs.FileInfo, error) { return f, nil }
func (f readFile) Name() string               { return f.name }
func (readFile) Close() error                 { return nil }
func (readFile) Mode() fs.FileMode            { return 0o444 }
func (readFile) ModTime() time.Time           { return time.Time{} }
func (readFile) IsDir() bool                  { return false }
func (readFile) Sys() any                     { return nil }

// An eventBuilder is the [fn.Builder] of the functions that make nodes.
type eventBuilder struct {
	m       *machine
	base    string
	builder *tree.Builder
	content tree.Content
	open    int // elements
}

// NewBuilder implements [fn.Host].
func (m *machine) NewBuilder(base string) fn.Builder {
	b := &eventBuilder{m: m, base: base, builder: m.newBuilder()}
	b.content.Reset(b.builder)
	return b
}

func (b *eventBuilder) StartDocument()   { b.builder.StartDocument() }
func (b *eventBuilder) Text(text string) { b.content.Text(text) }
func (b *eventBuilder) Root() *item.Node { return b.m.built(b.builder, b.base) }

func (b *eventBuilder) StartElement(name xdm.Name) {
	b.open++
	b.content.Start(&name, nil, false)
}

func (b *eventBuilder) Attribute(name xdm.Name, value string) {
	b.content.Leaf(xdm.Attribute, &name, value)
}

func (b *eventBuilder) End() {
	if b.open == 0 {
		b.builder.End()
		return
	}
	b.open--
	b.content.End()
}
