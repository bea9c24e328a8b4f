package item

// A Function is a function item.
type Function struct {
	Name   QName // Local is empty if it has none
	Params []SequenceType
	Result SequenceType
	// Call converts the arguments to Params itself. It neither keeps nor changes
	// the slice args, which the caller may use again.
	Call func(args []Sequence) Sequence
}

// Type implements [Item].
func (*Function) Type() Type { return 0 }
