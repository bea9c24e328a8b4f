package eval

import (
	"bytes"
	"math"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

func (s Scope) booleanCall(e *syntax.Call) func() bool {
	switch e.Name {
	case "true", "false":
		return constant(e.Name == "true")
	case "boolean":
		return s.Boolean(e.Args[0])
	case "not":
		return not(s.Boolean(e.Args[0]))
	case "exists", "empty":
		if !isSet(s.ev.TypeOf(e.Args[0])) {
			return constant(e.Name == "exists")
		}
		if e.Name == "exists" {
			return s.Boolean(e.Args[0])
		}
		return not(s.Boolean(e.Args[0]))
	case "lang":
		return s.lang(e.Args[0])
	case "matches":
		pattern, text := s.pattern(e), s.String(e.Args[0])
		return func() bool {
			re := pattern()
			return re != nil && re.Match(text())
		}
	}
	return s.hasPart(e.Name, e.Args[0], e.Args[1])
}

func not(test func() bool) func() bool { return func() bool { return !test() } }

// langStep is ancestor-or-self::*[@xml:lang], with the predicate left to lang.
var (
	langStep      = &syntax.Step{Axis: syntax.AncestorOrSelf, Test: syntax.KindTest(xdm.Element)}
	langAttribute = &syntax.Step{Axis: syntax.Attribute, Test: syntax.Test{Kind: xdm.Attribute, Space: xdm.XMLSpace, Local: "lang"}}
)

func (s Scope) lang(arg syntax.Expr) func() bool {
	wanted, context := s.held(arg), s.context().first()
	attribute, holder := s.ev.Step(langAttribute), s.ev.Step(langStep)
	holder.memo = s.ev.newMemo(langStep)
	holder.guard = func(element xdm.Node) bool {
		_, ok := attribute.attribute(element)
		return ok
	}
	return func() bool {
		n, ok := context()
		if ok {
			n, _ = holder.nearest(n)
			n, ok = attribute.attribute(n)
		}
		if !ok {
			return false
		}
		want := wanted()
		have := s.ev.value(n)
		if len(have) > len(want) && have[len(want)] == '-' {
			have = have[:len(want)]
		}
		return bytes.EqualFold(have, want)
	}
}

func (s Scope) numberCall(e *syntax.Call) func() float64 {
	var apply func(float64) float64
	switch focus := s.focus; e.Name {
	case "position", "last":
		if focus == nil {
			return constant(1.0)
		}
		if e.Name == "last" {
			return func() float64 { return float64(focus.Size) }
		}
		return func() float64 { return float64(focus.Position) }
	case "count":
		count := s.Count(e.Args[0])
		return func() float64 { return float64(count()) }
	case "string-length":
		return s.stringLength(e.Args[0])
	case "number":
		return s.Number(e.Args[0])
	case "sum", "avg", "min", "max":
		return s.aggregate(e)
	case "floor":
		apply = math.Floor
	case "ceiling":
		apply = math.Ceil
	case "round":
		apply = round
	case "abs":
		apply = math.Abs
	}
	number := s.Number(e.Args[0])
	return func() float64 { return apply(number()) }
}

// round takes halves upwards. Adding 0.5 first would itself round.
func round(x float64) float64 {
	rounded := math.Floor(x)
	if x-rounded >= 0.5 {
		rounded++
	}
	return math.Copysign(rounded, x)
}

// An Aggregate gathers numbers for sum, avg, min and max.
type Aggregate struct {
	count            int64
	sum, least, most float64
}

// Add takes the next number, in document order.
func (a *Aggregate) Add(number float64) {
	a.count++
	if a.count == 1 {
		a.least, a.most = number, number
	}
	a.sum, a.least, a.most = a.sum+number, min(a.least, number), max(a.most, number)
}

// Result returns the value of one of the four functions.
func (a *Aggregate) Result(function string) float64 {
	switch {
	case function == "sum":
		return a.sum
	case a.count == 0:
		return math.NaN()
	case function == "min":
		return a.least
	case function == "max":
		return a.most
	}
	return a.sum / float64(a.count)
}

func (s Scope) aggregate(e *syntax.Call) func() float64 {
	if e.Name == "sum" && !isSet(s.ev.TypeOf(e.Args[0])) {
		s.nodes(e.Args[0]) // reports the type
	}
	var total Aggregate
	numbers := s.Numbers(e.Args[0])
	add := func(number float64) bool {
		total.Add(number)
		return true
	}
	return func() float64 {
		total = Aggregate{}
		numbers(add)
		return total.Result(e.Name)
	}
}

func (s Scope) stringCall(e *syntax.Call) func() []byte {
	switch e.Name {
	case syntax.ValueFunction:
		return s.testedValue()
	case "string":
		return s.String(e.Args[0])
	case "name", "local-name", "namespace-uri":
		return s.name(e)
	case "document-name":
		return s.documentName(e.Args[0])
	case "concat":
		return s.concat(e.Args)
	case "string-join":
		return s.join(e.Args)
	case "substring":
		return s.substring(e.Args)
	case "substring-before", "substring-after":
		both, wantAfter := s.pair(e.Args[0], e.Args[1]), e.Name == "substring-after"
		return func() []byte {
			head, tail, found := bytes.Cut(both())
			if wantAfter || !found {
				return tail
			}
			return head
		}
	case "translate":
		return s.translate(e.Args)
	case "replace":
		return s.replace(e)
	case "normalize-space":
		return rewritten(s.String(e.Args[0]), appendNormalized)
	case "lower-case":
		return rewritten(s.String(e.Args[0]), appendLower)
	}
	return rewritten(s.String(e.Args[0]), appendUpper)
}

func (s Scope) name(e *syntax.Call) func() []byte {
	var buffer []byte
	first := s.firstNode(e.Args[0])
	return func() []byte {
		var name xdm.Name
		switch n := first(); {
		case n.Kind == 0:
		case e.Name == "name" || n.Kind == xdm.Namespace:
			name = s.ev.tree.Name(n)
		default: // the handle has all but the prefix
			name = s.ev.names.Name(n.Name)
		}
		buffer = buffer[:0]
		switch {
		case e.Name == "namespace-uri":
			buffer = append(buffer, name.Space...)
		case name.Prefix != "":
			buffer = append(append(append(buffer, name.Prefix...), ':'), name.Local...)
		default:
			buffer = append(buffer, name.Local...)
		}
		return buffer
	}
}

func (s Scope) documentName(nodes syntax.Expr) func() []byte {
	var buffer []byte
	first := s.firstNode(nodes)
	return func() []byte {
		buffer = buffer[:0]
		if n := first(); n.Kind != 0 {
			buffer = append(buffer, s.ev.tree.DocumentName(n)...)
		}
		return buffer
	}
}
