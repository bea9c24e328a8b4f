package format

import (
	"bytes"
	"errors"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// indenting reports whether the open element has a line for each child.
func (m *markup) indenting() bool { return len(m.open) > 0 && m.open[len(m.open)-1].indented }

func (m *markup) newLine() {
	m.out.byte('\n')
	for range m.open {
		m.out.literal("  ")
	}
}

// holdsOnlyMarkup reports whether an element, whose tag was the last to be read, has children
// and no text but layout. The space in <p><b>to</b> <i>be</i></p> is none: it parts two words.
func (m *markup) holdsOnlyMarkup(element xdm.Node) bool {
	for _, a := range m.attrs {
		if name := m.names.Name(a.Name); name.Prefix == "xml" && name.Local == "space" && string(a.Value) == "preserve" {
			return false
		}
	}
	t := m.out.tree
	first, ok := t.FirstChild(element)
	hasMarkup, spaced := false, false
	for n := first; ok; n, ok = t.NextSibling(n) {
		if n.Kind != xdm.Text {
			if spaced && first.Kind != xdm.Text {
				return false
			}
			hasMarkup = true
			continue
		}
		m.layout = layout{}
		if t.WriteValue(&m.layout, n) != nil {
			return false
		}
		spaced = !m.layout.hasLineEnd
	}
	return hasMarkup
}

// A layout is written a text, and fails if that is more than white space.
type layout struct{ hasLineEnd bool }

var errNotLayout = errors.New("the text is not white space")

func (l *layout) Write(text []byte) (int, error) {
	if len(bytes.TrimLeftFunc(text, xdm.IsSpace)) > 0 {
		return 0, errNotLayout
	}
	l.hasLineEnd = l.hasLineEnd || bytes.IndexByte(text, '\n') >= 0
	return len(text), nil
}
