package update

import (
	"math"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/layout/record"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

// noAnchor is above every anchor in use.
const noAnchor pid.Anchor = math.MaxInt64

// A line is a place between two tags, with the elements that are open there.
// Moving it costs the depth that changes, not the whole depth.
type line struct {
	view *store.View
	open []ancestor // the document first
}

type ancestor struct {
	xdm.Node
	leaf  bool
	path  guide.Path
	scope *scope // nil until asked for
}

// innermost returns the last open node, or the store as the parent of all documents.
func (l *line) innermost() ancestor {
	if len(l.open) == 0 {
		return ancestor{Node: xdm.Node{End: noAnchor}}
	}
	return l.open[len(l.open)-1]
}

func (l *line) enter(r *record.Record) {
	n, _ := l.view.Tree.Node(r)
	path := guide.Root
	if r.IsElement() {
		path, _ = l.view.Guide.Child(l.innermost().path, xdm.Element, n.Name)
	}
	l.open = append(l.open, ancestor{Node: n, leaf: r.Kind == record.Leaf, path: path})
}

// child returns the first child of the innermost node, from low on, that ends at or after anchor.
func (l *line) child(low, anchor pid.Anchor) *record.Record {
	parent := l.innermost()
	if parent.leaf {
		return nil
	}
	return l.view.Tree.Reach(uint16(len(l.open)), max(low, parent.Anchor+1), parent.End, anchor)
}

// seek moves to just before anchor.
func (l *line) seek(anchor pid.Anchor) {
	var passed pid.Anchor
	for last := l.innermost(); len(l.open) > 0 && (anchor <= last.Anchor || last.End < anchor); last = l.innermost() {
		l.open, passed = l.open[:len(l.open)-1], 0
		if last.End < anchor {
			passed = last.End + 1
		}
	}
	for r := l.child(passed, anchor); r != nil && r.Anchor < anchor; r = l.child(passed, anchor) {
		l.enter(r)
	}
}

// tags calls visit with each tag from low to high, while its element is open.
// The record is nil for an end tag.
func (l *line) tags(low, high pid.Anchor, visit func(pid.Anchor, *record.Record)) {
	for l.seek(low); low <= high && l.view.Pages.Err() == nil; {
		r := l.child(low, low)
		if r != nil && r.Kind != record.Tail {
			low = r.Anchor + 1
			if r.Anchor > high {
				return
			}
			if r.End > r.Anchor {
				l.enter(r)
			}
			visit(r.Anchor, r)
			continue
		}
		end := l.innermost().End
		if end > high {
			return
		}
		visit(end, nil)
		low, l.open = end+1, l.open[:len(l.open)-1]
	}
}

// count returns the number of tags from low to high.
func (l *line) count(low, high pid.Anchor) (tags uint64) {
	l.tags(low, high, func(pid.Anchor, *record.Record) { tags++ })
	return tags
}
