package exec

import (
	"slices"
	"strconv"
	"strings"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A recursion or a fold that adds to a sequence or a string must not copy all of it in each
// round. So a long one gets room to grow, and the first that adds to it does so in place:
//
//	buffer     . . a b c d . .
//	$s             a b c
//	($s, "d")      a b c d      took the free place after c
//	($s, "e")                   finds that taken, and is a copy

// A buffer holds lists that share items. The places from low to high are taken.
type buffer struct {
	owner     *machine // no other may add to it
	items     item.Sequence
	low, high int
}

// The lengths from which a list and a string are worth the room.
const longList, longString = 32, 256

// shortString is the most bytes that are joined on Go's stack, and maxDigits the most that an int64 takes.
const shortString, maxDigits = 64, 20

// sequenceValue compiles a Sequence to give its value.
func (c *compiler) sequenceValue(e *core.Expr) evaluator {
	m, parts := c.m, make([]action, len(e.Args))
	for i, part := range e.Args {
		if streams(part) && !part.Single() && part.Op != core.Dynamic {
			parts[i] = c.each(part, m.push)
			continue
		}
		compute := c.value(part)
		parts[i] = func(f *frame) bool { return m.push(f, compute(f)) }
	}
	return func(f *frame) value {
		base := len(m.items)
		for _, push := range parts {
			push(f)
		}
		whole := m.concatenate(m.items[base:])
		m.items = m.items[:base]
		return whole
	}
}

func (m *machine) concatenate(parts []value) value {
	var total, most, before int64 // most is the size of the longest part, and before that of those before it
	longest := 0
	for i, part := range parts {
		n := min(size(part), 1<<40)
		if n > most {
			longest, most, before = i, n, total
		}
		total += n
	}
	if total == most {
		return parts[longest]
	}
	if l, ok := parts[longest].(*list); ok && m.extends(l, before, total-before-most) {
		whole := l.buffer.take(l.offset-int(before), int(total))
		fill(whole.items, parts[:longest])
		fill(whole.items[before+most:], parts[longest+1:])
		return whole
	}
	m.Charge(total * itemSize / 2)
	if most < longList || most < total/2 {
		return &list{items: fill(make(item.Sequence, total), parts)}
	}
	b := &buffer{owner: m, items: make(item.Sequence, 2*total), low: int(total / 2)}
	whole := b.take(b.low, int(total))
	fill(whole.items, parts)
	return whole
}

// extends reports whether so many places before and after l are free.
func (m *machine) extends(l *list, before, after int64) bool {
	b := l.buffer
	return b != nil && b.owner == m &&
		(before == 0 || l.offset == b.low && before <= int64(b.low)) &&
		(after == 0 || l.offset+len(l.items) == b.high && after <= int64(len(b.items)-b.high))
}

func (b *buffer) take(offset, count int) *list {
	end := offset + count
	b.low, b.high = min(b.low, offset), max(b.high, end)
	return &list{items: b.items[offset:end:end], buffer: b, offset: offset}
}

// fill puts the items of parts at the start of items, and returns that.
func fill(items item.Sequence, parts []value) item.Sequence {
	at := 0
	for _, part := range parts {
		switch part := part.(type) {
		case nil:
		case *list:
			at += copy(items[at:], part.items)
		case *span:
			for i := range part.size {
				items[at] = item.Integer(part.first + i)
				at++
			}
		default:
			items[at] = part
			at++
		}
	}
	return items
}

// A piece gives a part of a string: a text, or else an integer that is yet to be written.
type piece func(*frame) (text string, n int64, isInteger bool)

func (c *compiler) piece(e *core.Expr) piece {
	if !e.Single() || e.Op != core.Arithmetic && e.Op != core.Ref {
		text := c.text(e)
		return func(f *frame) (string, int64, bool) { return text(f), 0, false }
	}
	compute := c.unboxed(e)
	return func(f *frame) (string, int64, bool) {
		u := compute(f)
		if u.of == item.TypeInteger {
			return "", u.bits, true
		}
		return item.StringOf(u.box()), 0, false
	}
}

func (c *compiler) concatenated(parts []*core.Expr) func(*frame) string {
	if len(parts) == 1 {
		return c.text(parts[0])
	}
	pieces := make([]piece, len(parts))
	for i, part := range parts {
		pieces[i] = c.piece(part)
	}
	m := c.m
	var last strings.Builder // the last long string that was made here
	return func(f *frame) string {
		var room [shortString]byte
		var few [8]string
		short, long := room[:0], few[:0] // The pieces are written to short for as long as they fit.
		for _, piece := range pieces {
			switch text, n, isInteger := piece(f); {
			case isInteger && len(long) == 0 && len(short)+maxDigits <= len(room):
				short = strconv.AppendInt(short, n, 10)
			case isInteger:
				long = append(long, strconv.FormatInt(n, 10))
			case len(long) == 0 && len(short)+len(text) <= len(room):
				short = append(short, text...)
			default:
				long = append(long, text)
			}
		}
		if len(long) == 0 {
			return string(short)
		}
		if len(short) > 0 {
			long = slices.Insert(long, 0, string(short))
		}
		return m.joinLong(&last, long)
	}
}

// joinLong joins pieces in last, where the first of them may lie already.
func (m *machine) joinLong(last *strings.Builder, pieces []string) string {
	length := int64(0)
	for _, piece := range pieces {
		length += int64(len(piece))
	}
	if length < longString {
		return strings.Join(pieces, "")
	}
	if pieces[0] == last.String() { // which is quick if they share their bytes
		pieces = pieces[1:]
	} else {
		last.Reset()
	}
	if length > min(int64(last.Cap()), m.request.MaxMemory) {
		m.Charge(length)
		last.Grow(int(length) - last.Len())
	}
	for _, piece := range pieces {
		last.WriteString(piece)
	}
	return last.String()
}
