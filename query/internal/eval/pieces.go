package eval

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
	"unicode/utf8"

	"github.com/xylemdb/xylem/internal/base/substring"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// The functions here take a string in pieces. So a node's value is never held
// whole, however long it is, and is read no further than the answer needs.

// A pieceWriter passes what is written to visit, until that returns false.
type pieceWriter struct {
	ev    *Evaluator
	visit func(piece []byte) bool
}

var errEnough = errors.New("no more of the value is wanted")

func (w *pieceWriter) Write(piece []byte) (int, error) {
	w.ev.fuel -= len(piece) >> 10
	if !w.visit(piece) || w.ev.Stopped() {
		return 0, errEnough
	}
	return len(piece), nil
}

func (w *pieceWriter) read(n xdm.Node) {
	_ = w.ev.tree.WriteValue(w, n) // the tree keeps any failure of its own
}

// pieces compiles e, converted as by string(), to be passed to visit. A piece may end within a character.
func (s Scope) pieces(e syntax.Expr, visit func(piece []byte) bool) func() {
	if call, ok := e.(*syntax.Call); ok && call.Name == "string" {
		return s.pieces(call.Args[0], visit)
	}
	if syntax.IsCall(e, "normalize-space") && !syntax.IsContextFree(e) {
		return s.normalizedPieces(e.(*syntax.Call).Args[0], visit)
	}
	if syntax.IsCall(e, syntax.ValueFunction) {
		tested, w := s.tested, &pieceWriter{s.ev, visit}
		return func() {
			if tested.node.Kind != 0 {
				w.read(tested.node)
			} else {
				visit(tested.text)
			}
		}
	}
	if s.ev.TypeOf(e) != syntax.NodesType {
		text := s.String(e)
		return func() { visit(text()) }
	}
	first, w := s.firstNode(e), &pieceWriter{s.ev, visit}
	return func() {
		if n := first(); n.Kind != 0 {
			w.read(n)
		}
	}
}

func (s Scope) normalizedPieces(e syntax.Expr, visit func(piece []byte) bool) func() {
	var buffer []byte
	var begun, gap bool
	read := s.pieces(e, func(piece []byte) bool {
		buffer = buffer[:0]
		for _, c := range piece {
			if isSpace(c) {
				gap = begun
				continue
			}
			if gap {
				buffer = append(buffer, ' ')
			}
			buffer, begun, gap = append(buffer, c), true, false
		}
		return len(buffer) == 0 || visit(buffer)
	})
	return func() {
		begun, gap = false, false
		read()
	}
}

// A partTest holds a string against a part, in one of the ways that newPartTest names.
type partTest struct {
	visit func(piece []byte) bool
	part  []byte // what is yet to be matched
	tail  []byte // the end of the pieces so far, where that matters
	holds bool
}

// newPartTest takes "=" or the name of a function.
func newPartTest(test string) *partTest {
	m := new(partTest)
	switch test {
	case "=":
		m.visit = m.equals
	case "starts-with":
		m.visit = m.startsWith
	case "ends-with":
		m.visit = m.endsWith
	default:
		m.visit = m.contains
	}
	return m
}

func (m *partTest) start(part []byte) { m.part, m.tail, m.holds = part, m.tail[:0], len(part) == 0 }

func (m *partTest) equals(piece []byte) (fits bool) {
	m.part, fits = bytes.CutPrefix(m.part, piece)
	m.holds = fits && len(m.part) == 0
	return fits
}

func (m *partTest) startsWith(piece []byte) bool {
	return m.equals(piece[:min(len(piece), len(m.part))]) && !m.holds
}

func (m *partTest) endsWith(piece []byte) bool {
	m.keepEnd(piece)
	m.holds = bytes.Equal(m.tail, m.part)
	return true
}

func (m *partTest) contains(piece []byte) bool {
	m.holds = substring.Index(piece, m.part) >= 0 ||
		len(m.tail) > 0 && bytes.Contains(append(m.tail, piece[:min(len(piece), len(m.part))]...), m.part)
	if !m.holds {
		m.keepEnd(piece)
	}
	return !m.holds
}

// keepEnd keeps as much of the end of the string as the part is long.
func (m *partTest) keepEnd(piece []byte) {
	piece = piece[max(0, len(piece)-len(m.part)):]
	kept := min(len(m.tail), len(m.part)-len(piece))
	m.tail = append(append(m.tail[:0], m.tail[len(m.tail)-kept:]...), piece...)
}

// partTest returns a function that holds a node's value against a part. The
// test is "=", "contains", "starts-with" or "ends-with".
func (ev *Evaluator) partTest(test string) func(n xdm.Node, part []byte) bool {
	m := newPartTest(test)
	w := &pieceWriter{ev, m.visit}
	return func(n xdm.Node, part []byte) bool {
		m.start(part)
		w.read(n)
		return m.holds
	}
}

// valueStart returns a function that reads the first so many bytes of a node's value.
func (ev *Evaluator) valueStart() func(n xdm.Node, size int) []byte {
	var start []byte
	var wanted int
	w := &pieceWriter{ev, func(piece []byte) bool {
		start = append(start, piece[:min(len(piece), wanted-len(start))]...)
		return len(start) < wanted
	}}
	return func(n xdm.Node, size int) []byte {
		start, wanted = start[:0], size
		w.read(n)
		return start
	}
}

// hasPart compiles a test that [newPartTest] names.
func (s Scope) hasPart(test string, whole, sought syntax.Expr) func() bool {
	m := newPartTest(test)
	read, part := s.pieces(whole, m.visit), s.held(sought)
	return func() bool {
		m.start(part())
		read()
		return m.holds
	}
}

// ValueNumber returns a function that converts a node's value as number() does.
func (ev *Evaluator) ValueNumber() func(xdm.Node) float64 {
	const plausible = 256 // bytes; past them, each piece is looked at before it is kept
	var text []byte
	w := &pieceWriter{ev, func(piece []byte) bool {
		if len(text)+len(piece) > plausible && len(bytes.TrimLeft(piece, "0123456789.- \t\r\n")) > 0 {
			text = append(append(text, piece[:min(len(piece), plausible)]...), "..."...) // no number, and enough to show
			return false
		}
		text = append(text, piece...)
		return true
	}}
	return func(n xdm.Node) float64 {
		text = text[:0]
		w.read(n)
		return ev.ParseNumber(text)
	}
}

func (s Scope) stringLength(e syntax.Expr) func() float64 {
	var length int64
	read := s.pieces(e, func(piece []byte) bool {
		length += int64(countCharacters(piece))
		return true
	})
	return func() float64 {
		length = 0
		read()
		return float64(length)
	}
}

func (s Scope) substring(args []syntax.Expr) func() []byte {
	var buffer []byte
	var skip, take float64 // characters
	var skipping bool
	read := s.pieces(args[0], func(piece []byte) bool {
		if skipping {
			piece = piece[passCharacters(piece, &skip):]
			skipping = len(piece) == 0
		}
		end := passCharacters(piece, &take)
		buffer = append(buffer, piece[:end]...)
		return end == len(piece)
	})
	start := s.Number(args[1])
	var length func() float64
	if len(args) > 2 {
		length = s.Number(args[2])
	}
	return func() []byte {
		from, to := round(start()), math.Inf(1)
		if length != nil {
			to = from + round(length())
		}
		from, buffer = max(from, 1), buffer[:0]
		if from < to {
			skip, take, skipping = from-1, to-from, true
			read()
		}
		return buffer
	}
}

// countCharacters returns how many start in a piece.
func countCharacters(piece []byte) int {
	count := len(piece)
	for ; len(piece) >= 8; piece = piece[8:] {
		word := binary.LittleEndian.Uint64(piece)
		count -= bits.OnesCount64(word &^ (word << 1) & 0x8080808080808080) // the bytes 10xxxxxx, which go on with a character
	}
	for _, c := range piece {
		if !utf8.RuneStart(c) {
			count--
		}
	}
	return count
}

// passCharacters counts characters off, and returns where the first that is left over starts.
func passCharacters(piece []byte, count *float64) (at int) {
	most := int(min(*count, float64(len(piece))))
	left := most
	// So many bytes hold no more characters than that.
	for left > 0 && at < len(piece) {
		end := min(at+left, len(piece))
		left, at = left-countCharacters(piece[at:end]), end
	}
	for at < len(piece) && !utf8.RuneStart(piece[at]) {
		at++
	}
	*count -= float64(most - left)
	return at
}
