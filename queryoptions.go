package xylem

import (
	"errors"
	"fmt"
	"io"
	"math/big"
	"slices"
	"time"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/query"
)

// A QueryOption changes one run of a query.
type QueryOption func(*run)

// A Variable is what [Var] can bind. A []string stands wherever the values of a node-set would.
//
// The types after [Untyped] need XQuery. There an integer is an xs:integer, a [big.Rat] an xs:decimal,
// a [time.Time] an xs:dateTime, and a slice a sequence. Within a slice or a map, a slice is an array,
// nil is the empty sequence, and a struct is a map.
type Variable interface {
	string | bool | int | int64 | float64 | []string | Node | []Node | Untyped |
		uint64 | *big.Int | *big.Rat | time.Time | time.Duration | []byte |
		[]bool | []int | []int64 | []float64 | []time.Time | []any | []map[string]any |
		map[string]any | map[string]string | map[string]bool | map[string]int | map[string]int64 | map[string]float64
}

// Var gives $name a value, which is never read as part of the query. A [Node] must
// come from the loop or transaction in which the query runs.
func Var[T Variable](name string, value T) QueryOption {
	var v result.Value
	var nodes []Node
	exact := any(value)
	switch value := exact.(type) {
	case Untyped:
		v, exact = result.Value{Kind: result.String, String: string(value)}, source.Untyped(value)
	case string:
		v = result.Value{Kind: result.String, String: value}
	case bool:
		v = result.Value{Kind: result.Boolean, Boolean: value}
	case int:
		v = result.Value{Kind: result.Number, Number: float64(value)}
	case int64:
		v = result.Value{Kind: result.Number, Number: float64(value)}
	case float64:
		v = result.Value{Kind: result.Number, Number: value}
	case []string:
		v = result.Value{Kind: result.Strings, Strings: slices.Clone(value)}
		exact = v.Strings
	case Node:
		v.Kind, nodes = result.Nodes, []Node{value}
	case []Node:
		v.Kind, nodes = result.Nodes, slices.Clone(value)
		exact = nodes
	}
	return func(r *run) {
		switch {
		case r.xquery && r.request.XQuery.Values == nil:
			r.request.XQuery.Values = map[string]any{name: exact}
		case r.xquery:
			r.request.XQuery.Values[name] = exact
		case v.Kind == 0:
			r.err = fmt.Errorf("$%s: a %T needs XQuery", name, value)
		default:
			r.bind(name, v, nodes)
		}
	}
}

var errForeignNode = errors.New("the node belongs to another loop or transaction")

func (r *run) bind(name string, value result.Value, nodes []Node) {
	for _, n := range nodes {
		n, err := n.resolve()
		if err == nil && n.scope != r.scope {
			err = errForeignNode
		}
		if err != nil {
			r.err = fmt.Errorf("$%s: %w", name, err)
			return
		}
		value.Nodes = append(value.Nodes, n.handle)
	}
	if r.request.Variables == nil {
		r.request.Variables = map[string]result.Value{}
	}
	r.request.Variables[name] = value
}

// Plan forces one of [Plans]. If that cannot serve the query, the error is [ErrPlan].
func Plan(name string) QueryOption { return func(r *run) { r.request.Plan = name } }

// Plans returns the names of the plans. The default, auto, chooses by cost.
// Every plan that serves a query gives the same answer.
func Plans() []string { return query.Plans() }

// Limit stops the query after n rows. A negative n is no limit.
func Limit(n int64) QueryOption { return func(r *run) { r.limit = n } }

// Offset skips the first n rows, before any [Limit] counts. They are still looked for, so a late page costs more than an early one.
func Offset(n int64) QueryOption { return func(r *run) { r.offset = max(n, 0) } }

// Explain writes the plan to w when the query has run: a tree of operators with
// their estimated and actual rows. It is for people, and its wording may change.
func Explain(w io.Writer) QueryOption { return func(r *run) { r.explainTo = w } }

// Hints calls advise with a sentence on each thing that seems amiss but is no error, once a
// run: text that is taken as a number, a name that misses elements in a default namespace, an
// [In] that selects nothing, values that break the rows of [Text]. The wording may change.
func Hints(advise func(hint string)) QueryOption { return func(r *run) { r.request.Hint = advise } }

// Measure fills in stats when the query has run.
func Measure(stats *Stats) QueryOption { return func(r *run) { r.stats = stats } }

// Stats counts the work of one run of a query, and of encoding its rows.
type Stats struct {
	rows, objects, pages int64
	streamed             bool
}

// Rows returns the number of rows yielded or counted.
func (s Stats) Rows() int64 { return s.rows }

// ObjectsFetched returns how often a node record was read, cached or not.
func (s Stats) ObjectsFetched() int64 { return s.objects }

// PagesRead returns the number of pages that were not in the cache, those of indexes too.
func (s Stats) PagesRead() int64 { return s.pages }
