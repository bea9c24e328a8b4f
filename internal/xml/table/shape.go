// Package table turns results into records that all have one shape.
//
// The shape is known only after the last result, so a [Builder] learns it while it
// spools them, and the [Table] then reads them back. From
//
//	<item id="7"><tag>a</tag><tag>b</tag></item>
//	<item><price cur="EUR">2.5</price><tag>c</tag></item>
//
// it learns the fields @id, tag (repeated) and price, which has @cur and #text.
package table

import (
	"fmt"
	"slices"
)

// The limits of a table.
const (
	MaxDepth  = 64       // of fields within fields
	MaxFields = 10_000   // at all depths together
	MaxRecord = 64 << 20 // bytes of one record, which is read back whole
	valueCost = 64       // what each value counts towards that, beside its text
)

// TextName names the field for the text of what has other fields too.
const TextName = "#text"

var (
	errDeep  = fmt.Errorf("it is nested deeper than the limit of %d levels", MaxDepth)
	errWide  = fmt.Errorf("the records have more than the limit of %d different fields", MaxFields)
	errLarge = fmt.Errorf("it is larger than the limit of %d MiB", MaxRecord>>20)
)

// A Field is a place in the records: a leaf, which has a Type, or an object, which has Fields.
type Field struct {
	Name      string
	Fields    []*Field // in the order first seen
	Text      *Field   // the one of those that holds the object's own text, if any
	Type      Type
	Leaf      int  // a leaf's place among all the leaves, depth first
	Repeated  bool // it is a list, as some record has it twice
	Attribute bool

	// While the shape is learnt:
	index  int      // in its parent's seen
	seen   []*Field // with nil for those that turned out to be markup in a text
	byName map[string]*Field
	kinds  kinds
	mixed  bool  // some element has both text and children, so each gives its string value
	lastIn int64 // the serial number of the last object that had it
}

// number gives each leaf in and below f its place, from next on, and returns the one after them.
func (f *Field) number(next int) int {
	if f.Fields == nil {
		f.Leaf = next
		return next + 1
	}
	for _, field := range f.Fields {
		next = field.number(next)
	}
	return next
}

func (f *Field) add(name string) *Field {
	field := &Field{Name: name, index: len(f.seen)}
	f.seen = append(f.seen, field)
	return field
}

// note counts a value of f's own.
func (f *Field) note(k kinds) {
	f.kinds |= k
	if f.Text == nil && k != blank {
		f.Text = f.add(TextName)
	}
}

// mix makes f's children mere markup in its text, and returns how many fields go with them.
func (f *Field) mix() (dropped int) {
	f.mixed = true
	f.note(prose)
	for name, field := range f.byName {
		if !field.Attribute {
			dropped += field.size()
			f.seen[field.index] = nil
			delete(f.byName, name)
		}
	}
	return dropped
}

func (f *Field) size() int {
	size := 1
	for _, field := range f.byName {
		size += field.size()
	}
	return size
}

// settle gives f and all below it their Fields and Types.
func (f *Field) settle(object bool) error {
	if !object && len(f.byName) == 0 {
		f.Type, f.Text = f.kinds.common(), nil
		return nil
	}
	if f.Text != nil && f.byName[TextName] != nil {
		return fmt.Errorf("%s is a plain value in one result, and a map with the key %s in another", f.Name, TextName)
	}
	if f.Attribute {
		return fmt.Errorf("%s is an attribute in one result, and has keys of its own in another", f.Name)
	}
	if f.Text == nil && len(f.byName) == 0 {
		f.Text = f.add(TextName) // no format has a table without columns
	}
	if f.Text != nil {
		f.Text.kinds = f.kinds &^ blank
	}
	f.Fields = slices.DeleteFunc(slices.Clone(f.seen), func(field *Field) bool { return field == nil })
	for _, field := range f.Fields {
		if err := field.settle(false); err != nil {
			return err
		}
	}
	return nil
}
