package update

import (
	"math/bits"

	"github.com/xylemdb/xylem/cluster"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/layout/catalog"
	"github.com/xylemdb/xylem/internal/layout/record"
	"github.com/xylemdb/xylem/pid"
)

// A window is the anchors strictly between low and high, over which the tags
// there and those of some sites are spread. Mostly it is one site's gap.
//
// A window that is too full doubles until it is sparse enough, and a wider one
// must be sparser. So each part of it is left with room to spare, which many
// inserts must use up before it is renumbered again. The amortized cost is
// polylogarithmic, as in "A sparse table implementation of priority queues" by
// Alon Itai, Alan Konheim and Michael Rodeh.
type window struct {
	low, high pid.Anchor
	old, new  uint64 // tags
	from, to  int    // its sites
}

// spacing returns the mean distance that the window leaves between its tags.
func (w *window) spacing() float64 { return float64(w.high-w.low) / float64(w.old+w.new+1) }

// leastSpacing stays below the gap of a load, or a window might have to span the store.
func (w *window) leastSpacing() float64 {
	return min(1+float64(bits.Len64(w.high-w.low))/3, pid.Gap-2)
}

// A move is a tag of a window. Its record has been erased, even if its anchor stays.
type move struct{ from, to pid.Anchor }

type numberer struct {
	line
	edit    *store.Edit
	sites   []site
	windows []window
	moves   []move
}

// number gives the sites their anchors, and returns the tags that make way, in order.
func number(e *store.Edit, sites []site, at Position) []move {
	n := numberer{line: line{view: e.Old}, edit: e, sites: sites}
	for next := 0; next < len(sites); {
		w := window{low: sites[next].after, high: sites[next].before, new: sites[next].tags(), from: next, to: next + 1}
		for fits := w.spacing() >= 1; !fits && e.Err() == nil; fits = w.spacing() >= w.leastSpacing() {
			n.widen(&w)
		}
		n.windows, next = append(n.windows, w), w.to
	}
	for i := range n.windows {
		n.spread(&n.windows[i], at)
	}
	return n.moves
}

// widen doubles w, and takes in all of each window and gap that it then overlaps.
func (n *numberer) widen(w *window) {
	reach := max((w.high-w.low)/2, pid.Gap)
	low, high := w.low-min(reach, w.low), w.high+reach
	for last := len(n.windows) - 1; last >= 0 && n.windows[last].high > low; last-- {
		other := n.windows[last]
		w.old, w.new = w.old+other.old+n.count(other.high, w.low), w.new+other.new
		w.low, w.from, n.windows = other.low, other.from, n.windows[:last]
	}
	if low < w.low {
		w.old, w.low = w.old+n.count(low+1, w.low), low
	}
	for ; w.to < len(n.sites) && n.sites[w.to].after < high; w.to++ {
		w.new, high = w.new+n.sites[w.to].tags(), max(high, n.sites[w.to].before)
	}
	w.old, w.high = w.old+n.count(w.high, high-1), high
}

// spread numbers the tags of w. The room that is left over goes to its sites,
// on the side where the same insert would come next.
func (n *numberer) spread(w *window, at Position) {
	step := float64(uint64(w.spacing()))
	if w.old > 0 {
		step = (w.spacing() + w.leastSpacing()) / 2
	}
	step = min(step, pid.Gap)
	spare := float64(uint64((w.spacing() - step) * float64(w.old+w.new+1) / float64(w.to-w.from)))
	sites, offset := n.sites[w.from:w.to], step
	numberSite := func() {
		s := &sites[0]
		s.first, s.step = w.low+uint64(offset), uint64(step)
		if at == First || at == After {
			s.first += uint64(spare)
		}
		sites, offset = sites[1:], offset+spare+step*float64(s.tags())
	}
	if w.old > 0 {
		n.erase(w, func(anchor pid.Anchor) {
			if len(sites) > 0 && sites[0].before == anchor {
				numberSite()
			}
			n.moves, offset = append(n.moves, move{anchor, w.low + uint64(offset)}), offset+step
		})
	}
	if len(sites) > 0 {
		numberSite()
	}
	n.edit.LastAnchor = max(n.edit.LastAnchor, w.high)
}

// erase takes the records of w out of their lanes and all indexes, but keeps their blobs.
// With that done first, no new anchor can be mistaken for an old one.
func (n *numberer) erase(w *window, visit func(pid.Anchor)) {
	e, tree := n.edit, n.view.Tree
	span := pid.NewRange(w.low+1, w.high-1)
	n.seek(span.Start())
	shallowest, deepest := len(n.open), len(n.open)
	n.tags(span.Start(), span.End(), func(anchor pid.Anchor, r *record.Record) {
		visit(anchor)
		shallowest, deepest = min(shallowest, len(n.open)-1), max(deepest, len(n.open))
		if r == nil || r.End == r.Anchor {
			return
		}
		own := *r
		doc := tree.Describe(n.open[0].Node)
		e.Unindex(doc.Serial, n.innermost().path, &own, span)
		if own.Kind == record.Document {
			catalog.Delete(e.Map, doc)
		}
	})
	e.Retire(span)
	for lane := cluster.Lane(e.Settings.Cluster, shallowest); lane <= cluster.Lane(e.Settings.Cluster, deepest); lane++ {
		e.Splice(lane, span)
	}
}
