// Package streamable rewrites a program of the core language to run on a stream, if it can.
//
// The program must read the documents once, through one path or a union. The outermost elements
// that the paths' first steps reach are its records, and a stream is shown to it as one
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

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// An Obstacle says why a program does not stream. The empty one is none.
type Obstacle string

func obstaclef(format string, args ...any) Obstacle { return Obstacle(fmt.Sprintf(format, args...)) }

// A Plan is a program that streams.
type Plan struct {
	Program *core.Program
	Records [][]core.Step // paths of child and descendant steps to elements, from a document
	// Keep must be set before the program runs. It returns a node that will
	// stand for the one given once the stream has ended.
	Keep func(*item.Node) *item.Node
}

var oneDocument = item.SequenceType{Occurs: item.ExactlyOne, Kind: item.NodeKind, Node: &item.NodeTest{Kind: xdm.Document}}

// Rewrite returns the plan for a program, which it does not change.
func Rewrite(original *core.Program) (*Plan, Obstacle) {
	program := *original
	program.Body = original.Body.Clone()
	record := &core.Var{Name: "record", Facts: core.Facts{Type: oneDocument, Sorted: true}}
	if obstacle := readByRecord(&program, record); obstacle != "" {
		return nil, obstacle
	}
	line, obstacle := lineTo(record, program.Body)
	if obstacle != "" {
		return nil, obstacle
	}
	p := &Plan{Program: &program}
	if p.Records, obstacle = recordPaths(line[0], record); obstacle != "" {
		return nil, obstacle
	}
	if obstacle := (&reach{record: record}).check(&program); obstacle != "" {
		return nil, obstacle
	}
	line = line.byRecord(record)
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
