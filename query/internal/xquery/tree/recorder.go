package tree

import (
	"encoding/binary"
	"errors"

	"github.com/xylemdb/xylem/internal/base/wire"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A Recorder is the [Sink] that writes elements down as strings, for [Content.Replay].
// It gets each tag before its namespaces are declared, as that depends on where it will stand.
type Recorder struct {
	data  []byte
	taken int
	limit int
}

// An event starts with the kind of its node, or with this.
const endEvent = 0

var errTooLong = errors.New("the recording is too long")

// Reset empties r. Past limit bytes it raises an [item.Abort].
func (r *Recorder) Reset(limit int) { r.data, r.taken, r.limit = r.data[:0], 0, limit }

// Take returns what has been recorded since it was last called. That is valid until the next Reset.
func (r *Recorder) Take() string {
	recording := Borrow(r.data[r.taken:])
	r.taken = len(r.data)
	return recording
}

func (r *Recorder) number(n int) { r.data = binary.AppendUvarint(r.data, uint64(n)) }

func (r *Recorder) text(text string) {
	if len(r.data)+len(text) > r.limit {
		panic(item.Abort{Err: errTooLong})
	}
	r.number(len(text))
	r.data = append(r.data, text...)
}

func (r *Recorder) name(name *xdm.Name) {
	r.text(name.Space)
	r.text(name.Prefix)
	r.text(name.Local)
}

// Start implements [Sink].
func (r *Recorder) Start(name *xdm.Name, attrs []Attr) { r.tag(name, attrs, nil, false) }

func (r *Recorder) tag(name *xdm.Name, attrs []Attr, bindings []xdm.Binding, isolated bool) {
	r.number(int(xdm.Element))
	r.name(name)
	if isolated {
		r.number(1)
	} else {
		r.number(0)
	}
	r.number(len(bindings))
	for _, b := range bindings {
		r.text(b.Prefix)
		r.text(b.Space)
	}
	r.number(len(attrs))
	for i := range attrs {
		r.name(&attrs[i].Name)
		r.text(attrs[i].Value)
		r.number(int(attrs[i].Role))
	}
}

// End implements [Sink].
func (r *Recorder) End() { r.number(endEvent) }

// Leaf implements [Sink].
func (r *Recorder) Leaf(kind xdm.Kind, name *xdm.Name, value string) {
	r.number(int(kind))
	if kind != xdm.Text {
		r.name(name)
	}
	r.text(value)
}

// Replay adds the element that a [Recorder] has written down.
func (c *Content) Replay(recording string) {
	in := wire.NewReader(bytesOf(recording))
	text := func() string { return Borrow(in.Bytes()) }
	name := func() xdm.Name { return xdm.Name{Space: text(), Prefix: text(), Local: text()} }
	for in.Len() > 0 {
		switch kind := xdm.Kind(in.Uint()); kind {
		case endEvent:
			c.End()
		case xdm.Text:
			c.Text(text())
		case xdm.Element:
			tag := name()
			c.Start(&tag, nil, in.Uint() == 1)
			for range in.Count() {
				c.bindings = append(c.bindings, xdm.Binding{Prefix: text(), Space: text()})
			}
			for range in.Count() {
				c.attrs = append(c.attrs, Attr{name(), text(), xdm.Role(in.Uint())})
			}
		default:
			target := name()
			c.Leaf(kind, &target, text())
		}
	}
}
