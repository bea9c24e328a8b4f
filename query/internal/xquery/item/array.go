package item

import (
	"cmp"
	"slices"
	"sync/atomic"
)

// An Array is a list of sequences. The zero Array is empty.
type Array struct {
	members []Sequence
	// Arrays share their storage. Spare counts the slots at its end that none of
	// them uses, so the array that ends where they begin can append in place.
	spare *atomic.Int64
	// Changes, unless nil, has members that were put in place of those, by position.
	changes *Map
}

// NewArray returns the array of these members, and keeps the slice.
func NewArray(members []Sequence) *Array { return &Array{members: members} }

// Type implements [Item].
func (*Array) Type() Type { return 0 }

// Len returns the number of members.
func (a *Array) Len() int { return len(a.members) }

// Members returns the members, which must not be changed.
func (a *Array) Members() []Sequence {
	if a.changes == nil {
		return slices.Clip(a.members)
	}
	members := slices.Clone(a.members)
	for position, member := range a.changes.All() {
		members[position.(Integer)-1] = member
	}
	return members
}

// Get returns the member at a position, counted from 1.
func (a *Array) Get(position int64) Sequence {
	a.check(position)
	if a.changes != nil {
		if member, ok := a.changes.Get(Integer(position)); ok {
			return member
		}
	}
	return a.members[position-1]
}

func (a *Array) check(position int64) {
	if position < 1 || position > int64(len(a.members)) {
		Fail("FOAY0001", "an array of size %d has no position %d", len(a.members), position)
	}
}

// membersPerChange bounds the changes of an array. Past that, a copy costs each of them little.
const membersPerChange = 4

// Put returns the array with another member at a position.
func (a *Array) Put(position int64, member Sequence) *Array {
	a.check(position)
	changes := cmp.Or(a.changes, &Map{})
	if changes.Len() < a.Len()/membersPerChange {
		return &Array{a.members, a.spare, changes.Put(Integer(position), member)}
	}
	members := a.Members()
	if a.changes == nil {
		members = slices.Clone(members)
	}
	members[position-1] = member
	return NewArray(members)
}

// Slice returns the array of Members()[from:to].
func (a *Array) Slice(from, to int) *Array {
	if a.changes == nil {
		return &Array{members: a.members[from:to], spare: a.spare}
	}
	if to-from > a.Len()/2 {
		return NewArray(a.Members()[from:to])
	}
	members := make([]Sequence, to-from)
	for i := range members {
		members[i] = a.Get(int64(from + i + 1))
	}
	return NewArray(members)
}

// Append returns the array with one more member.
func (a *Array) Append(member Sequence) *Array {
	room := int64(cap(a.members) - len(a.members))
	if a.spare != nil && room > 0 && a.spare.CompareAndSwap(room, room-1) {
		return &Array{append(a.members, member), a.spare, a.changes}
	}
	longer := &Array{append(slices.Clip(a.members), member), new(atomic.Int64), a.changes}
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
	stack := []rest{{members: a.Members()}}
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
				stack = append(stack, rest{members: inner.Members()})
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
