// Package bind runs regular path joins: it binds the variables of a query to
// each distinct row in turn. The language is that of sections 2.2 of the x-scan
// paper and 3.2 of the PID paper (see packages xscan and pidjoin).
//
// The plan walk is a loop for each variable, with where in the innermost (walk.go).
// Every other plan gives the same rows from fewer loops. Take:
//
//	bind $o in //order, $l in $o/line, $p in //part[@id = $l/@part]
//	where $o/@year > 2020 return $o/@id, $p/name
//
//	for $o in //order[@year > 2020]     a test of one variable joins its route (fold.go)
//	  for $p in the parts whose @id     a predicate on another variable becomes a join (fold.go),
//	      is the @part of some $l       by probing the value index or by hashing (equijoin.go)
//	    emit                            $l is not returned, so it needs no loop (join.go)
//
// A variable that only has to exist is sought until its first match (condition.go).
// If an inner side of a join is far smaller, it is read first, and its keys select
// the outer nodes (reduce.go). A join without a key asks the indexes for each row
// (sift.go) or, if it is a range and has many rows, a table (rangejoin.go). Each route is run by the operator that suits it (route.go).
//
// Invariants:
//
//  1. Loops nest in the order of declaration, unless that makes a product (nesting.go),
//     and each yields its nodes in document order. Where a loop has moved or is over
//     a hidden variable, the rows within it are sorted (order.go).
//  2. Each conjunct of where is decided once, as soon as its variables are bound.
//  3. Every list, table and sort keeps to the budget, or else goes to disk or is given up.
package bind
