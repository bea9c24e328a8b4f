package field

import (
	"iter"
	"math"
	"slices"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// Path implements [eval.Engine]. It takes steps down to elements and named attributes,
// or one step up, from one element after another. The last may have predicates.
func (r *Reader) Path(ev *eval.Evaluator, steps []*syntax.Step, use eval.Use) (int, eval.PathOp) {
	if use.Once || use.FromDocuments || !use.Single {
		return 0, nil
	}
	o := &op{Reader: r, ev: ev}
	filters := o.take(steps)
	if len(o.steps) == 0 {
		return 0, nil
	}
	ev.Note().Name("fields")
	o.filter, o.each, o.start, o.pass = ev.Predicates(filters...), o.run, o.from, o.send
	o.tally = func(xdm.Node) bool {
		o.count++
		return true
	}
	o.otherwise = ev.StepsWithout(r, o.steps, use)
	return len(o.steps), o
}

// An op is some steps, compiled. It is not reentrant.
type op struct {
	*Reader
	ev        *eval.Evaluator
	steps     []*syntax.Step      // without the filter
	position  int                 // unless 0, the one node to select: counted from 1, or lastChild
	upward    bool                // the one step is to the parent or the ancestors
	filter    func(xdm.Node) bool // may be nil
	otherwise eval.PathOp         // the same steps, for nodes that extents do not serve

	starts  int
	targets map[guide.Path]*targets
	latest  *targets

	in    eval.Start
	out   func(xdm.Node) bool
	count int64

	// Method values, made once.
	each               iter.Seq[xdm.Node]
	start, pass, tally func(xdm.Node) bool
}

const lastChild = -1

// take sets the steps of o to as many as it can serve, and returns the predicates of the last.
func (o *op) take(steps []*syntax.Step) (filters []syntax.Expr) {
	if isUpward(steps[0]) {
		return o.takeUpward(steps[0])
	}
	descends := false
	for i, step := range steps {
		toElements := (step.Axis == syntax.Child || step.Axis == syntax.Descendant) && step.Test.Kind == xdm.Element
		// The tree finds the attributes of the start node itself.
		toAttribute := step.IsNamedAttribute() && i > 0
		descends = descends || step.Axis == syntax.Descendant
		switch {
		case !toElements && !toAttribute, descends && step.HasLookup():
			return nil
		case len(step.Predicates) == 0:
			o.steps = append(o.steps, step)
			continue
		case !slices.ContainsFunc(step.Predicates, o.ev.IsPositional):
			o.steps = append(o.steps, &syntax.Step{Offset: step.Offset, Axis: step.Axis, Test: step.Test})
			return step.Predicates
		case i == 0:
			o.position = positionOf(step)
			if o.position != 0 {
				o.steps = steps[:1]
			}
			if o.position != 0 && len(steps) > 1 && steps[1].IsNamedAttribute() && len(steps[1].Predicates) == 0 {
				o.steps = steps[:2]
			}
		}
		return nil
	}
	return nil
}

func isUpward(step *syntax.Step) bool {
	return step.Axis == syntax.Parent || step.Axis == syntax.Ancestor
}

// takeUpward is take for a step to the parent or the ancestors. Of positions it understands [1].
func (o *op) takeUpward(step *syntax.Step) (filters []syntax.Expr) {
	o.upward = true
	if !slices.ContainsFunc(step.Predicates, o.ev.IsPositional) {
		o.steps = []*syntax.Step{{Offset: step.Offset, Axis: step.Axis, Test: step.Test}}
		return step.Predicates
	}
	if n, ok := step.Predicates[0].(*syntax.Number); ok && n.Value == 1 && len(step.Predicates) == 1 {
		o.steps, o.position = []*syntax.Step{step}, 1
	}
	return nil
}

// positionOf understands name[n] and name[last()], and returns 0 for any other step.
func positionOf(step *syntax.Step) int {
	if step.Axis != syntax.Child || !step.Test.IsExact() || len(step.Predicates) > 1 {
		return 0
	}
	if syntax.IsCall(step.Predicates[0], "last") {
		return lastChild
	}
	if n, ok := step.Predicates[0].(*syntax.Number); ok && n.Value >= 1 && n.Value < math.MaxInt32 && n.Value == math.Trunc(n.Value) {
		return int(n.Value)
	}
	return 0
}

func (o *op) Select(from eval.Start) iter.Seq[xdm.Node] {
	o.in = from
	return o.each
}

func (o *op) Count(from eval.Start) int64 {
	o.count = 0
	o.Select(from)(o.tally)
	return o.count
}

func (o *op) run(yield func(xdm.Node) bool) {
	o.out = yield
	o.in.Nodes(o.start)
}

func (o *op) send(n xdm.Node) bool {
	return !o.ev.Stopped() && (o.filter != nil && !o.filter(n) || o.out(n))
}

// from selects from the one start node.
func (o *op) from(n xdm.Node) bool {
	o.starts = min(o.starts+1, patience+1)
	var t *targets
	if n.Kind == xdm.Element && o.starts > patience {
		t = o.targetsOf(n)
	}
	switch {
	case t == nil:
		o.otherwise.Select(eval.Start{Nodes: func(yield func(xdm.Node) bool) { yield(n) }})(o.pass)
	case len(t.cursors) == 0:
	case o.upward:
		o.ancestors(t.cursors, n)
	case o.position != 0:
		o.child(t, n)
	default:
		o.merge(t.cursors, n)
	}
	return false
}

// merge sends the nodes of some paths that lie in the range of n. Whoever takes
// one may move the cursors, as they are shared, so each is sought again.
func (o *op) merge(cursors []*cursor, n xdm.Node) {
	for from := n.Anchor; ; {
		var first *cursor
		next := n.End + 1
		for _, c := range cursors {
			if c.seek(from) && c.span().Start() < next {
				first, next = c, c.span().Start()
			}
		}
		if first == nil || !o.sendAt(first) {
			return
		}
		from = next + 1
	}
}

// child sends the child that has the position, or its attribute.
func (o *op) child(t *targets, parent xdm.Node) {
	c, counted := t.cursors[0], t.counted
	found := o.position == lastChild && counted.seekLast(parent.End)
	for i, from := 0, parent.Anchor; i < o.position; i++ {
		found = counted.seek(from) && counted.span().Start() < parent.End && !o.ev.Stopped()
		if !found {
			return
		}
		from = counted.span().End() + 1
	}
	if !found {
		return
	}
	start := counted.span().Start()
	if pid.NewRange(parent.Anchor, parent.End).Holds(start) && (c == counted || c.seek(start) && c.span().Start() == start) {
		o.sendAt(c)
	}
}

// ancestors sends the node of each path that holds n.
func (o *op) ancestors(cursors []*cursor, n xdm.Node) {
	for _, c := range cursors {
		if !c.seekHolder(n.Anchor) {
			o.view.FailIndex(n.Anchor)
			return
		}
		if !o.sendAt(c) {
			return
		}
	}
}

func (o *op) sendAt(c *cursor) bool {
	anchor := c.span().Start()
	o.sent = c
	n, ok := c.node()
	if !ok {
		n, ok = o.view.NodeAt(c.path, anchor)
	}
	if !ok {
		o.view.FailIndex(anchor)
	}
	return ok && o.send(n)
}

// targets are the paths that the steps lead to from one path.
type targets struct {
	from     guide.Path
	cursors  []*cursor
	counted  *cursor // for the position of a child, the path among whose nodes it counts
	unserved bool
}

// targetsOf returns nil if the paths are too many, or lead to a document.
func (o *op) targetsOf(element xdm.Node) *targets {
	path, ok := o.pathOf(element)
	if !ok {
		return nil
	}
	if o.latest == nil || o.latest.from != path {
		o.latest = o.targets[path]
	}
	if o.latest == nil {
		if o.targets == nil {
			o.targets = map[guide.Path]*targets{}
		}
		o.latest = o.findTargets(path)
		o.targets[path] = o.latest
	}
	if o.latest.unserved {
		return nil
	}
	return o.latest
}

func (o *op) findTargets(from guide.Path) *targets {
	paths := []guide.Path{from}
	for _, step := range o.steps {
		var reached []guide.Path
		for _, path := range paths {
			reached = o.appendTargets(reached, path, step)
		}
		slices.Sort(reached)
		paths = slices.Compact(reached)
		if len(paths) > maxPaths || slices.Contains(paths, guide.Root) {
			return &targets{from: from, unserved: true}
		}
	}
	if o.upward {
		slices.SortFunc(paths, func(a, b guide.Path) int { return o.view.Guide.Rank(a) - o.view.Guide.Rank(b) })
	}
	if o.upward && o.position == 1 {
		paths = paths[max(len(paths)-1, 0):]
	}
	t := &targets{from: from}
	for _, path := range paths {
		t.cursors = append(t.cursors, o.cursor(path))
	}
	if o.position != 0 && !o.upward && len(paths) > 0 {
		t.counted = o.cursor(o.countedPath(paths[0]))
	}
	return t
}

// countedPath returns the path of the children that lead to target. Attributes that all of them have stand for them.
func (o *op) countedPath(target guide.Path) guide.Path {
	g := o.view.Guide
	if g.Kind(target) == xdm.Attribute && g.Count(target) < g.Count(g.Parent(target)) {
		return g.Parent(target)
	}
	return target
}

// appendTargets appends the paths that one step leads to, but stops when they are too many.
func (o *op) appendTargets(dst []guide.Path, from guide.Path, step *syntax.Step) []guide.Path {
	g, names := o.view.Guide, o.view.Tree.Names()
	name, named := names.Find(step.Test.Space, step.Test.Local)
	var paths []guide.Path
	switch exact := step.Test.IsExact(); {
	case isUpward(step):
		for path := from; path != guide.Root && (step.Axis == syntax.Ancestor || path == from); {
			path = g.Parent(path)
			paths = append(paths, path)
		}
	case exact && !named:
	case exact && step.Axis == syntax.Descendant:
		paths = g.NamedBelow(from, step.Test.Kind, name)
	case exact:
		if child, ok := g.Child(from, step.Test.Kind, name); ok {
			paths = []guide.Path{child}
		}
	case step.Axis == syntax.Descendant:
		paths = g.Below(from)
	default:
		paths = g.Children(from)
	}
	limit := len(dst) + maxPaths
	for _, path := range paths {
		if g.Count(path) > 0 && step.Test.Matches(g.Kind(path), names.Name(g.Name(path))) {
			dst = append(dst, path)
		}
		if len(dst) > limit {
			break
		}
	}
	return dst
}
