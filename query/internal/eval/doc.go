// Package eval evaluates XPath 1.0 on any [xdm.Tree]. By itself it is the plan
// walk, which only navigates; an [Engine] may take over runs of steps.
//
// An expression is compiled, once for each run, into closures of its static type.
// A part that depends on less than its surroundings is hoisted: computed when first
// needed, and again only when what it depends on has changed. For example:
//
//	count(//a[@x = //b/@y]/text())
//
//	count                     func() float64
//	└─ text()                 walked, as no engine takes it
//	   └─ descendant::a[…]    offered to the engines, with its predicate
//	      └─ a [Condition]    steps @x, compared as strings with
//	         └─ //b/@y        which is hoisted, and hashed once for each document
//
// Invariants:
//
//  1. Closures own their state and read their context from a [Focus], so evaluating
//     one allocates nothing. The price is that none is reentrant: a compiled
//     expression must finish, or be broken out of, before it starts again.
//  2. Node-sets are sequences in document order without duplicates.
//  3. Strings are bytes that must not be changed, valid until anything else is evaluated.
//  4. Like a tree's methods, closures return no errors. Ask [Evaluator.Err] after
//     compiling, and before passing any answer on.
package eval
