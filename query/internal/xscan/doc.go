// Package xscan runs queries on a stream, after section 3 of "Efficient Evaluation
// of Regular Path Expressions on Streaming XML Data" by Ives, Levy and Weld.
//
// Each path of a query becomes a machine: an automaton that is made deterministic
// as the input calls for its states, and stepped by NameID. Predicates are guards
// within a machine (the paper's selection push-down, 3.5.1), and those on a start
// tag are decided there. Where a machine needs more than a start tag, that node's
// subtree is held: a record. The machines go on through it, and the general
// evaluator does what they cannot. Take /r/a[@k = 'x'][b]/c:
//
//	<r>                 the machine steps; only the name is kept
//	  <z>…</z>          the machine is dead, so this is only parsed
//	  <a k="y">…</a>    the start tag fails the first guard: only parsed
//	  <a k="x">         [b] needs the content: a record begins
//	    <c/><b/>
//	  </a>              [b] holds, c is emitted, and the record is dropped
//	</r>
//
// Invariants:
//
//  1. The tree that is held has the open ancestors and at most one record. That lies
//     in memory while it is small, and then in pages.
//  2. A query streams only if its footprint, which is all that it can read from a
//     match, lies within a record and the start tags above it (footprint.go).
//  3. The evaluator is reset whenever the tree changes, so nothing that it remembers outlives a record.
//
// Only a query that follows references keeps more (see follower), or an XQuery that
// sorts or groups (see [Records]). What no record
// can answer is run on the whole collection: see [Scan.Collect].
package xscan
