// Package pattern has the regular expressions of XQuery, which extend those of XML Schema.
//
// A pattern runs on the simplest engine that can serve it: a search for a string, a scan for
// the characters of one set, Go's regexp, which takes linear time, or else, for back-references
// and very large repeats, a backtracking engine with a time limit.
package pattern

import (
	"iter"
	"regexp"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/dlclark/regexp2/v2"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// timeLimit is how long the backtracking engine may look for one match.
var timeLimit = 5 * time.Second

// A Pattern is a compiled pattern. Goroutines may share it.
type Pattern struct {
	Source, Flags string
	// Parents has for each group the number of the group around it. Group 0 is the whole match.
	Parents []int
	// MatchesEmpty says that it matches the empty string, and so cannot split or replace.
	MatchesEmpty bool

	literal      string // unless empty, all that it matches
	run          *run
	linear       *regexp.Regexp
	backtracking func() *regexp2.Regexp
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
	t := translate(source, f, false)
	p := &Pattern{Source: source, Flags: letters, Parents: t.parents, lineAnchors: t.anchors && f.multiline}
	p.backtracking = sync.OnceValue(func() *regexp2.Regexp {
		re, err := regexp2.Compile(translate(source, f, true).out.String())
		if err != nil {
			item.Fail("FORX0002", "the pattern %.100q is too large", source)
		}
		re.MatchTimeout = timeLimit
		return re
	})
	if !t.alternates {
		p.literal, p.run = literalOf(t.pieces), runOf(t.pieces)
	}
	if p.literal == "" && p.run == nil && !t.backrefs {
		p.linear, _ = regexp.Compile(t.out.String()) // it refuses only large repeats, which are left to backtracking
	}
	p.MatchesEmpty = p.Matches("")
	return p
}

func literalOf(pieces []piece) string {
	var literal []rune
	for _, p := range pieces {
		if len(p.chars) != 1 || p.chars[0].low != p.chars[0].high || p.quantifier != "" {
			return ""
		}
		literal = append(literal, p.chars[0].low)
	}
	return string(literal)
}

// A run is a pattern like [,;] or \s+.
type run struct {
	chars   set
	ascii   [utf8.RuneSelf]bool
	repeats bool
}

func runOf(pieces []piece) *run {
	if len(pieces) != 1 || pieces[0].chars == nil || pieces[0].quantifier != "" && pieces[0].quantifier != "+" {
		return nil
	}
	r := &run{chars: pieces[0].chars, repeats: pieces[0].quantifier == "+"}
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

// IsSimple reports whether p has no groups and [Pattern.Next] can find its matches.
func (p *Pattern) IsSimple() bool { return p.literal != "" || p.run != nil }

// Next returns the bounds of the first match of a simple pattern from an offset on.
func (p *Pattern) Next(s string, from int) (start, end int, found bool) {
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

// suitsLinear reports whether Go's regexp is right for s. It would see a last, empty line after a final newline.
func (p *Pattern) suitsLinear(s string) bool {
	return p.linear != nil && (!p.lineAnchors || !strings.HasSuffix(s, "\n"))
}

// Matches reports whether p matches some part of s.
func (p *Pattern) Matches(s string) bool {
	switch {
	case p.IsSimple():
		_, _, found := p.Next(s, 0)
		return found
	case p.suitsLinear(s):
		return p.linear.MatchString(s)
	}
	found, err := p.backtracking().MatchString(s)
	p.check(err)
	return found
}

func (p *Pattern) check(err error) {
	if err != nil {
		panic(item.Abort{Err: item.Errorf("XPDY0130", "the pattern %.100q backtracks too much: the limit is %v for a match", p.Source, timeLimit)})
	}
}

// All yields the matches of a pattern that does not match the empty string. A match is
// the start and the end of each group, or -1 twice; it lasts until the next.
func (p *Pattern) All(s string) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		switch {
		case p.IsSimple():
			for match := make([]int, 2); ; {
				start, end, found := p.Next(s, match[1])
				match[0], match[1] = start, end
				if !found || !yield(match) {
					return
				}
			}
		case p.suitsLinear(s):
			for _, match := range p.linear.FindAllStringSubmatchIndex(s, -1) {
				if !yield(match) {
					return
				}
			}
		default:
			p.backtrack(s, yield)
		}
	}
}

func (p *Pattern) backtrack(s string, yield func([]int) bool) {
	re, match := p.backtracking(), make([]int, 2*len(p.Parents))
	m, err := re.FindStringMatch(s)
	for ; m != nil && err == nil; m, err = re.FindNextMatch(m) {
		for i := range p.Parents {
			match[2*i], match[2*i+1] = -1, -1
			if group := m.GroupByNumber(i); len(group.Captures) > 0 {
				start, length := group.ByteRange()
				match[2*i], match[2*i+1] = start, start+length
			}
		}
		if !yield(match) {
			return
		}
	}
	p.check(err)
}
