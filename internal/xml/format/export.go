package format

import (
	"io"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// A Prolog is what a document has beside its nodes.
type Prolog struct {
	Doctype   string // the whole declaration, or empty
	DoctypeAt int    // the number of top-level nodes before it
}

// Export writes a document in UTF-8, with a line for each top-level node.
// After an error, what has been written is not well-formed or lacks its last newline.
func Export(w io.Writer, t xdm.Tree, document xdm.Node, prolog Prolog) error {
	p := newPrinter(w, Options{})
	defer p.release()
	o := &p.out
	o.begin(t)
	o.literal(`<?xml version="1.0" encoding="UTF-8"?>` + "\n")
	doctype, before := prolog.Doctype, 0
	for n, ok := t.FirstChild(document); ok && o.err == nil; n, ok = t.NextSibling(n) {
		// If comments have been deleted, the root element comes sooner than DoctypeAt says.
		if doctype != "" && (before == prolog.DoctypeAt || n.Kind == xdm.Element) {
			put(o, nil, doctype)
			o.byte('\n')
			doctype = ""
		}
		p.markup.write(n)
		o.byte('\n')
		before++
	}
	if err := o.end(); err != nil {
		return err
	}
	return o.flush()
}
