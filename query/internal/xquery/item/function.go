package item

// A Function is a function item.
type Function struct {
	Name   QName // Local is empty if it has none
	Params []SequenceType
	Result SequenceType
	// Call converts the arguments to Params itself. It neither keeps nor changes
	// the slice args, which the caller may use again.
	Call func(args []Sequence) Sequence
	// Code, unless nil, lets the evaluator that made the function call it without sequences.
	Code Code

	coercions int // how many calls deep the function that it stands for lies
}

// Code is an evaluator's own form of a function.
type Code interface {
	// Call is that of the [Function].
	Call(args []Sequence) Sequence
}

// Type implements [Item].
func (*Function) Type() Type { return 0 }

// AsFunction returns a function, a map or an array as a function, and nil for any other item.
func AsFunction(it Item) *Function {
	switch v := it.(type) {
	case *Function:
		return v
	case *Map:
		return accessor(TypeAnyAtomic, "the key of a map", func(key Item) Sequence {
			value, _ := v.Get(key)
			return value
		})
	case *Array:
		return accessor(TypeInteger, "the position in an array", func(position Item) Sequence { return v.Get(ToInt(position)) })
	}
	return nil
}

func accessor(key Type, role string, get func(Item) Sequence) *Function {
	params := []SequenceType{AtomicType(key, ExactlyOne)}
	return &Function{Params: params, Call: func(args []Sequence) Sequence { return get(params[0].Convert(args[0], role)[0]) }}
}
