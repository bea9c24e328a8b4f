package along

import (
	"slices"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/stream"
)

// stacks is what the three algorithms share. It reads the streams of a graph
// once, in document order, and keeps the open elements that can play each node.
type stacks struct {
	ev    *eval.Evaluator
	graph graph
	roles []role // by node
	feeds []*feed
	open  []opened // in the order pushed
	empty set      // the roles that nothing plays
}

// A role is a node with its stack: the paper's chain through the stack of a label.
type role struct {
	stack    []xdm.Node
	feed     *feed
	root     bool
	filters  []func(xdm.Node) bool
	up, down []*link
}

// A link is an edge with the pointers of the entries at its lower end.
type link struct {
	upper, lower int
	child        bool
	tops         []int32 // for each entry of lower, the last entry of upper that lies above it
}

type opened struct {
	end   pid.Anchor
	roles set
}

// A feed is a stream, which the nodes of one name share.
type feed struct {
	cursor *stream.Cursor
	head   pid.Anchor // of the current element; 0 before the first
	resume pid.Anchor // no role has a use for the elements before this
	note   *explain.Node
}

func (f *feed) seek(anchor pid.Anchor) {
	if anchor == f.head+1 && f.head != 0 {
		f.cursor.Next()
	} else {
		f.cursor.Seek(anchor)
	}
	f.head = f.cursor.Head().Anchor
}

// newStacks returns the stacks of g, which read a feed for each node.
func (r *execution) newStacks(g graph, feeds []*feed) *stacks {
	s := &stacks{ev: r.ev, graph: g, roles: make([]role, len(g)), empty: g.nodes()}
	for i, n := range g {
		own := &s.roles[i]
		own.feed, own.root = feeds[i], n.root
		if !slices.Contains(s.feeds, own.feed) {
			s.feeds = append(s.feeds, own.feed)
		}
		for v := range n.variables.all() {
			own.filters = append(own.filters, r.filters[v]...)
		}
		for upper := range n.above.all() {
			l := &link{upper: upper, lower: i, child: n.parent.has(upper)}
			own.up, s.roles[upper].down = append(own.up, l), append(s.roles[upper].down, l)
		}
	}
	return s
}

// scan calls pushed whenever an element has taken roles, and reports whether it
// came to the end of the documents.
func (s *stacks) scan(pushed func(element *xdm.Node, roles set) bool) bool {
	documents := s.ev.Documents()
	if documents.All {
		return s.scanRange(1, stream.End-1, pushed)
	}
	for document := range documents.Nodes {
		if !s.scanRange(document.Anchor, document.End, pushed) {
			return false
		}
	}
	return true
}

func (s *stacks) scanRange(from, to pid.Anchor, pushed func(*xdm.Node, set) bool) bool {
	for _, f := range s.feeds {
		if f.head < from {
			f.seek(from)
		}
	}
	var n xdm.Node
	for !s.ev.Stopped() {
		next := s.feeds[0]
		for _, f := range s.feeds[1:] {
			if f.head < next.head {
				next = f
			}
		}
		n = *next.cursor.Head()
		s.clean(n.Anchor)
		// A role that nothing above n plays must be played within it.
		horizon := n.Anchor
		for rest := s.empty; rest != 0; rest &= rest - 1 {
			horizon = max(horizon, s.roles[rest.first()].feed.head)
		}
		if horizon > to {
			return true
		}
		if horizon > n.End {
			next.note.Count(1)
			next.seek(n.End)
		} else if roles := s.push(&n); roles != 0 && !pushed(&n, roles) {
			break
		}
	}
	return false
}

// clean pops the elements that end before anchor.
func (s *stacks) clean(anchor pid.Anchor) {
	for last := len(s.open) - 1; last >= 0 && s.open[last].end < anchor; last-- {
		for rest := s.open[last].roles; rest != 0; rest &= rest - 1 {
			r := &s.roles[rest.first()]
			r.stack = r.stack[:len(r.stack)-1]
			if len(r.stack) == 0 {
				s.empty |= only(rest.first())
			}
		}
		s.open = s.open[:last]
	}
}

// push gives n the roles that it can play, and moves the streams past it. It
// goes from the bottom of the graph up, so that n is not found above itself.
func (s *stacks) push(n *xdm.Node) (roles set) {
	for _, f := range s.feeds {
		f.resume = stream.End
	}
	for i := len(s.roles) - 1; i >= 0; i-- {
		r := &s.roles[i]
		if r.feed.head != n.Anchor {
			continue
		}
		plays, resume := s.plays(r, n)
		r.feed.resume = min(r.feed.resume, resume)
		if !plays {
			continue
		}
		for _, l := range r.up {
			l.tops = append(l.tops[:len(r.stack)], int32(len(s.roles[l.upper].stack)-1))
		}
		r.stack, roles = append(r.stack, *n), roles|only(i)
	}
	if roles != 0 {
		s.open, s.empty = append(s.open, opened{n.End, roles}), s.empty&^roles
	}
	for _, f := range s.feeds {
		if f.head == n.Anchor {
			f.note.Count(1)
			f.seek(f.resume)
		}
	}
	return roles
}

// plays reports whether n can play r, and where the next element that can may start.
func (s *stacks) plays(r *role, n *xdm.Node) (bool, pid.Anchor) {
	next := n.Anchor + 1
	if r.root && n.Level > 1 {
		return false, n.End
	}
	for _, l := range r.up {
		upper := &s.roles[l.upper]
		if len(upper.stack) == 0 {
			return false, max(next, upper.feed.head)
		}
		if l.child && upper.stack[len(upper.stack)-1].Level+1 != n.Level {
			return false, next
		}
	}
	for _, l := range r.down {
		if s.roles[l.lower].feed.head > n.End {
			return false, n.End
		}
	}
	for _, holds := range r.filters {
		if !holds(*n) {
			return false, next
		}
	}
	return true, next
}
