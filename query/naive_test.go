package query

import (
	"math"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/xylemdb/xylem/internal/dev/querygen"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// naive is XPath as its specification words it: each axis is a condition on a
// list of all nodes. It has the functions that querygen draws.
type naive struct {
	tree   xdm.Tree
	all    []xdm.Node
	parent map[xdm.Node]xdm.Node
	steps  map[naiveStep][]xdm.Node // only so that the test is quick
}

type naiveStep struct {
	step *syntax.Step
	from xdm.Node
}

type naiveContext struct {
	nodes, roots   []xdm.Node
	position, size int
}

func newNaive(tree xdm.Tree) *naive {
	v := &naive{tree: tree, parent: map[xdm.Node]xdm.Node{}, steps: map[naiveStep][]xdm.Node{}}
	var add func(n, parent xdm.Node)
	add = func(n, parent xdm.Node) {
		v.all, v.parent[n] = append(v.all, n), parent
		if n.Kind == xdm.Element {
			for i := range xdm.InScope(tree, n) {
				add(xdm.NamespaceNode(n, i), n)
			}
		}
		for _, attribute := range tree.Attributes(nil, n) {
			add(attribute, n)
		}
		for child, ok := tree.FirstChild(n); ok; child, ok = tree.NextSibling(child) {
			add(child, n)
		}
	}
	for document := range tree.Documents() {
		add(document, xdm.Node{})
	}
	return v
}

func (v *naive) onAxis(axis syntax.Axis, from, n xdm.Node) bool {
	attached := func(n xdm.Node) bool { return n.Kind == xdm.Attribute || n.Kind == xdm.Namespace }
	order := xdm.Compare(n, from)
	switch axis {
	case syntax.Self:
		return n == from
	case syntax.Parent:
		return v.parent[from] == n
	case syntax.Ancestor:
		return n.Contains(from)
	case syntax.AncestorOrSelf:
		return n == from || n.Contains(from)
	case syntax.Attribute:
		return n.Kind == xdm.Attribute && v.parent[n] == from
	case syntax.Namespace:
		return n.Kind == xdm.Namespace && v.parent[n] == from
	case syntax.DescendantOrSelf:
		return n == from || !attached(n) && from.Contains(n)
	}
	if attached(n) || n.Kind == xdm.Document {
		return false
	}
	switch axis {
	case syntax.Child:
		return from.Contains(n) && v.parent[n] == from
	case syntax.Descendant:
		return from.Contains(n)
	case syntax.FollowingSibling:
		return order > 0 && !attached(from) && v.parent[n] == v.parent[from]
	case syntax.PrecedingSibling:
		return order < 0 && !attached(from) && v.parent[n] == v.parent[from]
	case syntax.Following:
		return order > 0 && !from.Contains(n) && v.tree.Document(n) == v.tree.Document(from)
	}
	return order < 0 && !n.Contains(from) && v.tree.Document(n) == v.tree.Document(from)
}

func (v *naive) step(step *syntax.Step, from xdm.Node) []xdm.Node {
	nodes, ok := v.steps[naiveStep{step, from}]
	if ok {
		return nodes
	}
	for _, n := range v.all {
		if v.onAxis(step.Axis, from, n) && step.Test.Matches(n.Kind, v.tree.Name(n)) {
			nodes = append(nodes, n)
		}
	}
	if step.Axis.IsReverse() {
		slices.Reverse(nodes)
	}
	nodes = v.filter(nodes, step.Predicates)
	v.steps[naiveStep{step, from}] = nodes
	return nodes
}

func (v *naive) filter(nodes []xdm.Node, predicates []syntax.Expr) []xdm.Node {
	for _, predicate := range predicates {
		var kept []xdm.Node
		for i, n := range nodes {
			value := v.eval(predicate, naiveContext{[]xdm.Node{n}, []xdm.Node{v.tree.Document(n)}, i + 1, len(nodes)})
			if value.Kind == result.Number && value.Number == float64(i+1) || value.Kind != result.Number && v.boolean(value) {
				kept = append(kept, n)
			}
		}
		nodes = kept
	}
	return nodes
}

func nodesValue(nodes []xdm.Node) result.Value {
	return result.Value{Kind: result.Nodes, Nodes: slices.Compact(slices.SortedFunc(slices.Values(nodes), xdm.Compare))}
}
func numberValue[N int | float64](n N) result.Value {
	return result.Value{Kind: result.Number, Number: float64(n)}
}
func stringValue(s string) result.Value { return result.Value{Kind: result.String, String: s} }
func booleanValue(b bool) result.Value  { return result.Value{Kind: result.Boolean, Boolean: b} }

// atoms returns the string values of a node-set, or a scalar itself.
func (v *naive) atoms(value result.Value) []result.Value {
	if value.Kind != result.Nodes {
		return []result.Value{value}
	}
	var atoms []result.Value
	for _, n := range value.Nodes {
		atoms = append(atoms, stringValue(string(v.tree.Value(n))))
	}
	return atoms
}

func (v *naive) string(value result.Value) string {
	atoms := v.atoms(value)
	return stringsOf(v.tree, atoms[:min(len(atoms), 1)])
}

func (v *naive) boolean(value result.Value) bool {
	return value.Boolean || len(value.Nodes) > 0 || value.String != "" || value.Number != 0 && !math.IsNaN(value.Number)
}

func (v *naive) number(value result.Value) float64 {
	switch {
	case value.Boolean:
		return 1
	case value.Kind == result.Number || value.Kind == result.Boolean:
		return value.Number
	}
	return eval.ParseNumber([]byte(v.string(value)))
}

func (v *naive) compare(op syntax.Op, left, right result.Value) bool {
	equality := op == syntax.Equal || op == syntax.NotEqual
	either := func(kind result.Kind) bool { return left.Kind == kind || right.Kind == kind }
	if either(result.Boolean) && (equality || either(result.Nodes)) {
		left, right = booleanValue(v.boolean(left)), booleanValue(v.boolean(right))
	}
	rights := v.atoms(right)
	for _, a := range v.atoms(left) {
		for _, b := range rights {
			if equality && a.Kind == result.String && b.Kind == result.String {
				if (a.String == b.String) == (op == syntax.Equal) {
					return true
				}
			} else if eval.Compare(op, v.number(a), v.number(b)) {
				return true
			}
		}
	}
	return false
}

func (v *naive) eval(e syntax.Expr, c naiveContext) result.Value {
	switch e := e.(type) {
	case *syntax.Literal:
		return stringValue(e.Value)
	case *syntax.Number:
		return numberValue(e.Value)
	case *syntax.Logical:
		decides := func(operand syntax.Expr) bool { return v.boolean(v.eval(operand, c)) == (e.Op == syntax.Or) }
		return booleanValue(slices.ContainsFunc(e.Operands, decides) == (e.Op == syntax.Or))
	case *syntax.Binary:
		left, right := v.eval(e.Left, c), v.eval(e.Right, c)
		switch e.Op {
		case syntax.Subtract:
			return numberValue(v.number(left) - v.number(right))
		case syntax.Modulo:
			return numberValue(math.Mod(v.number(left), v.number(right)))
		}
		return booleanValue(v.compare(e.Op, left, right))
	case *syntax.Union:
		var nodes []xdm.Node
		for _, operand := range e.Operands {
			nodes = append(nodes, v.eval(operand, c).Nodes...)
		}
		return nodesValue(nodes)
	case *syntax.Filter:
		return nodesValue(v.filter(v.eval(e.Input, c).Nodes, e.Predicates))
	case *syntax.Call:
		return v.call(e, c)
	}
	path, nodes := e.(*syntax.Path), c.nodes
	if path.Absolute {
		nodes = c.roots
	} else if path.Start != nil {
		nodes = v.eval(path.Start, c).Nodes
	}
	for _, step := range path.Steps {
		var next []xdm.Node
		for _, n := range nodes {
			next = append(next, v.step(step, n)...)
		}
		nodes = nodesValue(next).Nodes
	}
	return nodesValue(nodes)
}

func (v *naive) call(e *syntax.Call, c naiveContext) result.Value {
	var args [2]result.Value
	for i, arg := range e.Args {
		args[i] = v.eval(arg, c)
	}
	switch e.Name {
	case "position":
		return numberValue(c.position)
	case "last":
		return numberValue(c.size)
	case "true", "false":
		return booleanValue(e.Name == "true")
	case "boolean", "not":
		return booleanValue(v.boolean(args[0]) == (e.Name == "boolean"))
	case "count":
		return numberValue(len(args[0].Nodes))
	case "number":
		return numberValue(v.number(args[0]))
	case "string":
		return stringValue(v.string(args[0]))
	case "string-length":
		return numberValue(utf8.RuneCountInString(v.string(args[0])))
	case "contains":
		return booleanValue(strings.Contains(v.string(args[0]), v.string(args[1])))
	case "starts-with":
		return booleanValue(strings.HasPrefix(v.string(args[0]), v.string(args[1])))
	case "name":
		if len(args[0].Nodes) == 0 {
			return stringValue("")
		}
		return stringValue(v.tree.Name(args[0].Nodes[0]).String())
	case "sum":
		sum := 0.0
		for _, atom := range v.atoms(args[0]) {
			sum += v.number(atom)
		}
		return numberValue(sum)
	case "id":
		var nodes []xdm.Node
		for _, atom := range v.atoms(args[0]) {
			for id := range strings.FieldsSeq(atom.String) {
				if i := slices.IndexFunc(v.all, func(n xdm.Node) bool {
					return v.tree.Role(n) == xdm.ID && string(v.tree.Value(n)) == id && c.roots[0].Contains(n)
				}); i >= 0 {
					nodes = append(nodes, v.parent[v.all[i]])
				}
			}
		}
		return nodesValue(nodes)
	}
	panic("the naive evaluator lacks " + e.Name)
}

const naiveSeeds = 60

func TestPlansAgreeWithNaiveEvaluation(t *testing.T) {
	for seed := range uint64(naiveSeeds) {
		g := querygen.New(seed)
		g.Downward = seed%4 == 3
		documents := []string{g.Document(30), g.Document(8), g.Document(1)}[:1+seed%3]
		tree := parseTree(t, int(seed%11), documents...)
		reference, roots := newNaive(tree), slices.Collect(tree.Documents())
		for range 150 {
			text := g.XPath()
			q, err := Compile(text, querygen.Namespaces())
			if err != nil {
				t.Fatal(err)
			}
			want := reference.eval(q.parsed.Expr, naiveContext{roots, roots, 1, 1})
			for _, plan := range navigatingPlans {
				values, err := valuesOf(t.Context(), text, requestFor(tree, plan))
				count, _ := q.Count(t.Context(), requestFor(tree, plan))
				same := slices.EqualFunc(values, want.Nodes, func(v result.Value, n xdm.Node) bool { return v.Node == n })
				if want.Kind != result.Nodes {
					same = stringsOf(tree, values) == reference.string(want)
				}
				if err != nil || !same || count != int64(len(values)) {
					t.Fatalf("seed %d, %s: %s\non %s\ngot %d of %d: %q, %v\nwant %q", seed, plan, text, documents,
						len(values), count, stringsOf(tree, values), err, stringsOf(tree, reference.atoms(want)))
				}
			}
		}
	}
}
