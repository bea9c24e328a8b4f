package syntax

import (
	"math"
	"slices"
	"strings"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// primary parses a primary expression that does not start with a name.
func (p *parser) primary() Expr {
	switch pos := p.next(); {
	case p.seesNumber():
		return &Literal{pos, p.number()}
	case p.seesString():
		return stringAt(pos, p.stringLiteral())
	case p.has("$"):
		return p.reference()
	case p.has("("):
		return p.parenthesized()
	case p.eat("."):
		return &ContextItem{pos}
	case p.has("<"):
		return p.direct()
	case p.has("``["):
		return p.template()
	case p.eat("?"):
		return &Lookup{pos, &ContextItem{pos}, p.lookupKey()}
	case p.has("["):
		e := &Array{Pos: pos}
		p.list("[", "]", func() { e.Members = append(e.Members, p.single()) })
		return e
	case p.has("%"):
		if len(p.annotations()) > 0 {
			p.refuse(pos, "XQST0125", "an inline function is neither public nor private")
		}
		p.expect("function")
		return p.inlineFunction(pos)
	}
	p.expected("an expression")
	return nil
}

// The names that no function can be called by without a prefix.
var (
	kindNames = []string{
		"attribute", "comment", "document-node", "element", "namespace-node", "node",
		"processing-instruction", "schema-attribute", "schema-element", "text",
	}
	otherReservedNames = []string{"array", "empty-sequence", "function", "if", "item", "map", "switch", "typeswitch"}
)

func (p *parser) functionName(name rawName) item.QName {
	if slices.Contains(kindNames, name.word()) || slices.Contains(otherReservedNames, name.word()) {
		p.fail(name.pos, "%q is reserved, and names no function; an expression that starts with it needs parentheses here", name.local)
	}
	return p.resolve(name, p.functionSpace)
}

// namedPrimary parses the primary expression whose first name has been read, or returns nil if that is a node test.
func (p *parser) namedPrimary(name rawName) Expr {
	switch pos, word := name.pos, name.word(); {
	case p.sees("(") && slices.Contains(kindNames, word):
		return nil
	case p.has("(") && word == "function":
		return p.inlineFunction(pos)
	case p.has("("):
		return &Call{pos, p.functionName(name), p.arguments(), p.scope}
	case p.eat("#"):
		arity := item.ToInt(p.integer())
		if arity >= math.MaxInt32 {
			p.refuse(pos, "FOAR0002", "no function takes so many arguments")
		}
		return &FunctionRef{pos, p.functionName(name), int(arity), p.scope}
	case p.has("{") && (word == "ordered" || word == "unordered"):
		return p.enclosed()
	case p.has("{") && word == "array":
		return &Array{pos, true, []Expr{p.enclosed()}}
	case p.has("{") && word == "map":
		e := &Map{Pos: pos}
		p.list("{", "}", func() {
			e.Keys = append(e.Keys, p.single())
			p.expect(":")
			e.Values = append(e.Values, p.single())
		})
		return e
	}
	return p.computed(name)
}

func (p *parser) inlineFunction(pos Pos) Expr {
	f := p.signature(pos)
	p.functionBody(f)
	return f
}

func (p *parser) signature(pos Pos) *Function {
	f := &Function{Pos: pos}
	p.list("(", ")", func() { f.Params = append(f.Params, p.typedVariable()) })
	p.distinct("XQST0039", f.Params...)
	f.Result = p.declaredType()
	return f
}

func (p *parser) functionBody(f *Function) {
	defer p.unbind(len(p.bound))
	p.bind(f.Params...)
	f.Body = p.enclosed()
}

func stringAt(pos Pos, s string) Expr { return &Literal{pos, item.String(s)} }

func stringOf(literal Expr) string { return item.StringOf(literal.(*Literal).Value) }

func (p *parser) number() (value item.Item) {
	pos, start, typ := p.next(), p.at, item.TypeInteger
	p.span(decimalDigits)
	if p.eat(".") {
		p.span(decimalDigits)
		typ = item.TypeDecimal
	}
	if p.eat("e") || p.eat("E") {
		if !p.eat("+") {
			p.eat("-")
		}
		if p.span(decimalDigits) == "" {
			p.fail(pos, "this number has no digits in its exponent")
		}
		typ = item.TypeDouble
	}
	if startsName(p.rest()) || p.has(".") {
		p.fail(p.here(), "expected a space after the number")
	}
	if err := item.Try(func() { value = item.Cast(item.String(p.text[start:p.at]), typ, nil) }); err != nil {
		p.stop(pos, "FOAR0002", "%s", err.Message)
	}
	return value
}

func (p *parser) integer() item.Item {
	if !p.seesNumber() {
		p.expected("an integer")
	}
	pos, start := p.here(), p.at
	value := p.number()
	if strings.ContainsAny(p.text[start:p.at], ".eE") {
		p.fail(pos, "expected an integer")
	}
	return value
}

// xquerySpace is that of annotations and options without a prefix.
const xquerySpace = "http://www.w3.org/2012/xquery"

func isReservedSpace(space string) bool {
	return space == xquerySpace || slices.Contains(reservedSpaces[:], space)
}

// annotations parses annotations, and returns those that have a meaning: "public" and "private".
func (p *parser) annotations() (visibility []string) {
	for pos := p.next(); p.eat("%"); pos = p.next() {
		name := p.resolve(p.expectName(), xquerySpace)
		if name.Space == xquerySpace && (name.Local == "public" || name.Local == "private") {
			visibility = append(visibility, name.Local)
		} else if isReservedSpace(name.Space) {
			p.refuse(pos, "XQST0045", "the annotation %%%s is in a reserved namespace", name)
		}
		if p.take("(") {
			for more := true; more; more = p.take(",") {
				if p.seesNumber() {
					p.number()
				} else {
					p.stringLiteral()
				}
			}
			p.expect(")")
		}
	}
	return visibility
}
