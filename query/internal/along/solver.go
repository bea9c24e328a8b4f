package along

import (
	"slices"

	"github.com/xylemdb/xylem/pid"
)

// A solution names an entry of each stack.
type solution []int32

// A solver lists the solutions that the stacks encode, for part of the graph:
// the paper's showSolutions and outputSolutions.
//
// It rests on one fact. Take for each node the deeper entry of two solutions,
// and that is a solution too. So within any bounds there is a deepest one, which
// following the pointers finds. Only the nodes that are asked for are then
// moved, the others follow as they must, and no choice is a dead end.
type solver struct {
	*stacks
	part   []int
	links  []*link // by their upper end from the bottom up, and a child edge after the others
	first  []int   // by node, the first link that moving it may break
	pivots []int   // the nodes in which a new solution must differ from the old ones

	floor   solution     // no node may rise above its entry here
	covered []pid.Anchor // by pivot, as deep as it has been listed
	deepest solution     // of all
	rest    solution     // the deepest of those not yet listed
	moving  []solution   // by node, the solution in which it is moved
}

// newSolver returns a solver for those who ask for the wanted nodes of part.
func (s *stacks) newSolver(part, wanted set) *solver {
	size := len(s.graph)
	v := &solver{
		stacks: s, part: part.backwards(), first: make([]int, size),
		floor: make(solution, size), covered: make([]pid.Anchor, size), deepest: make(solution, size), rest: make(solution, size),
	}
	for _, upper := range v.part {
		for _, child := range []bool{false, true} {
			for _, l := range s.roles[upper].down {
				if l.child == child && part.has(l.lower) {
					v.links = append(v.links, l)
				}
			}
		}
	}
	for i := range size {
		v.moving = append(v.moving, make(solution, size))
		v.first[i] = slices.IndexFunc(v.links, func(l *link) bool { return l.lower == i || l.child && l.upper == i })
		if v.first[i] < 0 {
			v.first[i] = len(v.links)
		}
	}
	pivots, sinks := part, s.graph.sinks(part)
	if wanted != 0 {
		pivots &= s.graph.support(wanted)
	}
	// With sinks first, the others have nothing to add unless a sink is left out.
	v.pivots = append((pivots & sinks).backwards(), (pivots &^ sinks).backwards()...)
	return v
}

// restoreLinks moves nodes up, as little as it can, until the links from the given
// one on hold too. It reports whether that can be done.
func (v *solver) restoreLinks(at solution, from int) bool {
	for i := from; i < len(v.links); i++ {
		l := v.links[i]
		if top := l.tops[at[l.lower]]; top < at[l.upper] {
			at[l.upper] = top
			if top < v.floor[l.upper] {
				return false
			}
		} else if l.child && top > at[l.upper] {
			// The parent has risen, and the child must follow.
			below, _ := slices.BinarySearch(l.tops[:at[l.lower]], at[l.upper]+1)
			at[l.lower] = int32(below - 1)
			if at[l.lower] < v.floor[l.lower] {
				return false
			}
			i = v.first[l.lower] - 1
		}
	}
	return true
}

// raise makes at the deepest solution in which node is no deeper than entry, if there is one.
func (v *solver) raise(at solution, node int, entry int32) bool {
	at[node] = entry
	return entry >= v.floor[node] && v.restoreLinks(at, v.first[node])
}

// each visits one solution for each distinct choice of the nodes, of those
// between the floor and the solution at, until visit returns false.
func (v *solver) each(nodes []int, at solution, visit func(solution) bool) bool {
	if len(nodes) == 0 {
		return !v.ev.Stopped() && visit(at)
	}
	node := nodes[0]
	own, floor := v.moving[node], v.floor[node]
	copy(own, at)
	for {
		v.floor[node] = own[node]
		more := v.each(nodes[1:], own, visit)
		v.floor[node] = floor
		if !more || !v.raise(own, node, own[node]-1) {
			return more
		}
	}
}

// eachNew is [solver.each] for the solutions that were not there at its last call. Every role must be played.
//
// An entry that is no later than the one in the last deepest solution was on its
// stack then. So a new solution has a first pivot with a later entry than that.
func (v *solver) eachNew(nodes []int, visit func(solution) bool) bool {
	at := v.rest
	for _, node := range v.part {
		at[node] = int32(len(v.roles[node].stack) - 1)
	}
	if !v.restoreLinks(at, 0) {
		return true
	}
	copy(v.deepest, at)
	remain := true
	for _, pivot := range v.pivots {
		stack, old := v.roles[pivot].stack, at[pivot]
		for remain && old >= 0 && stack[old].Anchor > v.covered[pivot] {
			old--
		}
		v.covered[pivot] = stack[v.deepest[pivot]].Anchor
		if old == at[pivot] {
			continue
		}
		v.floor[pivot] = old + 1
		more := v.each(nodes, at, visit)
		v.floor[pivot] = 0
		if !more {
			return false
		}
		remain = v.raise(at, pivot, old)
	}
	return true
}
