package parquet

import (
	"slices"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	meta "github.com/parquet-go/parquet-go/format"

	"github.com/xylemdb/xylem/internal/xml/table"
)

// A shredder cuts records into a column for each leaf, as Dremel does. Each entry has two levels:
// how many of the lists above the leaf go on from the entry before, and how much of its path is there.
// An optional field counts 1 to that, and a list 2. For the list tag:
//
//	record             repetition  definition  value
//	{"tag":["a","b"]}  0           2           a
//	                   1           2           b
//	{}                 0           0
type shredder struct {
	columns []column
	waiting int // bytes in their unfinished pages
}

type levels struct {
	repetition, definition uint8
	lists                  uint8 // how many are open
}

// below returns the levels of the first value of f.
func (l levels) below(f *table.Field) levels {
	l.definition++
	if f.Repeated {
		l.definition++
		l.lists++
	}
	return l
}

func (s *shredder) object(shape *table.Field, members table.Members, at levels) {
	for _, f := range shape.Fields {
		values := members.Take(f)
		if len(values) == 0 {
			s.absent(f, at)
		}
		inner := at.below(f)
		for i := range values {
			if f.Fields != nil {
				s.object(f, values[i].Members, inner)
			} else {
				s.waiting += s.columns[f.Leaf].addValue(values[i].Text, inner)
			}
			inner.repetition = inner.lists
		}
	}
}

func (s *shredder) absent(f *table.Field, at levels) {
	if f.Fields == nil {
		s.waiting += s.columns[f.Leaf].addLevels(at)
	}
	for _, field := range f.Fields {
		s.absent(field, at)
	}
}

var physicalTypes = [...]meta.Type{table.String: meta.ByteArray, table.Boolean: meta.Boolean, table.Integer: meta.Int64, table.Real: meta.Double}

// describe makes the columns of a shape, and returns its schema.
func (s *shredder) describe(shape *table.Field) []meta.SchemaElement {
	schema := []meta.SchemaElement{{Name: "record", NumChildren: thrift.New(int32(len(shape.Fields)))}}
	for _, f := range shape.Fields {
		schema = s.describeField(schema, f, nil, levels{})
	}
	return schema
}

func (s *shredder) describeField(schema []meta.SchemaElement, f *table.Field, path []string, at levels) []meta.SchemaElement {
	path, at = append(slices.Clip(path), f.Name), at.below(f)
	element := meta.SchemaElement{Name: f.Name, RepetitionType: thrift.New(meta.Optional)}
	if f.Repeated { // in the three levels that the format prescribes
		one := thrift.New[int32](1)
		element.NumChildren = one
		element.ConvertedType, element.LogicalType.Value = thrift.New(deprecated.List), new(meta.ListType)
		schema = append(schema, element, meta.SchemaElement{Name: "list", RepetitionType: thrift.New(meta.Repeated), NumChildren: one})
		element = meta.SchemaElement{Name: "element", RepetitionType: thrift.New(meta.Required)}
		path = append(path, "list", "element")
	}
	if f.Fields != nil {
		element.NumChildren = thrift.New(int32(len(f.Fields)))
		schema = append(schema, element)
		for _, field := range f.Fields {
			schema = s.describeField(schema, field, path, at)
		}
		return schema
	}
	element.Type = thrift.New(physicalTypes[f.Type])
	if f.Type == table.String {
		element.ConvertedType, element.LogicalType.Value = thrift.New(deprecated.UTF8), new(meta.StringType)
	}
	chunk := meta.ColumnMetaData{Type: element.Type.V, Encoding: []meta.Encoding{meta.Plain, meta.RLE}, PathInSchema: path, Codec: meta.Zstd}
	s.columns = append(s.columns, column{deepest: at, chunk: chunk})
	return append(schema, element)
}
