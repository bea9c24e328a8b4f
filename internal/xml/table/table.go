package table

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
)

// A Table is the records that a [Builder] gathered, until that is closed.
type Table struct {
	Shape *Field // always an object
	Rows  int64
	spool *io.SectionReader
}

// Table ends the gathering.
func (b *Builder) Table() (*Table, error) {
	b.record, b.buffer = nil, nil
	if err := cmp.Or(b.err, b.root.settle(true)); err != nil {
		return nil, err
	}
	b.root.number(0)
	return &Table{&b.root, b.records, io.NewSectionReader(&b.spool, 0, b.spool.Size())}, nil
}

// A Value is the Text of a leaf, or the Members of an object.
type Value struct {
	Field   *Field
	Text    []byte
	Members Members
}

// Members are in the order of their fields, and those of one field in the order in which they came.
type Members []Value

// Take removes the values of f from the start of m, and returns them.
func (m *Members) Take(f *Field) []Value {
	all, n := *m, 0
	for n < len(all) && all[n].Field == f {
		n++
	}
	*m = all[n:]
	return all[:n]
}

// Each visits the records in order. Their memory is reused for the next.
func (t *Table) Each(visit func(Members) error) error {
	spool := bufio.NewReaderSize(t.spool, 256<<10)
	var r reader
	var record []byte
	for {
		size, err := binary.ReadUvarint(spool)
		if err == io.EOF { //nolint:errorlint // only the bare one is the end
			return nil
		}
		if err == nil {
			record = slices.Grow(record[:0], int(size))[:size]
			_, err = io.ReadFull(spool, record)
		}
		if err != nil {
			return fmt.Errorf("cannot read a temporary file: %w", err)
		}
		r.rest, r.members, r.joined = record, r.members[:0], r.joined[:0]
		if err := visit(r.value(t.Shape).Members); err != nil {
			return err
		}
	}
}

// A reader reads the steps of one record.
type reader struct {
	rest    []byte
	pending []Value // the members so far of each open object
	members []Value // those of the closed ones
	joined  []byte  // the texts that came in pieces
}

// step takes the next step. The end of the record closes it.
func (r *reader) step() (op, rest int) {
	if len(r.rest) == 0 {
		return opClose, 0
	}
	step, size := binary.Uvarint(r.rest)
	r.rest = r.rest[size:]
	return int(step & (1<<opBits - 1)), int(step >> opBits)
}

func (r *reader) take(size int) (text []byte) {
	text, r.rest = r.rest[:size], r.rest[size:]
	return text
}

func (r *reader) attribute() []byte {
	_, size := r.step()
	return r.take(size)
}

// value reads a value of f, which has just been opened.
func (r *reader) value(f *Field) Value {
	if f.Fields == nil {
		return Value{Field: f, Text: r.stringValue()}
	}
	start, first := r.rest, len(r.pending)
	op, rest := r.step()
	for ; op != opClose; op, rest = r.step() {
		switch {
		case op == opText:
			r.take(rest)
		case op == opAttribute:
			r.pending = append(r.pending, Value{Field: f.seen[rest], Text: r.attribute()})
		case f.seen[rest] == nil:
			r.stringValue()
		default:
			member := r.value(f.seen[rest])
			r.pending = append(r.pending, member)
		}
	}
	if rest == 1 || f.mixed {
		r.rest = start
		if text := r.stringValue(); !f.mixed || !isBlank(text) {
			r.pending = append(r.pending, Value{Field: f.Text, Text: text})
		}
	}
	closed := len(r.members)
	r.members, r.pending = append(r.members, r.pending[first:]...), r.pending[:first]
	members := r.members[closed:]
	slices.SortStableFunc(members, func(a, b Value) int { return a.Field.index - b.Field.index })
	return Value{Field: f, Members: members}
}

// stringValue reads to the close of the open value, and returns all the text on the way.
func (r *reader) stringValue() (text []byte) {
	start := len(r.joined)
	for depth := 1; depth > 0; {
		switch op, rest := r.step(); {
		case op == opOpen:
			depth++
		case op == opClose:
			depth--
		case op == opAttribute:
			r.attribute()
		case len(text) == 0:
			text = r.take(rest)
		default:
			if len(r.joined) == start {
				r.joined = append(r.joined, text...)
			}
			r.joined = append(r.joined, r.take(rest)...)
			text = r.joined[start:]
		}
	}
	return text
}
