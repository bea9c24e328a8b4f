package bind_test

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/engine/store/storetest"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query"
	"github.com/xylemdb/xylem/query/internal/bind"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/spill"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

var seeds = flag.Uint64("seeds", 40, "how many random stores to query")

func TestEveryPlanAgreesWithTheDefinition(t *testing.T) {
	answered := map[string]int{}
	for seed := range *seeds {
		g := &generator{Rand: rand.New(rand.NewPCG(seed, 5))}
		var documents []string
		for range 1 + g.IntN(3) {
			documents = append(documents, g.document([]int{5, 20, 40, 150}[g.IntN(4)]))
		}
		request := requestOn(storetest.View(t, storetest.New(t, storetest.Random(g.Rand), linked, documents...)))
		all := slices.Collect(request.Tree.Documents())
		switch g.IntN(8) {
		case 0:
			request.Documents = slices.Values(all[len(all)/2:])
		case 1:
			request.Context, _ = request.Tree.FirstElement(all[0])
		}
		for range 60 {
			text := g.query()
			want, ok := define(t, text, request)
			if !ok {
				continue
			}
			check := func(plan string, got, want [][]xdm.Node) {
				if !slices.EqualFunc(got, want, slices.Equal) {
					t.Fatalf("seed %d, %s: %s\ngot %d rows, want %d\n%q", seed, plan, text, len(got), len(want), documents)
				}
				answered[plan] += min(len(got), 1)
			}
			for _, plan := range query.Plans() {
				r := request
				r.Plan = plan
				if g.oneIn(8) {
					r.Limit = 2
				} else if g.oneIn(8) {
					r.Explain = explain.New("plan", "")
				}
				got, err := rowsOf(t.Context(), text, r)
				switch {
				case errors.Is(err, query.ErrPlan) && !slices.Contains(generalPlans, plan):
				case err != nil:
					t.Fatalf("seed %d, %s: %s: %v", seed, plan, text, err)
				case r.Limit > 0:
					check(plan, got, want[:min(len(want), 2)])
				default:
					check(plan, got, want)
				}
			}
			if len(want) < 100 {
				check("tiny budget", direct(t, text, request, bind.Options{Store: request.Store, Budget: 1500}), want)
			}
			check("given the first variable", givenFirst(t, text, request), want)
		}
	}
	for _, plan := range append(generalPlans, "stack-tree-desc", "bottom-up") {
		if answered[plan] < int(*seeds) {
			t.Errorf("%s found rows for only %d queries", plan, answered[plan])
		}
	}
}

func evaluator(t *testing.T, text string, request source.Request) *eval.Evaluator {
	t.Helper()
	parsed, err := syntax.Parse(text, nil)
	if err != nil {
		t.Fatal(err)
	}
	ev, err := eval.New(t.Context(), parsed, &request)
	if err != nil {
		t.Fatal(err)
	}
	return ev
}

// rowReader compiles the nodes of the columns that are variables.
func rowReader(ev *eval.Evaluator) func() []xdm.Node {
	var columns []func(func(xdm.Node) bool)
	for _, column := range ev.Query().Columns {
		if column.Expr.Type() == syntax.NodesType {
			columns = append(columns, ev.Rows().Nodes(column.Expr))
		}
	}
	return func() (row []xdm.Node) {
		for _, column := range columns {
			row = slices.AppendSeq(row, column)
		}
		return row
	}
}

// direct runs a program twice, breaking off the first time.
func direct(t *testing.T, text string, request source.Request, options bind.Options) (rows [][]xdm.Node) {
	ev := evaluator(t, text, request)
	program, row := bind.Compile(ev, options), rowReader(ev)
	program.Run(func() bool { return false })
	if !program.Run(func() bool { rows = append(rows, row()); return true }) {
		t.Fatalf("%s: %v", text, ev.Err())
	}
	return rows
}

func givenFirst(t *testing.T, text string, request source.Request) [][]xdm.Node {
	d := &definition{ev: evaluator(t, text, request), steps: map[*syntax.Step]*eval.Step{}, work: 1 << 30}
	first := slices.SortedFunc(maps.Keys(d.follow(d.ev.Query().Bindings[0].Route, setOf(d.ev.Documents().Nodes))), xdm.Compare)
	return direct(t, text, request, bind.Options{First: slices.Values(first)})
}

// A definition answers a query the way that the manual words it, by brute force.
type definition struct {
	ev    *eval.Evaluator
	steps map[*syntax.Step]*eval.Step
	work  int // that is left
}

type nodeSet = map[xdm.Node]bool

func setOf(nodes func(func(xdm.Node) bool)) nodeSet {
	set := nodeSet{}
	for n := range nodes {
		set[n] = true
	}
	return set
}

// define returns the rows of a query, unless there are too many combinations to try.
func define(t *testing.T, text string, request source.Request) (rows [][]xdm.Node, ok bool) {
	d := &definition{ev: evaluator(t, text, request), steps: map[*syntax.Step]*eval.Step{}, work: 20_000}
	q, row, holds := d.ev.Query(), rowReader(d.ev), func() bool { return true }
	if q.Where != nil {
		holds = d.ev.Rows().Boolean(q.Where)
	}
	var columns []syntax.Expr
	for _, column := range q.Columns {
		columns = append(columns, column.Expr)
	}
	returned := q.Mentioned(columns...)
	var try func(bound []xdm.Node)
	try = func(bound []xdm.Node) {
		d.work--
		if len(bound) == len(q.Bindings) {
			if holds() {
				var key []xdm.Node
				for _, v := range returned {
					key = append(key, bound[v])
				}
				rows = append(rows, append(key, row()...))
			}
			return
		}
		b, starts := q.Bindings[len(bound)], setOf(d.ev.Documents().Nodes)
		if b.From != syntax.FromDocuments {
			starts = nodeSet{bound[b.From]: true}
		}
		for n := range d.follow(b.Route, starts) {
			d.ev.Bind(b.Slot, n)
			try(append(bound, n))
		}
	}
	try(nil)
	slices.SortFunc(rows, spill.Compare)
	rows = slices.CompactFunc(rows, slices.Equal)
	for i := range rows {
		rows[i] = rows[i][len(returned):]
	}
	return rows, d.work > 0
}

func (d *definition) follow(r *syntax.Route, from nodeSet) nodeSet {
	to := nodeSet{}
	d.work -= len(from)
	if d.work <= 0 {
		return to
	}
	switch r.Kind {
	case syntax.Move, syntax.Guard:
		return d.step(r.Step, from)
	case syntax.Reference:
		return d.step(r.Step, d.referred(r.Via, from))
	case syntax.Reach:
		edges := func(from nodeSet) nodeSet {
			to := d.referred(syntax.KindTest(xdm.Attribute), from)
			maps.Copy(to, d.step(&syntax.Step{Test: syntax.KindTest(xdm.Element)}, from))
			return to
		}
		return d.step(r.Step, closure(edges, edges(from)))
	case syntax.Sequence:
		for _, part := range r.Parts {
			from = d.follow(part, from)
		}
		return from
	case syntax.Choice:
		for _, part := range r.Parts {
			maps.Copy(to, d.follow(part, from))
		}
		return to
	}
	once := func(from nodeSet) nodeSet { return d.follow(r.Parts[0], from) }
	for range r.Min {
		from = once(from)
	}
	if r.Max == syntax.Unbounded {
		return closure(once, from)
	}
	for range r.Max - r.Min + 1 {
		maps.Copy(to, from)
		from = once(from)
	}
	return to
}

func closure(move func(nodeSet) nodeSet, fresh nodeSet) nodeSet {
	all := nodeSet{}
	for len(fresh) > 0 {
		maps.Copy(all, fresh)
		fresh = move(fresh)
		maps.DeleteFunc(fresh, func(n xdm.Node, _ bool) bool { return all[n] })
	}
	return all
}

func (d *definition) step(step *syntax.Step, from nodeSet) nodeSet {
	if d.steps[step] == nil {
		d.steps[step] = d.ev.Step(step)
	}
	return setOf(func(yield func(xdm.Node) bool) {
		for n := range from {
			d.work--
			d.steps[step].Each(n, yield)
		}
	})
}

func (d *definition) referred(via syntax.Test, from nodeSet) nodeSet {
	tree, to := d.ev.Tree(), nodeSet{}
	for attribute := range d.step(&syntax.Step{Axis: syntax.Attribute, Test: via}, from) {
		for id := range xdm.References(slices.Clone(tree.Value(attribute))) {
			if target, ok := d.ev.ID(tree.Document(attribute), id); ok && tree.Role(attribute) == xdm.Ref {
				to[target] = true
			}
		}
	}
	return to
}

func TestRangeJoinsAgreeWithWalk(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	pick := func(options ...string) string { return options[rng.IntN(len(options))] }
	number := func() string { return pick("0", "-0", "1", "2", "2.5", "-3", "7", " 7 ", "x", "") }
	var document strings.Builder
	for range 5 {
		document.WriteString("<g>")
		for range 30 {
			fmt.Fprintf(&document, "<a k='%s'>", number())
			for range rng.IntN(3) {
				fmt.Fprintf(&document, "<n>%s</n>", number())
			}
			document.WriteString("</a>")
		}
		document.WriteString("</g>")
	}
	request := load(t, linked, "<t>"+document.String()+"</t>")
	side := func(v string) string {
		return pick(v+"/@k", v+"/n", v+"/n", v+"/@k div 0", "-"+v+"/n", "count("+v+"/n)", "not("+v+"/n)")
	}
	limit := func() string {
		sides := []string{side("$x"), side("$y")}
		first := rng.IntN(2)
		return sides[first] + pick(" < ", " <= ", " > ", " >= ") + sides[1-first]
	}
	for range 120 {
		text := "bind " + pick("$x in //a, $y in //a", "$x in //a, $y in //a[n]", "$g in //g, $x in $g/a, $y in $g/a") + " where " + limit() +
			pick("", " and "+limit(), " and "+limit()+" and $y/@k != 2") + " return " + pick("$x", "$y", "$x, $y")
		walked := request
		walked.Plan = "walk"
		want, err := rowsOf(t.Context(), text, walked)
		if err != nil {
			t.Fatal(err)
		}
		for _, budget := range []int{0, 1500} {
			if got := direct(t, text, request, bind.Options{Store: request.Store, Budget: budget}); !slices.EqualFunc(got, want, slices.Equal) {
				t.Fatalf("%s with budget %d: got %d rows, want %d", text, budget, len(got), len(want))
			}
		}
	}
}
