package exec

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/xylemdb/xylem/internal/base/wire"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A spool is a temporary file of tuples, for an operator that has outgrown its budget.
type spool struct {
	m      *machine
	file   *os.File
	out    *bufio.Writer
	length int64
	row    []byte
	// kept has the items that cannot be written: functions, maps, arrays and constructed nodes.
	kept []item.Item
}

const spoolBuffer = 64 << 10

func failSpool(err error) {
	if err != nil {
		abortIf(fmt.Errorf("a temporary file of the query (TMPDIR says where): %w", err))
	}
}

func (m *machine) newSpool() *spool {
	if m.working {
		abortIf(errNotShared)
	}
	file, err := os.CreateTemp("", "xylem-query-*")
	failSpool(err)
	_ = os.Remove(file.Name()) // Where an open file can lose its name, not even a crash leaves it behind.
	s := &spool{m: m, file: file, out: bufio.NewWriterSize(file, spoolBuffer)}
	m.files = append(m.files, s)
	return s
}

func (s *spool) close() error {
	err := s.file.Close()
	if removal := os.Remove(s.file.Name()); !errors.Is(removal, fs.ErrNotExist) {
		err = errors.Join(err, removal)
	}
	return err
}

// discard removes a spool before the run ends.
func (s *spool) discard() {
	if s != nil {
		s.m.files = slices.DeleteFunc(s.m.files, func(other *spool) bool { return other == s })
		failSpool(s.close())
	}
}

// What follows each tag in a spool. Any lower tag is the type of an atomic value, and its string follows.
const (
	tagEmpty   = 128 + iota
	tagList    // the number of items, and the items
	tagInteger // its bits
	tagDouble  // its bits
	tagStored  // the fields of a node of the collection
	tagKept    // an index in kept
)

func (s *spool) write(tuple []value) {
	s.row = s.row[:0]
	for _, v := range tuple {
		s.row = s.encode(s.row, v)
	}
	length := binary.AppendUvarint(s.out.AvailableBuffer(), uint64(len(s.row)))
	_, _ = s.out.Write(length) // An error sticks.
	_, err := s.out.Write(s.row)
	failSpool(err)
	s.length += int64(len(length) + len(s.row))
}

func appendUints(dst []byte, numbers ...uint64) []byte {
	for _, n := range numbers {
		dst = binary.AppendUvarint(dst, n)
	}
	return dst
}

func (s *spool) encode(dst []byte, v value) []byte {
	switch v := v.(type) {
	case nil:
		return appendUints(dst, tagEmpty)
	case *list:
		dst = appendUints(dst, tagList, uint64(len(v.items)))
		for _, it := range v.items {
			dst = s.encode(dst, it)
		}
		return dst
	case item.Integer:
		return appendUints(dst, tagInteger, uint64(v))
	case item.Double:
		return appendUints(dst, tagDouble, math.Float64bits(float64(v)))
	case *item.Node:
		if v.Tree == s.m.request.Collection {
			return appendUints(dst, tagStored, v.Anchor, v.End-v.Anchor, uint64(v.Name), uint64(uint32(v.Sub)), uint64(v.Level), uint64(v.Kind), uint64(v.Path))
		}
	}
	if t := v.Type(); t != 0 && t != item.TypeQName {
		text := item.StringOf(v)
		return append(appendUints(dst, uint64(t), uint64(len(text))), text...)
	}
	s.kept = append(s.kept, v)
	return appendUints(dst, tagKept, uint64(len(s.kept)-1))
}

func (s *spool) decode(in *wire.Reader) value {
	switch tag := in.Uint(); tag {
	case tagEmpty:
		return nil
	case tagList:
		items := make(item.Sequence, in.Uint())
		for i := range items {
			items[i] = s.decode(in)
		}
		return &list{items: items}
	case tagInteger:
		return item.Integer(in.Uint())
	case tagDouble:
		return item.Double(math.Float64frombits(in.Uint()))
	case tagStored:
		n := xdm.Node{Anchor: in.Uint()}
		n.End, n.Name = n.Anchor+in.Uint(), xdm.NameID(in.Uint())
		n.Place = xdm.Place{Sub: int32(in.Uint()), Level: uint16(in.Uint()), Kind: xdm.Kind(in.Uint())}
		return s.m.newNode(s.m.request.Collection, n, int32(in.Uint()))
	case tagKept:
		return s.kept[in.Uint()]
	default:
		return item.Cast(item.String(in.Bytes()), item.Type(tag), nil)
	}
}

// A spoolReader reads some of the tuples of a spool.
type spoolReader struct {
	*spool
	in    *bufio.Reader
	data  []byte
	tuple []value
}

// reader returns a reader of the tuples of so many values that lie between two lengths of the spool.
func (s *spool) reader(from, to int64, width int) *spoolReader {
	failSpool(s.out.Flush())
	in := bufio.NewReaderSize(io.NewSectionReader(s.file, from, to-from), int(min(to-from, spoolBuffer)))
	return &spoolReader{spool: s, in: in, tuple: make([]value, width)}
}

// next reads the next tuple, and reports whether there was one.
func (r *spoolReader) next() bool {
	r.m.Poll()
	length, err := binary.ReadUvarint(r.in)
	if errors.Is(err, io.EOF) {
		return false
	}
	failSpool(err)
	r.data = slices.Grow(r.data[:0], int(length))[:length]
	_, err = io.ReadFull(r.in, r.data)
	failSpool(err)
	in := wire.NewReader(r.data)
	for i := range r.tuple {
		r.tuple[i] = r.decode(&in)
	}
	failSpool(in.Err())
	return true
}

// keep returns a value that may be held for long, and about its size. A string
// from a column would keep its whole page alive, and a node its whole batch.
func (m *machine) keep(v value) (value, int64) {
	const cell = 32
	switch v := v.(type) {
	case item.String:
		return item.String(strings.Clone(string(v))), cell + int64(len(v))
	case item.Untyped:
		return item.Untyped(strings.Clone(string(v))), cell + int64(len(v))
	case *item.Node:
		n := *v
		return &n, cell + itemSize
	case *list:
		items, total := make(item.Sequence, len(v.items)), int64(cell)
		for i, it := range v.items {
			var bytes int64
			items[i], bytes = m.keep(it)
			total += bytes
		}
		return &list{items: items}, total
	}
	return v, cell
}
