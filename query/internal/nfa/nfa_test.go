package nfa_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/query/internal/nfa"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// accepts runs n over a chain of elements, each named by one letter.
func accepts(n *nfa.NFA, chain string) bool {
	states := []nfa.ID{n.Start}
	for {
		for i := 0; i < len(states); i++ {
			for _, option := range n.States[states[i]].Options {
				if !slices.Contains(states, option) {
					states = append(states, option)
				}
			}
		}
		if chain == "" {
			return slices.Contains(states, nfa.Final)
		}
		var next []nfa.ID
		for _, id := range states {
			if s := n.States[id]; s.Link != nil && (s.Link.Step.Test.AnyLocal || s.Link.Step.Test.Local == chain[:1]) {
				next = append(next, s.Next)
			}
		}
		states, chain = next, chain[1:]
	}
}

func TestRoutesMatchWhatRegularExpressionsDo(t *testing.T) {
	chains := []string{""}
	for i := 0; len(chains[i]) < 6; i++ {
		chains = append(chains, chains[i]+"a", chains[i]+"b", chains[i]+"c")
	}
	for _, route := range []string{"a/b", "a/(b|c)*", "(a/b)+/c?", "a{2,4}", "a{2,}/b{0,1}", "((a|b){2}/c*){0,2}", "a//b", "(a*/b?)*/c"} {
		q, err := syntax.Parse("bind $x in /"+route+" return $x", nil)
		if err != nil {
			t.Fatal(err)
		}
		n := nfa.FromRoute(q.Bindings[0].Route)
		pattern := regexp.MustCompile("^" + strings.NewReplacer("//", ".*", "/", "").Replace(route) + "$")
		for _, chain := range chains {
			if got := accepts(n, chain); got != pattern.MatchString(chain) {
				t.Fatalf("%s on %q: %t", route, chain, got)
			}
		}
		for id, state := range n.States {
			later := func(other nfa.ID) bool { return int(other) >= id }
			if state.Link != nil && later(state.Next) || slices.ContainsFunc(n.Exits(nfa.ID(id)), later) {
				t.Errorf("%s: state %d leads to a later one", route, id)
			}
		}
	}
}
