package syntax

// A Supplied is a predicate that another front end puts into a path: some node
// that Steps lead to from the context node has a string value that passes a
// test. No parser makes one. Use [Passing] or [OneOf].
type Supplied struct {
	facts
	Steps []*Step // none for the context node itself
	Label string  // what the test is, for explanations

	// Test must be a function of the value alone. It may be asked about any value
	// in any order, also about those of nodes that other predicates reject, so it
	// must not raise errors: let it pass such values, and look at them again.
	Test func(value []byte) bool
	// Bounds, unless nil, returns what is known of the values that pass Test.
	Bounds func() Bounds
	// Strings, set in place of Test, returns the only values that pass.
	Strings func() []string

	// Fixed promises that the functions never change their answers, and may be
	// called while the path is compiled. Otherwise their answers hold until the
	// evaluator is told that they have changed.
	Fixed bool
	// Concurrent promises that several goroutines may call Test at once.
	Concurrent bool
}

// Bounds say what a value must be like to pass a test. A value within them may
// still fail. The zero Bounds say nothing.
type Bounds struct {
	// If HasNumbers is set, a value that XPath 1.0 reads as a number passes only if
	// that lies from Least to Most, which may be infinite. Any other value, such as
	// "1e3" or "n/a", may pass unless OnlyNumbers is set.
	HasNumbers, OnlyNumbers bool
	Least, Most             float64

	// If HasStrings is set, a value passes only if its bytes sort from First to Last.
	// No value sorts after "\xff", as that is no UTF-8.
	HasStrings  bool
	First, Last string

	// Part occurs in every value that passes. If AnyCase is set, Part is in lower
	// case, and its ASCII letters may occur in either.
	Part    string
	AnyCase bool
}

// Passing returns the predicate that some node of steps has a value that passes test.
func Passing(steps []*Step, label string, test func(value []byte) bool) *Supplied {
	return &Supplied{facts: suppliedFacts(steps), Steps: steps, Label: label, Test: test}
}

// OneOf returns the predicate that some node of steps has one of these values.
func OneOf(steps []*Step, label string, values func() []string) *Supplied {
	return &Supplied{facts: suppliedFacts(steps), Steps: steps, Label: label, Strings: values}
}

func suppliedFacts(steps []*Step) facts {
	path := RelativePath(steps)
	return facts{int32(path.Offset()), BooleanType, path.Uses()}
}

func (e *Supplied) String() string { return printed(e) }
