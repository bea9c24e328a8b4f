package exec

import (
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A dictionary numbers distinct atomic values, from 0 in the order first seen. The empty sequence is a value too.
type dictionary struct {
	rules    item.Rules
	texts    textTable
	integers map[int64]int32
	others   map[item.Key]int32
	near     item.Promotions
}

// entrySize is about the memory of an entry of a hash table, besides its text.
const entrySize = 48

func (d *dictionary) len() int32 {
	return int32(len(d.texts.entries) + len(d.integers) + len(d.others))
}

// plainText returns the string of a value that is compared by its code points.
func (d *dictionary) plainText(v value) (string, bool) {
	if d.rules.Collation != nil || v == nil {
		return "", false
	}
	if text, ok := textOf(v); ok || !v.Type().IsText() {
		return text, ok
	}
	return item.StringOf(v), true
}

func (d *dictionary) find(v value) (number int32, ok bool) {
	if text, isText := d.plainText(v); isText {
		return d.texts.find(text)
	}
	if number, ok = d.findKey(item.KeyOf(v, d.rules)); ok {
		return number, true
	}
	if near := d.near.Find(v); near != nil {
		return d.findKey(item.KeyOf(near, d.rules))
	}
	return 0, false
}

func (d *dictionary) findKey(key item.Key) (number int32, ok bool) {
	if n, whole := key.Integer(); whole {
		number, ok = d.integers[n]
	} else {
		number, ok = d.others[key]
	}
	return number, ok
}

// add numbers a value that d does not have, and says about how much memory that takes.
func (d *dictionary) add(v value) (number int32, bytes int64) {
	if text, ok := d.plainText(v); ok {
		return d.addText(text)
	}
	if d.others == nil {
		d.integers, d.others = map[int64]int32{}, map[item.Key]int32{}
	}
	number, key := d.len(), item.KeyOf(v, d.rules)
	if n, whole := key.Integer(); whole {
		d.integers[n] = number
	} else {
		d.others[key] = number
	}
	d.near.Add(v)
	return number, entrySize + int64(key.Size())
}

func (d *dictionary) addText(text string) (number int32, bytes int64) {
	number = d.len()
	d.texts.add(text, number)
	return number, entrySize + int64(len(text))
}

// reset empties d.
func (d *dictionary) reset() {
	d.texts.reset()
	clear(d.integers)
	clear(d.others)
	d.near = item.Promotions{}
}

// findAtom is find, which leaves a string unboxed.
func (d *dictionary) findAtom(a atom) (number int32, ok bool) {
	if a.isText() && d.rules.Collation == nil {
		return d.texts.find(a.text)
	}
	return d.find(a.box())
}

// addAtom is add likewise. It also returns the value in a form that may be held for long.
func (d *dictionary) addAtom(a atom) (number int32, kept atom, bytes int64) {
	if !a.isText() || d.rules.Collation != nil {
		a = a.clone() // First, as a collation's key may share the bytes.
		number, bytes = d.add(a.box())
		return number, a, bytes + int64(len(a.text))
	}
	number, bytes = d.addText(a.text)
	a.text = d.texts.entries[len(d.texts.entries)-1].text
	return number, a, bytes
}
