package item

import "slices"

// Atomize returns the typed values of the items. It returns s itself if they are all atomic.
func Atomize(s Sequence) Sequence {
	first := slices.IndexFunc(s, func(it Item) bool { return it.Type() == 0 })
	if first < 0 {
		return s
	}
	atoms := append(make(Sequence, 0, len(s)), s[:first]...)
	for _, it := range s[first:] {
		atoms = AppendAtoms(atoms, it)
	}
	return atoms
}

// AppendAtoms appends the typed value of it to dst.
func AppendAtoms(dst Sequence, it Item) Sequence {
	if array, ok := it.(*Array); ok {
		for leaf := range array.Leaves {
			dst = append(dst, AtomizeOne(leaf))
		}
		return dst
	}
	return append(dst, AtomizeOne(it))
}

// AtomizeOne returns the typed value of it, which must not be several values. It returns nil for nil.
func AtomizeOne(it Item) Item {
	switch v := it.(type) {
	case *Node:
		return v.Atom()
	case *Array:
		atoms := AppendAtoms(nil, v)
		if len(atoms) > 1 {
			Fail(wrongType, "one value is wanted, but the array holds %d", len(atoms))
		}
		return atoms.First()
	case *Map, *Function:
		Fail("FOTY0013", "%s has no atomic value", Describe(it))
	}
	return it
}

// Flatten appends s to dst, with each array replaced by its members, at any depth.
func Flatten(dst, s Sequence) Sequence {
	for _, it := range s {
		if array, ok := it.(*Array); ok {
			dst = slices.AppendSeq(dst, array.Leaves)
		} else {
			dst = append(dst, it)
		}
	}
	return dst
}

// Truth returns the effective boolean value of s.
func Truth(s Sequence) bool {
	if len(s) <= 1 {
		return TruthOf(s.First())
	}
	if _, ok := s[0].(*Node); !ok {
		Fail("FORG0006", "%d items, of which the first is %s, are neither true nor false", len(s), Describe(s[0]))
	}
	return true
}

// TruthOf returns the effective boolean value of at most one item.
func TruthOf(it Item) bool {
	switch v := it.(type) {
	case nil:
		return false
	case Boolean:
		return bool(v)
	case *Node:
		return true
	case Integer:
		return v != 0
	case Double, Float:
		return ToFloat(v) != 0 && !IsNaN(v)
	case Decimal, BigInteger, DerivedInteger:
		return ToDecimal(v).Sign() != 0
	}
	if !it.Type().IsText() {
		Fail("FORG0006", "%s is neither true nor false", Describe(it))
	}
	return StringOf(it) != ""
}

// DocumentOrder returns a sequence of nodes in document order, without duplicates. It returns s itself if it is so already.
func DocumentOrder(s Sequence) Sequence {
	order := func(a, b Item) int { return CompareNodes(a.(*Node), b.(*Node)) }
	for i := 1; i < len(s); i++ {
		if order(s[i-1], s[i]) >= 0 {
			sorted := slices.Clone(s)
			slices.SortFunc(sorted, order)
			return slices.CompactFunc(sorted, func(a, b Item) bool { return order(a, b) == 0 })
		}
	}
	return s
}
