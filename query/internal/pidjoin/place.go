package pidjoin

import (
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/snfa"
)

// maxInlined is the most stops that a place hands up to the one above. With more,
// it becomes a stop itself, so that a node opens only paths on which it has a descendant.
const maxInlined = 16

// maxPlaces bounds the memory of a join whose automaton has very many states. Past it, places are made anew.
const maxPlaces = 1 << 19

// A place is a path in a state of the automaton, from which a match may lie further down.
type place struct {
	placeKey
	stops    []*stop
	texts    bool  // it wants children that the guide does not list
	children *stop // reads them all from the tree, if that is ever needed
}

type placeKey struct {
	path  guide.Path
	state *snfa.State
}

// place returns nil if nothing below path can match from state.
func (j *Join) place(path guide.Path, state *snfa.State) *place {
	signature := j.guide.Signature(path)
	children, attributes := state.WantsChildren(signature), state.WantsAttributes(signature)
	if !children && !attributes || j.guide.Kind(path) == xdm.Attribute {
		return nil
	}
	key := placeKey{path, state}
	p, known := j.places[key]
	if known {
		return p
	}
	p = &place{placeKey: key, texts: children && !state.OnlyElements()}
	if !p.texts {
		for _, child := range j.guide.Children(path) {
			if j.guide.Count(child) > 0 && !j.ev.Stopped() {
				p.stops = j.appendStops(p.stops, child, state)
			}
		}
		if len(p.stops) == 0 {
			p = nil
		}
	}
	if len(j.places) == maxPlaces {
		clear(j.places)
	}
	j.places[key] = p
	return p
}

// appendStops appends the stops at or below path, whose parent is in state from.
func (j *Join) appendStops(stops []*stop, path guide.Path, from *snfa.State) []*stop {
	kind, name := j.guide.Kind(path), j.guide.Name(path)
	var asked []int
	best := j.automaton.Step(from, kind, name, func(guard int) bool {
		asked = append(asked, guard)
		return true
	})
	below := j.place(path, best)
	switch {
	case best.Accepts():
	case below == nil:
		return stops
	case len(asked) == 0 && !below.texts && len(below.stops) <= maxInlined:
		return append(stops, below.stops...)
	}
	s := &stop{path: path, from: from, best: best, below: below, guarded: len(asked) > 0}
	if len(asked) == 1 {
		worst := j.automaton.Step(from, kind, name, func(int) bool { return false })
		if !worst.Accepts() && j.place(path, worst) == nil {
			s.required = j.guards[asked[0]]
		}
	}
	return append(stops, s)
}
