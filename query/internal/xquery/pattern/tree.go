package pattern

import (
	"fmt"
	"math"
	"strings"
)

type op uint8

const (
	opChars     op = iota // one character of a set
	opSequence            // all of subs, in order
	opChoice              // the first of subs that lets the whole match
	opGroup               // subs[0], captured
	opRepeat              // subs[0], from least to most times
	opStart               // ^
	opEnd                 // $
	opReference           // what a group captured
)

// unbounded is the most of a repeat that has no upper bound.
const unbounded = math.MaxInt32

// A node is a part of a parsed pattern. Every class is spelt out as a set, so
// no engine's idea of \w, of case or of a line end ever matters.
type node struct {
	op          op
	subs        []*node
	chars       set
	group       int
	least, most int
	lazy        bool
}

// has reports whether n, or any node within it, is of this kind.
func (n *node) has(kind op) bool {
	for _, sub := range n.subs {
		if sub.has(kind) {
			return true
		}
	}
	return n.op == kind
}

// weight is about how many states n has once its repeats are unrolled.
func (n *node) weight() float64 {
	total := 1.0
	for _, sub := range n.subs {
		total += sub.weight()
	}
	if n.most == unbounded {
		return total * float64(n.least+1)
	}
	return total * float64(max(n.most, 1))
}

// write writes n, which has no back-reference, in the syntax of Go's regexp.
func (n *node) write(out *strings.Builder, multiline bool) {
	before, between, after := "", "", ""
	switch n.op {
	case opChars:
		before = n.chars.String()
	case opChoice:
		before, between, after = "(?:", "|", ")"
	case opGroup:
		before, after = "(", ")"
	case opRepeat:
		before, after = "(?:", ")"+n.quantifier()
	case opStart, opEnd:
		before = "^"
		if n.op == opEnd {
			before = "$"
		}
		if multiline {
			before = "(?m:" + before + ")"
		}
	}
	out.WriteString(before)
	for i, sub := range n.subs {
		if i > 0 {
			out.WriteString(between)
		}
		sub.write(out, multiline)
	}
	out.WriteString(after)
}

func (n *node) quantifier() string {
	text := fmt.Sprintf("{%d,%d}", n.least, n.most)
	if n.most == unbounded {
		text = fmt.Sprintf("{%d,}", n.least)
	}
	if n.lazy {
		return text + "?"
	}
	return text
}
