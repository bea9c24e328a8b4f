// Package pattern has the regular expressions of XQuery, which extend those of XML Schema.
//
// A pattern runs on the simplest engine that can serve it: a search for a string, a scan for
// the characters of one set, Go's regexp, which takes linear time, or else, for back-references
// and very large repeats, a backtracking engine with a limit on its steps.
package pattern

import (
	"context"
	"iter"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A Pattern is a compiled pattern. Goroutines may share it.
type Pattern struct {
	Source, Flags string
	// Parents has for each group the number of the group around it. Group 0 is the whole match.
	Parents []int
	// MatchesEmpty says that it matches the empty string, and so cannot split or replace.
	MatchesEmpty bool

	literal      string // unless empty, all that it matches
	run          *run
	linear       *linear // nil if Go's regexp cannot serve
	backtracking func() *program
	lineAnchors  bool
}

type flags struct{ dotAll, multiline, caseless, spaceless, literal bool }

func parseFlags(letters string) flags {
	if strings.Trim(letters, "smixq") != "" {
		item.Fail("FORX0001", "%q are not flags of a pattern: those are s, m, i, x and q", letters)
	}
	has := func(letter string) bool { return strings.Contains(letters, letter) }
	return flags{has("s"), has("m"), has("i"), has("x"), has("q")}
}

// The cache is emptied when it is full. Only a query that computes its patterns fills it.
const (
	cachedPatterns = 256
	cachedLength   = 1024
)

var cache struct {
	sync.Mutex
	patterns map[[2]string]*Pattern
}

// Compile compiles a pattern, or raises FORX0001 or FORX0002.
func Compile(source, flags string) *Pattern {
	cache.Lock()
	p := cache.patterns[[2]string{source, flags}]
	cache.Unlock()
	if p != nil {
		return p
	}
	p = compile(strings.Clone(source), strings.Clone(flags))
	if len(source)+len(flags) <= cachedLength {
		cache.Lock()
		defer cache.Unlock()
		if cache.patterns == nil || len(cache.patterns) == cachedPatterns {
			cache.patterns = map[[2]string]*Pattern{}
		}
		cache.patterns[[2]string{p.Source, p.Flags}] = p
	}
	return p
}

func compile(source, letters string) *Pattern {
	f := parseFlags(letters)
	root, parents := parse(source, f)
	p := &Pattern{Source: source, Flags: letters, Parents: parents, literal: literalOf(root), run: runOf(root)}
	p.lineAnchors = f.multiline && (root.has(opStart) || root.has(opEnd))
	p.backtracking = sync.OnceValue(func() *program { return newProgram(source, root, len(parents), f) })
	if !p.isSimple() {
		p.linear = newLinear(root, f.multiline)
	}
	p.MatchesEmpty = p.Matches(context.Background(), "")
	return p
}

func literalOf(root *node) string {
	if root.op != opSequence {
		return ""
	}
	var literal []rune
	for _, n := range root.subs {
		if len(n.chars) != 1 || n.chars[0].low != n.chars[0].high {
			return ""
		}
		literal = append(literal, n.chars[0].low)
	}
	return string(literal)
}

// A run is a pattern like [,;] or \s+.
type run struct {
	chars   set
	ascii   [utf8.RuneSelf]bool
	repeats bool
}

func runOf(root *node) *run {
	if root.op != opSequence || len(root.subs) != 1 {
		return nil
	}
	n := root.subs[0]
	repeats := n.op == opRepeat && n.least == 1 && n.most == unbounded && !n.lazy
	if repeats {
		n = n.subs[0]
	}
	if n.op != opChars {
		return nil
	}
	r := &run{chars: n.chars, repeats: repeats}
	for c := range r.ascii {
		r.ascii[c] = r.chars.has(rune(c))
	}
	return r
}

// skip returns the offset of the first character from i on that is, or is not, in the set.
func (r *run) skip(s string, i int, until bool) int {
	for i < len(s) {
		if c := s[i]; c < utf8.RuneSelf {
			if r.ascii[c] == until {
				break
			}
			i++
			continue
		}
		c, size := utf8.DecodeRuneInString(s[i:])
		if r.chars.has(c) == until {
			break
		}
		i += size
	}
	return i
}

func (p *Pattern) isSimple() bool { return p.literal != "" || p.run != nil }

// nextSimple returns the bounds of the first match of a simple pattern from an offset on.
func (p *Pattern) nextSimple(s string, from int) (start, end int, found bool) {
	if p.literal != "" {
		i := strings.Index(s[from:], p.literal)
		return from + i, from + i + len(p.literal), i >= 0
	}
	start = p.run.skip(s, from, true)
	if p.run.repeats {
		return start, p.run.skip(s, start, false), start < len(s)
	}
	_, size := utf8.DecodeRuneInString(s[start:])
	return start, start + size, start < len(s)
}

// seesFalseLine reports whether Go's regexp would let an anchor of p match at the end of s, in an empty line that XQuery does not have.
func (p *Pattern) seesFalseLine(s string) bool { return p.lineAnchors && strings.HasSuffix(s, "\n") }

// next returns the first match from an offset on, or nil.
func (p *Pattern) next(ctx context.Context, s string, from int) []int {
	if p.linear != nil {
		match := p.linear.next(ctx, s, from)
		if match == nil || match[1] < len(s) || !p.seesFalseLine(s) {
			return match
		}
		from = match[0]
	}
	return p.backtracking().next(ctx, s, from)
}

// Matches reports whether p matches some part of s. The end of ctx ends the query.
func (p *Pattern) Matches(ctx context.Context, s string) bool {
	switch {
	case p.isSimple():
		_, _, found := p.nextSimple(s, 0)
		return found
	case p.linear != nil && !p.seesFalseLine(s):
		return p.linear.matches(ctx, s)
	}
	return p.next(ctx, s, 0) != nil
}

// All yields the matches of a pattern that does not match the empty string. A match is
// the start and the end of each group, or -1 twice; it lasts until the next.
func (p *Pattern) All(ctx context.Context, s string) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		if p.isSimple() {
			p.allSimple(ctx, s, yield)
			return
		}
		match := p.next(ctx, s, 0)
		for match != nil && yield(match) && match[1] < len(s) {
			match = p.next(ctx, s, match[1])
		}
	}
}

func (p *Pattern) allSimple(ctx context.Context, s string, yield func([]int) bool) {
	for match := make([]int, 2); ; {
		poll(ctx)
		start, end, found := p.nextSimple(s, match[1])
		match[0], match[1] = start, end
		if !found || !yield(match) {
			return
		}
	}
}

func poll(ctx context.Context) {
	if err := ctx.Err(); err != nil {
		panic(item.Abort{Err: err})
	}
}
