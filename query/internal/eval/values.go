package eval

import (
	"iter"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// A ValueOp is a [PathOp] that can give the values of its nodes faster than the nodes.
type ValueOp interface {
	// Strings yields them in document order, and returns how many nodes it has passed.
	// Unless repeats is set, it may leave out a value that it has yielded.
	Strings(from Start, repeats bool, yield func([]byte) bool) int64
	// Numbers likewise yields them all, converted as by number().
	Numbers(from Start, yield func(float64) bool) int64
}

// A LastOp is a [PathOp] that can find its last node without passing the others.
type LastOp interface {
	Last(from Start) (xdm.Node, bool)
}

// A UnionEngine is an [Engine] that can merge whole paths faster than their nodes are merged.
type UnionEngine interface {
	// Union is offered paths that start from documents and run once. It returns nil to decline.
	Union(ev *Evaluator, paths [][]*syntax.Step) func(from Start) iter.Seq[xdm.Node]
}

// values is a [ValueOp] with its start.
type values struct {
	strings func(repeats bool, yield func([]byte) bool) int64
	numbers func(yield func(float64) bool) int64
}

// counted returns v, which may be nil, with its rows counted in note.
func (v *values) counted(note *explain.Node) *values {
	if v == nil {
		return nil
	}
	count := func(rows int64) int64 {
		note.Count(rows)
		return rows
	}
	return &values{
		strings: func(repeats bool, yield func([]byte) bool) int64 { return count(v.strings(repeats, yield)) },
		numbers: func(yield func(float64) bool) int64 { return count(v.numbers(yield)) },
	}
}

func valuesOf(op PathOp, from func() Start) *values {
	valued, ok := op.(ValueOp)
	if !ok {
		return nil
	}
	return &values{
		strings: func(repeats bool, yield func([]byte) bool) int64 { return valued.Strings(from(), repeats, yield) },
		numbers: func(yield func(float64) bool) int64 { return valued.Numbers(from(), yield) },
	}
}

// nodeStrings compiles the string values of a node-set. Unless repeats is set, some of those may be left out.
func (s Scope) nodeStrings(e syntax.Expr, repeats bool) iter.Seq[[]byte] {
	set := s.nodes(e)
	if set.values == nil {
		return mapped(set.each, s.ev.value)
	}
	return func(yield func([]byte) bool) { set.values.strings(repeats, yield) }
}

// someStrings is [Scope.Strings] for a reader to whom repeats mean nothing.
func (s Scope) someStrings(e syntax.Expr) iter.Seq[[]byte] {
	if s.ev.TypeOf(e) == syntax.NodesType {
		return s.nodeStrings(e, false)
	}
	return s.Strings(e)
}

func (s Scope) nodeNumbers(e syntax.Expr) iter.Seq[float64] {
	set := s.nodes(e)
	if set.values == nil {
		return mapped(set.each, s.ev.ValueNumber())
	}
	return func(yield func(float64) bool) { set.values.numbers(yield) }
}

// offerUnion lets an engine merge the operands of e, if they are all paths from the documents.
func (s Scope) offerUnion(e *syntax.Union) iter.Seq[xdm.Node] {
	if s.focus != nil || !s.once() || len(e.Operands) > maxMerged {
		return nil
	}
	var paths [][]*syntax.Step
	for _, operand := range e.Operands {
		path, ok := operand.(*syntax.Path)
		if !ok || path.Start != nil || len(path.Steps) == 0 {
			return nil
		}
		paths = append(paths, path.Steps)
	}
	for _, engine := range s.ev.Engines {
		if merger, ok := engine.(UnionEngine); ok {
			if merge := merger.Union(s.ev, paths); merge != nil {
				return merge(s.ev.Documents())
			}
		}
	}
	return nil
}
