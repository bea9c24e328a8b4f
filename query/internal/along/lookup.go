package along

import (
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
	"github.com/xylemdb/xylem/query/internal/twig"
)

// splitLookups parts predicates into those that the value index can answer, and the others.
func splitLookups(ev *eval.Evaluator, predicates []syntax.Expr) (lookups, others []syntax.Expr) {
	for _, predicate := range predicates {
		for _, e := range syntax.Conjuncts(predicate) {
			if c := ev.Condition(e, xdm.Element); c != nil && c.IsEquality() {
				lookups = append(lookups, e)
			} else {
				others = append(others, e)
			}
		}
	}
	return lookups, others
}

// lookUp finds the elements that a variable may land on, which then take the place of its stream.
func (r *execution) lookUp(v int, predicates []syntax.Expr) {
	var found []xdm.Node
	for _, group := range twig.Matching(r.ev, r.view, r.stream(r.ev.Query().Nodes[v].Test).Paths(), predicates) {
		for _, span := range group.Nodes {
			found = append(found, r.view.Guide.Node(group.Path, span))
		}
	}
	slices.SortFunc(found, xdm.Compare)
	r.looked, r.found[v] = r.looked|only(v), found
}

// candidates returns the elements that pass the test of n and the lookups of all its variables.
func (r *execution) candidates(n node) []xdm.Node {
	variables, names := n.variables&r.looked, r.ev.Tree().Names()
	if n.variables.len() == 1 {
		return r.found[variables.first()]
	}
	return slices.DeleteFunc(slices.Clone(r.found[variables.first()]), func(element xdm.Node) bool {
		for v := range variables.all() {
			if _, ok := slices.BinarySearchFunc(r.found[v], element, xdm.Compare); !ok {
				return true
			}
		}
		return !n.test.Matches(element.Kind, names.Name(element.Name))
	})
}
