package syntax

import (
	"strings"
	"unicode/utf8"

	"github.com/xylemdb/xylem/internal/base/spelling"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// The limits on a query. Together they bound the stack of all that recurses over its tree.
const (
	// MaxLength is the most bytes in a query. It also bounds chains of operators and steps.
	MaxLength = 64 << 10
	// MaxNesting is the deepest nesting of parentheses, predicates and calls.
	MaxNesting = 200
)

// Parse parses a query of any form. The namespaces bind its prefixes, and the
// empty prefix gives the namespace of unprefixed element names. Any error is an *[Error].
func Parse(text string, namespaces map[string]string) (*Query, error) {
	p := parser{namespaces: namespaces}
	err := p.attempt(text, XPath)
	if err == nil {
		return p.Query, nil
	}
	start := p.skipSpace(0)
	for _, form := range [...]Form{Bind, Along} {
		if p.nameAt(start) != form.String() {
			continue
		}
		formErr := p.attempt(text, form)
		if formErr == nil {
			return p.Query, nil
		}
		// In "along/a[" and "bind = ", the keyword was meant as an element's name.
		keywordEnd := start + len(form.String())
		next := p.skipSpace(keywordEnd)
		if formErr.offset > err.offset || err.offset == next || next > keywordEnd && formErr.offset > next {
			err = formErr
		}
	}
	return nil, err
}

type parser struct {
	*Query
	namespaces map[string]string
	pos        int // the start of the next token
	end        int // the end of the last one
	nesting    int
	slots      map[string]int
}

// attempt parses text as one form.
func (p *parser) attempt(text string, form Form) (err *Error) {
	*p = parser{Query: &Query{Text: text, Form: form}, namespaces: p.namespaces}
	defer func() {
		if r := recover(); r != nil {
			var ok bool
			err, ok = r.(*Error)
			if !ok {
				panic(r)
			}
		}
	}()
	p.checkText()
	p.advance(0)
	wanted := `an operator, "," or the end of the query`
	switch form {
	case XPath:
		p.Expr, wanted = p.expr(), "an operator or the end of the query"
		p.rejectSequence()
	case Bind:
		p.bind()
	case Along:
		p.along()
	}
	if p.pos < len(text) {
		p.expected(wanted)
	}
	return nil
}

func (p *parser) checkText() {
	if len(p.Text) > MaxLength {
		p.fail(0, "the query has %d bytes, and the limit is %d", len(p.Text), MaxLength)
	}
	if utf8.ValidString(p.Text) {
		return
	}
	for i, r := range p.Text {
		if r == utf8.RuneError && !strings.HasPrefix(p.Text[i:], string(utf8.RuneError)) {
			p.fail(i, "the query is not valid UTF-8")
		}
	}
}

// open takes an opening bracket.
func (p *parser) open() {
	p.nesting++
	if p.nesting > MaxNesting {
		p.fail(p.pos, "the query nests more than %d deep", MaxNesting)
	}
	p.advance(1)
}

// shut takes a closing bracket.
func (p *parser) shut(bracket, wanted string) {
	p.nesting--
	p.expect(bracket, wanted)
}

func (p *parser) rejectSequence() {
	if p.peek() == ',' {
		p.failLater(p.pos, "a sequence with commas", "join node-sets with |")
	}
}

func (p *parser) expr() Expr { return p.binary(1) }

// binary parses operands joined by operators of at least this precedence.
func (p *parser) binary(precedence int) Expr {
	left := p.unary()
	for {
		op := p.operator()
		if op == 0 || op.precedence() < precedence {
			return left
		}
		p.advance(len(op.String()))
		right := p.binary(op.precedence() + 1)
		joined := facts{int32(left.Offset()), BooleanType, left.Uses() | right.Uses()}
		if op == And || op == Or {
			left = &Logical{joined, op, append(operandsOf(left, op), operandsOf(right, op)...)}
			continue
		}
		if !op.IsComparison() {
			joined.typ = NumberType
		}
		left = &Binary{joined, op, left, right}
	}
}

func operandsOf(e Expr, op Op) []Expr {
	if logical, ok := e.(*Logical); ok && logical.Op == op {
		return logical.Operands
	}
	return append(make([]Expr, 0, 2), e)
}

// operator returns the operator that comes next, or 0.
func (p *parser) operator() Op {
	switch c, next := p.peek(), p.byteAt(p.pos+1); {
	case c == '=' && next == '=':
		p.fail(p.pos, `expected "=", found "=="`)
	case c == '=' && next != '>':
		return Equal
	case c == '!' && next == '=':
		return NotEqual
	case c == '<' && next == '=':
		return LessOrEqual
	case c == '<' && next != '<':
		return Less
	case c == '>' && next == '=':
		return GreaterOrEqual
	case c == '>' && next != '>':
		return Greater
	case c == '+':
		return Add
	case c == '-':
		return Subtract
	case c == '*':
		return Multiply
	}
	switch p.nameAt(p.pos) {
	case "or":
		return Or
	case "and":
		return And
	case "div":
		return Divide
	case "mod":
		return Modulo
	}
	return 0
}

func (p *parser) unary() Expr {
	offset, signs := p.pos, 0
	for p.eat("-") {
		signs++
	}
	e := p.union()
	if signs == 0 {
		return e
	}
	for range 2 - signs%2 { // an even number of signs still converts to a number
		negated := facts{int32(offset), NumberType, e.Uses()}
		if number, ok := e.(*Number); ok {
			e = &Number{negated, -number.Value}
		} else {
			e = &Negation{negated, e}
		}
	}
	return e
}

func (p *parser) union() Expr {
	first := p.path()
	if p.peek() != '|' || p.sees("||") {
		return first
	}
	operands := []Expr{first}
	for !p.sees("||") && p.eat("|") {
		operands = append(operands, p.path())
	}
	for _, operand := range operands {
		p.needNodes(operand, `"|"`)
	}
	return &Union{facts{int32(first.Offset()), NodesType, usesOf(operands)}, operands}
}

func (p *parser) needNodes(e Expr, who string) {
	if e.Type() != NodesType && e.Type() != AnyType {
		p.fail(e.Offset(), "%s needs a node-set, but this is a %s", who, e.Type())
	}
}

func (p *parser) path() Expr {
	offset := int32(p.pos)
	var path *Path
	if start := p.filter(); start != nil {
		if p.peek() != '/' {
			return start
		}
		p.needNodes(start, `"/"`)
		path = &Path{facts: facts{offset, NodesType, start.Uses()}, Start: start}
	} else if p.peek() == '/' {
		path = &Path{facts: facts{offset, NodesType, UsesDocument}, Absolute: true}
		if next := p.skipSpace(p.pos + 1); !p.sees("//") && !p.startsStep(next) && p.byteAt(next) != '(' {
			p.advance(1)
			return path
		}
	} else {
		if !p.startsStep(p.pos) {
			p.rejectConstructor()
			p.expected("an expression")
		}
		path = &Path{facts: facts{offset, NodesType, UsesNode}}
		path.Steps = appendStep(path.Steps, p.step())
	}
	for p.peek() == '/' {
		if slashes := p.pos; p.eat("//") {
			path.Steps = appendStep(path.Steps, anyDescendantOrSelf(slashes))
		} else {
			p.advance(1)
		}
		path.Steps = appendStep(path.Steps, p.step())
	}
	for _, step := range path.Steps {
		path.uses |= usesOf(step.Predicates) & usesVariables
	}
	return path
}

func (p *parser) rejectConstructor() {
	if p.peek() == '<' && p.nameAt(p.pos+1) != "" {
		p.failLater(p.pos, "an element constructor", "")
	}
}

func (p *parser) startsStep(i int) bool {
	c := p.byteAt(i)
	return c == '.' || c == '@' || c == '*' || p.nameAt(i) != ""
}

func anyDescendantOrSelf(offset int) *Step {
	return &Step{Offset: offset, Axis: DescendantOrSelf, Test: KindTest(0)}
}

// appendStep drops ".", and merges "//" with the step after it where positions allow.
func appendStep(steps []*Step, step *Step) []*Step {
	if step.Axis == Self && step.Test.Kind == 0 && len(step.Predicates) == 0 {
		return steps
	}
	if steps == nil {
		return append(make([]*Step, 0, 4), step)
	}
	last := steps[len(steps)-1]
	if !last.IsAnyDescendantOrSelf() || step.Axis > Self || step.IsPositional() {
		return append(steps, step)
	}
	if step.Axis == Child || step.Axis == Descendant {
		last.Axis = Descendant
	}
	last.Offset, last.Test, last.Predicates = step.Offset, step.Test, step.Predicates
	return steps
}

func (p *parser) step() *Step {
	step := &Step{Offset: p.pos}
	switch {
	case p.eat(".."):
		step.Axis, step.Test = Parent, KindTest(0)
	case p.eat("."):
		step.Axis, step.Test = Self, KindTest(0)
	case p.peek() == '(' && !p.sees("(:"):
		p.failLater(p.pos, "a step in parentheses", "write *[self::a or self::b], or use bind")
	default:
		step.Axis = p.axis()
		step.Test = p.nodeTest(step.Axis)
	}
	step.Predicates = p.predicates()
	return step
}

func (p *parser) axis() Axis {
	if p.eat("@") {
		return Attribute
	}
	name := p.nameAt(p.pos)
	if name == "" || !strings.HasPrefix(p.Text[p.skipSpace(p.pos+len(name)):], "::") {
		return Child
	}
	for axis, axisName := range axisNames {
		if name == axisName {
			p.advance(len(name))
			p.advance(len("::"))
			return Axis(axis)
		}
	}
	p.fail(p.pos, "unknown axis %s%s", name, suggest(name, axisNames[:], ""))
	return 0
}

func suggest(word string, candidates []string, suffix string) string {
	if near, ok := spelling.Nearest(word, candidates); ok {
		return "; did you mean " + near + suffix + "?"
	}
	return ""
}

func nodeType(name string) (xdm.Kind, bool) {
	switch name {
	case "node":
		return 0, true
	case "text":
		return xdm.Text, true
	case "comment":
		return xdm.Comment, true
	case "processing-instruction":
		return xdm.Instruction, true
	}
	return 0, false
}

// callAhead returns the name that comes next, if a "(" follows it.
func (p *parser) callAhead() string {
	name := p.qualifiedNameAt(p.pos)
	if after := p.skipSpace(p.pos + len(name)); p.byteAt(after) != '(' || p.byteAt(after+1) == ':' {
		return ""
	}
	return name
}

func (p *parser) nodeTest(axis Axis) Test {
	name := p.callAhead()
	if name == "" {
		return p.nameTest(axis.principal())
	}
	kind, ok := nodeType(name)
	if !ok {
		p.function(name)
		p.failLater(p.pos, "a function as a step", "write "+name+"(path), or a column of bind")
	}
	p.advance(len(name))
	p.advance(len("("))
	test := KindTest(kind)
	if c := p.peek(); kind == xdm.Instruction && (c == '"' || c == '\'') {
		test = Test{Kind: kind, Local: p.literal().Value}
	}
	p.expect(")", `")"`)
	return test
}

func (p *parser) nameTest(kind xdm.Kind) Test {
	if p.peek() == '*' {
		test, length := KindTest(kind), len("*")
		if p.sees("*:") {
			test.Local = p.nameAt(p.pos + len("*:"))
			if test.Local != "" {
				test.AnyLocal, length = false, len("*:")+len(test.Local)
			}
		}
		p.advance(length)
		return test
	}
	name := p.qualifiedNameAt(p.pos)
	if name == "" {
		p.expected(`a name or "*"`)
	}
	test, length := Test{Kind: kind, Local: name}, len(name)
	if prefix, local, ok := strings.Cut(name, ":"); ok {
		test.Prefix, test.Space, test.Local = prefix, p.resolve(prefix), local
	} else if strings.HasPrefix(p.Text[p.pos+length:], ":*") {
		test = Test{Kind: kind, Prefix: name, Space: p.resolve(name), AnyLocal: true}
		length += len(":*")
	} else if name == "Q" && p.Form == XPath && p.byteAt(p.pos+1) == '{' {
		p.failLater(p.pos, "Q{uri}name", "bind a prefix, or write *:name")
	} else if kind == xdm.Element {
		test.Space = p.namespaces[""]
	}
	p.advance(length)
	return test
}

func (p *parser) resolve(prefix string) string {
	if prefix == "xml" {
		return xdm.XMLSpace
	}
	space, ok := p.namespaces[prefix]
	if !ok {
		err := p.Errorf(p.pos, "unknown prefix %s; bind it to a namespace, or write *: for any", prefix)
		err.cause = ErrUnknownPrefix
		panic(err)
	}
	return space
}

func (p *parser) predicates() []Expr {
	var list []Expr
	for p.peek() == '[' {
		p.open()
		list = append(list, p.expr())
		p.rejectSequence()
		p.shut("]", `an operator or "]"`)
	}
	return list
}
