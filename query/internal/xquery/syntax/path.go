package syntax

import (
	"slices"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

func (p *parser) path() Expr {
	var e Expr
	switch pos := p.next(); {
	case p.has("//"):
		e = &Root{pos}
	case p.eat("/"):
		e = &Root{pos}
		if !p.seesStep() {
			return e
		}
		e = &Slash{pos, e, p.step()}
	default:
		e = p.step()
	}
	for p.sees("/") {
		pos := p.here()
		if p.eat("//") {
			e = &Slash{pos, e, &Step{Pos: pos, Axis: DescendantOrSelf}}
		} else {
			p.at++
		}
		e = &Slash{pos, e, p.step()}
	}
	return e
}

// seesStep reports whether the next token can start a step. If so, a slash before it is not alone.
func (p *parser) seesStep() bool {
	p.skip()
	if p.at == len(p.text) || p.has("<<") || p.has("<=") {
		return false
	}
	return startsName(p.rest()) || strings.IndexByte("*@.$([<?%`'\""+decimalDigits, p.text[p.at]) >= 0
}

func (p *parser) step() Expr {
	pos := p.next()
	switch {
	case p.eat(".."):
		return p.predicated(&Step{Pos: pos, Axis: Parent})
	case p.eat("@"):
		return p.axisStep(pos, AttributeAxis)
	case !p.has("*") && !startsName(p.rest()):
		return p.postfix(p.primary())
	}
	start := p.at
	if name := p.anyName(); name.local != "" {
		if name.word() != "" && p.take("::") {
			return p.axisStep(pos, p.axis(name))
		}
		if e := p.namedPrimary(name); e != nil {
			return p.postfix(e)
		}
	}
	p.at = start
	switch {
	case p.sees("attribute", "(") || p.sees("schema-attribute", "("):
		return p.axisStep(pos, AttributeAxis)
	case p.sees("namespace-node", "("):
		p.refuse(pos, "XQST0134", "XQuery has no namespace axis: use in-scope-prefixes()")
	}
	return p.axisStep(pos, Child)
}

func (p *parser) axis(name rawName) Axis {
	if name.local == "namespace" {
		p.fail(name.pos, "XQuery has no namespace axis: use in-scope-prefixes()")
	}
	axis := slices.Index(axisNames[:], name.local)
	if axis < 0 {
		p.fail(name.pos, "there is no axis %q", name.local)
	}
	return Axis(axis)
}

func (p *parser) axisStep(pos Pos, axis Axis) Expr {
	step := &Step{Pos: pos, Axis: axis}
	if test := p.kindTest(); test != nil {
		step.Test = *test
		return p.predicated(step)
	}
	kind, space := xdm.Element, p.elementSpace()
	if axis == AttributeAxis {
		kind, space = xdm.Attribute, ""
	}
	name := p.nameTest(space)
	step.Test = item.NodeTest{Kind: kind, Space: name.Space, Local: name.Local, HasSpace: !name.AnySpace, HasLocal: !name.AnyLocal}
	return p.predicated(step)
}

func (p *parser) predicated(step *Step) Expr {
	for p.sees("[") {
		step.Predicates = append(step.Predicates, p.required("[", "]"))
	}
	return step
}

// nameTest parses a name or a wildcard. A name without a prefix is in space.
func (p *parser) nameTest(space string) NameTest {
	if p.take("*") {
		if !p.has(":") || !startsName(p.rest()[1:]) {
			return NameTest{AnySpace: true, AnyLocal: true}
		}
		p.at++
		return NameTest{AnySpace: true, Local: p.ncName()}
	}
	name := p.anyName()
	switch {
	case name.braced && name.local == "" && p.eat("*"):
		return NameTest{Space: name.space, AnyLocal: true}
	case name.local == "":
		p.expected("a name")
	case name.word() != "" && p.eat(":*"):
		return NameTest{Space: p.spaceOf(name.pos, name.local), AnyLocal: true}
	}
	return NameTest{Space: p.resolve(name, space).Space, Local: name.local}
}

func (p *parser) postfix(e Expr) Expr {
	for {
		switch pos := p.next(); {
		case p.has("["):
			e = &Filter{pos, e, p.required("[", "]")}
		case p.has("("):
			e = &DynamicCall{pos, e, p.arguments()}
		case p.eat("?"):
			e = &Lookup{pos, e, p.lookupKey()}
		default:
			return e
		}
	}
}

func (p *parser) lookupKey() Expr {
	switch pos := p.next(); {
	case p.eat("*"):
		return nil
	case p.has("("):
		return p.parenthesized()
	case p.seesNumber():
		return &Literal{pos, p.integer()}
	default:
		return stringAt(pos, p.expectNCName())
	}
}

// arguments parses a list of arguments, and appends them to args.
func (p *parser) arguments(args ...Expr) []Expr {
	p.list("(", ")", func() {
		if pos := p.next(); p.sees("?", ",") || p.sees("?", ")") {
			p.at++
			args = append(args, &Placeholder{pos})
		} else {
			args = append(args, p.single())
		}
	})
	return args
}

// list parses brackets, calling member for each of the things that commas part in them.
func (p *parser) list(open, end string, member func()) {
	p.expect(open)
	if p.take(end) {
		return
	}
	for more := true; more; more = p.take(",") {
		member()
	}
	if !p.take(end) {
		p.expected(`"," or "` + end + `"`)
	}
}
