package core

import (
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

var kindTests = [...]item.NodeTest{
	{}, {Kind: xdm.Document}, {Kind: xdm.Element}, {Kind: xdm.Attribute},
	{Kind: xdm.Text}, {Kind: xdm.Comment}, {Kind: xdm.Instruction}, {Kind: xdm.Namespace},
}

func nodes(kind xdm.Kind, occurs item.Occurs) item.SequenceType {
	return item.SequenceType{Occurs: occurs, Kind: item.NodeKind, Node: &kindTests[kind]}
}

func atomic(t item.Type) item.SequenceType { return item.AtomicType(t, item.ExactlyOne) }

func withOccurs(t item.SequenceType, occurs item.Occurs) item.SequenceType {
	if t.Occurs != item.Zero {
		t.Occurs = occurs
	}
	return t
}

func occurrence(none, many bool) item.Occurs {
	switch {
	case none && many:
		return item.ZeroOrMore
	case none:
		return item.ZeroOrOne
	case many:
		return item.OneOrMore
	}
	return item.ExactlyOne
}

// times is the number of items that a loop gives.
func times(rounds, each item.Occurs) item.Occurs {
	return occurrence(rounds.AllowsNone() || each.AllowsNone(), rounds.AllowsMany() || each.AllowsMany())
}

// either returns a type that has the values of both a and b.
func either(a, b item.SequenceType) item.SequenceType {
	occurs := occurrence(a.Occurs.AllowsNone() || b.Occurs.AllowsNone(), a.Occurs.AllowsMany() || b.Occurs.AllowsMany())
	switch {
	case a.Occurs == item.Zero:
		return withOccurs(b, occurs)
	case b.Occurs == item.Zero:
		return withOccurs(a, occurs)
	case a.Kind != b.Kind:
		return item.SequenceType{Occurs: occurs}
	case a.Kind == item.NodeKind && a.Node.Kind == b.Node.Kind:
		return nodes(a.Node.Kind, occurs)
	case a.Kind == item.NodeKind:
		return nodes(0, occurs)
	case a.Kind != item.AtomicKind:
		return item.SequenceType{Occurs: occurs, Kind: a.Kind}
	}
	for _, t := range [...]item.Type{a.Atomic, b.Atomic, item.TypeNumeric} {
		if a.Atomic.Is(t) && b.Atomic.Is(t) {
			return item.AtomicType(t, occurs)
		}
	}
	return item.AtomicType(item.TypeAnyAtomic, occurs)
}

func sequenceType(parts []*Expr) item.SequenceType {
	t, none := parts[0].Type, true
	for _, part := range parts {
		t = either(t, part.Type)
		none = none && part.Type.Occurs.AllowsNone()
	}
	return withOccurs(t, occurrence(none, true))
}

// typeOf returns the type of a constant, whose items are atomic.
func typeOf(value item.Sequence) item.SequenceType {
	if len(value) == 0 {
		return item.SequenceType{Occurs: item.Zero}
	}
	t := atomic(value[0].Type())
	for _, it := range value[1:] {
		t = either(t, atomic(it.Type()))
	}
	return withOccurs(t, occurrence(false, len(value) > 1))
}

func atomized(f Facts) item.SequenceType {
	switch {
	case f.Type.Kind == item.AtomicKind || f.Type.Occurs == item.Zero:
		return f.Type
	case f.IsUntyped():
		return item.AtomicType(item.TypeUntypedAtomic, f.Type.Occurs)
	case f.IsNodes():
		return item.AtomicType(item.TypeAnyAtomic, f.Type.Occurs)
	}
	return item.AtomicType(item.TypeAnyAtomic, item.ZeroOrMore) // an array has any number of values
}

// narrowed returns the type of a value of type from, once it has been found or made to be of type to.
func narrowed(from, to item.SequenceType, unchanged bool) item.SequenceType {
	occurs := occurrence(from.Occurs.AllowsNone() && to.Occurs.AllowsNone(), from.Occurs.AllowsMany() && to.Occurs.AllowsMany())
	if to.Kind == item.AnyKind || unchanged && to.Kind == item.NodeKind && from.Kind == item.NodeKind && to.Node.Kind == 0 {
		return withOccurs(from, occurs)
	}
	return withOccurs(to, occurs)
}
