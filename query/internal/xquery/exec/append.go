package exec

import (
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

func (c *compiler) concatenated(parts []*core.Expr) func(*frame) string {
	texts := make([]func(*frame) string, len(parts))
	for i, part := range parts {
		texts[i] = c.text(part)
	}
	if len(texts) == 1 {
		return texts[0]
	}
	m := c.m
	var last strings.Builder // the last long string that was made here
	return func(f *frame) string {
		var room [8]string
		pieces, length := room[:0], int64(0)
		for _, text := range texts {
			piece := text(f)
			pieces, length = append(pieces, piece), length+int64(len(piece))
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
}
