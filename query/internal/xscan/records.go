package xscan

import (
	"errors"
	"iter"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/nfa"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// Records shows a stream to a query that has an evaluator of its own. It seems to
// be many documents in [Scan.Tree], each with one record below its ancestors' start tags.
// They must be closed before the scan is.
type Records struct {
	scan  *Scan
	shelf *shelf
	begun bool

	// The scan is a coroutine, so that the record at which a query stops asking stays in place.
	next func() (xdm.Node, bool)
	stop func()
	err  error
}

// Records readies the scan to hold the outermost elements of some paths. Their steps go down, and have no predicates.
func (s *Scan) Records(paths [][]*syntax.Step) (*Records, error) {
	ev, err := eval.New(s.ctx, &syntax.Query{}, &source.Request{Source: source.Source{Tree: s.held}})
	if err != nil {
		return nil, err
	}
	s.ev, s.ancestors, s.positions = ev, true, true
	for _, steps := range paths {
		if _, ok := s.machine("", true, nfa.FromSteps(steps)); !ok {
			return nil, errors.New("xscan: a record cannot be a document")
		}
	}
	r := &Records{scan: s, shelf: newShelf(s)}
	r.next, r.stop = iter.Pull(r.run)
	return r, nil
}

func (r *Records) run(yield func(xdm.Node) bool) {
	s := r.scan
	s.sinks = []*sink{{drain: func() { s.stopped = !yield(s.held.Document(s.root)) }}}
	r.err = s.Run()
}

// Each passes the document of each record to yield, until that returns false. It can be
// called once. Afterwards the tree has the records that were kept, or if there are none, the last.
func (r *Records) Each(yield func(document xdm.Node) bool) error {
	if r.begun {
		return errors.New("xscan: a stream cannot be read twice")
	}
	r.begun = true
	for document, ok := r.next(); ok && yield(document); {
		document, ok = r.next()
	}
	if r.err != nil {
		return r.err
	}
	return r.shelf.show()
}

// Keep saves the record that n lies in, and returns the handle that n will have once [Records.Each] has returned.
func (r *Records) Keep(n xdm.Node) (xdm.Node, error) { return r.shelf.keep(n) }

// Kept returns the number of records that have been kept.
func (r *Records) Kept() int64 { return r.shelf.records }

// Finish reads the rest of the stream, only for the errors in it.
func (r *Records) Finish() error {
	flow{machines: r.scan.machines}.retire()
	for ok := true; ok; {
		_, ok = r.next()
	}
	return r.err
}

// Close stops the reading, and removes the records that were kept.
func (r *Records) Close() error {
	r.stop()
	return r.shelf.close()
}
