// Package streamable rewrites a program of the core language to run on a stream, if it can.
//
// The program must read the documents through one path, once. The outermost elements
// that the path's first steps reach are its records, and a stream is shown to it as one
// small document for each. A record is gone when the next comes, so all that is done with
// it must be done in its turn, unless a sort or a group asks for it to be kept:
//
//	for $b in //book[price > 9] order by $b/year return $b/title
//
// becomes
//
//	sort( for $record in documents, $b in $record//book[price > 9]
//	      return tuple($b/year, keep($b)),
//	      $b2 -> $b2/title )
package streamable

import (
	"fmt"
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
)

// An Obstacle says why a program does not stream. The empty one is none.
type Obstacle string

func obstaclef(format string, args ...any) Obstacle { return Obstacle(fmt.Sprintf(format, args...)) }

// A Plan is a program that streams.
type Plan struct {
	Program *core.Program
	Records []core.Step // child and descendant steps to elements, from a document
	// Keep must be set before the program runs. It returns a node that will
	// stand for the one given once the stream has ended.
	Keep func(*item.Node) *item.Node
}

// Rewrite returns the plan for a program, which it does not change.
func Rewrite(original *core.Program) (*Plan, Obstacle) {
	program := *original
	program.Body = original.Body.Clone()
	line, obstacle := lineToDocuments(&program)
	if obstacle != "" {
		return nil, obstacle
	}
	path := line[1]
	p := &Plan{Program: &program, Records: recordSteps(path.Steps)}
	if len(p.Records) == 0 {
		return nil, obstaclef("%s needs each document whole", path)
	}
	if obstacle := (&reach{path: path, skipped: len(p.Records)}).check(&program); obstacle != "" {
		return nil, obstacle
	}
	line = line.byRecord()
	for _, e := range line {
		if e.Op == core.Sort && e.Most > 0 {
			sortOnce(e)
		}
	}
	if obstacle := p.pass(line); obstacle != "" {
		return nil, obstacle
	}
	program.Body.Analyze()
	return p, ""
}

// A line is an expression and those around it, from the inside out.
type line []*core.Expr

func isDocuments(e *core.Expr) bool { return e.Op == core.Documents || e.Op == core.Context }

// lineToDocuments finds the one place where the documents are read, at the start of a path.
func lineToDocuments(p *core.Program) (line, Obstacle) {
	reads := 0
	for _, root := range p.Roots() {
		root.Walk(func(e *core.Expr) {
			if isDocuments(e) {
				reads++
			}
		})
	}
	switch {
	case reads == 0:
		return nil, "no path starts at the documents"
	case reads > 1:
		return nil, "more than one path starts at the documents"
	case !p.Body.Has(isDocuments):
		return nil, "the prolog reads the documents"
	case len(p.ContextTypes) > 0:
		return nil, "the context item has a declared type"
	}
	var l line
	var descend func(e *core.Expr) bool
	repeated := false
	descend = func(e *core.Expr) bool {
		i := slices.IndexFunc(e.Args, descend)
		if i < 0 && !isDocuments(e) {
			return false
		}
		l, repeated = append(l, e), repeated || i >= 0 && e.Repeats(i)
		return true
	}
	descend(p.Body)
	switch {
	case repeated:
		return nil, "the documents are read in a loop or a function"
	case len(l) < 2 || l[1].Op != core.Steps:
		return nil, "the query needs each document whole"
	}
	return l, ""
}

// recordSteps returns as many of the first steps as select elements by name.
func recordSteps(steps []core.Step) []core.Step {
	end := slices.IndexFunc(steps, func(s core.Step) bool {
		return s.Axis != syntax.Child && s.Axis != syntax.Descendant || s.Test.Kind != xdm.Element || s.Test.Type != 0
	})
	if end < 0 {
		return steps
	}
	return steps[:end]
}
