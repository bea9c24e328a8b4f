// Package format writes the results of queries as XML, text, JSON, CSV or Parquet, and
// whole documents as XML. It also decodes nodes into Go values.
package format

import (
	"errors"
	"io"
	"strconv"
	"sync"

	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/table"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// A Format is a way to write results.
type Format uint8

// The formats.
const (
	XML Format = iota
	Text
	JSON
	CSV
	Parquet
)

// Options say how to write the results of one query.
type Options struct {
	Format  Format
	Columns []string      // as in the rows, for the header of a CSV that has none; nil for XPath
	Raw     bool          // CSV leaves text that looks like a formula as it is
	Indent  bool          // XML has a line for each child, except in mixed content
	Table   table.Options // with either set, or in Parquet, the rows wait until their shape is known
}

var errClosed = errors.New("format: the encoder is closed")

// An Encoder writes rows through a buffer. A row that could not be read whole
// is left out, or, if it outgrew the buffer, left unfinished. After any error
// no more rows are written.
type Encoder struct{ p *printer }

// A printer is all that an Encoder needs. It is pooled, as a small query takes
// less time than making its buffers would.
type printer struct {
	out     output
	options Options
	markup  markup
	field   field
	paths   []*paths // by column, since each has an order of its own
	scratch []byte
	headed  bool // the CSV has its header
	located bool // and that has the columns of a node
	breaks  breakWatcher
	table   *table.Builder // nil if each row is written as it comes
}

var printers = sync.Pool{New: func() any {
	p := new(printer)
	p.markup.out, p.field.out = &p.out, &p.out
	return p
}}

func newPrinter(w io.Writer, options Options) *printer {
	p := printers.Get().(*printer)
	p.out = output{w: w, buf: p.out.buf[:0]}
	p.options, p.headed = options, false
	p.field.raw, p.markup.indent = options.Raw, options.Indent
	if options.Format == Parquet || options.Table != (table.Options{}) {
		p.table = table.NewBuilder(options.Table, options.Columns)
	}
	p.breaks = breakWatcher{out: &p.out}
	return p
}

// release returns p to the pool, where it must not keep a tree or a writer alive.
func (p *printer) release() {
	p.out.w, p.out.tree, p.paths, p.options = nil, nil, nil, Options{}
	p.markup.reset(xdm.Node{})
	if p.table != nil {
		p.table.Close()
		p.table = nil
	}
	printers.Put(p)
}

// NewEncoder returns an encoder, which must be closed.
func NewEncoder(w io.Writer, options Options) *Encoder { return &Encoder{newPrinter(w, options)} }

// Encode writes one row. Its error is the writer's or the tree's.
func (e *Encoder) Encode(row *result.Row) error {
	p := e.p
	if p == nil {
		return errClosed
	}
	if p.out.err != nil {
		return p.out.err
	}
	if p.table != nil {
		return p.gather(row)
	}
	if row.Item != nil {
		if written, err := p.itemRow(row); written || err != nil {
			return err
		}
	}
	if p.options.Format == CSV && !p.headed {
		p.csvHeader(row)
	}
	p.out.begin(row.Tree)
	switch p.options.Format {
	case XML, Text:
		p.plainRow(row)
	case JSON:
		p.jsonRow(row)
	case CSV:
		p.csvRow(row)
	}
	return p.out.end()
}

// Flush passes on the complete rows so far. Its error is the first that the encoder has met.
func (e *Encoder) Flush() error {
	if e.p == nil {
		return errClosed
	}
	return e.p.out.flush()
}

// Close flushes, and frees the buffers. It leaves the writer open, and does nothing the second time.
func (e *Encoder) Close() error {
	p := e.p
	if p == nil {
		return nil
	}
	e.p = nil
	defer p.release()
	if p.table != nil {
		p.writeTable()
	} else if p.options.Format == CSV && !p.headed {
		p.csvHeader(&result.Row{Columns: p.options.Columns})
	}
	return p.out.flush()
}

// plainRow writes a row as text or XML, which differ only in their nodes.
func (p *printer) plainRow(row *result.Row) {
	for i := range row.Values {
		if i > 0 {
			p.out.byte('\t')
		}
		if p.breaks.watching {
			p.value(&p.breaks, &row.Values[i])
		} else {
			p.value(&p.out, &row.Values[i])
		}
	}
	p.out.byte('\n')
}

// A textWriter remembers its first error, so that its callers need not.
type textWriter interface {
	io.Writer
	io.StringWriter
}

// separator stands between the values of one column.
const separator = "; "

// value writes v as one string.
func (p *printer) value(w textWriter, v *result.Value) {
	switch v.Kind {
	case result.Node:
		p.node(w, v.Node)
	case result.Nodes:
		for i, n := range v.Nodes {
			if i > 0 {
				_, _ = w.WriteString(separator)
			}
			p.node(w, n)
		}
	case result.NodeString:
		p.out.copyValue(w, v.Node)
	case result.String, result.Numeral, result.JSON:
		_, _ = w.WriteString(v.String)
	case result.Strings:
		for i, s := range v.Strings {
			if i > 0 {
				_, _ = w.WriteString(separator)
			}
			_, _ = w.WriteString(s)
		}
	case result.Number:
		p.scratch = result.AppendNumber(p.scratch[:0], v.Number)
		_, _ = w.Write(p.scratch)
	case result.Boolean:
		_, _ = w.WriteString(strconv.FormatBool(v.Boolean))
	}
}

func (p *printer) node(w textWriter, n xdm.Node) {
	if p.options.Format == XML {
		p.markup.write(n)
	} else {
		p.out.copyValue(w, n)
	}
}

// locate returns the name of n's document and the path to n, valid until the next call.
func (p *printer) locate(column int, n xdm.Node) (doc string, path []byte) {
	for len(p.paths) <= column {
		p.paths = append(p.paths, new(paths))
	}
	return p.paths[column].locate(p.out.tree, n)
}
