package tree

import (
	"io"
	"strconv"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A Writer is the [Sink] that prints nodes which need never exist: as XML, or just their text.
type Writer struct {
	w        io.Writer
	textOnly bool
	buf      []byte
	open     []tagName
	inTag    bool // the last start tag lacks its '>', in case it is empty
}

type tagName struct{ prefix, local string }

// flushSize is how much a Writer gathers before it writes.
const flushSize = 32 << 10

// Reset readies the Writer for another node.
func (w *Writer) Reset(to io.Writer, textOnly bool) {
	*w = Writer{w: to, textOnly: textOnly, buf: w.buf[:0], open: w.open[:0]}
}

// Flush writes what has been gathered. A failure ends the query.
func (w *Writer) Flush() {
	if _, err := w.w.Write(w.buf); err != nil {
		panic(item.Abort{Err: err})
	}
	w.buf = w.buf[:0]
}

func (w *Writer) spill() {
	if len(w.buf) >= flushSize {
		w.Flush()
	}
}

func (w *Writer) closeTag() {
	if w.inTag {
		w.buf = append(w.buf, '>')
		w.inTag = false
	}
}

func appendName(buf []byte, prefix, local string) []byte {
	if prefix != "" {
		buf = append(append(buf, prefix...), ':')
	}
	return append(buf, local...)
}

// Start implements [Sink].
func (w *Writer) Start(name *xdm.Name, attrs []Attr) {
	if w.textOnly {
		return
	}
	w.closeTag()
	buf := appendName(append(w.buf, '<'), name.Prefix, name.Local)
	for i := range attrs {
		a := &attrs[i]
		if a.Role == xdm.Declaration && a.Value == "" && a.Name.Prefix != "" {
			continue // XML 1.0 cannot take a prefix away
		}
		buf = appendName(append(buf, ' '), a.Name.Prefix, a.Name.Local)
		buf = appendEscaped(append(buf, '=', '"'), a.Value, inAttribute)
		buf = append(buf, '"')
	}
	w.buf, w.inTag = buf, true
	w.open = append(w.open, tagName{name.Prefix, name.Local})
}

// End implements [Sink].
func (w *Writer) End() {
	if w.textOnly {
		return
	}
	last := len(w.open) - 1
	if w.inTag {
		w.buf, w.inTag = append(w.buf, '/', '>'), false
	} else {
		buf := appendName(append(w.buf, '<', '/'), w.open[last].prefix, w.open[last].local)
		w.buf = append(buf, '>')
	}
	w.open = w.open[:last]
	w.spill()
}

// Leaf implements [Sink].
func (w *Writer) Leaf(kind xdm.Kind, name *xdm.Name, value string) {
	w.closeTag()
	switch {
	case w.textOnly && kind == xdm.Text:
		w.buf = append(w.buf, value...)
	case w.textOnly:
	case kind == xdm.Text:
		w.buf = appendEscaped(w.buf, value, inText)
	case kind == xdm.Comment:
		w.buf = append(w.buf, "<!--"+value+"-->"...)
	case value == "":
		w.buf = append(w.buf, "<?"+name.Local+"?>"...)
	default:
		w.buf = append(w.buf, "<?"+name.Local+" "+value+"?>"...)
	}
	w.spill()
}

// The places in which a byte must be escaped. A parser would turn a literal CR
// into a newline, and in an attribute any white space into a space.
const (
	inText = 1 << iota
	inAttribute
)

var escaped = [256]uint8{
	'&': inText | inAttribute, '<': inText | inAttribute, '>': inText | inAttribute, '\r': inText | inAttribute,
	'"': inAttribute, '\t': inAttribute, '\n': inAttribute,
}

// nextEscaped returns the index of the next byte that must be escaped, or the length of text. Most have none, so it tests eight at a time.
func nextEscaped(text string, i int, place uint8) int {
	for ; i+8 <= len(text); i += 8 {
		t := text[i : i+8]
		if (escaped[t[0]]|escaped[t[1]]|escaped[t[2]]|escaped[t[3]]|escaped[t[4]]|escaped[t[5]]|escaped[t[6]]|escaped[t[7]])&place != 0 {
			break
		}
	}
	for i < len(text) && escaped[text[i]]&place == 0 {
		i++
	}
	return i
}

func appendEscaped(buf []byte, text string, place uint8) []byte {
	done := 0
	for i := nextEscaped(text, 0, place); i < len(text); i = nextEscaped(text, done, place) {
		buf = append(buf, text[done:i]...)
		done = i + 1
		switch text[i] {
		case '&':
			buf = append(buf, "&amp;"...)
		case '<':
			buf = append(buf, "&lt;"...)
		case '>':
			buf = append(buf, "&gt;"...)
		case '"':
			buf = append(buf, "&quot;"...)
		default:
			buf = append(strconv.AppendInt(append(buf, "&#"...), int64(text[i]), 10), ';')
		}
	}
	return append(buf, text[done:]...)
}
