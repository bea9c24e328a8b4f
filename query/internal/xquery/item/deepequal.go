package item

import (
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// DeepEqual is fn:deep-equal.
func DeepEqual(a, b Sequence, r Rules) bool {
	e := equality{rules: r}
	for slices.EqualFunc(a, b, e.items) {
		if len(e.waiting) == 0 {
			return true
		}
		last := len(e.waiting) - 1
		a, b, e.waiting = e.waiting[last][0], e.waiting[last][1], e.waiting[:last]
	}
	return false
}

// An equality is a deep comparison in progress. A loop can nest arrays and maps deeper
// than Go's stack allows, and can put one inside another in exponentially many ways.
type equality struct {
	rules   Rules
	waiting [][2]Sequence    // members that are yet to be compared
	opened  map[[2]Item]bool // arrays and maps whose members were added to waiting
}

// reopens reports whether a pair was met before.
func (e *equality) reopens(a, b Item) bool {
	if e.opened == nil {
		e.opened = map[[2]Item]bool{}
	}
	before := e.opened[[2]Item{a, b}]
	e.opened[[2]Item{a, b}] = true
	return before
}

// items compares two items but for their members.
func (e *equality) items(a, b Item) bool {
	for _, it := range [...]Item{a, b} {
		if _, ok := it.(*Function); ok {
			Fail("FOTY0015", "%s cannot be compared", Describe(it))
		}
	}
	switch x := a.(type) {
	case *Node:
		y, ok := b.(*Node)
		return ok && equalNodes(*x, *y, e.rules)
	case *Array:
		y, ok := b.(*Array)
		if !ok || x.Len() != y.Len() {
			return false
		}
		if e.reopens(x, y) {
			return true
		}
		others := y.Members()
		for i, member := range x.Members() {
			e.waiting = append(e.waiting, [2]Sequence{member, others[i]})
		}
		return true
	case *Map:
		y, ok := b.(*Map)
		if !ok || x.Len() != y.Len() {
			return false
		}
		if e.reopens(x, y) {
			return true
		}
		for key, value := range x.All() {
			other, ok := y.Get(key)
			if !ok {
				return false
			}
			e.waiting = append(e.waiting, [2]Sequence{value, other})
		}
		return true
	}
	return SameAtom(a, b, e.rules)
}

func equalNodes(a, b Node, r Rules) bool {
	switch {
	case a.Is(&b):
		return true
	case a.Kind != b.Kind, !a.QName().Is(b.QName()):
		return false
	case a.Kind == xdm.Namespace:
		return a.Text() == b.Text()
	case !a.IsParent():
		return SameAtom(String(a.Text()), String(b.Text()), r)
	case a.Kind == xdm.Element && !equalAttributes(a, b, r):
		return false
	}
	x, moreX := a.content(a.Tree.FirstChild(a.Node))
	y, moreY := b.content(b.Tree.FirstChild(b.Node))
	for moreX && moreY {
		if !equalNodes(x, y, r) {
			return false
		}
		x, moreX = a.content(a.Tree.NextSibling(x.Node))
		y, moreY = b.content(b.Tree.NextSibling(y.Node))
	}
	return moreX == moreY
}

// content returns the first element or text among a child of n and its later siblings.
func (n *Node) content(child xdm.Node, ok bool) (Node, bool) {
	for ok && child.Kind != xdm.Element && child.Kind != xdm.Text {
		child, ok = n.Tree.NextSibling(child)
	}
	return Node{Tree: n.Tree, Node: child}, ok
}

func equalAttributes(a, b Node, r Rules) bool {
	xs, ys := a.Tree.Attributes(nil, a.Node), b.Tree.Attributes(nil, b.Node)
	return len(xs) == len(ys) && !slices.ContainsFunc(xs, func(x xdm.Node) bool {
		y, ok := b.Attribute(a.At(x).QName())
		return !ok || !equalNodes(*a.At(x), *b.At(y), r)
	})
}
