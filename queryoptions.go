package xylem

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"path"
	"slices"
	"strings"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/layout/catalog"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query"
)

// A QueryOption changes one run of a query.
type QueryOption func(*run)

// A Variable is what [Var] can bind. A []string stands wherever the values of a node-set would.
type Variable interface {
	string | bool | int | int64 | float64 | []string | Node | []Node
}

// Var gives $name a value, which is never read as part of the query. A [Node] must
// come from the loop or transaction in which the query runs.
func Var[T Variable](name string, value T) QueryOption {
	var v result.Value
	var nodes []Node
	switch value := any(value).(type) {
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
	case Node:
		v.Kind, nodes = result.Nodes, []Node{value}
	case []Node:
		v.Kind, nodes = result.Nodes, slices.Clone(value)
	}
	return func(r *run) { r.bind(name, v, nodes) }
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

// In restricts the query to the documents whose name is pattern, or matches it as
// for [path.Match]. Several of these options add up.
func In(pattern string) QueryOption {
	return func(r *run) { r.patterns = append(r.patterns, pattern) }
}

// documentsMatching yields the documents that the patterns of [In] select.
func documentsMatching(v *store.View, patterns []string) (iter.Seq[xdm.Node], error) {
	var documents []xdm.Node
	var globs []string
	for _, pattern := range patterns {
		document, named := documentNamed(v, pattern)
		if named {
			documents = append(documents, document)
		}
		if _, err := path.Match(pattern, ""); err != nil && !named {
			return nil, fmt.Errorf("%w: %s", err, pattern)
		} else if err == nil && strings.ContainsAny(pattern, `*?[\`) {
			globs = append(globs, pattern)
		}
	}
	if len(globs) > 0 {
		for entry := range catalog.Documents(v.Map, 0) {
			if slices.ContainsFunc(globs, func(glob string) bool { ok, _ := path.Match(glob, entry.Name); return ok }) {
				document, _ := v.NodeAt(guide.Root, entry.Anchor)
				documents = append(documents, document)
			}
		}
	}
	slices.SortFunc(documents, xdm.Compare)
	return slices.Values(slices.Compact(documents)), v.Pages.Err()
}

// Plan forces one of [Plans]. If that cannot serve the query, the error is [ErrPlan].
func Plan(name string) QueryOption { return func(r *run) { r.request.Plan = name } }

// Plans returns the names of the plans. The default, auto, chooses by cost.
// Every plan that serves a query gives the same answer.
func Plans() []string { return query.Plans() }

// Limit stops the query after n rows. A negative n is no limit.
func Limit(n int64) QueryOption { return func(r *run) { r.limit = n } }

// Explain writes the plan to w when the query has run: a tree of operators with
// their estimated and actual rows. It is for people, and its wording may change.
func Explain(w io.Writer) QueryOption { return func(r *run) { r.explainTo = w } }

// Hints calls advise, when the query has run, with a sentence on each thing that
// seems amiss but is no error, such as a => on an attribute that is no reference.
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
