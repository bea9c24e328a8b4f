package fn

import (
	"slices"
	"strconv"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/pattern"
)

func regexFunctions() []def {
	return []def{
		{signature: "matches(string?, string; string) boolean", scalar: matchesPattern},
		{signature: "replace(string?, string, string; string) string", scalar: replacePattern},
		{signature: "tokenize(string?; string, string) string*", appender: tokenize},
		{signature: "analyze-string(string?, string; string) element()", flags: Nondeterministic | UsesHost, scalar: analyzeString},
	}
}

// pattern compiles source, with the flags of the last, optional argument.
func (c *Context) pattern(source item.Item, optional []item.Item) *pattern.Pattern {
	text, flags := item.StringOf(source), item.StringOf(item.Sequence(optional).First())
	p, ok := c.Cache.(*pattern.Pattern)
	if !ok || p.Source != text || p.Flags != flags {
		p = pattern.Compile(text, flags)
		c.Cache = p
	}
	return p
}

// separator is pattern for the functions that cut a string at its matches.
func (c *Context) separator(source item.Item, optional []item.Item) *pattern.Pattern {
	p := c.pattern(source, optional)
	if p.MatchesEmpty {
		item.Fail("FORX0003", "the pattern %q matches the empty string", p.Source)
	}
	return p
}

func matchesPattern(c *Context, args []item.Item) item.Item {
	return item.Boolean(c.pattern(args[1], args[2:]).Matches(c.Host.Context(), item.StringOf(args[0])))
}

// A replacementPart is text, and then a group unless that is negative.
type replacementPart struct {
	text  string
	group int
}

// appendReplacement parses a replacement. After "$" it takes as many digits as still name a group.
func appendReplacement(parts []replacementPart, text string, groups int) []replacementPart {
	for rest := text; ; {
		i := strings.IndexAny(rest, `\$`)
		if i < 0 {
			return append(parts, replacementPart{rest, -1})
		}
		before, mark, after := rest[:i], rest[i], rest[i+1:]
		digits := len(after) - len(strings.TrimLeft(after, "0123456789"))
		switch {
		case mark == '\\' && strings.IndexAny(after, `\$`) == 0:
			parts, rest = append(parts, replacementPart{before + after[:1], -1}), after[1:]
		case mark == '$' && digits > 0:
			group, used := int(after[0]-'0'), 1
			for ; used < digits && group*10+int(after[used]-'0') <= max(groups, 9); used++ {
				group = group*10 + int(after[used]-'0')
			}
			if group > groups {
				group = -1
			}
			parts, rest = append(parts, replacementPart{before, group}), after[used:]
		default:
			item.Fail("FORX0004", `in the replacement %q, write \\ for a backslash, \$ for a dollar sign, and $1 for a group`, text)
		}
	}
}

func replacePattern(c *Context, args []item.Item) item.Item {
	s, p, replacement := item.StringOf(args[0]), c.separator(args[1], args[3:]), item.StringOf(args[2])
	parts := append(make([]replacementPart, 0, 4), replacementPart{replacement, -1})
	if !strings.Contains(p.Flags, "q") {
		parts = appendReplacement(parts[:0], replacement, len(p.Parents)-1)
	}
	var out strings.Builder
	write := func(text string) {
		if needed := out.Len() + len(text); needed > out.Cap() {
			c.reserve(needed, 1)
			out.Grow(max(len(text), len(s)))
		}
		out.WriteString(text)
	}
	done := 0
	for match := range p.All(c.Host.Context(), s) {
		write(s[done:match[0]])
		for _, part := range parts {
			write(part.text)
			if part.group >= 0 && match[2*part.group] >= 0 {
				write(s[match[2*part.group]:match[2*part.group+1]])
			}
		}
		done = match[1]
	}
	if done == 0 {
		return item.String(s)
	}
	write(s[done:])
	return item.String(out.String())
}

// appendText appends a string to a sequence that may grow large.
func (c *Context) appendText(texts item.Sequence, text string) item.Sequence {
	if len(texts) == cap(texts) {
		c.reserve(len(texts), 2*itemBytes) // with the string's header
		texts = slices.Grow(texts, max(len(texts), 8))
	}
	return append(texts, item.String(text))
}

func tokenize(c *Context, tokens item.Sequence, args []item.Sequence) item.Sequence {
	s := item.StringOf(args[0].First())
	if len(args) == 1 {
		for word := range strings.FieldsFuncSeq(s, xdm.IsSpace) {
			tokens = c.appendText(tokens, word)
		}
		return tokens
	}
	var flags item.Sequence
	if len(args) > 2 {
		flags = args[2]
	}
	p, done := c.separator(args[1][0], flags), 0
	if s == "" {
		return tokens
	}
	for match := range p.All(c.Host.Context(), s) {
		tokens, done = c.appendText(tokens, s[done:match[0]]), match[1]
	}
	return c.appendText(tokens, s[done:])
}

func analyzeString(c *Context, args []item.Item) item.Item {
	p := c.separator(args[1], args[2:])
	a := analysis{Builder: c.Host.NewBuilder(c.BaseURI), text: item.StringOf(args[0]), parents: p.Parents}
	a.start("analyze-string-result")
	for match := range p.All(c.Host.Context(), a.text) {
		a.nonMatch(match[0])
		a.start("match")
		a.group(match, 0)
		a.End()
	}
	a.nonMatch(len(a.text))
	a.End()
	return a.Root()
}

// An analysis builds the result of fn:analyze-string.
type analysis struct {
	Builder
	text    string
	parents []int
	done    int // how much of the text has been written
}

func (a *analysis) start(local string) { a.StartElement(xdm.Name{Space: item.FnSpace, Local: local}) }

func (a *analysis) textUpTo(end int) {
	if end > a.done {
		a.Text(a.text[a.done:end])
		a.done = end
	}
}

func (a *analysis) nonMatch(end int) {
	if end > a.done {
		a.start("non-match")
		a.textUpTo(end)
		a.End()
	}
}

// group writes the content of a group. A repeat can leave an inner group with what it
// captured in an earlier round, which lies outside the group around it, and is left out.
func (a *analysis) group(match []int, number int) {
	var inner []int
	for i := number + 1; i < len(a.parents); i++ {
		if a.parents[i] == number {
			inner = append(inner, i)
		}
	}
	slices.SortStableFunc(inner, func(i, j int) int { return match[2*i] - match[2*j] })
	for _, i := range inner {
		if match[2*i] < a.done || match[2*i+1] > match[2*number+1] {
			continue
		}
		a.textUpTo(match[2*i])
		a.start("group")
		a.Attribute(xdm.Name{Local: "nr"}, strconv.Itoa(i))
		a.group(match, i)
		a.End()
	}
	a.textUpTo(match[2*number+1])
}
