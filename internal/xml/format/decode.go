package format

import (
	"bytes"
	"encoding/xml"
	"io"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// Decode stores n in v as [xml.Unmarshal] would. A document decodes as its root
// element, and a node that is no element as an element that holds its value.
//
// The node goes to the decoder as XML, since a [xml.TokenReader] would leave
// ",innerxml" fields empty without a word. So what encoding/xml cannot parse,
// such as the control characters of XML 1.1, is an error.
func Decode(t xdm.Tree, n xdm.Node, v any) error {
	r := new(nodeReader)
	r.p = newPrinter(&r.ready, Options{})
	defer r.p.release()
	o := &r.p.out
	o.begin(t)
	if n.IsParent() {
		r.p.markup.reset(n)
	} else {
		r.p.markup.reset(xdm.Node{})
		o.literal("<value>")
		o.escapedValue(textEscaping, n)
		o.literal("</value>")
	}
	err := xml.NewDecoder(r).Decode(v)
	if o.check() != nil {
		return o.err
	}
	return err
}

// A nodeReader writes XML as it is asked for, so a large subtree is never held whole.
type nodeReader struct {
	p     *printer
	ready bytes.Buffer
}

func (r *nodeReader) fill() error {
	o := &r.p.out
	for r.ready.Len() == 0 && len(o.buf) < chunkSize {
		if !r.p.markup.step() {
			break
		}
	}
	if err := o.end(); err != nil {
		return err
	}
	return o.flush()
}

// ReadByte saves the decoder a buffer of its own.
func (r *nodeReader) ReadByte() (byte, error) {
	if r.ready.Len() == 0 {
		if err := r.fill(); err != nil {
			return 0, err
		}
	}
	return r.ready.ReadByte()
}

func (r *nodeReader) Read(dst []byte) (int, error) {
	if err := r.fill(); err != nil {
		return 0, err
	}
	return r.ready.Read(dst)
}

var _ io.ByteReader = (*nodeReader)(nil)
