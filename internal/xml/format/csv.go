package format

import (
	"bytes"
	"regexp"
	"sync"

	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// The results of XPath have no columns of their own, so they get those of JSON.
var (
	nodeColumns   = []string{"doc", "path", "kind", "name", "value"}
	scalarColumns = []string{"value"}
)

var csvEscaping = newEscaping("", map[byte]string{'"': `""`})

// csvHeader writes the header for rows like first, which has no values if there are no rows.
func (p *printer) csvHeader(first *result.Row) {
	columns := first.Columns
	if columns == nil {
		columns = nodeColumns
		if len(first.Values) > 0 && first.Values[0].Kind != result.Node {
			columns = scalarColumns
		}
	}
	p.located = first.Columns == nil && len(columns) == len(nodeColumns)
	for i, column := range columns {
		_, _ = p.field.WriteString(column)
		p.field.end(i, len(columns))
	}
	p.headed = true
	_ = p.out.end() // it is kept for whoever asks next
}

func (p *printer) csvRow(row *result.Row) {
	f := &p.field
	column, columns := 0, len(row.Values)
	next := func() {
		f.end(column, columns)
		column++
	}
	if p.located && row.Values[0].Kind != result.Node { // XQuery can give both nodes and other items
		columns = len(nodeColumns)
		for range columns - 1 {
			next()
		}
	} else if p.located {
		n := row.Values[0].Node
		columns = len(nodeColumns)
		doc, path := p.locate(0, n)
		_, _ = f.WriteString(doc)
		next()
		_, _ = f.Write(path)
		next()
		_, _ = f.WriteString(n.Kind.String())
		next()
		_, _ = f.WriteString(row.Tree.Name(n).String())
		next()
	}
	for i := range row.Values {
		f.harmless = row.Values[i].Kind == result.Number || row.Values[i].Kind == result.Numeral
		p.value(f, &row.Values[i])
		next()
	}
}

// A field gathers one field of CSV, to see whether it needs quotes or a guard.
// One that is too long to gather is quoted, and judged by its head.
type field struct {
	out      *output
	raw      bool
	harmless bool // it is known to be no formula, be it -Infinity
	head     []byte
	long     bool // the head has been written
}

func (f *field) Write(text []byte) (int, error) { return gather(f, text) }

func (f *field) WriteString(text string) (int, error) { return gather(f, text) }

func gather[T string | []byte](f *field, text T) (int, error) {
	taken := 0
	if !f.long {
		taken = min(len(text), chunkSize-len(f.head))
		f.head = append(f.head, text[:taken]...)
		if taken == len(text) {
			return taken, f.out.err
		}
		f.long = true
		f.out.byte('"')
		f.writeHead()
	}
	put(f.out, csvEscaping, text[taken:])
	return len(text), f.out.err
}

func (f *field) writeHead() {
	if !f.raw && !f.harmless && isFormula(f.head, f.long) {
		f.out.byte('\'')
	}
	put(f.out, csvEscaping, f.head)
}

// end finishes the field, which is in this column of so many.
func (f *field) end(column, columns int) {
	o := f.out
	switch {
	case f.long:
		o.byte('"')
	case needsQuotes(f.head) || len(f.head) == 0 && columns == 1: // readers skip an empty line
		o.byte('"')
		f.writeHead()
		o.byte('"')
	default:
		f.writeHead()
	}
	f.head, f.long, f.harmless = f.head[:0], false, false
	if column == columns-1 {
		o.literal("\r\n")
	} else {
		o.byte(',')
	}
}

func needsQuotes(text []byte) bool {
	for _, c := range text {
		if c <= ',' && (c == ',' || c == '"' || c == '\n' || c == '\r') {
			return true
		}
	}
	return false
}

// Inert returns text as the csv format guards it from being run as a formula.
func Inert(text string) string {
	if isFormula([]byte(text), false) {
		return "'" + text
	}
	return text
}

var signedNumber = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^[-+](\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*$`)
})

// isFormula reports whether a spreadsheet might run a field that is text, or that
// begins so if there is more. Some trim white space before they look.
func isFormula(text []byte, more bool) bool {
	trimmed := bytes.TrimLeftFunc(text, xdm.IsSpace)
	if len(trimmed) == 0 {
		return more
	}
	switch trimmed[0] {
	case '=', '@':
		return true
	case '+', '-':
		return more || !signedNumber().Match(trimmed)
	}
	return false
}
