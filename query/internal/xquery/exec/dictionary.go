package exec

import (
	"strings"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A dictionary numbers distinct atomic values, from 0 in the order first seen. The empty sequence is a value too.
type dictionary struct {
	rules  item.Rules
	texts  map[string]int32
	others map[item.Key]int32
	near   item.Promotions
}

// entrySize is about the memory of an entry of a hash table, besides its text.
const entrySize = 64

func (d *dictionary) len() int32 { return int32(len(d.texts) + len(d.others)) }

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
		number, ok = d.texts[text]
		return number, ok
	}
	if number, ok = d.others[item.KeyOf(v, d.rules)]; ok {
		return number, true
	}
	if near := d.near.Find(v); near != nil {
		return d.others[item.KeyOf(near, d.rules)], true
	}
	return 0, false
}

// add numbers a value that d does not have, and says about how much memory that takes.
func (d *dictionary) add(v value) (number int32, bytes int64) {
	if text, ok := d.plainText(v); ok {
		return d.addText(text)
	}
	if d.others == nil {
		d.others = map[item.Key]int32{}
	}
	number, key := d.len(), item.KeyOf(v, d.rules)
	d.others[key] = number
	d.near.Add(v)
	return number, entrySize + int64(key.Size())
}

func (d *dictionary) addText(text string) (number int32, bytes int64) {
	if d.texts == nil {
		d.texts = map[string]int32{}
	}
	number = d.len()
	d.texts[strings.Clone(text)] = number
	return number, entrySize + int64(len(text))
}
