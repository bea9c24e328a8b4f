package xylem

import (
	"math"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/engine/update"
	"github.com/xylemdb/xylem/internal/layout/catalog"
	"github.com/xylemdb/xylem/internal/xml/format"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

// A scope is one state of a tree, in which the handles of Nodes have their meaning.
//
// A write leaves the scope of its transaction stale, and a Node of a stale scope
// finds its place in the next when it is used. So nobody keeps a list of live Nodes.
type scope struct {
	err  error       // why its Nodes cannot be used, whatever becomes of tx
	tx   *Tx         // nil if tree is no store's
	view *store.View // opened when first needed
	tree xdm.Tree
	// within, unless nil, is the scope of the query that constructed tree, which lasts no longer.
	within *scope

	locator *format.Locator // made when first needed

	stale   bool
	removed []xdm.Node      // the documents that are gone from next
	mapping *update.Mapping // nil if no handle has changed
	next    *scope
	serial  int // in its transaction, from 1
	leap    leap
}

// A leap leads to a later scope, for any node that neither starts nor ends from low to high.
// Without leaps, a loop that changes each of its rows would follow every row through all the writes before.
type leap struct {
	to        *scope // nil until needed
	low, high pid.Anchor
}

func (l leap) suits(n xdm.Node) bool {
	return (n.Anchor < l.low || n.Anchor > l.high) && (n.End < l.low || n.End > l.high)
}

// reach returns the serial that s leaps to. As in a Fenwick tree, that is further by its lowest bit.
func (s *scope) reach() int { return s.serial + s.serial&-s.serial }

// leaping returns the leap of s, whose transaction must have come that far.
func (s *scope) leaping() leap {
	if s.leap.to != nil {
		return s.leap
	}
	l := leap{to: s.next, low: math.MaxUint64}
	if s.mapping != nil {
		l.low, l.high = s.mapping.Span()
	}
	for _, document := range s.removed {
		l.low, l.high = min(l.low, document.Anchor), max(l.high, document.End)
	}
	for l.to.serial < s.reach() {
		further := l.to.leaping()
		l = leap{further.to, min(l.low, further.low), max(l.high, further.high)}
	}
	s.leap = l
	return l
}

// usable returns why the Nodes of s cannot be used, if they cannot.
func (s *scope) usable() error {
	if s.within != nil {
		return s.within.usable()
	}
	if s.err != nil || s.tx == nil {
		return s.err
	}
	return s.tx.usable()
}

// open makes s.tree ready.
func (s *scope) open() (err error) {
	if s.tree == nil {
		if s.view, err = s.tx.view(s.tx.ctx); err == nil {
			s.tree = s.view.Navigator()
		}
	}
	return err
}

// release lets the pages go that only s could still read.
func (s *scope) release() {
	if s != nil && s.view != nil {
		s.view.Close()
		s.view, s.tree, s.locator = nil, nil, nil
	}
}

// current returns the scope of the transaction's present state.
func (tx *Tx) current() (*scope, error) {
	if err := tx.usable(); err != nil {
		return nil, err
	}
	last := tx.scope
	if last != nil && !last.stale {
		return last, nil
	}
	last.release()
	s := &scope{tx: tx, serial: 1}
	if tx.txn != nil {
		// Later the state may have changed.
		if err := s.open(); err != nil {
			return nil, err
		}
	}
	tx.scope = s
	if last != nil {
		last.next, s.serial = s, last.serial+1
	}
	return s, nil
}

// changed must follow every write. An update passes the mapping for the handles of
// the scope that [Tx.current] gave just before it.
func (tx *Tx) changed(mapping *update.Mapping) {
	if s := tx.scope; s != nil {
		s.stale = true
		if mapping != nil {
			s.mapping = mapping
		}
	}
}

// dropped is [Tx.changed] for a write that removed any document of this name.
func (tx *Tx) dropped(name string) error {
	tx.changed(nil)
	s := tx.scope
	if s == nil || s.view == nil {
		return nil
	}
	if document, ok := documentNamed(s.view, name); ok {
		s.removed = append(s.removed, document)
	}
	return s.view.Pages.Err()
}

func documentNamed(v *store.View, name string) (xdm.Node, bool) {
	entry, ok := catalog.Named(v.Map, name)
	if !ok {
		return xdm.Node{}, false
	}
	return v.NodeAt(guide.Root, entry.Anchor)
}

// resolve returns n as a node of the present state, whose tree is ready.
func (n Node) resolve() (Node, error) {
	if n.scope == nil {
		return Node{}, ErrNoNode
	}
	if err := n.scope.usable(); err != nil {
		return Node{}, err
	}
	if n.scope.stale {
		if _, err := n.scope.tx.current(); err != nil {
			return Node{}, err
		}
	}
	for s := n.scope; s.stale; s = n.scope {
		if s.reach() <= s.tx.scope.serial && s.leaping().suits(n.handle) {
			n.scope = s.leap.to
		} else if handle, alive := s.follow(n.handle); alive {
			n = Node{s.next, handle}
		} else {
			return Node{}, ErrDeleted
		}
	}
	return n, n.scope.open()
}

// follow returns the handle in the next scope.
func (s *scope) follow(handle xdm.Node) (xdm.Node, bool) {
	for _, document := range s.removed {
		if document.Anchor <= handle.Anchor && handle.Anchor <= document.End {
			return handle, false
		}
	}
	if s.mapping == nil {
		return handle, true
	}
	return s.mapping.Node(handle)
}
