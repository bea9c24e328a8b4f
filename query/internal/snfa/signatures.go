package snfa

import (
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// maxSignatures caps a state's path signatures, which would double with each alternation.
const maxSignatures = 8

// signatures are alternatives, none of which covers another. They are never changed in place.
type signatures []xdm.Signature

// with adds the bits of required to each.
func (list signatures) with(required xdm.Signature) signatures {
	if required == (xdm.Signature{}) {
		return list
	}
	var out signatures
	for _, s := range list {
		out = out.add(s.Or(required))
	}
	return out
}

func (list signatures) union(other signatures) signatures {
	if len(list) == 0 {
		return other
	}
	for _, s := range other {
		list = list.add(s)
	}
	return list
}

// add falls back, past the cap, to the bits that all share.
func (list signatures) add(s xdm.Signature) signatures {
	if list.metBy(s) {
		return list
	}
	list = slices.DeleteFunc(slices.Clone(list), func(t xdm.Signature) bool { return t.Covers(s) })
	if len(list) < maxSignatures {
		return append(list, s)
	}
	for _, t := range list {
		s = s.And(t)
	}
	return signatures{s}
}

// metBy reports whether s covers any of the alternatives.
func (list signatures) metBy(s xdm.Signature) bool {
	for _, need := range list {
		if s.Covers(need) {
			return true
		}
	}
	return false
}

// sign returns the bits that a node which passes test leaves in its ancestors' signatures.
func sign(test syntax.Test, size int) xdm.Signature {
	if test.AnyLocal || test.Kind != xdm.Element && test.Kind != xdm.Attribute {
		return xdm.Signature{}
	}
	return xdm.Sign(test.Kind, test.Local, size)
}

func requiredByAll(list []syntax.Expr, size int) xdm.Signature {
	var bits xdm.Signature
	for _, e := range list {
		bits = bits.Or(requiredBy(e, size))
	}
	return bits
}

func requiredByAny(list []syntax.Expr, size int) xdm.Signature {
	bits := requiredBy(list[0], size)
	for _, e := range list[1:] {
		bits = bits.And(requiredBy(e, size))
	}
	return bits
}

// requiredBy returns bits that the context node's signature has wherever e is true.
func requiredBy(e syntax.Expr, size int) xdm.Signature {
	var bits xdm.Signature
	switch e := e.(type) {
	case *syntax.Path:
		if e.Start != nil {
			return requiredBy(e.Start, size)
		}
		for _, step := range e.Steps {
			if e.Absolute || !step.Axis.IsDownward() {
				break
			}
			bits = bits.Or(requiredByAll(step.Predicates, size))
			if step.Axis != syntax.Self && step.Axis != syntax.DescendantOrSelf {
				bits = bits.Or(sign(step.Test, size))
			}
		}
	case *syntax.Filter:
		return requiredBy(e.Input, size)
	case *syntax.Union:
		return requiredByAny(e.Operands, size)
	case *syntax.Logical:
		if e.Op == syntax.Or {
			return requiredByAny(e.Operands, size)
		}
		return requiredByAll(e.Operands, size)
	case *syntax.Binary:
		// An empty node-set fails every comparison, except with a boolean.
		if e.Op.IsComparison() && !mayBeBoolean(e.Left) && !mayBeBoolean(e.Right) {
			return requiredBy(e.Left, size).Or(requiredBy(e.Right, size))
		}
	case *syntax.Call:
		if needsFirstArgument(e) {
			return requiredBy(e.Args[0], size)
		}
	}
	return bits
}

func mayBeBoolean(e syntax.Expr) bool {
	return e.Type() == syntax.BooleanType || e.Type() == syntax.AnyType
}

// needsFirstArgument reports whether a call is false when its first argument is.
func needsFirstArgument(call *syntax.Call) bool {
	switch call.Name {
	case "boolean":
		return true
	case "exists":
		return call.Args[0].Type() == syntax.NodesType
	case "contains", "starts-with", "ends-with":
		part, ok := call.Args[1].(*syntax.Literal)
		return ok && part.Value != "" && call.Args[0].Type() == syntax.NodesType
	}
	return false
}
