package xylem

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/xylemdb/xylem/internal/xml/format"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/table"
)

// A Format is a way to write rows.
type Format uint8

// The formats. All but Parquet end a row with a newline.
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
	// Parquet writes a table with the columns of CSV when the [Encoder] is closed. A program
	// that uses it must import _ "github.com/xylemdb/xylem/parquet".
	Parquet
)

// These are added to a format, as in JSON | Records.
const (
	// Indent gives each child in XML a line of its own, except in mixed content.
	Indent Format = 1 << (5 + iota)
	// Records makes each element a row of JSON, CSV or Parquet, with its attributes and children as fields.
	// All rows have one shape, so they wait in a temporary file until the [Encoder] is closed.
	Records
	// Typed is Records, and makes a field a number or a boolean if all its values are plain ones.
	Typed
)

var formats = [...]format.Options{
	XML:     {Format: format.XML},
	Text:    {Format: format.Text},
	JSON:    {Format: format.JSON},
	CSV:     {Format: format.CSV},
	RawCSV:  {Format: format.CSV, Raw: true},
	Parquet: {Format: format.Parquet},
}

func (f Format) options() (format.Options, error) {
	plain := f &^ (Indent | Records | Typed)
	if int(plain) >= len(formats) {
		return format.Options{}, fmt.Errorf("unknown format %d: use XML, Text, JSON, CSV, RawCSV or Parquet", f)
	}
	o := formats[plain]
	o.Indent = f&Indent != 0
	o.Table = table.Options{Records: f&(Records|Typed) != 0, Typed: f&Typed != 0}
	switch {
	case o.Indent && plain != XML:
		return o, errors.New("of the formats, only XML takes Indent")
	case o.Table.Records && (plain == XML || plain == Text):
		return o, errors.New("of the formats, only JSON, CSV, RawCSV and Parquet take Records and Typed")
	case plain == Parquet && format.WriteParquet == nil:
		return o, errors.New(`the format Parquet needs import _ "github.com/xylemdb/xylem/parquet"`)
	}
	return o, nil
}

// methods are the defaults of an XQuery that declares output options, but no method.
var methods = map[Format]string{Text: "text", JSON: "json"}

// An Encoder writes the rows of one query through a buffer, for one goroutine.
// Values of any size pass in bounded memory, but a row of [Records] or [Parquet] has at most 64 MiB.
type Encoder struct {
	encoder result.Writer
	misuse  error // why there is no encoder
}

// NewEncoder returns an encoder of the rows of q, in one of the formats above. It must be closed.
// An XQuery that declares output options is serialized by those instead, and f only stands for a method
// that it leaves out. If an argument is bad, its methods say so.
func NewEncoder(w io.Writer, q *Query, f Format) *Encoder {
	options, err := f.options()
	switch {
	case w == nil:
		return &Encoder{misuse: errNoWriter}
	case q.isZero():
		return &Encoder{misuse: errNoQuery}
	case err != nil:
		return &Encoder{misuse: err}
	}
	if declared := q.compiled.Serializer(w, methods[f]); declared != nil {
		return &Encoder{encoder: declared}
	}
	options.Columns = q.Columns()
	if q.xquery && options.Format == format.CSV {
		options.Columns = []string{} // only a first row could tell them
	}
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

// Flush passes on the rows so far, unless they wait for Close.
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
