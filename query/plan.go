package query

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/field"
	"github.com/xylemdb/xylem/query/internal/snfa"
	"github.com/xylemdb/xylem/query/internal/syntax"
	"github.com/xylemdb/xylem/query/internal/twig"
)

// ErrPlan is wrapped by the error for a plan that is unknown, or that cannot serve a query.
var ErrPlan = errors.New("bad plan")

// The plans.
const (
	planAuto             = "auto"
	planWalk             = "walk"
	planSignature        = "signature"
	planGuide            = "guide"
	planStackTreeDesc    = "stack-tree-desc"
	planStackTreeAnc     = "stack-tree-anc"
	planTreeMergeAnc     = "tree-merge-anc"
	planTreeMergeDesc    = "tree-merge-desc"
	planTopDown          = "top-down"
	planBottomUp         = "bottom-up"
	planIndexPaths       = "index-paths"
	planPartialMJ        = "partial-mj"
	planPartialPathStack = "partial-path-stack"
)

var plans = []string{
	planAuto, planWalk, planSignature, planGuide,
	planStackTreeDesc, planStackTreeAnc, planTreeMergeAnc, planTreeMergeDesc, planTopDown, planBottomUp,
	planIndexPaths, planPartialMJ, planPartialPathStack,
}

// Plans returns the names of the plans. Every plan that serves a query gives the same answer.
func Plans() []string { return slices.Clone(plans) }

// plan returns the name of the plan that was asked for.
func (r *run) plan() string { return cmp.Or(r.request.Plan, planAuto) }

// cannotServe returns the error for a forced plan that does not fit the query.
func (r *run) cannotServe(reason string) error {
	return fmt.Errorf("%w: %s cannot serve this query: %s", ErrPlan, r.plan(), reason)
}

// dispatch runs the query by its plan. Failures while running are left in r.ev.
func (r *run) dispatch() error {
	plan := r.plan()
	if !slices.Contains(plans, plan) {
		return fmt.Errorf("%w: %q is none of %s", ErrPlan, plan, strings.Join(plans, ", "))
	}
	if note := r.request.Explain; note != nil {
		note.Operator, note.Detail = "plan", plan
	}
	if plan != planWalk {
		r.ev.FindID = r.request.ID
	}
	if err := r.fitsForm(); err != nil {
		return err
	}
	switch plan {
	case planWalk:
	case planAuto:
		if view := r.request.Store; view != nil {
			fields := field.New(view)
			defer fields.Install()()
			r.expect = fields.Expect
			r.ev.Engines = []eval.Engine{fields, &twig.Engine{View: view}, snfa.Engine{}}
			break
		}
		fallthrough
	case planSignature:
		r.ev.Engines = []eval.Engine{snfa.Engine{}}
	case planGuide:
		if r.request.Store == nil {
			return r.cannotServe("the documents have no index")
		}
		r.ev.Engines = []eval.Engine{&twig.Engine{View: r.request.Store, Always: true}}
	case planStackTreeDesc, planStackTreeAnc, planTreeMergeAnc, planTreeMergeDesc, planTopDown, planBottomUp:
		join := r.joinXPath
		if r.query.parsed.Form == syntax.Bind {
			join = r.joinBindings
		}
		if err := join(); err != nil {
			return err
		}
	}
	switch r.query.parsed.Form {
	case syntax.Bind:
		r.bind()
	case syntax.Along:
		r.along()
	default:
		r.xpath()
	}
	return nil
}
