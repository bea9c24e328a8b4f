package syntax

import (
	"strconv"
	"strings"
)

// filter parses a primary expression with its predicates, or returns nil if none comes next.
func (p *parser) filter() Expr {
	input := p.primary()
	if input == nil || p.peek() != '[' {
		return input
	}
	predicates := p.predicates()
	if input.Type() == StringsType {
		for _, predicate := range predicates {
			if predicate.Uses()&(UsesNode|UsesDocument) != 0 {
				p.failLater(predicate.Offset(), "a string as the context", "a list of strings can be filtered by position")
			}
		}
	} else {
		p.needNodes(input, "a predicate")
	}
	return NewFilter(input, predicates)
}

func (p *parser) primary() Expr {
	switch c := p.peek(); {
	case c == '/' || c == '@':
		return nil
	case c == '$':
		return p.variable()
	case c == '"' || c == '\'':
		return p.literal()
	case isDigit(c) || c == '.' && isDigit(p.byteAt(p.pos+1)):
		return p.number()
	case c == '(' && !p.sees("(:"):
		offset := p.pos
		p.open()
		if p.peek() == ')' {
			p.failLater(offset, "the empty sequence", "")
		}
		e := p.expr()
		p.rejectSequence()
		p.shut(")", `an operator or ")"`)
		return e
	}
	if name := p.callAhead(); name != "" {
		if _, ok := nodeType(name); !ok {
			return p.call(name)
		}
	}
	p.rejectKeyword()
	return nil
}

// rejectKeyword names the clauses of later languages, which start like a path.
func (p *parser) rejectKeyword() {
	word := p.nameAt(p.pos)
	next := p.skipSpace(p.pos + len(word))
	switch word {
	case "for", "let", "some", "every":
		if p.byteAt(next) == '$' {
			p.failLater(p.pos, strconv.Quote(word), "bind gives rows of variables")
		}
	case "declare", "xquery", "import":
		switch p.nameAt(next) {
		case "namespace", "default", "variable", "function", "option", "version", "module":
			p.failLater(p.pos, "a prolog", "")
		}
	}
}

func (p *parser) literal() *Literal {
	offset := p.pos
	length := strings.IndexByte(p.Text[offset+1:], p.peek())
	if length < 0 {
		p.fail(offset, "expected a closing %c for this string", p.peek())
	}
	if p.byteAt(offset+length+2) == p.peek() {
		p.failLater(offset+length+1, "a doubled quote", "use the other kind of quote, or concat()")
	}
	p.advance(length + 2)
	return &Literal{facts{int32(offset), StringType, 0}, p.Text[offset+1 : offset+1+length]}
}

func (p *parser) number() *Number {
	offset, end := p.pos, p.digitsEnd(p.pos)
	if p.byteAt(end) == '.' {
		end = p.digitsEnd(end + 1)
	}
	if next := p.byteAt(end + 1); p.byteAt(end)|0x20 == 'e' && (isDigit(next) || next == '-' || next == '+') {
		p.failLater(end, "an exponent", "")
	}
	p.advance(end - offset)
	value, _ := strconv.ParseFloat(p.Text[offset:end], 64) // too many digits round to infinity
	return &Number{facts{int32(offset), NumberType, 0}, value}
}

func (p *parser) variable() *Variable {
	offset := p.pos
	name := p.variableName()
	slot := p.slot(name, offset)
	if p.Slots[slot].Index == External {
		return &Variable{facts{int32(offset), AnyType, UsesExternal}, name, slot}
	}
	return &Variable{facts{int32(offset), NodesType, UsesBound}, name, slot}
}

func (p *parser) variableName() string {
	if p.peek() != '$' {
		p.expected("a variable, like $x")
	}
	name := p.qualifiedNameAt(p.pos + 1)
	if name == "" {
		p.fail(p.pos+1, `expected a name after "$"`)
	}
	p.advance(1 + len(name))
	return name
}

// slot returns the slot of a variable, adding an external one if it is new.
func (p *parser) slot(name string, offset int) int {
	slot, ok := p.slots[name]
	if !ok {
		if p.slots == nil {
			p.slots = map[string]int{}
		}
		slot = len(p.Slots)
		p.slots[name] = slot
		p.Slots = append(p.Slots, Slot{name, offset, External})
	}
	return slot
}
