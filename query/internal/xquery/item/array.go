package item

import (
	"slices"
	"sync/atomic"
)

// An Array is a list of sequences. The zero Array is empty.
type Array struct {
	members []Sequence
	// Arrays share their storage. Spare counts the slots at its end that none of
	// them uses, so the array that ends where they begin can append in place.
	spare *atomic.Int64
}

// NewArray returns the array of these members, and keeps the slice.
func NewArray(members []Sequence) *Array { return &Array{members: members} }

// Type implements [Item].
func (*Array) Type() Type { return 0 }

// Len returns the number of members.
func (a *Array) Len() int { return len(a.members) }

// Members returns the members, which must not be changed.
func (a *Array) Members() []Sequence { return slices.Clip(a.members) }

// Get returns the member at a position, counted from 1.
func (a *Array) Get(position int64) Sequence {
	if position < 1 || position > int64(len(a.members)) {
		Fail("FOAY0001", "an array of size %d has no position %d", len(a.members), position)
	}
	return a.members[position-1]
}

// Slice returns the array of Members()[from:to].
func (a *Array) Slice(from, to int) *Array { return &Array{a.members[from:to], a.spare} }

// Append returns the array with one more member.
func (a *Array) Append(member Sequence) *Array {
	room := int64(cap(a.members) - len(a.members))
	if a.spare != nil && room > 0 && a.spare.CompareAndSwap(room, room-1) {
		return &Array{append(a.members, member), a.spare}
	}
	longer := &Array{append(a.Members(), member), new(atomic.Int64)}
	longer.spare.Store(int64(cap(longer.members) - len(longer.members)))
	return longer
}

// MaxNested bounds the items that one array's inner arrays may flatten to.
// Arrays share members, so a small one can stand for more than any memory holds.
const MaxNested = 1 << 24

// Leaves yields the items of the members, with each array among them replaced by its own leaves.
func (a *Array) Leaves(yield func(Item) bool) {
	// A loop can nest arrays deeper than Go's stack allows.
	type rest struct {
		items   Sequence
		members []Sequence
	}
	stack := []rest{{members: a.members}}
	for nested := 0; len(stack) > 0; {
		switch top := &stack[len(stack)-1]; {
		case len(top.items) > 0:
			it := top.items[0]
			top.items = top.items[1:]
			if len(stack) > 1 {
				nested++
			}
			if nested > MaxNested {
				panic(Abort{Errorf("XPDY0130", "the arrays within an array flatten to more than %d items", MaxNested)})
			}
			if inner, ok := it.(*Array); ok {
				stack = append(stack, rest{members: inner.members})
			} else if !yield(it) {
				return
			}
		case len(top.members) > 0:
			top.items, top.members = top.members[0], top.members[1:]
		default:
			stack = stack[:len(stack)-1]
		}
	}
}
