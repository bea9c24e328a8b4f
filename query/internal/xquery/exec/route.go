package exec

import (
	"slices"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

// A path takes some steps from one node at a time.
type path struct {
	m      *machine
	steps  []core.Step
	guided int // how many of the first steps the guide can take; -1 if it is not to be asked
	routes map[guide.Path]*route
	recent *route
}

// A route is where the guide's steps lead from the nodes of one path. All nodes
// of the targets that lie within a start node are results, and no others.
type route struct {
	from    guide.Path
	targets []guide.Path
	extents []*extent // of the targets, once they are needed
	nested  bool      // a node of one target may lie within one of another
}

func (c *compiler) path(e *core.Expr) *path {
	p := &path{m: c.m, steps: e.Steps, guided: -1}
	if c.m.store != nil {
		p.guided = guidedSteps(e.Steps)
	}
	if p.guided >= 0 {
		c.note.Name("guide")
	}
	return p
}

// guidedSteps returns how many of the first steps select just elements, or attributes of one name.
func guidedSteps(steps []core.Step) int {
	for i, step := range steps {
		test := step.Test
		named := test.Type == 0 && (test.Kind == xdm.Element || test.Kind == xdm.Attribute && test.HasLocal && test.HasSpace)
		// Only elements have attributes and children, so before such a step // means those.
		leads := step.IsAnyDescendantOrSelf() && (step.Next != nil || i+1 < len(steps) && steps[i+1].Axis <= syntax.AttributeAxis)
		if step.IsDownward() && (named || leads) {
			continue
		}
		if !core.AllDownward(steps) || i == 0 && !isTextStep(steps) {
			return -1
		}
		return i
	}
	return len(steps)
}

func isTextStep(steps []core.Step) bool {
	return len(steps) == 1 && steps[0].Axis == syntax.Child && steps[0].Test.Kind == xdm.Text
}

// reach returns the paths that steps lead to from some others, in preorder.
func (s *indexes) reach(paths []guide.Path, steps []core.Step) []guide.Path {
	g := s.Guide
	for _, step := range steps {
		var reached []guide.Path
		for i, p := range paths {
			if step.Axis == syntax.Self || step.Axis == syntax.DescendantOrSelf {
				reached = s.appendPassing(reached, paths[i:i+1], step)
			}
			if step.Axis != syntax.Self {
				reached = s.appendPassing(reached, s.below(p, step), step)
			}
		}
		slices.SortFunc(reached, func(a, b guide.Path) int { return g.Rank(a) - g.Rank(b) })
		paths = slices.Compact(reached)
		if step.Next != nil {
			next := []core.Step{*step.Next}
			paths = slices.DeleteFunc(paths, func(p guide.Path) bool { return len(s.reach([]guide.Path{p}, next)) == 0 })
		}
	}
	return paths
}

// below returns the paths below p among which a step finds its nodes.
func (s *indexes) below(p guide.Path, step core.Step) []guide.Path {
	test, deep := step.Test, step.Axis == syntax.Descendant || step.Axis == syntax.DescendantOrSelf
	if !test.HasLocal || !test.HasSpace {
		if deep {
			return s.Guide.Below(p)
		}
		return s.Guide.Children(p)
	}
	name, ok := s.Tree.Names().Find(test.Space, test.Local)
	if ok && deep {
		return s.Guide.NamedBelow(p, test.Kind, name)
	}
	if child, found := s.Guide.Child(p, test.Kind, name); ok && found {
		return []guide.Path{child}
	}
	return nil
}

func (s *indexes) appendPassing(dst, paths []guide.Path, step core.Step) []guide.Path {
	for _, p := range paths {
		kind := s.Guide.Kind(p)
		onAxis := step.Axis == syntax.Self || (kind == xdm.Attribute) == (step.Axis == syntax.AttributeAxis)
		if onAxis && s.Guide.Count(p) > 0 && (step.Test.Kind == 0 || step.Test.Kind == kind) && passesName(step.Test, s.Tree.Names().Name(s.Guide.Name(p))) {
			dst = append(dst, p)
		}
	}
	return dst
}

// Below so many targets, a search of each is as cheap as a step of a walk.
const fewTargets = 8

// routeFrom returns the route for a start node, or nil if it is better to walk.
func (p *path) routeFrom(n *item.Node) *route {
	s := p.m.store
	if p.guided < 0 || n.Tree != s.tree || !n.IsParent() {
		return nil
	}
	r, from := p.recent, s.pathOf(n)
	if r == nil || r.from != from {
		r = p.route(from)
		p.recent = r
	}
	if len(r.targets) > fewTargets && uint64(len(r.targets)) > 2*elementsIn(n.Node) || r.nested && p.guided < len(p.steps) {
		return nil
	}
	for len(r.extents) < len(r.targets) {
		r.extents = append(r.extents, s.extent(r.targets[len(r.extents)]))
	}
	return r
}

func (p *path) route(from guide.Path) *route {
	if r := p.routes[from]; r != nil {
		return r
	}
	s := p.m.store
	r := &route{from: from, targets: s.reach([]guide.Path{from}, p.steps[:p.guided])}
	for i := 1; i < len(r.targets); i++ {
		r.nested = r.nested || s.Guide.Above(r.targets[i-1], r.targets[i])
	}
	if p.routes == nil {
		p.routes = map[guide.Path]*route{}
	}
	p.routes[from] = r
	return r
}

// visit visits in document order the nodes that the steps reach from n.
func (p *path) visit(f *frame, n *item.Node, visit visitor) bool {
	r := p.routeFrom(n)
	switch {
	case r == nil:
		return p.walk(f, n.Tree, n.Node, p.steps, visit)
	case len(r.extents) > 1:
		return p.merge(f, r.extents, n, visit)
	case len(r.extents) == 0:
		return true
	}
	// A visitor may move the extent, so each round seeks anew.
	x := r.extents[0]
	for anchor := n.Anchor; x.within(anchor, n.End); {
		anchor = x.span().Start() + 1
		if !p.finish(f, x, visit) {
			return false
		}
	}
	return true
}

func (p *path) walk(f *frame, t *item.Tree, n xdm.Node, steps []core.Step, visit visitor) bool {
	return p.m.walkAll(t, n, steps, func(n xdm.Node) bool { return visit(f, p.m.walked(t, n)) })
}

// finish takes the steps that the guide has left, from the node that x is at.
func (p *path) finish(f *frame, x *extent, visit visitor) bool {
	m := p.m
	m.Poll()
	if p.guided == len(p.steps) {
		return visit(f, m.listed(x, false))
	}
	rest := p.steps[p.guided:]
	if isTextStep(rest) && x.model.Kind == xdm.Element {
		if text, ok := x.text(); ok {
			return text == "" || visit(f, m.listed(x, true))
		}
	}
	t, n := m.handle(m.listed(x, false))
	return p.walk(f, t, n, rest, visit)
}

// A head is the next node of an extent in a merge.
type head struct {
	start  pid.Anchor
	extent *extent
}

// merge visits the nodes that several extents have within n. The heads are a heap.
func (p *path) merge(f *frame, extents []*extent, n *item.Node, visit visitor) bool {
	var room [fewTargets]head
	heads := room[:0]
	for _, x := range extents {
		if x.within(n.Anchor, n.End) {
			heads = append(heads, head{x.span().Start(), x})
		}
	}
	for i := len(heads)/2 - 1; i >= 0; i-- {
		siftDown(heads, i)
	}
	for len(heads) > 0 {
		start, x := heads[0].start, heads[0].extent
		if x.seek(start) && !p.finish(f, x, visit) {
			return false
		}
		if x.within(start+1, n.End) {
			heads[0].start = x.span().Start()
		} else {
			heads[0], heads = heads[len(heads)-1], heads[:len(heads)-1]
		}
		siftDown(heads, 0)
	}
	return true
}

func siftDown(heads []head, i int) {
	for child := 2*i + 1; child < len(heads); i, child = child, 2*child+1 {
		if child+1 < len(heads) && heads[child+1].start < heads[child].start {
			child++
		}
		if heads[i].start <= heads[child].start {
			return
		}
		heads[i], heads[child] = heads[child], heads[i]
	}
}

// countSteps counts the nodes of a path, from the extents alone where it can.
func (c *compiler) countSteps(e *core.Expr) counter {
	total, input := c.register(), e.Args[0]
	tally := func(f *frame, _ *hit) bool {
		f.numbers[total]++
		return true
	}
	var run action
	if apart := input.Single() || input.Op == core.Documents; !apart {
		run = c.hits(e, tally)
	} else {
		defer c.explain(e)()
		p, note := c.path(e), c.note
		run = c.each(input, func(f *frame, it item.Item) bool {
			n, before := it.(*item.Node), f.numbers[total]
			if r := p.routeFrom(n); r == nil || p.guided < len(p.steps) {
				p.visit(f, n, tally)
			} else {
				for _, x := range r.extents {
					f.numbers[total] += x.count(n.Anchor, n.End)
				}
			}
			note.Count(f.numbers[total] - before)
			return true
		})
	}
	return func(f *frame) int64 {
		f.numbers[total] = 0
		run(f)
		return f.numbers[total]
	}
}
