package item

import "slices"

// Convert applies the function conversion rules: it atomizes, casts untyped values,
// promotes numbers and URIs, and coerces functions. It returns s itself if nothing changes.
// Role names the value in a message, as in "argument 1 of fn:abs".
func (t *SequenceType) Convert(s Sequence, role string) Sequence {
	if t.Kind == AtomicKind {
		s = Atomize(s)
	}
	if !t.Occurs.Allows(len(s)) {
		t.fail(role, DescribeAll(s))
	}
	if t.Kind == AnyKind {
		return s
	}
	for i, it := range s {
		if !t.keeps(it) {
			converted := slices.Clone(s)
			for ; i < len(s); i++ {
				converted[i] = t.convert(s[i], role)
			}
			return converted
		}
	}
	return s
}

// ConvertItem is Convert where the value and the result are at most one item.
func (t *SequenceType) ConvertItem(it Item, role string) Item {
	if t.Kind == AtomicKind && it != nil {
		if it.Type().Is(t.Atomic) && t.Occurs != Zero {
			return it
		}
		if array, ok := it.(*Array); ok {
			return t.Convert(Sequence{array}, role).First()
		}
		it = AtomizeOne(it)
	}
	if it == nil && t.Occurs.AllowsNone() {
		return nil
	}
	if it == nil || t.Occurs == Zero {
		t.fail(role, Describe(it))
	}
	return t.convert(it, role)
}

func (t *SequenceType) fail(role, found string) {
	Fail(wrongType, "%s must be %s, not %s", role, t, found)
}

// keeps reports whether it needs no conversion.
func (t *SequenceType) keeps(it Item) bool {
	return (t.Kind != FunctionKind || t.Result == nil) && t.MatchesItem(it)
}

func (t *SequenceType) convert(it Item, role string) Item {
	switch from := it.Type(); {
	case t.keeps(it):
		return it
	case t.Kind == FunctionKind:
		if f := AsFunction(it); f != nil && len(f.Params) == len(t.Params) {
			return t.coerce(f, role)
		}
	case t.Kind != AtomicKind:
	case from == TypeUntypedAtomic && (t.Atomic == TypeQName || t.Atomic == TypeNotation):
		Fail("XPTY0117", "%s must be %s, which %s does not become without a cast", role, t, Describe(it))
	case from == TypeUntypedAtomic,
		from == TypeAnyURI && t.Atomic == TypeString,
		from.IsNumeric() && t.Atomic == TypeDouble,
		from.Is(TypeDecimal) && t.Atomic == TypeFloat:
		return Cast(it, t.Atomic, nil)
	}
	t.fail(role, Describe(it))
	return nil
}

// maxCoercions bounds the wrappers around a function, each of which takes some of Go's stack.
const maxCoercions = 100_000

// coerce returns a function with t's signature that calls f.
func (t *SequenceType) coerce(f *Function, role string) *Function {
	same := func(a, b SequenceType) bool { return a.SubtypeOf(&b) && b.SubtypeOf(&a) }
	if same(f.Result, *t.Result) && slices.EqualFunc(f.Params, t.Params, same) {
		return f // else a function that is passed down a recursion would gain a wrapper at each level
	}
	if f.coercions == maxCoercions {
		panic(Abort{Errorf("XPDY0130", "a function is coerced to another type more than %d times", maxCoercions)})
	}
	argumentRole, resultRole := "an argument of "+role, "the result of "+role
	return &Function{Name: f.Name, Params: t.Params, Result: *t.Result, coercions: f.coercions + 1, Call: func(args []Sequence) Sequence {
		for i := range args {
			if param := &t.Params[i]; param.Kind == FunctionKind || !param.Matches(args[i]) {
				args = slices.Clone(args)
				args[i] = param.Convert(args[i], argumentRole)
			}
		}
		return t.Result.Convert(f.Call(args), resultRole)
	}}
}
