package format

import (
	"fmt"
	"io"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

const (
	// flushSize is how much is gathered before it is passed on at the end of a row.
	flushSize = 64 << 10
	// spillSize is how much is gathered before it is passed on in the middle of one.
	spillSize = 2 * flushSize
	// chunkSize is how much is escaped at a time, which bounds the buffer.
	chunkSize = 16 << 10
)

// An escaping says what stands for the bytes that cannot stand for themselves.
type escaping struct {
	special [256]bool
	with    [256]string
}

// newEscaping escapes the control characters by the format, then the bytes of
// others as it says. An empty string lets a control character through.
func newEscaping(control string, others map[byte]string) *escaping {
	e := new(escaping)
	for c := range byte(' ') {
		if control != "" {
			e.special[c], e.with[c] = true, fmt.Sprintf(control, c)
		}
	}
	for c, with := range others {
		e.special[c], e.with[c] = with != "", with
	}
	return e
}

// An output is a buffered writer that escapes, and that passes on nothing of a
// row once its tree has failed.
type output struct {
	w        io.Writer
	buf      []byte
	tree     xdm.Tree
	rowStart int       // where in buf the unfinished row begins
	escaping *escaping // of Write and WriteString; nil for none
	err      error
}

// begin starts a row whose nodes are in t, which is nil if it has none.
func (o *output) begin(t xdm.Tree) { o.tree = t }

// end keeps the row if it is sound, and drops what is left of it if not.
func (o *output) end() error {
	if o.check() != nil {
		o.buf = o.buf[:o.rowStart]
		return o.err
	}
	o.rowStart = len(o.buf)
	if len(o.buf) >= flushSize {
		return o.flush()
	}
	return nil
}

func (o *output) check() error {
	if o.err == nil && o.tree != nil {
		o.err = o.tree.Err()
	}
	return o.err
}

func (o *output) fail(err error) {
	if o.err == nil {
		o.err = err
	}
}

// flush passes on the buffer, between rows.
func (o *output) flush() error {
	o.pass(len(o.buf))
	return o.err
}

// pass hands the first size bytes to the writer.
func (o *output) pass(size int) {
	if size > 0 {
		if _, err := o.w.Write(o.buf[:size]); err != nil {
			o.fail(err)
			size = len(o.buf)
		}
	}
	o.buf, o.rowStart = o.buf[:copy(o.buf, o.buf[size:])], 0
}

// spill bounds the buffer in the middle of a row.
func (o *output) spill() {
	if len(o.buf) < spillSize {
		return
	}
	if o.check() != nil {
		o.buf = o.buf[:o.rowStart]
		return
	}
	o.pass(len(o.buf) - 1) // the last byte waits, so a row that fails later never looks whole
}

func (o *output) byte(c byte) { o.buf = append(o.buf, c) }

// literal writes a short string as it is.
func (o *output) literal(s string) { o.buf = append(o.buf, s...) }

func (o *output) name(name xdm.Name) {
	if name.Prefix != "" {
		o.literal(name.Prefix)
		o.byte(':')
	}
	o.literal(name.Local)
}

func (o *output) Write(text []byte) (int, error) {
	if o.escaping == nil && o.err == nil && len(o.buf)+len(text) < spillSize {
		o.buf = append(o.buf, text...)
		return len(text), nil
	}
	put(o, o.escaping, text)
	return len(text), o.err
}

func (o *output) WriteString(text string) (int, error) {
	put(o, o.escaping, text)
	return len(text), o.err
}

// copyValue writes the string value of n to w, which leads to o.
func (o *output) copyValue(w io.Writer, n xdm.Node) {
	if err := o.tree.WriteValue(w, n); err != nil {
		o.fail(err)
	}
}

// escapedValue writes the string value of n, escaped.
func (o *output) escapedValue(e *escaping, n xdm.Node) {
	o.escaping = e
	o.copyValue(o, n)
	o.escaping = nil
}

// put writes text of any length, escaped unless e is nil.
func put[T string | []byte](o *output, e *escaping, text T) {
	for len(text) > 0 && o.err == nil {
		chunk := text[:min(len(text), chunkSize)]
		text = text[len(chunk):]
		from := 0
		if e != nil {
			for i := range len(chunk) {
				if c := chunk[i]; e.special[c] {
					o.buf, from = append(o.buf, chunk[from:i]...), i+1
					o.literal(e.with[c])
				}
			}
		}
		o.buf = append(o.buf, chunk[from:]...)
		o.spill()
	}
}
