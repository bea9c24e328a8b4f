package table

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/xylemdb/xylem/internal/base/scratch"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// A spooled record is its length and a run of steps. Each step is a varint, with one of these in its low bits.
const (
	opOpen      = iota // the rest is the index of a field in the one that is open
	opClose            // the rest is 1 if the value has text of its own
	opText             // the rest is a length, and so many bytes follow
	opAttribute        // as opOpen, but one opText follows and no opClose
	opBits      = 2
)

// Options say how nodes and text become fields.
type Options struct {
	Records bool // an element gives its attributes and children, and not just its string value
	Typed   bool // text may be a number or a boolean
}

// A Builder gathers records. It is a [result.Cells] between Begin and End, and must be closed.
type Builder struct {
	options Options
	root    Field
	fields  int
	spool   scratch.File
	records int64

	record  []byte
	values  int
	objects []object // those that are open
	key     *Field   // the field of the next value
	serial  int64    // of the last object opened
	err     error

	buffer []byte
	attrs  []xdm.Attr
}

// An object is one value of a field, whose members are being added.
type object struct {
	field  *Field
	serial int64
}

// NewBuilder returns a builder whose records start with these fields.
func NewBuilder(options Options, columns []string) *Builder {
	b := &Builder{options: options}
	for _, column := range columns {
		_, err := b.field(&b.root, []byte(column), 0)
		b.fail(err)
	}
	return b
}

// Close frees the spool.
func (b *Builder) Close() { b.spool.Close() }

// Begin starts a record.
func (b *Builder) Begin() {
	b.record, b.values, b.serial = b.record[:0], 0, b.serial+1
	b.objects = append(b.objects[:0], object{field: &b.root, serial: b.serial})
}

// Err says why the current record cannot be one.
func (b *Builder) Err() error {
	if b.fits(0) {
		return nil
	}
	return fmt.Errorf("result %d cannot be a record: %w; select smaller parts, or name the columns with bind", b.records+1, b.err)
}

// End spools the record. After an error the builder is of no more use.
func (b *Builder) End() error {
	if err := b.Err(); err != nil {
		return err
	}
	b.records++
	b.buffer = binary.AppendUvarint(b.buffer[:0], uint64(len(b.record)))
	_, headErr := b.spool.Write(b.buffer)
	_, err := b.spool.Write(b.record)
	return cmp.Or(headErr, err)
}

// Element makes an element the whole record. Unlike a child, it keeps its
// children as fields even if there is text among them.
func (b *Builder) Element(t xdm.Tree, n xdm.Node) {
	b.fail(b.content(t, n, b.objects[0], 0))
}

// Key chooses the field of the values that follow.
func (b *Builder) Key(name string, list bool) {
	if b.err != nil {
		return
	}
	depth := len(b.objects) - 1
	b.buffer = append(b.buffer[:0], name...)
	b.key, b.err = b.field(b.objects[depth].field, b.buffer, depth)
	if b.err == nil && list {
		b.key.Repeated = true
	}
}

// Open starts a value that has keys of its own.
func (b *Builder) Open() {
	if b.fits(0) {
		b.objects = append(b.objects, b.open(b.key, b.objects[len(b.objects)-1]))
	}
}

// Shut ends what Open started.
func (b *Builder) Shut() {
	if b.err == nil {
		last := len(b.objects) - 1
		b.key, b.objects = b.objects[last].field, b.objects[:last]
		b.step(opClose, 0)
	}
}

// Value adds a value, or each of a list, whose nodes are in t.
func (b *Builder) Value(t xdm.Tree, v *result.Value) {
	switch v.Kind {
	case result.Node:
		b.node(t, v.Node, b.options.Records)
	case result.Nodes:
		for _, n := range v.Nodes {
			b.node(t, n, b.options.Records)
		}
	case result.NodeString:
		b.node(t, v.Node, false)
	case result.Strings:
		for _, s := range v.Strings {
			b.scalar(s, b.kindOf)
		}
	case result.String:
		b.scalar(v.String, b.kindOf)
	case result.JSON:
		b.scalar(v.String, func([]byte) kinds { return prose })
	case result.Boolean:
		b.scalar(strconv.FormatBool(v.Boolean), kindOfText)
	case result.Numeral:
		b.scalar(v.String, kindOfNumber)
	case result.Number:
		if math.Abs(v.Number) < exactLimit {
			b.scalar(result.FormatNumber(v.Number), kindOfNumber)
		} else {
			b.scalar(result.FormatNumber(v.Number), func([]byte) kinds { return fraction })
		}
	}
}

func (b *Builder) scalar(text string, kind func([]byte) kinds) {
	text = strings.ToValidUTF8(text, "\ufffd") // no parser has checked a variable, or a file's name
	if !b.fits(len(text)) {
		return
	}
	b.open(b.key, b.objects[len(b.objects)-1])
	b.step(opText, len(text))
	b.record = append(b.record, text...)
	b.key.note(kind(b.record[len(b.record)-len(text):]))
	b.step(opClose, 1)
}

func (b *Builder) node(t xdm.Tree, n xdm.Node, structured bool) {
	if !b.fits(0) {
		return
	}
	o := b.open(b.key, b.objects[len(b.objects)-1])
	if structured && n.Kind == xdm.Element {
		b.fail(b.content(t, n, o, len(b.objects)))
		return
	}
	b.key.note(b.kindOf(b.text(t, n)))
	b.step(opClose, 1)
}

func (b *Builder) kindOf(text []byte) kinds {
	if b.options.Typed {
		return kindOfText(text)
	}
	return prose
}

// content adds what an element holds, and closes it. Its error is a limit of the
// shape, which is none after all if an element above turns out to be mixed.
func (b *Builder) content(t xdm.Tree, element xdm.Node, o object, depth int) error {
	f := o.field
	attributesErr := b.attributes(t, element, o, depth)
	if f.mixed {
		b.text(t, element)
		b.step(opClose, 1)
		return attributesErr
	}
	var childrenErr error
	var own []byte // the last text that is not blank
	texts, hasChildren := 0, false
	for n, ok := t.FirstChild(element); ok && b.fits(0); n, ok = t.NextSibling(n) {
		switch n.Kind {
		case xdm.Text:
			texts++
			if text := b.text(t, n); !isBlank(text) {
				own = text
			}
		case xdm.Element:
			hasChildren = true
			childrenErr = cmp.Or(childrenErr, b.child(t, n, o, depth))
		}
	}
	switch {
	case own == nil:
		f.note(blank)
		b.step(opClose, 0)
		return cmp.Or(attributesErr, childrenErr)
	case hasChildren && depth > 0:
		b.fields -= f.mix()
		childrenErr = nil
	case hasChildren || texts > 1:
		f.note(prose)
	default:
		f.note(b.kindOf(own))
	}
	b.step(opClose, 1)
	return cmp.Or(attributesErr, childrenErr)
}

func (b *Builder) child(t xdm.Tree, n xdm.Node, parent object, depth int) error {
	b.buffer = appendName(b.buffer[:0], t.Name(n))
	f, err := b.field(parent.field, b.buffer, depth)
	if err != nil {
		b.text(t, n)
		return err
	}
	return b.content(t, n, b.open(f, parent), depth+1)
}

func (b *Builder) attributes(t xdm.Tree, element xdm.Node, o object, depth int) error {
	_, b.attrs = t.Tag(b.attrs[:0], element)
	for _, a := range b.attrs {
		if a.Role == xdm.Declaration {
			continue
		}
		b.buffer = appendName(append(b.buffer[:0], '@'), t.Names().Name(a.Name))
		f, err := b.field(o.field, b.buffer, depth)
		if err != nil {
			return err
		}
		f.Attribute = true
		f.note(b.kindOf(a.Value))
		b.values++
		b.step(opAttribute, f.index)
		b.step(opText, len(a.Value))
		b.record = append(b.record, a.Value...)
	}
	return nil
}

func appendName(dst []byte, name xdm.Name) []byte {
	if name.Prefix != "" {
		dst = append(append(dst, name.Prefix...), ':')
	}
	return append(dst, name.Local...)
}

func isBlank(text []byte) bool {
	for _, c := range text {
		if !xdm.IsSpace(rune(c)) {
			return false
		}
	}
	return true
}

// field finds or makes a field of a parent at this depth.
func (b *Builder) field(parent *Field, name []byte, depth int) (*Field, error) {
	switch f := parent.byName[string(name)]; {
	case f != nil:
		return f, nil
	case depth >= MaxDepth:
		return nil, errDeep
	case b.fields >= MaxFields:
		return nil, errWide
	case parent.byName == nil:
		parent.byName = map[string]*Field{}
	}
	b.fields++
	f := parent.add(string(name))
	parent.byName[f.Name] = f
	return f, nil
}

func (b *Builder) open(f *Field, parent object) object {
	f.Repeated = f.Repeated || f.lastIn == parent.serial
	f.lastIn = parent.serial
	b.values++
	b.serial++
	b.step(opOpen, f.index)
	return object{field: f, serial: b.serial}
}

func (b *Builder) step(op, rest int) {
	b.record = binary.AppendUvarint(b.record, uint64(rest)<<opBits|uint64(op))
}

// text adds the string value of n, and returns it.
func (b *Builder) text(t xdm.Tree, n xdm.Node) []byte {
	b.buffer = b.buffer[:0]
	b.fail(t.WriteValue((*gatherer)(b), n))
	b.step(opText, len(b.buffer))
	b.record = append(b.record, b.buffer...)
	return b.record[len(b.record)-len(b.buffer):]
}

// A gatherer takes a text in pieces, as long as the record has room for it.
type gatherer Builder

func (g *gatherer) Write(piece []byte) (int, error) {
	if !(*Builder)(g).fits(len(g.buffer) + len(piece)) {
		return 0, g.err
	}
	g.buffer = append(g.buffer, piece...)
	return len(piece), nil
}

// fits reports whether the record is sound, and has room for so many bytes more.
func (b *Builder) fits(more int) bool {
	if more > MaxRecord-len(b.record)-b.values*valueCost {
		b.fail(errLarge)
	}
	return b.err == nil
}

func (b *Builder) fail(err error) {
	if b.err == nil {
		b.err = err
	}
}
