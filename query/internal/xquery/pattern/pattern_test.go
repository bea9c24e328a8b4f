package pattern

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// marked returns s with each match in brackets.
func marked(ctx context.Context, p *Pattern, s string) string {
	var out strings.Builder
	done := 0
	for match := range p.All(ctx, s) {
		out.WriteString(s[done:match[0]] + "[" + s[match[0]:match[1]] + "]")
		done = match[1]
	}
	return out.String() + s[done:]
}

// backtrackingOnly returns p without its faster engines.
func backtrackingOnly(p *Pattern) *Pattern { return &Pattern{backtracking: p.backtracking} }

func TestMatches(t *testing.T) {
	for _, c := range []struct{ pattern, flags, want string }{
		{`an`, "", "b[an][an]a"},
		{`\s+`, "", "a[ \t]b[\n]c\u00a0d"},
		{`[,;]`, "", "a[,][;]b"},
		{`\d+`, "", "[12]x[٣]"},
		{`\w+`, "", "[é1]_[a+]-"},
		{`\i\c*`, "", "1[a:b-1] [_c]"},
		{`\p{Lu}\P{Lu}`, "", "A[Bc]"},
		{`\p{IsGreek}+`, "", "a[αβ]"},
		{`[a-z-[aeiou]]+`, "", "a[bcd]e"},
		{`[^a-[b]]`, "", "ab[c]"},
		{`a.`, "", "a\na\r[ab]"},
		{`a.`, "s", "[a\n][a\r]"},
		{`k+`, "i", "[kK\u212a]"},
		{`\p{Lu}`, "i", "a[A]"},
		{`a b [ ]`, "x", "[ab ]a b"},
		{`a.(`, "q", "ab([a.(]"},
		{`a+?`, "", "[a][a]"},
		{`a{2,3}`, "", "[aaa][aa] a"},
		{`ab|a|abc`, "", "[ab]c[a]"},
		{`^a`, "", "[a]a\na"},
		{`^a|b`, "", "[a][b]a"},
		{`^a`, "m", "[a]a\n[a]\n"},
		{`a$`, "", "a\na\n"},
		{`a$`, "m", "[a]\na[a]\n"},
		{`\n^`, "m", "a[\n]b\n"},
		{`\n$`, "m", "a[\n]\nb\n"},
		{`(.)\1`, "", "a[bb]cC"},
		{`(.)\1`, "i", "a[bb][cC]"},
		{`(a)?b\1`, "", "[aba] [b]"},
		{`(a)\10`, "", "[aa0]"},
		{`(a*)*b\1`, "", "[aab]"},
		{`(?:a{2}){2}b{0,2000000000}`, "", "[aaaabb]aaa"},
		{`(a?){2000000000}b`, "", "[aab]"},
	} {
		p, s := Compile(c.pattern, c.flags), strings.NewReplacer("[", "", "]", "").Replace(c.want)
		for _, engine := range []*Pattern{p, backtrackingOnly(p)} {
			if got := marked(t.Context(), engine, s); got != c.want || engine.Matches(t.Context(), s) != (s != c.want) {
				t.Errorf("%s with %q: got %q, want %q", c.pattern, c.flags, got, c.want)
			}
		}
	}
}

func TestFaults(t *testing.T) {
	for _, source := range []string{
		`(`, `)`, `[`, `[]`, `[b-a]`, `[a-\d]`, `[a-[b]c]`, `*`, `a**`, `a{`, `a{2,1}`, `a{,1}`, `a{1`, `\`, `\b`, `\0`, `\1`, `(a\1)`,
		`\p{Nope}`, `\p{IsNope}`, `\pL`, `(?i)a`, `(?=a)`, strings.Repeat("(", 2000), strings.Repeat(`\w`, 10_000),
	} {
		if err := item.Try(func() { Compile(source, "") }); err == nil || err.Code.Local != "FORX0002" {
			t.Errorf("%.20s: got %v", source, err)
		}
	}
	if err := item.Try(func() { Compile("a", "g") }); err == nil || err.Code.Local != "FORX0001" {
		t.Errorf("a bad flag: got %v", err)
	}
}

func TestRunawayEnds(t *testing.T) {
	for source, s := range map[string]string{`^(a+)+\1b`: strings.Repeat("a", 60), `(a)*\1b`: strings.Repeat("a", 1<<20)} {
		err := item.Guard(func() { Compile(source, "").Matches(t.Context(), s) })
		if err == nil || !strings.Contains(err.Error(), "XPDY0130") {
			t.Errorf("%s: got %v", source, err)
		}
	}
}

// A brief is a context that ends when it has been asked so many times.
type brief struct {
	context.Context
	polls int
}

func (b *brief) Err() error {
	b.polls--
	if b.polls < 0 {
		return context.Canceled
	}
	return nil
}

func TestEveryEngineCanBeCancelled(t *testing.T) {
	s := strings.Repeat("a", 1<<16)
	for _, source := range []string{`a`, `(a{1,500})+b`, `(a+)+\1b`} {
		err := item.Guard(func() { marked(&brief{t.Context(), 10}, Compile(source, ""), s) })
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", source, err)
		}
	}
}

func TestLongText(t *testing.T) {
	p := Compile(`^(a{1,900})(x)?é`, "m")
	s := strings.Repeat("aaé aé\n", 1000)
	if len(s) <= p.linear.quick {
		t.Fatal("the text is too short to be polled")
	}
	start := 0
	for match := range p.All(t.Context(), s) {
		if want := []int{start, start + 4, start, start + 2, -1, -1}; !slices.Equal(match, want) {
			t.Fatalf("got %v, want %v", match, want)
		}
		start += len("aaé aé\n")
	}
	if start != len(s) || !p.Matches(t.Context(), s) {
		t.Errorf("the matches end at %d of %d", start, len(s))
	}
}

// compareEngines holds the engine that a pattern chooses against backtracking.
func compareEngines(t *testing.T, source, flags, s string) {
	t.Helper()
	var p *Pattern
	var want []int
	err := item.Guard(func() {
		if item.Try(func() { p = compile(source, flags) }) == nil {
			want = backtrackingOnly(p).next(&brief{t.Context(), 100}, s, 0)
		}
	})
	if p == nil || err != nil {
		return
	}
	if got := p.Matches(t.Context(), s); got != (want != nil) {
		t.Fatalf("%q with %q on %q: got %v", source, flags, s, got)
	}
	if p.MatchesEmpty {
		return
	}
	// Engines differ on where a match ends if a round of a repeat can be empty.
	for match := range p.All(t.Context(), s) {
		if match[0] != want[0] || match[1] <= match[0] {
			t.Fatalf("%q with %q on %q: got %v, want %v", source, flags, s, match, want)
		}
		break
	}
}

func TestEnginesAgree(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	some := func(most int, parts ...string) (s string) {
		for range random.IntN(most) {
			s += parts[random.IntN(len(parts))]
		}
		return s
	}
	for range 20_000 {
		source := some(8, "a", "b", "é", ".", `\n`, "[ab]", "(a|b)", "(?:a|)", "(b*)", "|", "^", "$", "*", "+", "?", "{2}", "{1,2}")
		compareEngines(t, source, some(3, "m", "s", "i"), some(7, "a", "b", "A", "é", "\n"))
	}
}

func FuzzPattern(f *testing.F) {
	f.Add(`^(a|b)+?\1[\d-[5]]{2,}$`, "m", "abb12\n")
	f.Add(`\p{Lu} (?:x|) \.`, "ix", "aX.")
	f.Fuzz(func(t *testing.T, source, flags, s string) {
		if utf8.ValidString(source) && utf8.ValidString(s) {
			compareEngines(t, source, flags, s)
		}
	})
}
