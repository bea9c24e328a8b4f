package twig

import (
	"slices"
	"sync"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// A step is a move, then a condition, a position and another condition, each perhaps nil.
type step struct {
	move
	before condition
	at     *position
	after  condition
	note   *explain.Node
}

func (st *step) sifts() bool { return st.before != nil || st.at != nil || st.after != nil }

// rows returns about how many nodes sifting works on, however many it is given.
func (st *step) rows() float64 {
	if st.before != nil {
		return st.before.cost().rows
	}
	return unbounded
}

func (st *step) narrowing() *narrowing {
	if st.before != nil {
		return st.before.cost().only
	}
	return nil
}

// A run is one evaluation of some steps, with the memory that it works in.
type run struct {
	ev    *eval.Evaluator
	view  *store.View
	guide *guide.Reader
	*memory
	findings map[lookout]finding
}

type memory struct {
	ranges          arena[[]pid.Range, pid.Range]
	groups          arena[set, group]
	items, spare    []item
	hits, spareHits []hit
	verdicts        []verdict
	names           []xdm.NameID
	chunks          []judged
	absent          []pid.Range
	buffers         []*[gatheredRun]pid.Range
}

var memories = sync.Pool{New: func() any { return new(memory) }}

func newRun(ev *eval.Evaluator, view *store.View) *run {
	return &run{ev: ev, view: view, guide: view.Guide, memory: memories.Get().(*memory)}
}

func (r *run) reset() {
	r.ranges.reset()
	r.groups.reset()
}

// release ends the run. None of its sets may be used afterwards.
func (r *run) release() {
	r.reset()
	if max(cap(r.items), cap(r.hits), cap(r.absent)) <= maxSlab {
		memories.Put(r.memory)
	}
}

// sift applies the predicates of a step.
func (r *run) sift(s set, st *step, counts tally) set {
	s = r.filter(s, st.before)
	switch {
	case st.at == nil:
	case st.before == nil:
		s = r.amongAll(s, st.at)
	default:
		s = r.amongKept(s, st.at, counts)
	}
	return r.filter(s, st.after)
}

// smallWork is the number of nodes that a step may sift in one go. More are
// sifted window by window, so that results stream and memory stays bounded.
const smallWork = 2048

// evaluate passes the nodes that steps lead to from s to emit, in sets that
// follow each other in document order, until it returns false.
func (r *run) evaluate(s set, steps []*step, emit func(*run, set) bool) bool {
	for len(steps) > 0 && len(s) > 0 {
		st := steps[0]
		if !st.downward() && st.at != nil {
			s, steps = r.noted(r.filter(r.nth(s, st), st.after), st), steps[1:]
			continue
		}
		s = r.step(s, &st.move, everywhere, false)
		if st.note != nil {
			st.note.Estimate(int64(min(s.size(), st.rows())))
		}
		if !st.sifts() || min(s.size(), st.rows()) <= r.smallWork() {
			s, steps = r.noted(r.sift(s, st, nil), st), steps[1:]
			continue
		}
		n := 1
		for n < len(steps) && steps[n].downward() {
			n++
		}
		switch {
		case !r.leadsAnywhere(s, steps[1:n]):
			return true
		case n == len(steps):
			return r.inWindows(s, steps, emit)
		}
		// The next step needs all of these nodes at once.
		var all set
		r.inWindows(s, steps[:n], func(w *run, part set) bool {
			for i := range part {
				all = all.with(part[i].path, slices.Clone(w.nodes(&part[i])))
			}
			return true
		})
		s, steps = r.arrange(all), steps[n:]
	}
	return len(s) == 0 || emit(r, s)
}

// nth takes a step to the one ancestor or sibling that has a position.
func (r *run) nth(s set, st *step) set {
	if st.sideways() {
		return r.neighbours(s, &st.move)
	}
	return r.nthAncestors(s, &st.move, st.at.first)
}

func (r *run) noted(s set, st *step) set {
	if st.note != nil {
		st.note.Count(r.count(s))
	}
	return s
}

// leadsAnywhere asks the guide alone whether downward steps can select anything.
func (r *run) leadsAnywhere(s set, steps []*step) bool {
	if len(steps) == 0 {
		return true
	}
	paths := r.groups.take(len(s))
	for i := range s {
		paths = append(paths, r.all(s[i].path))
	}
	for _, st := range steps {
		if st.axis == syntax.DescendantOrSelf {
			return true
		}
		paths = r.step(paths, &st.move, everywhere, true)
	}
	return len(paths) > 0
}

// inWindows sifts s by the first step and takes the others, which go down, a window at a time.
func (r *run) inWindows(s set, steps []*step, emit func(*run, set) bool) bool {
	// A node is sifted in the window where it starts. If it passes and goes on
	// past the window, it is carried along, as later nodes may lie below it.
	carried, counts := make([]set, len(steps)), make([]tally, len(steps))
	return r.eachWindow(s, func(w *run, part set, window pid.Range) bool {
		for i, st := range steps {
			if i > 0 {
				part = w.step(part, &st.move, window, false)
			}
			if st.at != nil && counts[i] == nil {
				counts[i] = tally{}
			}
			if !st.sifts() {
				if st.note != nil {
					w.noted(w.starting(part, window), st)
				}
				continue
			}
			part = w.noted(w.sift(w.starting(part, window), st, counts[i]), st)
			if i < len(steps)-1 {
				part, carried[i] = w.carry(part, carried[i], window)
			}
		}
		part = w.starting(part, window)
		return len(part) == 0 || emit(w, part)
	})
}

// carry returns the nodes of s with those carried so far, and the ones to carry on.
func (r *run) carry(s, carried set, window pid.Range) (all, next set) {
	all = append(r.groups.take(len(s)+len(carried)), carried...)
	for i := range s {
		all = all.with(s[i].path, r.nodes(&s[i]))
	}
	all = r.arrange(all)
	for _, g := range all {
		if last := g.ranges[len(g.ranges)-1]; last.End() > window.End() {
			next = next.with(g.path, []pid.Range{last})
		}
	}
	return all, next
}

// starting returns the nodes of s that start in window.
func (r *run) starting(s set, window pid.Range) set {
	out := r.groups.take(len(s))
	for _, g := range s {
		if g.lazy {
			g.clip = overlap(g.clip, window)
			out = append(out, g)
			continue
		}
		nodes := g.ranges[pid.SearchStart(g.ranges, window.Start()):]
		out = out.with(g.path, nodes[:pid.SearchStart(nodes, window.End()+1)])
	}
	return out
}

// The first window has about firstWindow nodes, and each is windowGrowth times
// the last, up to lastWindow nodes or maxSpan anchors.
const (
	firstWindow  = 256
	windowGrowth = 6
	lastWindow   = 256 << 10
	maxSpan      = 2 << 20 * 2 * pid.Gap
)

// testScale, unless 0, replaces smallWork and the size of all windows. Tests set it.
var testScale float64

// scaled returns a threshold, or what tests have put in its place.
func (r *run) scaled(threshold float64) float64 {
	if testScale > 0 {
		return testScale
	}
	return threshold
}

func (r *run) smallWork() float64 { return r.scaled(smallWork) }

// few nodes are read in less time than it takes to prepare a better way.
func (r *run) few() float64 { return r.scaled(fewNodes) }

// eachWindow cuts s into parts by where its nodes start. Each part is passed on
// with a run of its own, whose sets die when visit returns.
func (r *run) eachWindow(s set, visit func(w *run, part set, window pid.Range) bool) bool {
	w := newRun(r.ev, r.view)
	defer w.release()
	size, largest, hull := max(s.size(), 1), &s[0], s.hull()
	for i := range s {
		if s[i].size > largest.size {
			largest = &s[i]
		}
	}
	end := min(hull.End(), r.view.LastAnchor())
	// Every window costs something for each group.
	nodes, pace := max(firstWindow, 16*float64(len(s))), r.cursor(largest)
	for from := hull.Start(); from <= end && !r.ev.Stopped() && r.view.Pages.Alive(); nodes = min(windowGrowth*nodes, max(nodes, lastWindow)) {
		if testScale > 0 {
			nodes = testScale
		}
		// Nodes may crowd anywhere, so a window is bounded both by its share of the anchors and by the largest group's nodes.
		share := nodes / size
		to := from + pid.Anchor(min(4*share*float64(end-hull.Start()), maxSpan))
		if largest.open() || !largest.lazy {
			to = min(to, advance(&pace, from, to, int(share*largest.size)+1))
		}
		window, part := pid.NewRange(from, to), w.starting(s, pid.NewRange(from, to))
		for i := range part {
			if part[i].lazy {
				part[i].size *= min(share, 1)
			}
		}
		if !visit(w, part, window) {
			return false
		}
		w.reset()
		from = to + 1
	}
	return true
}

// advance returns the start of the n-th node of c from an anchor on, or limit if that comes first.
func advance(c *guide.Cursor, from, limit pid.Anchor, n int) pid.Anchor {
	c.Seek(from)
	ahead := *c
	ahead.Pass(limit, n-1)
	if run := ahead.Seek(from); run != nil {
		return min(run[0].Start(), limit)
	}
	return limit
}
