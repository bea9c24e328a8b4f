package syntax

import (
	"fmt"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// The levels of precedence that only the printer needs.
const (
	singleLevel  = orLevel - 1
	mapLevel     = operandLevel + 1
	pathLevel    = operandLevel + 2
	primaryLevel = operandLevel + 3
)

func levelOf(e Expr) int {
	switch e := e.(type) {
	case *FLWOR, *If, *Quantified, *Switch, *Typeswitch, *Try:
		return singleLevel
	case *Binary:
		return e.Op.level()
	case *ContainsText:
		return containsLevel
	case *InstanceOf, *Treat, *Cast, *Unary:
		return operandLevel
	case *SimpleMap:
		return mapLevel
	case *Slash, *Root, *Step:
		return pathLevel
	}
	return primaryLevel
}

type printer struct{ strings.Builder }

// An operand is an expression that needs parentheses below some level.
type operand struct {
	expr  Expr
	level int
}

// print writes text, variables, selections and expressions, and lists of those with commas.
func (p *printer) print(parts ...any) {
	for _, part := range parts {
		switch part := part.(type) {
		case *Var:
			p.WriteString("$" + part.Name.String())
		case operand:
			p.expr(part.expr, part.level)
		case Expr:
			p.expr(part, singleLevel)
		case []Expr:
			for i, e := range part {
				p.print(when(i > 0, ", "), e)
			}
		case Selection:
			p.selection(part)
		case Name:
			if part.Computed != nil {
				p.print("{", part.Computed, "}")
			} else {
				p.print(part.QName)
			}
		default:
			fmt.Fprint(p, part)
		}
	}
}

func when(cond bool, text string) string {
	if cond {
		return text
	}
	return ""
}

func (p *printer) optional(keyword string, v *Var) {
	if v != nil {
		p.print(keyword, v)
	}
}

func (p *printer) expr(e Expr, level int) {
	if levelOf(e) < level {
		p.print("(", e, ")")
		return
	}
	switch e := e.(type) {
	case *Literal:
		p.literal(e.Value)
	case *Sequence:
		p.print("(", e.Items, ")")
	case *VarRef:
		p.print(e.Var)
	case *ContextItem:
		p.print(".")
	case *Root:
		p.print("/")
	case *Slash:
		p.path(e)
	case *Step:
		p.step(e)
	case *Filter:
		p.print(operand{e.Input, primaryLevel}, "[", e.Predicate, "]")
	case *SimpleMap:
		p.print(operand{e.Left, mapLevel}, " ! ", operand{e.Right, pathLevel})
	case *Binary:
		left := e.Op.level()
		if left == comparisonLevel || left == rangeLevel {
			left++
		}
		p.print(operand{e.Left, left}, " ", e.Op, " ", operand{e.Right, e.Op.level() + 1})
	case *Unary:
		p.print(when(e.Negate, "-"), when(!e.Negate, "+"), operand{e.Operand, mapLevel})
	case *InstanceOf:
		p.print(operand{e.Input, mapLevel}, " instance of ", e.Type)
	case *Treat:
		p.print(operand{e.Input, mapLevel}, " treat as ", e.Type)
	case *Cast:
		p.print(operand{e.Input, mapLevel}, " cast", when(e.Castable, "able"), " as ", e.Type, when(e.Optional, "?"))
	case *Call:
		p.print(e.Name, "(", e.Args, ")")
	case *DynamicCall:
		p.print(operand{e.Function, primaryLevel}, "(", e.Args, ")")
	case *Placeholder:
		p.print("?")
	case *FunctionRef:
		p.print(e.Name, "#", e.Arity)
	case *Lookup:
		p.print(operand{e.Input, primaryLevel}, "?")
		if e.Key == nil {
			p.print("*")
		} else {
			p.print("(", e.Key, ")")
		}
	case *ContainsText:
		p.print(operand{e.Input, concatLevel}, " contains text ", e.Selection)
	default:
		p.control(e)
		p.constructor(e)
	}
}

func (p *printer) literal(value item.Item) {
	text := item.StringOf(value)
	quoted := `"` + strings.NewReplacer(`"`, `""`, "&", "&amp;", "\n", "&#10;").Replace(text) + `"`
	switch t := value.Type(); t {
	case item.TypeString:
		p.print(quoted)
	case item.TypeInteger, item.TypeDecimal:
		p.print(text)
	case item.TypeBoolean:
		p.print(text, "()")
	default:
		p.print(t, "(", quoted, ")")
	}
}

func (p *printer) path(e *Slash) {
	left, slash := e.Left, "/"
	if inner, ok := left.(*Slash); ok {
		if step, ok := inner.Right.(*Step); ok && step.Axis == DescendantOrSelf && step.Test.Kind == 0 && step.Predicates == nil {
			left, slash = inner.Left, "//"
		}
	}
	if _, root := left.(*Root); !root {
		p.expr(left, pathLevel)
	}
	level := primaryLevel
	if _, step := e.Right.(*Step); step {
		level = pathLevel
	}
	p.print(slash, operand{e.Right, level})
}

func (p *printer) step(e *Step) {
	test, principal := e.Test.String(), xdm.Element
	switch e.Axis {
	case Child:
	case AttributeAxis:
		p.print("@")
		principal = xdm.Attribute
	default:
		p.print(e.Axis, "::")
	}
	if e.Test.Kind == principal && e.Test.Type == 0 {
		test = test[len(principal.String())+1 : len(test)-1]
	}
	p.print(test, when(test == "", "*"))
	for _, predicate := range e.Predicates {
		p.print("[", predicate, "]")
	}
}

func (p *printer) control(e Expr) {
	switch e := e.(type) {
	case *FLWOR:
		for _, c := range e.Clauses {
			p.clause(c)
			p.print(" ")
		}
		p.print("return ", e.Return)
	case *If:
		p.print("if (", e.Cond, ") then ", e.Then, " else ", e.Else)
	case *Quantified:
		p.print(when(e.Every, "every "), when(!e.Every, "some "), e.Var, " in ", e.In, " satisfies ", e.Satisfies)
	case *Switch:
		p.print("switch (", e.Input, ")")
		for _, c := range e.Cases {
			for _, value := range c.Values {
				p.print(" case ", value)
			}
			p.print(" return ", c.Return)
		}
		p.print(" default return ", e.Default)
	case *Typeswitch:
		p.print("typeswitch (", e.Input, ")")
		for _, c := range e.Cases {
			p.print(when(c.Types != nil, " case"), when(c.Types == nil, " default"))
			p.optional(" ", c.Var)
			for i, t := range c.Types {
				p.print(when(i == 0 && c.Var != nil, " as"), when(i > 0, " |"), " ", t)
			}
			p.print(" return ", c.Return)
		}
	case *Try:
		p.print("try {", e.Body, "}")
		for _, c := range e.Catches {
			for i, t := range c.Tests {
				p.print(when(i == 0, " catch "), when(i > 0, " | "), when(!t.AnySpace, "Q{"+t.Space+"}"),
					when(t.AnySpace && !t.AnyLocal, "*:"), t.Local, when(t.AnyLocal, "*"))
			}
			p.print(" {", c.Body, "}")
		}
	}
}

func (p *printer) constructor(e Expr) {
	switch e := e.(type) {
	case *Function:
		p.print("function(")
		for i, param := range e.Params {
			p.print(when(i > 0, ", "), param)
		}
		p.print(") {", e.Body, "}")
	case *Map:
		p.print("map {")
		for i, key := range e.Keys {
			p.print(when(i > 0, ", "), key, ": ", e.Values[i])
		}
		p.print("}")
	case *Array:
		if e.Curly {
			p.print("array {", e.Members, "}")
		} else {
			p.print("[", e.Members, "]")
		}
	case *Template:
		p.print("``[")
		for _, part := range e.Parts {
			p.print("`{", part, "}`")
		}
		p.print("]``")
	case *Document:
		p.print("document {", e.Content, "}")
	case *Element:
		p.print("element ", e.Name, " {", e.Content, "}")
	case *Attribute:
		p.print("attribute ", e.Name, " {", e.Value, "}")
	case *Text:
		p.print("text {", e.Value, "}")
	case *Comment:
		p.print("comment {", e.Value, "}")
	case *Instruction:
		p.print("processing-instruction ", e.Name, " {", e.Value, "}")
	case *Namespace:
		p.print("namespace ", e.Name, " {", e.Value, "}")
	}
}

func (p *printer) clause(c Clause) {
	switch c := c.(type) {
	case *For:
		p.print("for ", c.Var, when(c.AllowingEmpty, " allowing empty"))
		p.optional(" at ", c.At)
		p.optional(" score ", c.Score)
		p.print(" in ", c.In)
	case *Let:
		p.print("let ", when(c.Score, "score "), c.Var, " := ", c.Value)
	case *Window:
		p.print("for ", when(c.Sliding, "sliding"), when(!c.Sliding, "tumbling"), " window ", c.Var, " in ", c.In)
		p.edge(" start", c.Start)
		p.edge(when(c.OnlyEnd, " only")+" end", c.End)
	case *Where:
		p.print("where ", c.Cond)
	case *GroupBy:
		for i, key := range c.Keys {
			p.print(when(i == 0, "group by "), when(i > 0, ", "), key.Var)
			if ref, ok := key.Value.(*VarRef); !ok || !ref.Var.Name.Is(key.Var.Name) {
				p.print(" := ", key.Value)
			}
		}
	case *OrderBy:
		for i, key := range c.Keys {
			p.print(when(i == 0, "order by "), when(i > 0, ", "), key.Value, when(key.Descending, " descending"), when(key.EmptyGreatest, " empty greatest"))
		}
	case *Count:
		p.print("count ", c.Var)
	}
}

func (p *printer) edge(keyword string, e WindowEdge) {
	if e.When == nil {
		return
	}
	p.print(keyword)
	p.optional(" ", e.Item)
	p.optional(" at ", e.At)
	p.optional(" previous ", e.Previous)
	p.optional(" next ", e.Next)
	p.print(" when ", e.When)
}

// SelectionString returns s as a query would have it.
func SelectionString(s Selection) string {
	var p printer
	p.selection(s)
	return p.String()
}

func (p *printer) selection(s Selection) {
	switch s := s.(type) {
	case *FTWords:
		p.print("{", s.Value, "}", [...]string{"", " any word", " all", " all words", " phrase"}[s.Mode])
		if s.Occurs != nil {
			p.ftRange(" occurs", *s.Occurs, " times")
		}
		o := s.Options
		p.print([...]string{"", " using case sensitive", " using lowercase", " using uppercase"}[o.Case],
			when(o.Diacritics, " using diacritics sensitive"), when(o.Wildcards, " using wildcards"),
			when(o.Stemming, " using stemming"), when(o.Language != "", ` using language "`+o.Language+`"`))
	case *FTAnd:
		p.print("(", s.Left, " ftand ", s.Right, ")")
	case *FTOr:
		p.print("(", s.Left, " ftor ", s.Right, ")")
	case *FTNotIn:
		p.print("(", s.Left, " not in ", s.Right, ")")
	case *FTNot:
		p.print("(ftnot ", s.Of, ")")
	case *FTOrdered:
		p.print("(", s.Of, " ordered)")
	case *FTWindow:
		p.print("(", s.Of, " window ", operand{s.Size, additiveLevel}, " words)")
	case *FTDistance:
		p.print("(", s.Of)
		p.ftRange(" distance", s.Range, " words)")
	case *FTContent:
		p.print("(", s.Of, when(!s.AtEnd, " at start"), when(!s.AtStart, " at end"), when(s.AtStart && s.AtEnd, " entire content"), ")")
	case *FTWeight:
		p.print("(", s.Of, " weight {", s.Weight, "})")
	}
}

func (p *printer) ftRange(before string, r FTRange, after string) {
	least, most := operand{r.Min, additiveLevel}, operand{r.Max, additiveLevel}
	switch {
	case r.Exactly:
		p.print(before, " exactly ", least, after)
	case r.Max == nil:
		p.print(before, " at least ", least, after)
	case r.Min == nil:
		p.print(before, " at most ", most, after)
	default:
		p.print(before, " from ", least, " to ", most, after)
	}
}
