package syntax

import (
	"fmt"
	"math"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

func (e *Literal) String() string  { return printed(e) }
func (e *Number) String() string   { return printed(e) }
func (e *Variable) String() string { return printed(e) }
func (e *Call) String() string     { return printed(e) }
func (e *Negation) String() string { return printed(e) }
func (e *Binary) String() string   { return printed(e) }
func (e *Logical) String() string  { return printed(e) }
func (e *Union) String() string    { return printed(e) }
func (e *Filter) String() string   { return printed(e) }
func (e *Path) String() string     { return printed(e) }

func (s *Step) String() string { return StepsString([]*Step{s}) }

// StepsString returns steps as a relative path.
func StepsString(steps []*Step) string { return printed(&Path{Steps: steps}) }

func (t Test) String() string {
	switch {
	case t.Kind == 0:
		return "node()"
	case t.Kind == xdm.Instruction && !t.AnyLocal:
		return t.Kind.String() + "(" + quote(t.Local) + ")"
	case t.Kind == xdm.Text || t.Kind == xdm.Comment || t.Kind == xdm.Instruction:
		return t.Kind.String() + "()"
	case t.IsAnyName():
		return "*"
	case t.AnySpace:
		return "*:" + t.Local
	case t.AnyLocal:
		return t.Prefix + ":*"
	}
	return xdm.Name{Prefix: t.Prefix, Local: t.Local}.String()
}

func quote(s string) string {
	if strings.Contains(s, "'") {
		return `"` + s + `"`
	}
	return "'" + s + "'"
}

// The precedences above those of the binary operators.
const (
	negationPrecedence = 7 + iota
	unionPrecedence
	pathPrecedence
	primaryPrecedence
)

func precedenceOf(e Expr) int {
	switch e := e.(type) {
	case *Logical:
		return e.Op.precedence()
	case *Binary:
		return e.Op.precedence()
	case *Supplied:
		return Equal.precedence()
	case *Negation:
		return negationPrecedence
	case *Union:
		return unionPrecedence
	case *Path:
		if e.Absolute && len(e.Steps) == 0 {
			return 0 // an operator after a lone / would be read as a name
		}
		return pathPrecedence
	case *Filter:
		return pathPrecedence
	}
	return primaryPrecedence
}

type printer struct{ strings.Builder }

func printed(e Expr) string {
	var p printer
	p.expr(e, 0)
	return p.String()
}

// expr writes e, in parentheses if it binds less tightly than precedence.
func (p *printer) expr(e Expr, precedence int) {
	own := precedenceOf(e)
	if own < precedence {
		p.WriteByte('(')
		defer p.WriteByte(')')
	}
	switch e := e.(type) {
	case *Literal:
		p.WriteString(quote(e.Value))
	case *Number:
		if e.Value == 0 && math.Signbit(e.Value) {
			p.WriteByte('-')
		}
		p.WriteString(result.FormatNumber(e.Value))
	case *Variable:
		p.WriteString("$" + e.Name)
	case *Call:
		p.WriteString(e.Name + "(")
		p.list(e.Args, ", ", 0)
		p.WriteByte(')')
	case *Negation:
		p.WriteByte('-')
		p.expr(e.Operand, own+1) // a bare run of signs would be read as one or two
	case *Binary:
		p.expr(e.Left, own)
		p.WriteString(" " + e.Op.String() + " ")
		p.expr(e.Right, own+1)
	case *Logical:
		p.list(e.Operands, " "+e.Op.String()+" ", own)
	case *Union:
		p.list(e.Operands, " | ", own)
	case *Filter:
		p.expr(e.Input, primaryPrecedence)
		p.predicates(e.Predicates)
	case *Path:
		p.path(e)
	case *Supplied:
		p.path(&Path{Steps: e.Steps})
		p.WriteString(" " + e.Label)
	}
}

func (p *printer) list(list []Expr, separator string, precedence int) {
	for i, e := range list {
		if i > 0 {
			p.WriteString(separator)
		}
		p.expr(e, precedence)
	}
}

func (p *printer) predicates(list []Expr) {
	for _, predicate := range list {
		p.WriteByte('[')
		p.expr(predicate, 0)
		p.WriteByte(']')
	}
}

func (p *printer) path(path *Path) {
	if _, ok := path.Start.(*Filter); ok {
		p.expr(path.Start, pathPrecedence)
	} else if path.Start != nil {
		p.expr(path.Start, primaryPrecedence)
	}
	if !path.IsRelative() {
		p.WriteByte('/')
	}
	if len(path.Steps) == 0 && !path.Absolute {
		p.WriteByte('.')
	}
	for i, step := range path.Steps {
		if i > 0 {
			p.WriteByte('/')
		}
		switch step.Axis {
		case Child:
		case Attribute:
			p.WriteByte('@')
		default:
			p.WriteString(step.Axis.String() + "::")
		}
		p.WriteString(step.Test.String())
		p.predicates(step.Predicates)
	}
}

// String returns the route as the links of a binding.
func (r *Route) String() string {
	var p printer
	p.link(r, "/")
	return p.String()
}

// link writes r, after slash if it starts with a unit.
func (p *printer) link(r *Route, slash string) {
	switch r.Kind {
	case Sequence:
		for _, part := range r.Parts {
			if part.Kind == Sequence {
				p.WriteString(slash)
				p.group([]*Route{part})
			} else {
				p.link(part, slash)
			}
			slash = "/"
		}
	case Reach:
		p.WriteString("~>" + r.Step.Test.String())
		p.predicates(r.Step.Predicates)
	case Guard:
		p.predicates(r.Step.Predicates)
	case Move:
		p.WriteString(slash + r.Step.String())
	case Reference:
		p.WriteString(slash + "@" + r.Via.String() + "=>" + r.Step.Test.String())
		p.predicates(r.Step.Predicates)
	case Choice:
		p.WriteString(slash)
		p.group(r.Parts)
	case Repeat:
		p.WriteString(slash)
		if body := r.Parts[0]; body.Kind == Sequence || body.Kind == Repeat {
			p.group(r.Parts)
		} else {
			p.link(body, "")
		}
		p.WriteString(repeatString(r.Min, r.Max))
	}
}

func (p *printer) group(options []*Route) {
	separator := "("
	for _, option := range options {
		p.WriteString(separator)
		p.link(option, "")
		separator = "|"
	}
	p.WriteByte(')')
}

func repeatString(least, most int) string {
	switch {
	case least == 0 && most == Unbounded:
		return "*"
	case least == 1 && most == Unbounded:
		return "+"
	case least == 0 && most == 1:
		return "?"
	case most == Unbounded:
		return fmt.Sprintf("{%d,}", least)
	case most == least:
		return fmt.Sprintf("{%d}", least)
	}
	return fmt.Sprintf("{%d,%d}", least, most)
}
