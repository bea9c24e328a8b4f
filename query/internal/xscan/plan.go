package xscan

import (
	"fmt"
	"iter"
	"slices"

	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/nfa"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// An Obstacle says why a query does not stream. The empty one is none.
type Obstacle string

func obstaclef(format string, args ...any) Obstacle { return Obstacle(fmt.Sprintf(format, args...)) }

// An Output takes the results of XPath.
type Output struct {
	// Emit passes on a result, and reports whether another is wanted.
	Emit func(*result.Value) bool
	// Counting is set if Emit only counts, and so does not look at nodes.
	Counting bool
}

// XPath readies the scan for a query of that form.
func (s *Scan) XPath(out Output) Obstacle {
	emit := func(value *result.Value) bool {
		s.stopped = s.stopped || !out.Emit(value)
		return !s.stopped
	}
	e := s.ev.Query().Expr
	if s.ev.TypeOf(e) != syntax.NodesType {
		return s.scalar(e, emit)
	}
	value := result.Value{Kind: result.Node}
	if out.Counting {
		return s.count(e, func() { emit(&value) })
	}
	s.positions = true
	_, obstacle := s.consume(e, true, func(n xdm.Node) bool {
		value.Node = n
		return emit(&value)
	})
	return obstacle
}

// A flow is a node-set that passes by with the stream.
type flow struct {
	// nodes yields those among the nodes held, and must run just once for them.
	nodes    iter.Seq[xdm.Node]
	machines []*machine
	bare     bool // they are just the matches of one machine, and all are elements
}

func (f flow) retire() {
	for _, m := range f.machines {
		m.retire()
	}
}

// consume passes the nodes of e to take, until it returns false. If valued is
// set they come with their subtrees, and otherwise perhaps with only their start tags.
func (s *Scan) consume(e syntax.Expr, valued bool, take func(xdm.Node) bool) (flow, Obstacle) {
	f, obstacle := s.flow(e, valued)
	pass := func(n xdm.Node) bool {
		if take(n) {
			return true
		}
		f.retire()
		return false
	}
	s.sinks = append(s.sinks, &sink{drain: func() { f.nodes(pass) }})
	return f, obstacle
}

// count calls add for each node of e.
func (s *Scan) count(e syntax.Expr, add func()) Obstacle {
	f, obstacle := s.consume(e, false, func(xdm.Node) bool {
		add()
		return !s.stopped
	})
	if f.bare {
		f.machines[0].tally, s.sinks[len(s.sinks)-1].tallied = add, true
	}
	return obstacle
}

func (s *Scan) flow(e syntax.Expr, valued bool) (flow, Obstacle) {
	switch e := e.(type) {
	case *syntax.Path:
		if e.Start != nil {
			return s.continued(e, valued)
		}
		return s.path(e, valued)
	case *syntax.Union:
		return s.union(e, valued)
	case *syntax.Filter:
		return s.filter(e, valued)
	case *syntax.Call:
		return flow{}, obstaclef("%s follows references", e)
	}
	return flow{}, obstaclef("%s is not a path", e)
}

// tail returns what steps see from the nodes of a flow, and whether they keep within those nodes' subtrees.
func tail(steps []*syntax.Step, valued bool) (_ *footprint, within bool) {
	footprint := newFootprint()
	end := footprint.steps(steps, place{})
	if valued {
		footprint.content(end)
	}
	return footprint, footprint.local() && !end.escaped
}

// then returns what the general evaluator reaches by steps from the nodes of f.
func (s *Scan) then(f flow, steps []*syntax.Step, footprint *footprint) flow {
	if len(steps) == 0 {
		return f
	}
	s.ancestors = s.ancestors || footprint.ancestors
	op := s.ev.Steps(steps, eval.Use{})
	return flow{nodes: op.Select(eval.Start{Nodes: f.nodes}), machines: f.machines}
}

// path gives a machine as many steps as it can take without the rest leading out of its matches.
func (s *Scan) path(e *syntax.Path, valued bool) (flow, Obstacle) {
	taken := slices.IndexFunc(e.Steps, func(step *syntax.Step) bool { return !canRun(s.ev, step) })
	obstacle := obstaclef("%s needs each document whole", e)
	if taken < 0 {
		taken = len(e.Steps)
	} else {
		obstacle = obstaclef("%s looks beyond any record", e.Steps[taken])
	}
	for ; taken > 0; taken-- {
		head, rest := e.Steps[:taken], e.Steps[taken:]
		footprint, within := tail(rest, valued)
		if !within {
			continue
		}
		m, ok := s.machine(syntax.StepsString(head), !footprint.tagOnly(), nfa.FromSteps(head))
		if !ok {
			break
		}
		bare := head[taken-1].Test.Kind == xdm.Element
		return s.then(flow{m.matches, []*machine{m}, bare}, rest, footprint), ""
	}
	return flow{}, obstacle
}

// machine adds a machine for an automaton, unless its record would
// be a document. If whole is set, its matches are held with their subtrees.
func (s *Scan) machine(label string, whole bool, automaton *nfa.NFA) (*machine, bool) {
	defer s.ev.Explain("machine", label).Done()
	note := s.ev.Note()
	note.Count(0)
	a := &program{ev: s.ev}
	start := a.compile(automaton, whole)
	if a.needsDocument(start) {
		return nil, false
	}
	m := &machine{dfa: newDFA(a, &s.stateBytes), scan: s, note: note}
	m.start = m.state([]address{start}, nil, false)
	s.machines, s.ancestors = append(s.machines, m), s.ancestors || a.ancestors
	return m, true
}

// continued compiles a path that starts from another expression.
func (s *Scan) continued(e *syntax.Path, valued bool) (flow, Obstacle) {
	footprint, within := tail(e.Steps, valued)
	if !within {
		return flow{}, obstaclef("%s looks beyond any record", syntax.StepsString(e.Steps))
	}
	f, obstacle := s.flow(e.Start, !footprint.tagOnly())
	return s.then(f, e.Steps, footprint), obstacle
}

func (s *Scan) union(e *syntax.Union, valued bool) (flow, Obstacle) {
	defer s.ev.Explain("union", "").Done()
	var all flow
	var operands []iter.Seq[xdm.Node]
	for _, operand := range e.Operands {
		f, obstacle := s.flow(operand, valued)
		if obstacle != "" {
			return flow{}, obstacle
		}
		operands, all.machines = append(operands, f.nodes), append(all.machines, f.machines...)
	}
	merged := eval.Merged(operands)
	var few []xdm.Node
	add := func(n xdm.Node) bool {
		few = append(few, n)
		return true
	}
	all.nodes = func(yield func(xdm.Node) bool) {
		if s.held.disk != nil {
			merged(yield)
			return
		}
		// Sorting what fits in memory costs less than starting a merge.
		few = few[:0]
		for _, operand := range operands {
			operand(add)
		}
		slices.SortFunc(few, xdm.Compare)
		for _, n := range slices.Compact(few) {
			if !yield(n) {
				return
			}
		}
	}
	return all, ""
}

// filter counts positions through the whole stream.
func (s *Scan) filter(e *syntax.Filter, valued bool) (flow, Obstacle) {
	footprint := footprintOf(e.Predicates...)
	if !footprint.local() || slices.ContainsFunc(e.Predicates, usesSize) {
		return flow{}, obstaclef("the predicates of %s look beyond any record", e)
	}
	s.ancestors = s.ancestors || footprint.ancestors
	defer s.ev.Explain("filter", e.String()).Done()
	in, obstacle := s.flow(e.Input, valued || !footprint.tagOnly())
	step := s.ev.Step(&syntax.Step{Axis: syntax.Self, Test: syntax.KindTest(0), Predicates: e.Predicates})
	counters := make([]eval.Counter, step.Counters())
	var out func(xdm.Node) bool
	pass := func(n xdm.Node) bool {
		more := !step.Accept(counters, n) || out(n)
		if step.Exhausted(counters) {
			in.retire()
			return false
		}
		return more
	}
	return flow{machines: in.machines, nodes: func(yield func(xdm.Node) bool) {
		out = yield
		in.nodes(pass)
	}}, obstacle
}

func usesSize(e syntax.Expr) bool { return e.Uses()&syntax.UsesSize != 0 }
