package spill

import (
	"bufio"
	"container/heap"
	"encoding/binary"
	"fmt"
	"io"
	"iter"
	"math"
	"os"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// In a run a node is its anchor (8 bytes), end (8), name (4), sub (4), level (2) and kind (1).
const nodeSize = 27

const bufferSize = 32 << 10

// A run is a temporary file of distinct rows in order.
type run struct {
	file     *os.File
	unlinked bool
	rows     int64
	tier     int // how often its rows have been merged
}

func newRun(tier int) (*run, error) {
	file, err := os.CreateTemp("", "xylem-sort-*")
	if err != nil {
		return nil, fmt.Errorf("sorting rows on disk: %w", err)
	}
	// Where an open file can lose its name, not even a killed process leaves it behind.
	return &run{file: file, unlinked: os.Remove(file.Name()) == nil, tier: tier}, nil
}

func (r *run) remove() error {
	err := r.file.Close()
	if !r.unlinked {
		return os.Remove(r.file.Name())
	}
	return err
}

func (r *run) write(rows iter.Seq[[]xdm.Node]) error {
	w := bufio.NewWriterSize(r.file, bufferSize)
	var b []byte
	for row := range rows {
		b = b[:0]
		for _, n := range row {
			b = binary.LittleEndian.AppendUint64(b, n.Anchor)
			b = binary.LittleEndian.AppendUint64(b, n.End)
			b = binary.LittleEndian.AppendUint32(b, uint32(n.Name))
			b = binary.LittleEndian.AppendUint32(b, uint32(n.Sub))
			b = binary.LittleEndian.AppendUint16(b, n.Level)
			b = append(b, byte(n.Kind))
		}
		if _, err := w.Write(b); err != nil {
			break // Flush has the same error
		}
		r.rows++
	}
	if err := w.Flush(); err != nil {
		return fmt.Errorf("sorting rows on disk: %w", err)
	}
	return nil
}

func decodeNode(b []byte) xdm.Node {
	return xdm.Node{
		Anchor: binary.LittleEndian.Uint64(b),
		End:    binary.LittleEndian.Uint64(b[8:]),
		Name:   xdm.NameID(binary.LittleEndian.Uint32(b[16:])),
		Place:  xdm.Place{Sub: int32(binary.LittleEndian.Uint32(b[20:])), Level: binary.LittleEndian.Uint16(b[24:]), Kind: xdm.Kind(b[26])},
	}
}

// A reader is at one row of a run.
type reader struct {
	from *bufio.Reader
	left int64
	row  []xdm.Node
}

// advance moves r to its next row, if it has one.
func (s *Sorter) advance(r *reader) bool {
	if r.left == 0 {
		return false
	}
	r.left--
	for i := range r.row {
		b, err := r.from.Peek(nodeSize)
		if err != nil {
			s.fail(fmt.Errorf("reading sorted rows from disk: %w", err))
			return false
		}
		r.row[i] = decodeNode(b)
		_, _ = r.from.Discard(nodeSize) // cannot fail after Peek
	}
	return true
}

// merge yields the distinct rows of runs in order.
func (s *Sorter) merge(runs []*run) iter.Seq[[]xdm.Node] {
	return func(yield func([]xdm.Node) bool) {
		var open readers
		for _, r := range runs {
			from := bufio.NewReaderSize(io.NewSectionReader(r.file, 0, math.MaxInt64), bufferSize)
			if next := (&reader{from, r.rows, make([]xdm.Node, s.width)}); s.advance(next) {
				heap.Push(&open, next)
			}
		}
		last := make([]xdm.Node, s.width)
		for i := 0; len(open) > 0 && !s.stopped(i); i++ {
			if least := open[0].row; i == 0 || Compare(last, least) != 0 {
				copy(last, least)
				if !yield(least) {
					return
				}
			}
			if s.advance(open[0]) {
				heap.Fix(&open, 0)
			} else {
				heap.Pop(&open)
			}
		}
	}
}

// readers is a heap with the least row on top.
type readers []*reader

func (h readers) Len() int           { return len(h) }
func (h readers) Less(i, j int) bool { return Compare(h[i].row, h[j].row) < 0 }
func (h readers) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *readers) Push(r any)        { *h = append(*h, r.(*reader)) }

func (h *readers) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
