package syntax

import (
	"slices"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// This file rewrites the spellings that people use into those that indexes serve.
// Every rule keeps the answer, on any document:
//
//	*[local-name() = 'a']     *:a
//	*[name() = 'p:a']         *:a[name() = 'p:a']
//	*[self::a]                a
//	a[position() = last()]    a[last()]
//	count(a) > 0              boolean(a)
//	count(a) = 0              not(a)
//	(a | b) = 'x'             a = 'x' or b = 'x'
//	matches(a, 'x|y')         matches(a, 'x') or matches(a, 'y')
//	(//a)[b]                  //a[b]
//	(//a | //b)[c]/d          //a[c]/d | //b[c]/d
//	a/text()[. = 'x']         a[text()[. = 'x']]/text()[. = 'x']
//	//text()[. = 'x']         //*[text()[. = 'x']]/text()[. = 'x']

// Simplify returns a query with the rows of q.
func Simplify(q *Query) *Query {
	simple := *q
	simple.Expr, simple.Where = simplify(q.Expr), simplify(q.Where)
	simple.Columns, simple.Bindings, simple.Nodes = slices.Clone(q.Columns), slices.Clone(q.Bindings), slices.Clone(q.Nodes)
	for i := range simple.Columns {
		simple.Columns[i].Expr = simplify(q.Columns[i].Expr)
	}
	for i, b := range q.Bindings {
		if route := simplifyRoute(b.Route); route != b.Route {
			simple.Bindings[i] = &Binding{Slot: b.Slot, From: b.From, Route: route, Steps: plainSteps(route.Links())}
		}
	}
	for i, node := range q.Nodes {
		changed := *node
		changed.Predicates, _ = mapAll(node.Predicates, simplify)
		simple.Nodes[i] = &changed
	}
	return &simple
}

func simplifyRoute(r *Route) *Route {
	simple := *r
	parts, changed := mapAll(r.Parts, simplifyRoute)
	simple.Parts = parts
	if r.Step != nil {
		simple.Step = simplifyStep(r.Step)
	}
	if !changed && simple.Step == r.Step {
		return r
	}
	return &simple
}

// simplify returns e itself, which may be nil, if no rule applies.
func simplify(e Expr) Expr {
	switch e := MapOperands(e, simplify).(type) {
	case *Path:
		return simplifyPath(e)
	case *Filter:
		return simplifyFilter(e)
	case *Binary:
		return simplifyComparison(e)
	case *Call:
		return splitAlternatives(e)
	default:
		return e
	}
}

func simplifyPath(path *Path) Expr {
	steps := SimplifySteps(path.Steps)
	if union, ok := path.Start.(*Union); ok && canDistribute(union, RelativePath(steps)) {
		return MapOperands(union, func(operand Expr) Expr { return PathFrom(operand, steps) })
	}
	if slices.Equal(steps, path.Steps) {
		return path
	}
	return path.WithSteps(steps)
}

// maxDistributed is the most operands of a union that each get a copy of what follows it.
const maxDistributed = 8

// canDistribute reports whether a union is of paths, which may each get a copy of
// e. If that had a union too, the copies would multiply with each level.
func canDistribute(union *Union, e Expr) bool {
	ok := len(union.Operands) <= maxDistributed
	for _, operand := range union.Operands {
		path, isPath := operand.(*Path)
		ok = ok && isPath && path.Start == nil && len(path.Steps) > 0
	}
	Walk(e, func(part Expr) bool {
		_, isUnion := part.(*Union)
		logical, isLogical := part.(*Logical)
		ok = ok && !isUnion && (!isLogical || !slices.ContainsFunc(logical.Operands[1:], sharesOperand(logical.Operands[0])))
		return ok
	})
	return ok
}

// sharesOperand tells the comparisons that were made by distributing one over a union.
func sharesOperand(first Expr) func(Expr) bool {
	return func(other Expr) bool {
		a, isBinary := first.(*Binary)
		b, alsoBinary := other.(*Binary)
		return isBinary && alsoBinary && a.Right == b.Right
	}
}

func simplifyFilter(filter *Filter) Expr {
	predicates, changed := mapAll(filter.Predicates, simplifyPredicate)
	movable := slices.IndexFunc(predicates, IsPositional)
	if movable < 0 {
		movable = len(predicates)
	}
	moved := predicates[:movable]
	moveInto := func(e Expr) Expr {
		path := e.(*Path)
		last := len(path.Steps) - 1
		return path.WithSteps(appendNarrowed(slices.Clone(path.Steps[:last]), narrowTest(path.Steps[last].With(moved...))))
	}
	input := filter.Input
	switch e := input.(type) {
	case *Path:
		if movable > 0 && len(e.Steps) > 0 {
			input = moveInto(e)
		}
	case *Union:
		if movable > 0 && canDistribute(e, NewLogical(And, moved...)) {
			input = MapOperands(e, moveInto)
		}
	}
	if input != filter.Input {
		predicates, changed = predicates[movable:], true
	}
	switch {
	case !changed:
		return filter
	case len(predicates) == 0:
		return input
	}
	return NewFilter(input, predicates)
}

func simplifyComparison(e *Binary) Expr {
	if !e.Op.IsComparison() {
		return e
	}
	op, subject, operand := e.Op, e.Left, e.Right
	if _, isUnion := operand.(*Union); isUnion && !IsContextFree(operand) || IsCall(operand, "count") {
		op, subject, operand = op.Flip(), operand, subject
	}
	switch subject := subject.(type) {
	case *Call:
		if limit, ok := operand.(*Number); ok && subject.Name == "count" && subject.Args[0].Type() == NodesType {
			switch n := limit.Value; {
			case n == 0 && (op == Greater || op == NotEqual), n == 1 && op == GreaterOrEqual:
				return NewCall("boolean", subject.Args[0])
			case n == 0 && (op == Equal || op == LessOrEqual), n == 1 && op == Less:
				return NewCall("not", subject.Args[0])
			}
		}
	case *Union:
		_, isLiteral := operand.(*Literal)
		_, isNumber := operand.(*Number)
		if (isLiteral || isNumber) && canDistribute(subject, operand) {
			options, _ := mapAll(subject.Operands, func(path Expr) Expr { return NewBinary(op, path, operand) })
			return NewLogical(Or, options...)
		}
	}
	return e
}

// plainWords returns the alternatives of a pattern like x|y or (x|y), or nil if it has any other operator.
func plainWords(pattern string) []string {
	if strings.HasPrefix(pattern, "(") && strings.HasSuffix(pattern, ")") {
		pattern = pattern[1 : len(pattern)-1]
	}
	if strings.ContainsAny(pattern, `\.+*?()[]{}^$`) {
		return nil
	}
	return strings.Split(pattern, "|")
}

// splitAlternatives gives each word of a pattern its own match, as pages can be searched for one word.
func splitAlternatives(e *Call) Expr {
	if e.Name != "matches" {
		return e
	}
	steps, isRelative := RelativeSteps(e.Args[0])
	pattern, isLiteral := e.Args[1].(*Literal)
	if !isRelative || !isLiteral || slices.ContainsFunc(steps, func(s *Step) bool { return len(s.Predicates) > 0 }) {
		return e
	}
	flags, isLiteral := e.Flags().(*Literal)
	if !isLiteral || flags.Value != "" && flags.Value != "i" {
		return e
	}
	words := plainWords(pattern.Value)
	if len(words) < 2 || len(words) > maxDistributed {
		return e
	}
	var options []Expr
	for _, word := range words {
		args := slices.Clone(e.Args)
		args[1] = &Literal{pattern.facts, word}
		option := e.WithArgs(args)
		option.Pattern, _ = e.CompilePattern(word, flags.Value) // if that fails, so does the run
		options = append(options, option)
	}
	return NewLogical(Or, options...)
}

// SimplifySteps returns steps that select the same nodes from any context node.
func SimplifySteps(steps []*Step) []*Step {
	simple := make([]*Step, 0, len(steps))
	for _, step := range steps {
		simple = appendNarrowed(simple, simplifyStep(step))
	}
	return simple
}

func simplifyStep(step *Step) *Step { return narrowTest(step.MapPredicates(simplifyPredicate)) }

func simplifyPredicate(e Expr) Expr {
	e = simplify(e)
	if c, ok := e.(*Binary); ok && c.Op == Equal && IsCall(c.Left, "position") && c.Right.Type() == NumberType {
		return c.Right
	}
	return e
}

// appendNarrowed appends a step. If that tests the values of texts, which no index
// lists, the step before it gets the same test of their parents.
func appendNarrowed(steps []*Step, step *Step) []*Step {
	if step.Test.Kind != xdm.Text || len(step.Predicates) == 0 || !testsOwnValue(step.Predicates[0]) || !isSearch(step.Predicates[0]) {
		return append(steps, step)
	}
	hasSuch := RelativePath([]*Step{{step.Offset, Child, step.Test, step.Predicates[:1]}})
	last := len(steps) - 1
	switch {
	case step.Axis == Descendant && !step.IsPositional():
		parents := &Step{step.Offset, DescendantOrSelf, KindTest(xdm.Element), []Expr{hasSuch}}
		return append(steps, parents, &Step{step.Offset, Child, step.Test, step.Predicates})
	case step.Axis == Child && last >= 0 && steps[last].Test.Kind == xdm.Element:
		steps[last] = steps[last].With(hasSuch)
	}
	return append(steps, step)
}

// isSearch reports whether few values are likely to pass a predicate. Those that do are tested twice.
func isSearch(e Expr) bool {
	switch e := e.(type) {
	case *Binary:
		return e.Op == Equal
	case *Call:
		return slices.Contains([]string{"contains", "starts-with", "ends-with", "matches"}, e.Name)
	case *Logical:
		return slices.ContainsFunc(e.Operands, isSearch)
	case *Supplied:
		return true
	}
	return false
}

// testsOwnValue reports whether a predicate reads nothing but the value of its context node.
func testsOwnValue(e Expr) bool {
	only := !IsPositional(e) && e.Uses()&UsesNode != 0
	Walk(e, func(part Expr) bool {
		switch part := part.(type) {
		case *Path:
			only = only && part.IsRelative() && len(part.Steps) == 0
		case *Supplied:
			only = only && len(part.Steps) == 0
		case *Call:
			only = only && !isNameFunction(part.Name) && part.Name != "lang" && part.Name != "id"
		}
		return only
	})
	return only
}

// narrowTest moves a predicate on the name into the node test.
func narrowTest(step *Step) *Step {
	if !step.Test.AnyLocal || step.Test.Kind != xdm.Element && step.Test.Kind != xdm.Attribute {
		return step
	}
	for i, predicate := range step.Predicates {
		if IsPositional(predicate) {
			break // a later predicate sees only what the position has left
		}
		parts := Conjuncts(predicate)
		for j, part := range parts {
			test, exact, ok := narrowed(step.Test, part)
			if !ok {
				continue
			}
			predicates := step.Predicates
			if exact {
				others := slices.Delete(slices.Clone(parts), j, j+1)
				others, _ = mapAll(others, AsBoolean)
				predicates = slices.Concat(predicates[:i], others, predicates[i+1:])
			}
			return &Step{step.Offset, step.Axis, test, predicates}
		}
	}
	return step
}

// AsBoolean returns a predicate that holds where e is true, and is not taken for a position.
func AsBoolean(e Expr) Expr {
	if e.Type() == NumberType || e.Type() == AnyType {
		return NewCall("boolean", e)
	}
	return e
}

// narrowed returns a test of any local name, cut down to the nodes for which e may
// hold. It is exact if e holds for all of those.
func narrowed(test Test, e Expr) (_ Test, exact, ok bool) {
	if steps, isPath := RelativeSteps(e); isPath {
		isSelf := len(steps) == 1 && steps[0].Axis == Self && len(steps[0].Predicates) == 0
		if isSelf && test.AnySpace && steps[0].Test.Kind == test.Kind {
			return steps[0].Test, true, true
		}
		return test, false, false
	}
	c, isBinary := e.(*Binary)
	if !isBinary || c.Op != Equal {
		return test, false, false
	}
	subject, operand := c.Left, c.Right
	if _, isLiteral := subject.(*Literal); isLiteral {
		subject, operand = operand, subject
	}
	name, isLiteral := operand.(*Literal)
	if !isLiteral || !isOwnName(subject) || IsCall(subject, "namespace-uri") {
		return test, false, false
	}
	test.AnyLocal, test.Local, exact = false, name.Value, IsCall(subject, "local-name")
	if _, local, prefixed := strings.Cut(name.Value, ":"); prefixed && !exact {
		test.Local = local
	}
	return test, exact, test.Local != "" && xdm.LeadingName(test.Local) == test.Local && !strings.Contains(test.Local, ":")
}

func isNameFunction(name string) bool {
	return name == "name" || name == "local-name" || name == "namespace-uri"
}

// isOwnName reports whether e is a part of the name of the context node.
func isOwnName(e Expr) bool {
	call, ok := e.(*Call)
	if !ok || !isNameFunction(call.Name) {
		return false
	}
	steps, relative := RelativeSteps(call.Args[0])
	return relative && len(steps) == 0
}
