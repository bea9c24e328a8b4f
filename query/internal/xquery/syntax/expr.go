package syntax

import "github.com/xylemdb/xylem/query/internal/xquery/item"

// expr parses expressions with commas between them.
func (p *parser) expr() Expr {
	pos := p.next()
	first := p.single()
	if !p.sees(",") {
		return first
	}
	items := []Expr{first}
	for p.take(",") {
		items = append(items, p.single())
	}
	return &Sequence{pos, items}
}

// enclosed parses an expression in braces, which may be empty.
func (p *parser) enclosed() Expr { return p.between("{", "}") }

func (p *parser) parenthesized() Expr { return p.between("(", ")") }

func (p *parser) between(open, end string) Expr {
	pos := p.next()
	p.expect(open)
	if p.take(end) {
		return &Sequence{Pos: pos}
	}
	e := p.expr()
	p.expect(end)
	return e
}

// required parses an expression between brackets that may not be empty.
func (p *parser) required(open, end string) Expr {
	p.expect(open)
	e := p.expr()
	p.expect(end)
	return e
}

// single parses the grammar's ExprSingle.
func (p *parser) single() Expr {
	p.descend()
	defer p.ascend()
	switch {
	case p.seesFor() || p.seesLet():
		return p.flwor()
	case p.sees("some", "$") || p.sees("every", "$"):
		return p.quantified(p.choose("some", "every") == 1)
	case p.sees("if", "("):
		return p.conditional()
	case p.sees("switch", "("):
		return p.valueSwitch()
	case p.sees("typeswitch", "("):
		return p.typeswitch()
	case p.sees("try", "{"):
		return p.try()
	}
	return p.binary(orLevel)
}

func (p *parser) quantified(every bool) Expr {
	p.descend()
	defer p.ascend()
	defer p.unbind(len(p.bound))
	q := &Quantified{Pos: p.next(), Every: every}
	q.Var = p.typedVariable()
	p.expect("in")
	q.In = p.single()
	p.bind(q.Var)
	if p.take(",") {
		q.Satisfies = p.quantified(every)
		return q
	}
	p.expect("satisfies")
	q.Satisfies = p.single()
	return q
}

func (p *parser) conditional() Expr {
	e := &If{Pos: p.next()}
	p.expect("if")
	e.Cond = p.required("(", ")")
	p.expect("then")
	e.Then = p.single()
	if !p.take("else") {
		p.expected(`"else", which may be "else ()"`)
	}
	e.Else = p.single()
	return e
}

func (p *parser) valueSwitch() Expr {
	e := &Switch{Pos: p.next()}
	p.expect("switch")
	e.Input = p.required("(", ")")
	p.expect("case")
	for more := true; more; more = p.take("case") {
		c := SwitchCase{Values: []Expr{p.single()}}
		for p.take("case") {
			c.Values = append(c.Values, p.single())
		}
		p.expect("return")
		c.Return = p.single()
		e.Cases = append(e.Cases, c)
	}
	p.expect("default", "return")
	e.Default = p.single()
	return e
}

func (p *parser) typeswitch() Expr {
	e := &Typeswitch{Pos: p.next()}
	p.expect("typeswitch")
	e.Input = p.required("(", ")")
	p.expect("case")
	for more := true; more; more = p.take("case") {
		var c TypeCase
		if p.sees("$") {
			c.Var = p.variable()
			p.expect("as")
		}
		for more := true; more; more = p.take("|") {
			c.Types = append(c.Types, p.sequenceType())
		}
		c.Return = p.caseReturn(c.Var)
		e.Cases = append(e.Cases, c)
	}
	p.expect("default")
	var last TypeCase
	if p.sees("$") {
		last.Var = p.variable()
	}
	last.Return = p.caseReturn(last.Var)
	e.Cases = append(e.Cases, last)
	return e
}

func (p *parser) caseReturn(v *Var) Expr {
	defer p.unbind(len(p.bound))
	p.bind(v)
	p.expect("return")
	return p.single()
}

func (p *parser) try() Expr {
	e := &Try{Pos: p.next()}
	p.expect("try")
	e.Body = p.enclosed()
	p.expect("catch")
	for more := true; more; more = p.take("catch") {
		e.Catches = append(e.Catches, p.catch())
	}
	return e
}

func (p *parser) catch() (c Catch) {
	defer p.unbind(len(p.bound))
	for more := true; more; more = p.take("|") {
		c.Tests = append(c.Tests, p.nameTest(p.elementSpace()))
	}
	for i, local := range CatchVariables {
		c.Vars[i] = &Var{Pos: p.next(), Name: qName(item.ErrorSpace, "err", local)}
		p.bind(c.Vars[i])
	}
	c.Body = p.enclosed()
	return c
}

// The levels of precedence, from the loosest.
const (
	orLevel = iota
	andLevel
	comparisonLevel
	containsLevel
	concatLevel
	rangeLevel
	additiveLevel
	multiplicativeLevel
	unionLevel
	intersectLevel
	operandLevel
)

func (op Op) level() int {
	switch {
	case op == Or:
		return orLevel
	case op == And:
		return andLevel
	case op <= Follows:
		return comparisonLevel
	case op == Concat:
		return concatLevel
	case op == To:
		return rangeLevel
	case op <= Subtract:
		return additiveLevel
	case op <= Modulo:
		return multiplicativeLevel
	case op == Union:
		return unionLevel
	}
	return intersectLevel
}

// binary parses operators of this level and tighter ones, by precedence climbing.
func (p *parser) binary(least int) Expr {
	left := p.typed()
	most := operandLevel // it falls below an operator that does not associate, as in "1 < 2 < 3"
	for {
		pos := p.next()
		if least <= containsLevel && containsLevel <= most && p.take("contains", "text") {
			left, most = p.containsText(pos, left), containsLevel-1
			continue
		}
		op, size := p.operator()
		level := op.level()
		if size == 0 || level < least || level > most {
			return left
		}
		p.at += size
		left, most = &Binary{pos, op, left, p.binary(level + 1)}, level
		if level == comparisonLevel || level == rangeLevel {
			most--
		}
	}
}

// operator returns the longest operator that comes next, and its length, which is 0 if none does.
func (p *parser) operator() (op Op, size int) {
	if p.sees("union") {
		return Union, len("union")
	}
	for i, name := range opNames {
		if len(name) > size && p.has(name) && p.sees(name) {
			op, size = Op(i), len(name)
		}
	}
	return op, size
}

// typed parses an operand with the operators that take a type.
func (p *parser) typed() Expr {
	e := p.arrow()
	if pos := p.next(); p.take("cast", "as") {
		e = p.cast(pos, e, false)
	}
	if pos := p.next(); p.take("castable", "as") {
		e = p.cast(pos, e, true)
	}
	if pos := p.next(); p.take("treat", "as") {
		e = &Treat{pos, e, p.sequenceType()}
	}
	if pos := p.next(); p.take("instance", "of") {
		e = &InstanceOf{pos, e, p.sequenceType()}
	}
	return e
}

func (p *parser) cast(pos Pos, input Expr, castable bool) Expr {
	e := &Cast{Pos: pos, Input: input, Type: p.castTarget(), Castable: castable, Scope: p.scope}
	e.Optional = p.take("?")
	return e
}

func (p *parser) arrow() Expr {
	e := p.unary()
	for p.take("=>") {
		pos := p.next()
		switch {
		case p.has("$"):
			e = &DynamicCall{pos, p.reference(), p.arguments(e)}
		case p.has("("):
			e = &DynamicCall{pos, p.parenthesized(), p.arguments(e)}
		default:
			e = &Call{pos, p.resolve(p.expectName(), p.functionSpace), p.arguments(e), p.scope}
		}
	}
	return e
}

func (p *parser) unary() Expr {
	e, signed := Unary{Pos: p.next()}, false
	for ; p.sees("-") || p.has("+"); p.at++ {
		e.Negate, signed = e.Negate != p.has("-"), true
	}
	if !signed {
		return p.value()
	}
	return &Unary{e.Pos, e.Negate, p.value()}
}

// value parses the grammar's ValueExpr.
func (p *parser) value() Expr {
	pos := p.next()
	switch {
	case p.sees("validate", "{") || p.sees("validate", "lax") || p.sees("validate", "strict") || p.sees("validate", "type"):
		p.expect("validate")
		if p.take("type") {
			p.expectName()
		} else if !p.sees("{") {
			p.choose("lax", "strict")
		}
		e := p.required("{", "}")
		p.refuse(pos, "XQST0075", "validation is not supported")
		return e
	case p.has("(#"):
		p.pragmas()
		if p.sees("{", "}") {
			p.refuse(pos, "XQST0079", "no pragma is known, so the braces after it need an expression")
		}
		return p.enclosed()
	}
	e := p.path()
	for p.sees("!") && !p.has("!=") {
		pos := p.here()
		p.at++
		e = &SimpleMap{pos, e, p.path()}
	}
	return e
}

// pragmas passes pragmas, of which none has a meaning here.
func (p *parser) pragmas() {
	for pos := p.next(); p.eat("(#"); pos = p.next() {
		p.skipSpace()
		if p.has("(:") {
			p.expected("a name")
		}
		p.resolve(p.expectName(), "")
		if !p.skipSpace() && !p.has("#)") {
			p.expected(`a space or "#)"`)
		}
		p.until("#)", pos, "pragma")
	}
}
