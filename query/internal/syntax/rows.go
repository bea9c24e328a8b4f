package syntax

import (
	"slices"
	"strconv"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// The limits on the two forms that give rows.
const (
	// MaxRepeat is the largest count in {n,m}.
	MaxRepeat = 1000
	// MaxRouteSteps is the most steps in a route with its repeats written out, as its automaton has them.
	MaxRouteSteps = 10_000
	// MaxVariables is the most variables that bind or along may bind: a set of them fits a word.
	MaxVariables = 64
)

func (p *parser) bind() {
	p.eat("bind")
	for more := true; more; more = p.eat(",") {
		p.binding()
	}
	p.clauses()
}

func (p *parser) binding() {
	offset := p.pos
	name := p.variableName()
	if !p.eatWord("in") {
		p.expected(`"in"`)
	}
	binding := &Binding{From: FromDocuments}
	if p.peek() == '$' {
		from := p.variable()
		binding.From = p.Slots[from.Slot].Index
		if binding.From == External {
			p.fail(from.Offset(), "unknown variable $%s; a path starts at a variable that is bound before it", from.Name)
		}
	}
	start := p.pos
	links := p.links(nil)
	if len(links) == 0 {
		p.expected(`"/", "//" or "~>"`)
	}
	binding.Route, binding.Steps = sequence(links), plainSteps(links)
	p.checkSize(binding.Route, start)
	binding.Slot = p.declare(name, offset, len(p.Bindings))
	p.Bindings = append(p.Bindings, binding)
}

// declare makes a variable the query's own.
func (p *parser) declare(name string, offset, index int) int {
	if slot, ok := p.slots[name]; ok {
		if p.Slots[slot].Index != External {
			p.fail(offset, "$%s is bound twice", name)
		}
		if p.Form == Along {
			p.failAlongVariable(p.Slots[slot].Offset, name)
		}
		p.fail(p.Slots[slot].Offset, "$%s is used before it is bound", name)
	}
	if index == MaxVariables {
		p.fail(offset, "a query may bind at most %d variables", MaxVariables)
	}
	slot := p.slot(name, offset)
	p.Slots[slot].Index = index
	return slot
}

func sequence(parts []*Route) *Route {
	if len(parts) == 1 {
		return parts[0]
	}
	return &Route{Kind: Sequence, Parts: parts}
}

// links appends the links that come next to parts.
func (p *parser) links(parts []*Route) []*Route {
	for {
		switch offset := p.pos; {
		case p.eat("//"):
			anyChild := &Route{Kind: Move, Step: &Step{Offset: offset, Test: KindTest(xdm.Element)}}
			parts = append(parts, &Route{Kind: Repeat, Parts: []*Route{anyChild}, Max: Unbounded})
			parts = p.unit(parts)
		case p.eat("/"):
			parts = p.unit(parts)
		case p.eat("~>"):
			parts = append(parts, &Route{Kind: Reach, Step: p.target(`after "~>"`)})
		default:
			return parts
		}
	}
}

// unit appends a step or a group to parts.
func (p *parser) unit(parts []*Route) []*Route {
	if p.peek() != '(' {
		return append(parts, p.repeat(p.move()))
	}
	p.open()
	group := &Route{Kind: Choice}
	for more := true; more; more = p.eat("|") {
		group.Parts = append(group.Parts, sequence(p.links(p.unit(nil))))
	}
	p.shut(")", `"/", "|" or ")"`)
	if len(group.Parts) == 1 {
		group = group.Parts[0]
	}
	parts = append(parts, p.repeat(group))
	if offset := p.pos; p.peek() == '[' {
		guard := &Step{offset, Self, KindTest(0), p.unorderedPredicates("after a group")}
		parts = append(parts, &Route{Kind: Guard, Step: guard})
	}
	return parts
}

func (p *parser) move() *Route {
	step := &Step{Offset: p.pos}
	switch call := p.callAhead(); {
	case p.eat("@"):
		step.Axis, step.Test = Attribute, p.nameTest(xdm.Attribute)
		if p.eat("=>") {
			return &Route{Kind: Reference, Via: step.Test, Step: p.target(`after "=>"`)}
		}
	case call == "text":
		step.Test = p.nodeTest(Child)
	case call != "" || p.peek() == '.' || !p.startsStep(p.pos) || p.axis() != Child || p.pos != step.Offset:
		p.pos = step.Offset
		p.expected(`a name, "*", "@", "text()" or "(" (other steps go in a predicate or a column)`)
	default:
		step.Test = p.nameTest(xdm.Element)
	}
	step.Predicates = p.predicates()
	return &Route{Kind: Move, Step: step}
}

// target parses the name and predicates after => or ~>.
func (p *parser) target(where string) *Step {
	step := &Step{Offset: p.pos, Axis: Self}
	step.Test = p.nameTest(xdm.Element)
	step.Predicates = p.unorderedPredicates(where)
	return step
}

// unorderedPredicates parses predicates on nodes that have no positions.
func (p *parser) unorderedPredicates(where string) []Expr {
	predicates := p.predicates()
	for _, predicate := range predicates {
		if predicate.Type() == AnyType {
			p.fail(predicate.Offset(), "%s may be a position, which has no meaning %s; write boolean(%[1]s)", predicate, where)
		}
		if IsPositional(predicate) {
			p.fail(predicate.Offset(), "a position has no meaning %s", where)
		}
	}
	return predicates
}

// repeat wraps body in the repeat that comes next, if any.
func (p *parser) repeat(body *Route) *Route {
	least, most, offset := 0, Unbounded, p.pos
	switch {
	case p.eat("*"):
	case p.eat("+"):
		least = 1
	case p.eat("?"):
		most = 1
	case p.eat("{"):
		least = p.repeatCount()
		if !p.eat(",") {
			most = least
		} else if p.peek() != '}' {
			most = p.repeatCount()
		}
		p.expect("}", `"}"`)
		if most != Unbounded && most < least {
			p.fail(offset, "a repeat cannot be at least %d and at most %d", least, most)
		}
	default:
		return body
	}
	route := &Route{Kind: Repeat, Parts: []*Route{body}, Min: least, Max: most}
	p.checkSize(route, offset)
	return route
}

func (p *parser) repeatCount() int {
	digits := p.Text[p.pos:p.digitsEnd(p.pos)]
	if digits == "" {
		p.expected("a count")
	}
	count, err := strconv.Atoi(digits)
	if err != nil || count > MaxRepeat {
		p.fail(p.pos, "a repeat count may be at most %d; * and + have no limit", MaxRepeat)
	}
	p.advance(len(digits))
	return count
}

func (p *parser) checkSize(route *Route, offset int) {
	if route.size() > MaxRouteSteps {
		p.fail(offset, "with its repeats written out, this path has more than %d steps", MaxRouteSteps)
	}
}

// size counts the steps of r with its repeats written out, up to just past the limit.
func (r *Route) size() int {
	size := 0
	for _, part := range r.Parts {
		size += part.size()
	}
	return min(max(size, 1)*max(r.Min, r.Max, 1), MaxRouteSteps+1)
}

// isAnyPath reports whether r is ** or the first half of //.
func (r *Route) isAnyPath() bool {
	if r.Kind != Repeat || r.Min != 0 || r.Max != Unbounded || r.Parts[0].Kind != Move {
		return false
	}
	step := r.Parts[0].Step
	return step.Test == KindTest(xdm.Element) && len(step.Predicates) == 0
}

// plainSteps returns links as XPath steps, or nil if they need more than XPath has.
func plainSteps(links []*Route) []*Step {
	var steps []*Step
	for i, link := range links {
		switch {
		case link.Kind == Move:
			steps = appendStep(steps, link.Step)
		case link.isAnyPath() && i < len(links)-1:
			steps = appendStep(steps, anyDescendantOrSelf(link.Parts[0].Step.Offset))
		default:
			return nil
		}
	}
	return steps
}

func (p *parser) along() {
	p.eat("along")
	for more := true; more; more = p.eat(",") {
		p.chain()
	}
	p.clauses()
	for _, node := range p.Nodes {
		if slot := p.Slots[node.Slot]; node.Test.Kind == 0 {
			p.fail(slot.Offset, "unknown variable $%s; give it a name somewhere, as in $%[1]s=name", slot.Name)
		}
	}
}

func (p *parser) chain() {
	// A leading // says nothing: a chain may start anywhere.
	root := !p.eat("//") && p.eat("/")
	upper := p.alongNode()
	p.Nodes[upper].Root = p.Nodes[upper].Root || root
	for p.peek() == '/' {
		axis := Descendant
		if !p.eat("//") {
			axis = Child
			p.advance(1)
		}
		lower := p.alongNode()
		p.Edges = append(p.Edges, Edge{upper, lower, axis})
		upper = lower
	}
}

// alongNode parses one mention of a node, and returns its index.
func (p *parser) alongNode() int {
	offset, name := p.pos, ""
	if p.peek() == '$' {
		name = p.variableName()
		if !p.eat("=") {
			return p.alongPredicates(p.alongIndex(name, offset))
		}
	}
	explicit, test := name != "", p.nameTest(xdm.Element)
	if !explicit {
		name = p.Text[offset:p.end]
		if !test.IsExact() {
			p.fail(offset, "%s needs a variable, as in $x=%[1]s", name)
		}
	}
	index := p.alongIndex(name, offset)
	node := p.Nodes[index]
	if node.Test.Kind != 0 && (explicit || node.Test != test) {
		p.fail(offset, "$%s is bound twice; mention it again as plain $%[1]s", name)
	}
	node.Test = test
	return p.alongPredicates(index)
}

// alongPredicates adds the predicates of one mention to the node at index, which it returns.
func (p *parser) alongPredicates(index int) int {
	predicates := p.unorderedPredicates("in along")
	walkAll(predicates, func(e Expr) bool {
		if variable, ok := e.(*Variable); ok && variable.Uses() == UsesBound {
			p.failAlongVariable(variable.Offset(), variable.Name)
		}
		return true
	})
	p.Nodes[index].Predicates = append(p.Nodes[index].Predicates, predicates...)
	return index
}

func (p *parser) failAlongVariable(offset int, name string) {
	p.fail(offset, `a predicate of along cannot use $%s; move the condition to "where"`, name)
}

// alongIndex returns the index of the node of a variable, adding one without a test if it is new.
func (p *parser) alongIndex(name string, offset int) int {
	if slot, ok := p.slots[name]; ok && p.Slots[slot].Index != External {
		return p.Slots[slot].Index
	}
	p.Nodes = append(p.Nodes, &AlongNode{Slot: p.declare(name, offset, len(p.Nodes))})
	return len(p.Nodes) - 1
}

// clauses parses where and return.
func (p *parser) clauses() {
	wanted := `"/", ",", "where" or "return"`
	if p.eatWord("where") {
		p.Where, wanted = p.expr(), `an operator or "return"`
	}
	if !p.eatWord("return") {
		p.expected(wanted)
	}
	for more := true; more; more = p.eat(",") {
		start := p.pos
		column := Column{Expr: p.expr()}
		column.Name = p.Text[start:p.end]
		if p.eatWord("as") {
			column.Name = p.qualifiedNameAt(p.pos)
			if column.Name == "" {
				p.expected("a name for the column")
			}
			if slices.ContainsFunc(p.Columns, func(c Column) bool { return c.Name == column.Name }) {
				p.fail(p.pos, "two columns are named %s", column.Name)
			}
			p.advance(len(column.Name))
		}
		p.Columns = append(p.Columns, column)
	}
}
