// Package advice warns of answers that are right by XPath 1.0, and probably not
// what was meant: text taken for a number, a number too long for a double, and
// names that miss their elements.
//
// Two rules shape it. A clean query pays nothing, so a run only raises a flag, and
// the looking is done afterwards. And no warning may depend on the plan, so what is
// looked at follows from the syntax tree, never from the order in which a plan
// happened to test things.
//
// Take //tag[@v > 2 and @k = 'lanes']. One plan compares every @v, meets
// "residential" and raises the flag. Another finds the lanes by the index and does
// not. After the first, the advisor reads the values of //tag[@k = 'lanes']/@v,
// finds only numbers, and is as silent as after the second.
package advice

import (
	"context"
	"fmt"
	"slices"

	"github.com/xylemdb/xylem/internal/base/remedy"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// An Advisor advises on one run of a query.
type Advisor struct {
	query    *syntax.Query // nil for XQuery
	audience remedy.Audience
	hint     func(string)
	given    []string

	outline *outline // made when first needed
	missed  []miss
	scanned *xdm.Names // nil unless the query runs on a stream
}

// New returns an advisor that gives hint each sentence once.
func New(ctx context.Context, query *syntax.Query, hint func(string)) *Advisor {
	return &Advisor{query: query, audience: remedy.Of(ctx), hint: hint}
}

// Say passes a sentence on, unless it has been said.
func (a *Advisor) Say(sentence string) {
	if !slices.Contains(a.given, sentence) {
		a.given = append(a.given, sentence)
		a.hint(sentence)
	}
}

func (a *Advisor) sayf(format string, args ...any) { a.Say(fmt.Sprintf(format, args...)) }

func (a *Advisor) parts() *outline {
	if a.outline == nil {
		a.outline = outlineOf(a.query)
	}
	return a.outline
}
