package syntax

import "slices"

// The functions here make expressions without parsing, for rewrites and for
// other front ends. They work out types and uses, but check nothing.

// NewNumber returns a numeric constant.
func NewNumber(value float64) *Number { return &Number{facts{typ: NumberType}, value} }

// NewCall applies a function of XPath to all its arguments.
func NewCall(name string, args ...Expr) *Call {
	f := functions[name]
	return &Call{facts: facts{offsetOf(args), f.result, f.uses | usesOf(args)}, Name: name, Args: args}
}

// NewBinary returns a comparison or arithmetic.
func NewBinary(op Op, left, right Expr) *Binary {
	typ := NumberType
	if op.IsComparison() {
		typ = BooleanType
	}
	return &Binary{facts{int32(left.Offset()), typ, left.Uses() | right.Uses()}, op, left, right}
}

// NewLogical joins two or more operands by And or by Or.
func NewLogical(op Op, operands ...Expr) *Logical {
	return &Logical{facts{offsetOf(operands), BooleanType, usesOf(operands)}, op, operands}
}

// NewUnion joins two or more node-sets.
func NewUnion(operands ...Expr) *Union {
	return &Union{facts{offsetOf(operands), NodesType, usesOf(operands)}, operands}
}

// NewFilter applies predicates to a node-set or a list of strings.
func NewFilter(input Expr, predicates []Expr) *Filter {
	typ := NodesType
	if input.Type() == StringsType {
		typ = StringsType
	}
	return &Filter{facts{int32(input.Offset()), typ, input.Uses() | usesOf(predicates)&usesVariables}, input, predicates}
}

// RelativePath returns the path that takes steps from the context node.
func RelativePath(steps []*Step) *Path {
	path := &Path{facts: facts{0, NodesType, UsesNode | variablesOf(steps)}, Steps: steps}
	if len(steps) > 0 {
		path.offset = int32(steps[0].Offset)
	}
	return path
}

// AbsolutePath returns the path that takes steps from the root.
func AbsolutePath(steps []*Step) *Path {
	path := RelativePath(steps)
	path.Absolute, path.uses = true, UsesDocument|variablesOf(steps)
	return path
}

// PathFrom returns the path that takes steps from the nodes of start.
func PathFrom(start Expr, steps []*Step) Expr {
	if len(steps) == 0 {
		return start
	}
	if path, ok := start.(*Path); ok {
		return path.WithSteps(slices.Concat(path.Steps, steps))
	}
	return &Path{facts: facts{int32(start.Offset()), NodesType, start.Uses() | variablesOf(steps)}, Start: start, Steps: steps}
}

// ValueFunction is the name of the call that [TestedValue] makes. No query can spell it.
const ValueFunction = "#value"

// TestedValue returns an expression that stands for the string that a function of one value is given.
func TestedValue() *Call {
	return &Call{facts: facts{typ: StringType, uses: UsesNode}, Name: ValueFunction}
}

// WithArgs returns a copy of c with other arguments. A literal pattern must stay as it is.
func (c *Call) WithArgs(args []Expr) *Call {
	call := *c
	call.Args, call.uses = args, functions[c.Name].uses|usesOf(args)
	return &call
}

// WithOperand returns the negation of another operand.
func (n *Negation) WithOperand(operand Expr) *Negation {
	return &Negation{facts{n.offset, NumberType, operand.Uses()}, operand}
}

func offsetOf(list []Expr) int32 {
	if len(list) == 0 {
		return 0
	}
	return int32(list[0].Offset())
}

func variablesOf(steps []*Step) (uses Uses) {
	for _, step := range steps {
		uses |= usesOf(step.Predicates) & usesVariables
	}
	return uses
}
