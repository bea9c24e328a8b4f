package xscan

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/layout/catalog"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/sdom"
)

// The budgets of the buffer pool. Nodes alone are mostly read in order.
const (
	nodeCache  = 8 << 20
	storeCache = 32 << 20
)

// A writer fills a scratch with documents. Their nodes keep the scan's NameIDs.
type writer interface {
	write(name string, document xdm.Tokens) error
	// finish returns what a query runs on, and the tree that its rows name.
	finish() (source.Source, xdm.Tree, error)
}

// A nodeWriter writes nodes as a store does, but no guide or value index:
// for a single query, making them would cost more than the walk that they spare.
type nodeWriter struct {
	*scratch
	names     *xdm.Names
	settings  store.Settings
	directory *ordmap.Editor
	builder   *sdom.Builder
	serial    uint64
	document  pid.Anchor // the one being written
}

func newNodeWriter(s *scratch, names *xdm.Names) (writer, error) {
	return s.nodeWriter(names, store.DefaultSettings().PageSize)
}

func (s *scratch) nodeWriter(names *xdm.Names, pageSize int) (*nodeWriter, error) {
	txn, err := s.pager.Begin(s.ctx)
	if err != nil {
		return nil, err
	}
	pages, settings := buffer.NewWriter(s.ctx, buffer.NewPool(nodeCache), txn), store.DefaultSettings()
	settings.PageSize = pageSize
	s.abort, s.pages = txn.Abort, pages.Reader
	directory := ordmap.Edit(pages, 0, settings.PageSize)
	builder := sdom.NewBuilder(directory, names, settings.Cluster, settings.PageSize, settings.SignatureBytes, 0)
	return &nodeWriter{scratch: s, names: names, settings: settings, directory: directory, builder: builder}, nil
}

// write closes the elements that the tokens leave open, as a record's do its ancestors.
func (w *nodeWriter) write(name string, document xdm.Tokens) error {
	w.startDocument(name)
	token, err := document.Next()
	for ; err == nil && w.pages.Err() == nil; token, err = document.Next() {
		w.add(token)
	}
	for w.builder.Depth() > 0 {
		w.builder.End()
	}
	return cmp.Or(w.pages.Err(), unlessEOF(err))
}

func (w *nodeWriter) startDocument(name string) {
	w.serial++
	w.document = w.builder.StartDocument()
	catalog.Put(w.directory, &catalog.Document{Name: name, Serial: w.serial, Anchor: w.document})
}

func (w *nodeWriter) add(token *xdm.Token) {
	switch token.Kind {
	case xdm.StartToken:
		place := xdm.Place{Level: uint16(w.builder.Depth())}
		if anchor := w.builder.Start(token.Name, token.Attrs); w.ids != nil {
			w.indexIDs(w.document, xdm.Node{Anchor: anchor, Place: place}, token.Attrs)
		}
	case xdm.EndToken:
		w.builder.End()
	case xdm.TextToken:
		w.builder.Text(token.Data)
	case xdm.CommentToken:
		w.builder.Comment(token.Data)
	case xdm.InstructionToken:
		w.builder.Instruction(token.Name, token.Data)
	}
}

func (w *nodeWriter) finish() (source.Source, xdm.Tree, error) {
	w.builder.Flush()
	w.tree = sdom.NewCursor(ordmap.Open(w.pages, w.directory.Flush()), w.names, w.settings.Cluster, w.settings.SignatureBytes, nil)
	return w.source(), w.tree, cmp.Or(w.pages.Err(), w.lines.flush())
}

// A storeWriter writes a store with all its indexes.
type storeWriter struct {
	*scratch
	names  *xdm.Names
	txn    *store.Txn
	serial int
}

func newStoreWriter(s *scratch, names *xdm.Names) (writer, error) {
	st, err := store.Open(s.pager, store.Config{Settings: store.DefaultSettings(), CacheSize: storeCache})
	if err != nil {
		return nil, err
	}
	txn, err := st.Begin(s.ctx)
	if err != nil {
		return nil, err
	}
	s.abort = txn.Abort
	return &storeWriter{scratch: s, names: names, txn: txn}, nil
}

func (w *storeWriter) write(name string, document xdm.Tokens) error {
	names, err := w.txn.Names()
	if err == nil {
		w.serial++
		_, err = w.txn.Load(strconv.Itoa(w.serial)+":"+name, &renamed{document, w.names, names}, false)
	}
	return err
}

func (w *storeWriter) finish() (source.Source, xdm.Tree, error) {
	view, err := w.txn.View(w.ctx)
	if err != nil {
		return source.Source{}, nil, err
	}
	w.pages, w.tree = view.Pages, view.Tree
	id := func(document xdm.Node, id []byte) (xdm.Node, bool) {
		element, _, found := view.ElementByID(document, id)
		return element, found
	}
	return source.Source{Tree: view.Tree, Store: view, ID: id}, numbered{view.Tree}, w.lines.flush()
}

// numbered is a store whose documents have a number before their names, as two inputs may share a name.
type numbered struct{ xdm.Tree }

func (t numbered) DocumentName(n xdm.Node) string {
	_, name, _ := strings.Cut(t.Tree.DocumentName(n), ":")
	return name
}

// renamed keeps the store's table of names in step with that of the tokens.
type renamed struct {
	tokens   xdm.Tokens
	from, to *xdm.Names
}

func (r *renamed) Next() (*xdm.Token, error) {
	token, err := r.tokens.Next()
	// Names that are added in the same order get the same IDs.
	for r.to.Len() < r.from.Len() {
		r.to.Intern(r.from.Name(xdm.NameID(r.to.Len())))
	}
	return token, err
}

// Describe adds nothing: the rest of a description serves updates and listings.
func (*renamed) Describe(*catalog.Document) {}
