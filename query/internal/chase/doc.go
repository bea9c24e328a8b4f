// Package chase follows a route of bind wherever it leads, over references and
// through cycles. It searches the pairs of a node and a state of the route's
// automaton, and meets each pair once, so its work is bounded by their number.
// That replaces the check for cycles along the current path in section 3.4 of
// the x-scan paper (see package xscan), which takes exponential time.
//
// Take (@to=>n)+ from n1, where state s takes the link and state t goes round again or ends:
//
//	n1 ──to──► n2 ──to──► n3        (n1,s) → (n2,t): n2 matches → (n2,s)
//	           ▲          │         (n2,s) → (n3,t): n3 matches → (n3,s)
//	           └────to────┘         (n3,s) → (n2,t): met before, so the search ends
//
// Invariants:
//
//  1. No reference leaves its document, so a document's matches are final when the next begins.
//  2. Matches are found in any order, and sorted before they are yielded.
//  3. The three aids below only spare work. Each may give up, and the search goes on without it.
//
// Signatures prune subtrees up to the next reference (nfa.go). A search backwards
// from the last step races the forward one (backward.go). A ~> compares graph PIDs
// in place of following edges (reach.go). An [Existence] asks only whether there is a match.
package chase
