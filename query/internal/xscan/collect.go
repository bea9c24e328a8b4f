package xscan

import (
	"io"
	"iter"
	"slices"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/memtree"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// Collect reads the whole stream into a temporary store, for a query that does
// not stream. Rows must name [Scan.Tree] as the tree of the source's nodes.
//
// A small collection stays a tree in memory, and a large one goes to pages.
func (s *Scan) Collect(q *syntax.Query) (source.Source, error) { return s.collect(writerFor(q)) }

// CollectIndexed is [Scan.Collect] with all the indexes of a store, for a query of any kind.
func (s *Scan) CollectIndexed() (source.Source, error) { return s.collect(newStoreWriter) }

func (s *Scan) collect(newWriter func(*scratch, *xdm.Names) (writer, error)) (source.Source, error) {
	var w writer
	err := s.documents(func(name string) (err error) {
		if w != nil {
			return s.write(w, name, &tokens{rest: s.parser})
		}
		if fits, err := s.keep(name); fits || err != nil {
			return err
		}
		w, err = s.spill(newWriter, s.parser)
		s.held.memory = memtree.New(s.names, memtree.Options{}) // for the garbage collector
		s.held.Tree = s.held.memory
		return err
	})
	if err != nil || w == nil {
		return source.Source{Tree: s.held.memory}, err
	}
	collection, tree, err := w.finish()
	if err == nil {
		s.held.Tree = tree
	}
	return collection, err
}

// writerFor chooses the fewest indexes with which q is not slow.
func writerFor(q *syntax.Query) func(*scratch, *xdm.Names) (writer, error) {
	switch {
	case q.Form == syntax.Along || slices.ContainsFunc(q.Bindings, searchesAgain):
		return newStoreWriter
	case followsReferences(q):
		return newIDWriter
	}
	return newNodeWriter
}

// searchesAgain reports whether b may search a whole graph for each node of another
// variable. Graph PIDs and the index of references can spare it that.
func searchesAgain(b *syntax.Binding) (found bool) {
	b.Route.Walk(func(r *syntax.Route) {
		found = found || r.Kind == syntax.Reach || r.Kind == syntax.Repeat && r.Max == syntax.Unbounded && r.HasReferences()
	})
	return found && b.From != syntax.FromDocuments
}

func followsReferences(q *syntax.Query) (found bool) {
	for _, e := range append(readers(q), q.Expr) {
		syntax.Walk(e, func(e syntax.Expr) bool {
			call, ok := e.(*syntax.Call)
			found = found || ok && call.Name == "id"
			return !found
		})
	}
	return found || slices.ContainsFunc(q.Bindings, func(b *syntax.Binding) bool { return b.Route.HasReferences() })
}

// keep reads a document into memory, until that is full.
func (s *Scan) keep(name string) (fits bool, err error) {
	memory := s.held.memory
	memory.SetLine(1)
	memory.StartDocument(name)
	for memory.Size() <= s.held.budget {
		token, err := s.parser.Next()
		if err != nil {
			if err = unlessEOF(err); err == nil {
				memory.EndDocument()
			}
			return true, err
		}
		s.add(token)
	}
	return false, nil
}

// spill copies the documents in memory to a new scratch, and goes on with the last from rest.
func (s *Scan) spill(newWriter func(*scratch, *xdm.Names) (writer, error), rest xdm.Tokens) (w writer, err error) {
	s.stream.Report.Spilled++
	if s.held.disk, err = newScratch(s.ctx, s.stream); err != nil {
		return nil, err
	}
	if w, err = newWriter(s.held.disk, s.names); err != nil {
		return nil, err
	}
	memory := s.held.memory
	for document := range memory.Documents() {
		kept, stop := iter.Pull2(memory.Added(document))
		t := &tokens{kept: kept}
		if document.End == memtree.OpenEnd {
			t.rest = rest
		}
		err = s.write(w, memory.DocumentName(document), t)
		stop()
		if err != nil {
			return nil, err
		}
	}
	return w, nil
}

func (s *Scan) write(w writer, name string, t *tokens) error {
	t.parser, t.lines = s.parser, s.held.disk.lines
	t.lines.tag(1)
	defer t.lines.tag(0)
	return w.write(name, t)
}

// tokens is a document on its way to a scratch, whose lines it notes as they pass.
type tokens struct {
	kept   func() (*xdm.Token, int, bool) // the first, with their lines; may be nil
	rest   xdm.Tokens                     // the others, from parser; may be nil
	parser *xmlparse.Parser
	lines  *lineFile
}

func (t *tokens) Next() (*xdm.Token, error) {
	if t.kept != nil {
		if token, line, ok := t.kept(); ok {
			t.lines.add(token, line)
			return token, nil
		}
		t.kept = nil
	}
	if t.rest == nil {
		return nil, io.EOF
	}
	token, err := t.rest.Next()
	if err == nil && t.lines != nil {
		t.lines.add(token, t.parser.Line())
	}
	return token, err
}
