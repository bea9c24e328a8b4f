package exec

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A fileTable is the table of a join that has outgrown its budget. Its entries lie
// in a temporary file, sorted by key, and only the first key of each block is in memory.
// It serves one domain, and may find too many items, as a [keyTable] that is not exact.
type fileTable struct {
	m       *machine
	op      item.Comparison
	general bool
	keys    item.Type // the domain of its keys
	domain  item.Type // that in which they are compared

	sorter *sorter // while it is filled
	file   *spool  // nil once it is discarded
	blocks []block
}

type block struct {
	first value
	start int64
}

// An entry is a key, the number of its item, and the item.
const entryWidth = 3

const blockEntries = 32

// newFileTable returns an empty table for keys like those of sample, or nil if operand does not compare with those.
func newFileTable(sample *keyTable, operand item.Item) *fileTable {
	t := &fileTable{m: sample.m, op: sample.op, general: sample.general, keys: sample.domain}
	t.domain = t.domainFor(operand)
	if t.domain == noDomain {
		return nil
	}
	t.sorter = &sorter{m: t.m, keys: []core.Key{{}}, width: entryWidth}
	return t
}

func (t *fileTable) domainFor(operand item.Item) item.Type {
	if domain := common(t.keys, domainOf(operand, t.general)); domain != item.TypeUntypedAtomic {
		return domain
	}
	return item.TypeString
}

// sortKey returns the string or the double that stands for v, which is nil for NaN.
func (t *fileTable) sortKey(v item.Item) (key value, ok bool) {
	if t.domain == item.TypeString {
		return item.String(item.StringOf(v)), true
	}
	number, ok := numberIn(t.domain, v)
	if !ok || math.IsNaN(number) {
		return nil, ok
	}
	return item.Double(number), true
}

// add reports whether the key suits the table.
func (t *fileTable) add(key item.Item, row int64, it item.Item) bool {
	if domainOf(key, t.general) != t.keys {
		return false
	}
	sortKey, ok := t.sortKey(key)
	if sortKey != nil {
		t.sorter.add([]value{sortKey, item.Integer(row), it})
	}
	return ok
}

// finish writes the entries in order.
func (t *fileTable) finish() {
	t.file = t.m.newSpool()
	count := 0
	t.sorter.each(func(entry []value) bool {
		if count%blockEntries == 0 {
			first, _ := t.m.keep(entry[0])
			t.blocks = append(t.blocks, block{first, t.file.length})
		}
		count++
		t.file.write(entry)
		return true
	})
	t.sorter.file.discard()
	t.sorter = nil
}

func (t *fileTable) discard() {
	if t == nil {
		return
	}
	if t.sorter != nil {
		t.sorter.file.discard()
	}
	t.file.discard()
	t.sorter, t.file, t.blocks = nil, nil, nil
}

type numbered struct {
	row  item.Integer
	item item.Item
}

// find returns, in their order, the items that may stand in the table's relation to some of operands.
func (t *fileTable) find(operands value) (items []item.Item, ok bool) {
	var found []numbered
	for i := range size(operands) {
		operand := part(operands, i, 1)
		if t.file == nil || t.domainFor(operand) != t.domain {
			return nil, false
		}
		key, ok := t.sortKey(operand)
		if !ok {
			return nil, false
		}
		if key != nil {
			found = t.appendNear(found, key)
		}
	}
	slices.SortFunc(found, func(a, b numbered) int { return cmp.Compare(a.row, b.row) })
	for _, entry := range slices.CompactFunc(found, func(a, b numbered) bool { return a.row == b.row }) {
		items = append(items, entry.item)
	}
	return items, true
}

// appendNear adds the entries that have the key, or one on the side of it that the table asks for.
func (t *fileTable) appendNear(found []numbered, key value) []numbered {
	order := func(other value) int { return item.Order(other, key, item.Rules{}) }
	below, above := t.op == item.Lt || t.op == item.Le, t.op == item.Gt || t.op == item.Ge
	from, to := int64(0), t.file.length
	// Equal keys may begin in the block before the first that starts with one.
	first := sort.Search(len(t.blocks), func(i int) bool { return order(t.blocks[i].first) >= 0 })
	if !below && first > 0 {
		from = t.blocks[first-1].start
	}
	after := sort.Search(len(t.blocks), func(i int) bool { return order(t.blocks[i].first) > 0 })
	if !above && after < len(t.blocks) {
		to = t.blocks[after].start
	}
	for r := t.file.reader(from, to, entryWidth); r.next(); {
		if side := order(r.tuple[0]); side == 0 || side < 0 && below || side > 0 && above {
			t.m.Charge(itemSize)
			found = append(found, numbered{r.tuple[1].(item.Integer), r.tuple[2]})
		}
	}
	return found
}
