package xylem

import (
	"cmp"
	"context"
	"errors"
	"io"
	"iter"
	"slices"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/format"
	"github.com/xylemdb/xylem/internal/xml/input"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// A ScanOption is any [QueryOption] but [Plan], a [LoadOption] for every input, or [Lines].
type ScanOption interface{ applyToScan(*scanOptions) }

type scanOptions struct {
	query []QueryOption
	load  []LoadOption
	lines bool
}

func (o QueryOption) applyToScan(s *scanOptions) { s.query = append(s.query, o) }
func (o LoadOption) applyToScan(s *scanOptions)  { s.load = append(s.load, o) }

type linesOption struct{}

func (linesOption) applyToScan(s *scanOptions) { s.lines = true }

// Lines keeps the line on which each node begins, for [Node.Line] and the [JSON] format.
func Lines() ScanOption { return linesOption{} }

// Scan runs q on the XML that r holds, plain or compressed, without a store and in
// bounded memory. Each row comes as soon as it is certain, and breaking out stops
// the reading. If the XML is at fault, a [*SyntaxError] follows the rows so far.
//
// A query that cannot be answered from one subtree at a time goes through a
// temporary store in [os.TempDir], with the same answer: [Explain] says why.
//
// A scanned [Node] lives only as long as its [Row], and shows only its own subtree:
// it has no parent and no siblings, and in [Node.Query] it is what / means.
func Scan(ctx context.Context, r io.Reader, q *Query, options ...ScanOption) iter.Seq2[Row, error] {
	return ScanAll(ctx, func(yield func(Input, error) bool) { yield(NewInput("-", r), nil) }, q, options...)
}

// An Input is one file for [ScanAll], [ScanCount], [DB.LoadAll] or [DB.Sync]. It is read as by [Tx.Load].
type Input struct {
	name    string
	reader  io.Reader
	options []LoadOption
}

// NewInput returns the file that r holds. In a scan, two may have the same name.
func NewInput(name string, r io.Reader, options ...LoadOption) Input { return Input{name, r, options} }

// ScanAll is [Scan] on several documents, as one collection. It has done with each
// when it asks for the next, and an error among them ends the scan.
func ScanAll(ctx context.Context, inputs iter.Seq2[Input, error], q *Query, options ...ScanOption) iter.Seq2[Row, error] {
	return sequence(func(yield func(Row, error) bool) error {
		_, err := scan(ctx, inputs, q, options, yield)
		return err
	})
}

// ScanCount returns the number of rows that [ScanAll] would yield, and holds no node that it only counts.
func ScanCount(ctx context.Context, inputs iter.Seq2[Input, error], q *Query, options ...ScanOption) (int64, error) {
	return scan(ctx, inputs, q, options, nil)
}

func scan(ctx context.Context, inputs iter.Seq2[Input, error], q *Query, options []ScanOption, yield func(Row, error) bool) (int64, error) {
	if err := q.usable(ctx); err != nil {
		return 0, err
	}
	if inputs == nil {
		return 0, errNoInputs
	}
	var o scanOptions
	for _, option := range options {
		if option != nil {
			option.applyToScan(&o)
		}
	}
	r, err := newRun(ctx, new(scope), q, o.query, yield)
	if err != nil {
		return 0, err
	}
	exhausted := false
	stream := &source.Stream{Lines: o.lines, Inputs: o.opened(ctx, noticingEnd(inputs, &exhausted), r.selection)}
	if yield != nil {
		_, err = q.compiled.Scan(ctx, stream, &r.request, r.scanned())
	} else {
		var found int64
		found, err = q.compiled.Scan(ctx, stream, &r.request, nil)
		r.counted(found)
	}
	if err == nil && exhausted && r.request.Hint != nil {
		r.selection.advise(r.request.Hint, r.audience, "")
	}
	rows, err := r.finish(err)
	if report := stream.Report; r.stats != nil {
		r.stats.objects, r.stats.pages, r.stats.streamed = report.Objects, report.Pages, report.Stored == ""
	}
	return rows, err
}

// noticingEnd returns inputs, and sets exhausted once they have all been asked for.
func noticingEnd(inputs iter.Seq2[Input, error], exhausted *bool) iter.Seq2[Input, error] {
	return func(yield func(Input, error) bool) {
		for in, err := range inputs {
			if !yield(in, err) {
				return
			}
		}
		*exhausted = true
	}
}

// Streamed reports whether the run was a scan that needed no temporary store of all its input.
func (s Stats) Streamed() bool { return s.streamed }

// opened yields the text of each input that is wanted.
func (o *scanOptions) opened(ctx context.Context, inputs iter.Seq2[Input, error], wanted selection) iter.Seq2[source.Input, error] {
	return sequence(func(yield func(source.Input, error) bool) error {
		pass := func(text input.Text) (err error) {
			if text.Parsing.Many {
				text.Parsing.Wanted = func(name string) bool {
					selected, bad := wanted.takes(name)
					err = cmp.Or(err, bad)
					return selected
				}
			} else if selected, err := wanted.takes(text.Name); !selected {
				return err
			}
			if !yield(source.Input(text), nil) {
				return errEnough
			}
			return err
		}
		for in, err := range inputs {
			if err == nil {
				err = o.unpack(ctx, in, pass)
			}
			if errors.Is(err, errEnough) {
				return nil
			} else if err != nil {
				return cmp.Or(ctx.Err(), err)
			}
		}
		return nil
	})
}

// errEnough ends the unpacking of an input when the scan wants no more.
var errEnough = errors.New("no more documents are wanted")

func (o *scanOptions) unpack(ctx context.Context, in Input, visit func(input.Text) error) error {
	if in.reader == nil {
		return errNoReader
	}
	load := gatherLoadOptions(slices.Concat(o.load, in.options))
	if err := load.listing.Include.Check(); err != nil {
		return err
	}
	return load.unpack(ctx, in.name, in.reader, visit)
}

// scanned returns [run.emit] for a scan, whose Nodes expire with their row.
func (r *run) scanned() func(*result.Row) bool {
	var lent []*scope
	r.lend = func(tree xdm.Tree, handle xdm.Node) Node {
		lent = append(lent, &scope{tree: &subtree{tree, handle}})
		return Node{lent[len(lent)-1], handle}
	}
	return func(row *result.Row) bool {
		more := r.emit(row)
		for _, s := range lent {
			s.err = ErrExpired
		}
		lent = lent[:0]
		return more
	}
}

// Line returns the line on which a node begins, from 1, if it was scanned with [Lines], and otherwise 0.
func (n Node) Line() (int, error) {
	return inspect(n, func(t xdm.Tree, handle xdm.Node) int {
		if scanned, ok := t.(*subtree); ok {
			return scanned.Line(handle)
		}
		return 0
	})
}

// A subtree hides all around one node, since how much of that a scan still has depends on the query.
type subtree struct {
	xdm.Tree
	root xdm.Node
}

func (t *subtree) Line(n xdm.Node) int {
	if lines, ok := t.Tree.(format.Lines); ok {
		return lines.Line(n)
	}
	return 0
}

func (t *subtree) Documents() iter.Seq[xdm.Node] { return slices.Values([]xdm.Node{t.root}) }
func (t *subtree) Document(xdm.Node) xdm.Node    { return t.root }

func (t *subtree) Parent(n xdm.Node) (xdm.Node, bool)      { return t.within(n, xdm.Tree.Parent) }
func (t *subtree) NextSibling(n xdm.Node) (xdm.Node, bool) { return t.within(n, xdm.Tree.NextSibling) }
func (t *subtree) PrevSibling(n xdm.Node) (xdm.Node, bool) { return t.within(n, xdm.Tree.PrevSibling) }
func (t *subtree) NextElement(n xdm.Node) (xdm.Node, bool) { return t.within(n, xdm.Tree.NextElement) }

func (t *subtree) within(n xdm.Node, move func(xdm.Tree, xdm.Node) (xdm.Node, bool)) (xdm.Node, bool) {
	if n == t.root {
		return xdm.Node{}, false
	}
	return move(t.Tree, n)
}
