package xylem

import (
	"cmp"
	"fmt"
	"io"

	"github.com/xylemdb/xylem/internal/xml/format"
	"github.com/xylemdb/xylem/internal/xml/result"
)

// A Format is a way to write rows.
type Format uint8

// The formats. Each ends a row with a newline.
const (
	// XML writes a node with the namespaces it needs, an attribute as name="value", and a scalar as its string.
	XML Format = iota
	// Text writes string values, unescaped, with a tab between columns.
	Text
	// JSON writes one value a line: a node is an object with its doc, path, kind, name and value.
	JSON
	// CSV writes RFC 4180 with a header. Text that a spreadsheet would run as a formula gets a leading '.
	CSV
	// RawCSV is CSV that leaves such text as it is.
	RawCSV
)

var formats = [...]format.Options{
	XML:    {Format: format.XML},
	Text:   {Format: format.Text},
	JSON:   {Format: format.JSON},
	CSV:    {Format: format.CSV},
	RawCSV: {Format: format.CSV, Raw: true},
}

// methods are the defaults of an XQuery that declares output options, but no method.
var methods = map[Format]string{Text: "text", JSON: "json"}

// An Encoder writes the rows of one query through a buffer, for one goroutine.
// Values of any size pass in bounded memory.
type Encoder struct {
	encoder result.Writer
	misuse  error // why there is no encoder
}

// NewEncoder returns an encoder of the rows of q, in one of the formats above. It must be closed.
// An XQuery that declares output options is serialized by those instead, and f only stands for a method
// that it leaves out. If an argument is bad, its methods say so.
func NewEncoder(w io.Writer, q *Query, f Format) *Encoder {
	switch {
	case w == nil:
		return &Encoder{misuse: errNoWriter}
	case q.isZero():
		return &Encoder{misuse: errNoQuery}
	case int(f) >= len(formats):
		return &Encoder{misuse: fmt.Errorf("unknown format %d: use XML, Text, JSON, CSV or RawCSV", f)}
	}
	if declared := q.compiled.Serializer(w, methods[f]); declared != nil {
		return &Encoder{encoder: declared}
	}
	options := formats[f]
	options.Columns = q.Columns()
	return &Encoder{encoder: format.NewEncoder(w, options)}
}

// usable returns why e cannot be used, if it cannot.
func (e *Encoder) usable() error {
	switch {
	case e == nil:
		return errNoEncoder
	case e.encoder == nil:
		return cmp.Or(e.misuse, errNoEncoder)
	}
	return nil
}

// Encode writes all the columns of a row. After an error in reading or writing, no more is written.
func (e *Encoder) Encode(row Row) error {
	if err := e.usable(); err != nil {
		return err
	}
	live := row.live()
	if live == nil {
		return row.failure()
	}
	hint := row.run.request.Hint
	plain, ok := e.encoder.(*format.Encoder)
	if hint == nil || !ok {
		return exported(e.encoder.Encode(live))
	}
	broken, err := plain.EncodeWatching(live)
	if broken {
		hint(fmt.Sprintf("a value in row %d has a tab or a line end, which breaks the rows of text; use %s, or normalize-space()", row.serial, row.run.audience.Tables()))
	}
	return exported(err)
}

// Flush passes on the rows so far.
func (e *Encoder) Flush() error {
	if err := e.usable(); err != nil {
		return err
	}
	return exported(e.encoder.Flush())
}

// Close flushes, and returns the first error. It leaves the writer open.
func (e *Encoder) Close() error {
	if err := e.usable(); err != nil {
		return err
	}
	return exported(e.encoder.Close())
}
