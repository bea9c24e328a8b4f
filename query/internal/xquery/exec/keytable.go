package exec

import (
	"cmp"
	"math"
	"slices"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A keyTable finds the rows that have a key in some relation to an operand: by hashing for =, and else by sorting.
//
// How an untyped key compares depends on the operand: as text with a text, as a
// number with a number. So there is an index for each domain that is asked for.
type keyTable struct {
	m       *machine
	op      item.Comparison // between a key, on the left, and an operand
	general bool            // by the rules of =, and not those of eq

	keys    []item.Item
	rows    []int32   // of each key, in rising order
	domain  item.Type // of all the keys, or else noDomain
	rounded bool      // some key differs from its double
	typed   bool      // some key is an integer or a decimal
	several bool      // some row has more keys than one

	texts   *keyIndex[string]
	numbers map[item.Type]*keyIndex[float64] // nil for a domain in which some key has no value
}

const noDomain = item.TypeError

// domainOf returns the type among whose values v is ordered. Numbers are doubles, but for floats, to which others are rounded.
func domainOf(v item.Item, general bool) item.Type {
	switch t := v.Type(); {
	case t == item.TypeUntypedAtomic && general:
		return t
	case t.IsText():
		return item.TypeString
	case t.IsNumeric() && t != item.TypeFloat:
		return item.TypeDouble
	case t == item.TypeDate, t == item.TypeDateTime, t == item.TypeTime:
		return t
	}
	return noDomain
}

// common returns the domain in which values of two others are compared.
func common(a, b item.Type) item.Type {
	switch {
	case a == b || b == item.TypeUntypedAtomic:
		return a
	case a == item.TypeUntypedAtomic:
		return b
	}
	return noDomain
}

// isRounded reports whether v, which is a number or a moment or untyped, may share its double with another value.
func isRounded(v item.Item) bool {
	switch v := v.(type) {
	case item.Double, item.Untyped:
		return false
	case item.Integer:
		return v <= -1<<53 || v >= 1<<53
	}
	return true
}

func isDouble(v item.Item) bool {
	return v.Type() == item.TypeDouble || v.Type() == item.TypeUntypedAtomic
}

func (t *keyTable) add(key item.Item, row int32) {
	domain := domainOf(key, t.general)
	if len(t.keys) == 0 {
		t.domain = domain
	} else {
		t.several = t.several || t.rows[len(t.rows)-1] == row
	}
	if domain != t.domain {
		t.domain = noDomain
	}
	t.rounded, t.typed = t.rounded || isRounded(key), t.typed || !isDouble(key)
	t.keys, t.rows = append(t.keys, key), append(t.rows, row)
}

// find returns the rows for an operand. Those for = are distinct and in order. Unless they are exact,
// there may be too many. It is not ok if some key cannot be compared with the operand.
func (t *keyTable) find(operand item.Item) (rows []int32, exact, ok bool) {
	if len(t.keys) == 0 {
		return nil, true, true
	}
	domain := common(t.domain, domainOf(operand, t.general))
	switch domain {
	case noDomain:
		return nil, false, false
	case item.TypeString, item.TypeUntypedAtomic:
		if t.texts == nil {
			t.texts = newKeyIndex(t, func(key item.Item) (string, bool) { return item.StringOf(key), true })
		}
		return t.texts.find(t.op, item.StringOf(operand), true), true, true
	}
	index, built := t.numbers[domain]
	if !built {
		index = newKeyIndex(t, func(key item.Item) (float64, bool) { return numberIn(domain, key) })
		if t.numbers == nil {
			t.numbers = map[item.Type]*keyIndex[float64]{}
		}
		t.numbers[domain] = index
	}
	number, ok := numberIn(domain, operand)
	if index == nil || !ok {
		return nil, false, false
	}
	if math.IsNaN(number) {
		return nil, true, true
	}
	exact = domain == item.TypeDouble && (isDouble(operand) || !t.typed || !t.rounded && !isRounded(operand))
	return index.find(t.op, number, exact), exact, true
}

// findAll is find for each item of an operand. The rows may repeat, and must not be changed.
func (t *keyTable) findAll(operand value) (rows []int32, exact, ok bool) {
	if size(operand) == 1 {
		return t.find(part(operand, 0, 1))
	}
	exact = true
	for i := range size(operand) {
		found, sure, ok := t.find(part(operand, i, 1))
		if !ok {
			return nil, false, false
		}
		rows, exact = append(rows, found...), exact && sure
		if len(rows) > 2*len(t.keys) {
			rows = distinctRows(rows)
		}
	}
	return rows, exact, true
}

// numberIn returns a number for v that never falls as v rises in its domain.
func numberIn(domain item.Type, v item.Item) (float64, bool) {
	if text, untyped := v.(item.Untyped); untyped {
		if domain == item.TypeDouble {
			return item.ParseDouble(string(text))
		}
		if item.Try(func() { v = item.Cast(text, domain, nil) }) != nil {
			return 0, false
		}
	}
	if moment, ok := v.(item.DateTime); ok {
		return float64(moment.Instant(implicitZone)), true
	}
	return item.ToFloat(v), true
}

// A keyIndex has the rows of a table, with those of equal keys together.
type keyIndex[K cmp.Ordered] struct {
	rows   []int32
	groups map[K]int32 // for =, the number of each key
	starts []int32     // and where the rows of each number start
	sorted []K         // for the others, the key of each row
}

type keyedRow[K cmp.Ordered] struct {
	key K
	row int32
}

// newKeyIndex indexes the keys of t as convert gives them. It returns nil if that fails for one.
func newKeyIndex[K cmp.Ordered](t *keyTable, convert func(item.Item) (K, bool)) *keyIndex[K] {
	entries := make([]keyedRow[K], 0, len(t.keys))
	for i, it := range t.keys {
		t.m.Poll()
		key, ok := convert(it)
		if !ok {
			return nil
		}
		if key == key { //nolint:gocritic,staticcheck // NaN is in no relation to anything
			entries = append(entries, keyedRow[K]{key, t.rows[i]})
		}
	}
	if t.op == item.Eq {
		return hashed(entries)
	}
	slices.SortFunc(entries, func(a, b keyedRow[K]) int { return cmp.Compare(a.key, b.key) })
	x := &keyIndex[K]{rows: make([]int32, len(entries)), sorted: make([]K, len(entries))}
	for i, entry := range entries {
		x.rows[i], x.sorted[i] = entry.row, entry.key
	}
	return x
}

// hashed groups rows by their keys, by a counting sort.
func hashed[K cmp.Ordered](entries []keyedRow[K]) *keyIndex[K] {
	x := &keyIndex[K]{groups: make(map[K]int32, len(entries))}
	var latest []int32 // the last row of each group, which is not listed twice
	listed := make([]keyedRow[int32], 0, len(entries))
	for _, entry := range entries {
		group, known := x.groups[entry.key]
		if !known {
			group = int32(len(latest))
			x.groups[entry.key] = group
			latest, x.starts = append(latest, -1), append(x.starts, 0)
		}
		if latest[group] != entry.row {
			latest[group] = entry.row
			x.starts[group]++
			listed = append(listed, keyedRow[int32]{group, entry.row})
		}
	}
	// Each group is filled from its end, which leaves its start.
	x.starts = append(x.starts, 0)
	for i := 1; i < len(x.starts); i++ {
		x.starts[i] += x.starts[i-1]
	}
	x.rows = make([]int32, len(listed))
	for _, entry := range slices.Backward(listed) {
		x.starts[entry.key]--
		x.rows[x.starts[entry.key]] = entry.row
	}
	return x
}

// find returns the rows whose key stands in op to operand. Unless keys are exact, those that seem equal are among them.
func (x *keyIndex[K]) find(op item.Comparison, operand K, exact bool) []int32 {
	if op == item.Eq {
		group, ok := x.groups[operand]
		if !ok {
			return nil
		}
		return x.rows[x.starts[group]:x.starts[group+1]]
	}
	below := op == item.Lt || op == item.Le
	withEqual := op == item.Le || op == item.Ge || !exact
	cut, _ := slices.BinarySearchFunc(x.sorted, operand, func(key, operand K) int {
		if key < operand || key == operand && below == withEqual {
			return -1
		}
		return 1
	})
	if below {
		return x.rows[:cut]
	}
	return x.rows[cut:]
}
