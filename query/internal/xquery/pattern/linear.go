package pattern

import (
	"context"
	"io"
	"regexp"
	"regexp/syntax"
	"strings"
	"sync"
	"unicode/utf8"
)

// A linear runs a pattern on Go's regexp, a match at a time.
type linear struct {
	first *regexp.Regexp
	// later, if the pattern has ^, is any character and then the pattern as group 1.
	// Go's regexp cannot start within a text, so it is shown the character before.
	later func() *regexp.Regexp
	// quick is the longest text that is searched too soon for anyone to cancel it.
	quick int
}

// quickSteps is a few hundredths of a second.
const quickSteps = 1 << 22

// newLinear returns nil for a pattern with back-references or with repeats that are too large to unroll.
func newLinear(root *node, multiline bool) *linear {
	const maxWeight = 1 << 16
	weight := root.weight()
	if root.has(opReference) || weight > maxWeight {
		return nil
	}
	var text strings.Builder
	root.write(&text, multiline)
	first, err := regexp.Compile(text.String())
	if err != nil {
		return nil
	}
	l := &linear{first: first, quick: int(quickSteps / weight)}
	if root.has(opStart) {
		later := `(?s:.)(` + text.String() + `)`
		if _, err := syntax.Parse(later, syntax.Perl); err != nil {
			return nil
		}
		l.later = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(later) })
	}
	return l
}

func (l *linear) matches(ctx context.Context, s string) bool {
	poll(ctx)
	if len(s) <= l.quick {
		return l.first.MatchString(s)
	}
	return l.first.MatchReader(&polledText{ctx, s})
}

func (l *linear) next(ctx context.Context, s string, from int) []int {
	re, skipped := l.first, 0
	if l.later != nil && from > 0 {
		_, size := utf8.DecodeLastRuneInString(s[:from])
		re, skipped, from = l.later(), 2, from-size
	}
	poll(ctx)
	var match []int
	if len(s)-from <= l.quick {
		match = re.FindStringSubmatchIndex(s[from:])
	} else {
		match = re.FindReaderSubmatchIndex(&polledText{ctx, s[from:]})
	}
	if match == nil {
		return nil
	}
	for i, offset := range match {
		if offset >= 0 {
			match[i] += from
		}
	}
	return match[skipped:]
}

// A polledText is a text whose reading ends with a context.
type polledText struct {
	ctx  context.Context
	rest string
}

func (t *polledText) ReadRune() (r rune, size int, err error) {
	poll(t.ctx)
	if t.rest == "" {
		return 0, 0, io.EOF
	}
	r, size = utf8.DecodeRuneInString(t.rest)
	t.rest = t.rest[size:]
	return r, size, nil
}
