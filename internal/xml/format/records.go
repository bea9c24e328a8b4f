package format

import (
	"io"

	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/table"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// WriteParquet is set by package parquet, so that only the programs that import it pay for it.
var WriteParquet func(io.Writer, *table.Table) error

// gather adds a row to the table.
func (p *printer) gather(row *result.Row) error {
	p.table.Begin()
	err := p.addFields(row)
	p.out.begin(row.Tree)
	if err == nil {
		err = p.out.check()
	}
	if err == nil {
		err = p.table.End()
	}
	p.out.fail(err)
	return p.out.err
}

func (p *printer) addFields(row *result.Row) error {
	if row.Item != nil {
		if isMap, err := row.Item.Record(p.table); isMap || err != nil {
			return err
		}
		if err := row.Item.Settle(); err != nil {
			return err
		}
	}
	for i, column := range row.Columns {
		p.table.Key(column, false)
		p.table.Value(row.Tree, &row.Values[i])
	}
	if row.Columns != nil {
		return nil
	}
	v := &row.Values[0]
	switch {
	case v.Kind != result.Node:
	case !p.options.Table.Records:
		p.addPlace(row.Tree, v.Node)
	case v.Node.Kind == xdm.Element:
		p.table.Element(row.Tree, v.Node)
		return nil
	case v.Node.Kind == xdm.Document:
		if root, ok := row.Tree.FirstElement(v.Node); ok {
			p.table.Element(row.Tree, root)
			return nil
		}
	}
	p.table.Key(scalarColumns[0], false)
	p.table.Value(row.Tree, v)
	return nil
}

// addPlace adds the columns that stand before a node's value.
func (p *printer) addPlace(t xdm.Tree, n xdm.Node) {
	p.out.begin(t)
	doc, path := p.locate(0, n)
	for i, text := range [...]string{doc, string(path), n.Kind.String(), t.Name(n).String()} {
		p.table.Key(nodeColumns[i], false)
		p.table.Value(nil, &result.Value{Kind: result.String, String: text})
	}
}

// writeTable writes all that was gathered, unless some of it is missing.
func (p *printer) writeTable() {
	o := &p.out
	o.begin(nil)
	t, err := p.table.Table()
	o.fail(err)
	switch {
	case o.err != nil:
	case p.options.Format == Parquet:
		o.fail(WriteParquet(o.w, t))
	case p.options.Format == JSON:
		o.fail(t.Each(func(record table.Members) error {
			p.jsonObject(record)
			o.byte('\n')
			return o.end()
		}))
	case t.Rows > 0 || p.options.Columns != nil:
		o.fail(p.csvTable(t))
	}
}

func (p *printer) jsonObject(members table.Members) {
	o := &p.out
	o.byte('{')
	for i := 0; len(members) > 0; i++ {
		f := members[0].Field
		p.jsonComma(i)
		p.jsonString(f.Name)
		o.byte(':')
		if f.Repeated {
			o.byte('[')
		}
		values := members.Take(f)
		for j := range values {
			p.jsonComma(j)
			p.jsonMember(&values[j])
		}
		if f.Repeated {
			o.byte(']')
		}
	}
	o.byte('}')
}

func (p *printer) jsonMember(v *table.Value) {
	o := &p.out
	switch f := v.Field; {
	case f.Fields != nil:
		p.jsonObject(v.Members)
	case f.Type == table.String || f.Type == table.Real && !isFinite(v.Text):
		o.byte('"')
		put(o, jsonEscaping, v.Text)
		o.byte('"')
	default:
		put(o, nil, v.Text)
	}
}

// A csvColumn gathers the values that one leaf has in a record.
type csvColumn struct {
	name   string
	leaf   *table.Field
	text   []byte
	values int
}

// csvColumns appends a column for each leaf of an object. Its own text comes first, under its own name.
func csvColumns(columns []csvColumn, object *table.Field, path string) []csvColumn {
	prefix := path + "/"
	if path == "" {
		path, prefix = table.TextName, ""
	}
	if object.Text != nil {
		columns = append(columns, csvColumn{name: path, leaf: object.Text})
	}
	for _, f := range object.Fields {
		if f.Fields != nil {
			columns = csvColumns(columns, f, prefix+f.Name)
		} else if f != object.Text {
			columns = append(columns, csvColumn{name: prefix + f.Name, leaf: f})
		}
	}
	return columns
}

func (p *printer) csvTable(t *table.Table) error {
	f, columns := &p.field, csvColumns(nil, t.Shape, "")
	byLeaf := make([]*csvColumn, len(columns))
	for i := range columns {
		c := &columns[i]
		byLeaf[c.leaf.Leaf] = c
		f.harmless = c.leaf.Attribute && c.name == c.leaf.Name // no XML name makes a formula of its @
		_, _ = f.WriteString(c.name)
		f.end(i, len(columns))
	}
	if err := p.out.end(); err != nil {
		return err
	}
	return t.Each(func(record table.Members) error {
		spread(byLeaf, record)
		for i := range columns {
			c := &columns[i]
			f.harmless = c.leaf.Type != table.String && c.values == 1
			_, _ = f.Write(c.text)
			f.end(i, len(columns))
			c.text, c.values = c.text[:0], 0
			if cap(c.text) > spillSize/16 {
				c.text = nil // or each column would keep the room of its longest value
			}
		}
		return p.out.end()
	})
}

// spread adds each leaf's value to its column.
func spread(byLeaf []*csvColumn, members table.Members) {
	for i := range members {
		v := &members[i]
		if v.Field.Fields != nil {
			spread(byLeaf, v.Members)
			continue
		}
		c := byLeaf[v.Field.Leaf]
		if c.values > 0 {
			c.text = append(c.text, separator...)
		}
		c.text = append(c.text, v.Text...)
		c.values++
	}
}
