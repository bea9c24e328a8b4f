package query

import (
	"errors"
	"io"

	"github.com/xylemdb/xylem/internal/xml/memtree"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/query/internal/xquery"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/serial"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
	"github.com/xylemdb/xylem/query/internal/xquery/uri"
)

// readOutput reads the serialization parameters that the prolog declares. They overrule those of a parameter document.
func (p *program) readOutput() {
	m := p.Main()
	if len(m.Output) == 0 {
		return
	}
	p.output = new(serial.Params)
	at := func(option syntax.Option, set func()) {
		if err := item.Try(set); err != nil {
			panic(m.Place(err, option.Pos))
		}
	}
	for _, option := range m.Output {
		if option.Name == "parameter-document" {
			at(option, func() { p.output.SetElement(p.parameterDocument(option.Value)) })
		}
	}
	for _, option := range m.Output {
		if option.Name != "parameter-document" {
			at(option, func() { p.output.Set(option.Name, option.Value, m.Scope.Lookup) })
		}
	}
}

func (p *program) parameterDocument(location string) *item.Node {
	var tree *memtree.Tree
	absolute, _ := uri.Resolve(item.TrimSpace(location), p.Main().BaseURI)
	data, err := p.files.read(absolute, 0)
	if err == nil {
		tree, err = memtree.Parse(string(data))
	}
	if err != nil {
		item.Fail("XQST0119", "cannot read the parameter document %q: %v", location, err)
	}
	for document := range tree.Documents() {
		root, _ := tree.FirstElement(document)
		if n := (&item.Node{Tree: &item.Tree{Tree: tree}, Node: root}); serial.IsParameters(n) {
			return n
		}
	}
	panic(item.Errorf("SEPM0017", "the root of %q is not output:serialization-parameters", location))
}

// Serializer returns a writer of the rows of an XQuery that declares output options, and nil for any other query.
// method, unless empty, stands for one that it does not declare. It is for package xylem.
func (q *Query) Serializer(w io.Writer, method string) result.Writer {
	if q.program == nil || q.program.output == nil {
		return nil
	}
	return &serializer{program: q.program, params: q.program.output.OrMethod(method), w: w}
}

// A serializer writes nothing more after its first error.
type serializer struct {
	program *program
	params  *serial.Params
	w       io.Writer
	serial  *serial.Serializer // nil until it is needed
	err     error
}

var (
	errClosed    = errors.New("the encoder is closed")
	errOtherRows = errors.New("the row is not of the encoder's query")
)

func (s *serializer) do(write func()) error {
	if s.err != nil {
		return s.err
	}
	s.err = s.program.placed(item.Guard(func() {
		if s.serial == nil {
			s.serial = serial.New(s.w, s.params)
		}
		write()
	}), true)
	return s.err
}

func (s *serializer) Encode(row *result.Row) error {
	r, ok := row.Item.(*itemRow)
	if !ok {
		return errOtherRows
	}
	return s.do(func() {
		if pending, ok := r.item.(*xquery.Pending); ok && s.serial.Stream(pending) {
			return
		}
		if err := r.try(func() { s.serial.Item(r.item) }); err != nil {
			panic(item.Abort{Err: err})
		}
	})
}

func (s *serializer) Flush() error { return s.do(func() { s.serial.Flush() }) }

func (s *serializer) Close() error {
	if errors.Is(s.err, errClosed) {
		return nil
	}
	err := s.do(func() {
		s.serial.EndLine()
		s.serial.Close()
	})
	s.err = errClosed
	return err
}
