// Package source says what a query runs on, and how. It is the wiring between
// package query and its callers in this module, and so is free to change.
package source

import (
	"iter"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// A Source is a collection of documents.
type Source struct {
	Tree xdm.Tree
	// Store, unless nil, has the indexes of Tree. Whoever queries a store must set it.
	Store *store.View
	// Documents, unless nil, yields the only documents to query, in load order.
	Documents iter.Seq[xdm.Node]
	// ID, unless nil, finds the element that has an ID faster than a scan of its document.
	ID func(document xdm.Node, id []byte) (xdm.Node, bool)
}

// A Request is one run of a query.
type Request struct {
	Source
	// Variables holds the values of the query's external variables, by name.
	Variables map[string]result.Value
	// Context, unless zero, is the context node. "/" and id() then mean its document.
	Context xdm.Node
	// Plan names the plan to use; empty means auto.
	Plan string
	// Limit, if above 0, is the most rows wanted.
	Limit int64
	// Explain, unless nil, is filled in with the operators that ran.
	Explain *explain.Node
	// XQuery has what only that language reads.
	XQuery XQuery
	// Hint, unless nil, is given advice on what seems amiss with the query, a sentence a call.
	Hint func(advice string)
}
