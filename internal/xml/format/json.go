package format

import (
	"math"
	"strconv"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

var jsonEscaping = newEscaping(`\u%04x`, map[byte]string{'"': `\"`, '\\': `\\`, '\n': `\n`, '\r': `\r`, '\t': `\t`})

// Lines is a tree that knows where its nodes were in their source.
type Lines interface {
	// Line returns the line on which n begins, or 0 to leave it to the row.
	Line(n xdm.Node) int
}

func (p *printer) jsonRow(row *result.Row) {
	o := &p.out
	if row.Columns == nil {
		p.jsonValue(row, 0)
		o.byte('\n')
		return
	}
	o.byte('{')
	for i, column := range row.Columns {
		p.jsonComma(i)
		p.jsonString(column)
		o.byte(':')
		p.jsonValue(row, i)
	}
	o.literal("}\n")
}

func (p *printer) jsonValue(row *result.Row, column int) {
	o := &p.out
	switch v := &row.Values[column]; v.Kind {
	case result.Node:
		p.jsonNode(row, column)
	case result.Nodes:
		o.byte('[')
		for i, n := range v.Nodes {
			p.jsonComma(i)
			p.jsonNodeString(n)
		}
		o.byte(']')
	case result.Strings:
		o.byte('[')
		for i, s := range v.Strings {
			p.jsonComma(i)
			p.jsonString(s)
		}
		o.byte(']')
	case result.NodeString:
		p.jsonNodeString(v.Node)
	case result.String:
		p.jsonString(v.String)
	case result.JSON:
		put(o, nil, v.String)
	case result.Numeral:
		if !isFinite(v.String) {
			p.jsonString(v.String)
		} else {
			put(o, nil, v.String)
		}
	case result.Number:
		if math.IsNaN(v.Number) || math.IsInf(v.Number, 0) {
			p.jsonString(result.FormatNumber(v.Number))
		} else {
			o.buf = result.AppendNumber(o.buf, v.Number)
		}
	case result.Boolean:
		o.buf = strconv.AppendBool(o.buf, v.Boolean)
	}
}

func (p *printer) jsonNode(row *result.Row, column int) {
	o, n := &p.out, row.Values[column].Node
	doc, path := p.locate(column, n)
	o.literal(`{"doc":`)
	p.jsonString(doc)
	o.literal(`,"path":"`)
	put(o, nil, path) // no XML name has a character that JSON escapes
	o.literal(`","kind":"`)
	o.literal(n.Kind.String())
	o.literal(`","name":"`)
	o.name(row.Tree.Name(n))
	o.literal(`","value":`)
	p.jsonNodeString(n)
	if line := lineOf(row, n); line > 0 {
		o.literal(`,"line":`)
		o.buf = strconv.AppendInt(o.buf, int64(line), 10)
	}
	o.byte('}')
}

func lineOf(row *result.Row, n xdm.Node) int {
	if lines, ok := row.Tree.(Lines); ok {
		if line := lines.Line(n); line > 0 {
			return line
		}
	}
	return row.Line
}

func (p *printer) jsonComma(i int) {
	if i > 0 {
		p.out.byte(',')
		p.out.spill()
	}
}

func (p *printer) jsonNodeString(n xdm.Node) {
	p.out.byte('"')
	p.out.escapedValue(jsonEscaping, n)
	p.out.byte('"')
}

// jsonString writes a string that no parser has checked, such as a file's name.
func (p *printer) jsonString(s string) {
	p.out.byte('"')
	put(&p.out, jsonEscaping, strings.ToValidUTF8(s, "\ufffd"))
	p.out.byte('"')
}

// isFinite reports whether a number is one that JSON has. Only those end in a digit.
func isFinite[T string | []byte](number T) bool { return number[len(number)-1] <= '9' }
