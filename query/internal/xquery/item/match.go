package item

import (
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// Matches reports whether s is an instance of t.
func (t *SequenceType) Matches(s Sequence) bool {
	if !t.Occurs.Allows(len(s)) {
		return false
	}
	if t.Kind != AnyKind {
		for _, it := range s {
			if !t.MatchesItem(it) {
				return false
			}
		}
	}
	return true
}

// MatchesItem reports whether it is of t's item type.
func (t *SequenceType) MatchesItem(it Item) bool {
	switch t.Kind {
	case AnyKind:
		return true
	case AtomicKind:
		return it.Type().Is(t.Atomic)
	}
	switch v := it.(type) {
	case *Node:
		return t.Kind == NodeKind && t.Node.Matches(v)
	case *Function:
		return t.Kind == FunctionKind && (&SequenceType{Kind: FunctionKind, Params: v.Params, Result: &v.Result}).itemSubtypeOf(t)
	case *Map:
		return t.matchesMap(v)
	case *Array:
		if t.Kind != ArrayKind && !t.isAccessor(TypeInteger) {
			return false
		}
		return t.Result == nil || !slices.ContainsFunc(v.Members(), func(member Sequence) bool { return !t.Result.Matches(member) })
	}
	return false
}

func (t *SequenceType) matchesMap(m *Map) bool {
	switch {
	case t.Kind != MapKind && !t.isAccessor(TypeAnyAtomic):
		return false
	case t.Result == nil:
		return true
	case t.Kind == FunctionKind && !t.Result.Occurs.AllowsNone():
		return false // a map returns nothing for a key that it lacks
	}
	for key, value := range m.All() {
		if t.Kind == MapKind && !key.Type().Is(t.Atomic) || !t.Result.Matches(value) {
			return false
		}
	}
	return true
}

// isAccessor reports whether t is function(*), or a function type whose one argument is a key of this type.
func (t *SequenceType) isAccessor(key Type) bool {
	param := AtomicType(key, ExactlyOne)
	return t.Kind == FunctionKind && (t.Result == nil || len(t.Params) == 1 && t.Params[0].SubtypeOf(&param))
}

// SubtypeOf reports whether every instance of t is one of u.
func (t *SequenceType) SubtypeOf(u *SequenceType) bool {
	if t.Occurs == Zero || t.Kind == AtomicKind && t.Atomic == TypeError { // no item has the type xs:error
		return !t.Occurs.AllowsNone() || u.Occurs.AllowsNone()
	}
	return u.Occurs != Zero && t.itemSubtypeOf(u) &&
		(u.Occurs.AllowsNone() || !t.Occurs.AllowsNone()) && (u.Occurs.AllowsMany() || !t.Occurs.AllowsMany())
}

func (t *SequenceType) itemSubtypeOf(u *SequenceType) bool {
	var result SequenceType
	if t.Result != nil {
		result = *t.Result
	}
	switch {
	case u.Kind == AnyKind:
		return true
	case t.Kind == MapKind && u.Kind == FunctionKind:
		return u.isAccessor(TypeAnyAtomic) && (u.Result == nil || u.Result.Occurs.AllowsNone() && result.SubtypeOf(u.Result))
	case t.Kind == ArrayKind && u.Kind == FunctionKind:
		return u.isAccessor(TypeInteger) && (u.Result == nil || result.SubtypeOf(u.Result))
	case t.Kind != u.Kind:
		return false
	case t.Kind == AtomicKind:
		return t.Atomic.Is(u.Atomic)
	case t.Kind == NodeKind:
		return t.Node.subtypeOf(u.Node)
	case u.Result == nil:
		return true
	case t.Kind == MapKind:
		return (u.Atomic == TypeAnyAtomic || t.Atomic.Is(u.Atomic)) && result.SubtypeOf(u.Result)
	case t.Kind == ArrayKind:
		return result.SubtypeOf(u.Result)
	}
	return t.Result != nil && result.SubtypeOf(u.Result) &&
		slices.EqualFunc(t.Params, u.Params, func(own, other SequenceType) bool { return other.SubtypeOf(&own) })
}

func (t *NodeTest) subtypeOf(u *NodeTest) bool {
	switch {
	case u.Kind != 0 && t.Kind != u.Kind,
		u.HasSpace && (!t.HasSpace || t.Space != u.Space),
		u.HasLocal && (!t.HasLocal || t.Local != u.Local):
		return false
	case u.Element != nil:
		return t.Element != nil && t.Element.subtypeOf(u.Element)
	case u.Type == 0, u.Type == TypeAny && (u.Nillable || u.Kind == xdm.Attribute):
		return true
	}
	return t.Type.Is(u.Type) && (u.Nillable || !t.Nillable)
}

// Matches reports whether n passes the test.
func (t *NodeTest) Matches(n *Node) bool {
	if t.Kind != 0 && t.Kind != n.Kind {
		return false
	}
	if t.HasSpace || t.HasLocal {
		name := n.QName()
		if t.HasSpace && name.Space != t.Space || t.HasLocal && name.Local != t.Local {
			return false
		}
	}
	switch {
	case t.Element != nil:
		element, ok := n.content(n.Tree.FirstChild(n.Node))
		if !ok || !t.Element.Matches(&element) {
			return false
		}
		_, more := n.content(n.Tree.NextSibling(element.Node))
		return !more
	case t.Type == 0:
		return true
	case n.Kind == xdm.Attribute:
		return TypeUntypedAtomic.Is(t.Type)
	}
	return t.Type == TypeAny || t.Type == TypeUntyped && !n.Tree.AnyType
}
