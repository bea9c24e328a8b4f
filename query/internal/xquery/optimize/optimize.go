// Package optimize rewrites a program of the core language, so that how a query
// is spelled does not decide its speed.
//
// First a few general rules bring each expression to a normal form, from the
// inside out. Then what a loop does not change is marked to be computed once,
// and a filter that a loop repeats with other operands is marked as a join:
//
//	for $p in //person
//	let $sold := for $s in //sale where $s/@by = $p/@id return $s
//	return count($sold)
//
//	for $p in //person return count(//sale[@by = $p/@id])   let inlined, where in the path
//	                                       └─ join: a table of //sale by @by
//
// A rewrite may spare a query an error, as the specification allows, but never
// adds one: nothing is moved to where the query as written would not evaluate it.
package optimize

import "github.com/xylemdb/xylem/query/internal/xquery/core"

// A rule returns a better form of an expression whose parts are in normal form, or nil.
// It may take the expression apart only if it returns one.
type rule func(*core.Expr) *core.Expr

// rules has, for each operator, those that are tried on it in turn.
var rules = [][]rule{
	core.Treat:     {dropCheck},
	core.Convert:   {dropCheck, foldConstant},
	core.Cast:      {foldConstant},
	core.Negate:    {foldConstant},
	core.Atomize:   {dropAtomize},
	core.Position:  {dropPosition},
	core.Builtin:   {callToOperator, subsequenceToSlice, simplifyCount, keepTop},
	core.General:   {countToExists},
	core.Compare:   {countToExists},
	core.Steps:     {mergeSteps},
	core.Order:     {dropOrder, filterWholePath},
	core.Filter:    {dropUnreadPosition, selectPosition, mergeFilters, nameToStep, keepTop},
	core.Union:     {uniteSteps},
	core.At:        {constantPosition},
	core.Slice:     {mergeSlices, keepTop},
	core.Counter:   {countedToSlice},
	core.For:       {dropUnreadPosition, dropLoop, whereToFilter, liftTests},
	core.Let:       {inlineLet, testBeforeLet},
	core.Call:      {inlineCall},
	core.GlobalRef: {inlineGlobal},
	core.Group:     {foldAggregates, dropUnreadMembers},
	core.Sort:      {foldSortedAggregates, dropUnreadMembers},
}

// lateRules would keep the others from making one path of several steps.
var lateRules = [][]rule{
	core.For:    {shareRoot},
	core.Filter: {shareRoot},
	core.Root:   {dropRoot},
	core.Order:  {narrowParents},
}

// The optimizer's work is bounded, as a rule may look at all of an expression.
const (
	maxSize = 10_000 // of an expression that is optimized
	maxWork = 1 << 20
)

// Program optimizes p in place.
func Program(p *core.Program) {
	simplifyAll(p, rules)
	if len(p.Roots()) > 1 { // What is declared late is now ready to be inlined too.
		simplifyAll(p, rules)
	}
	simplifyAll(p, lateRules)
	called := map[*core.Expr]bool{}
	for _, f := range p.Functions {
		called[f.Body] = true
	}
	for _, root := range p.Roots() {
		rewrite(root, func(e *core.Expr) *core.Expr { return hoist(e, called[root]) })
	}
	p.Analyze()
}

func simplifyAll(p *core.Program, rules [][]rule) {
	s := simplifier{rules: rules, fuel: maxWork}
	for _, root := range p.Roots() {
		rewrite(root, s.simplify)
	}
}

// rewrite changes a root in place. Meanwhile it stands there as a call of the unknown, so that it is not inlined into itself.
func rewrite(root *core.Expr, change func(*core.Expr) *core.Expr) {
	if root.Size() > maxSize {
		return
	}
	moved := *root
	*root = *core.New(core.Dynamic, root.Pos)
	*root = *change(&moved)
}

type simplifier struct {
	rules [][]rule // by operator
	fuel  int      // how many more expressions it may visit and still rewrite
}

// simplify returns the normal form of e, with its facts.
func (s *simplifier) simplify(e *core.Expr) *core.Expr {
	for i, arg := range e.Args {
		e.Args[i] = s.simplify(arg)
		if i == 0 {
			e.InferVars()
		}
	}
	e.Infer()
	s.fuel--
	if s.fuel < 0 || int(e.Op) >= len(s.rules) {
		return e
	}
	for _, improve := range s.rules[e.Op] {
		if better := improve(e); better != nil {
			return s.simplify(better)
		}
	}
	return e
}
