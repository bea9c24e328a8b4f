package exec

import (
	"hash/maphash"
	"strings"
)

// A textTable maps strings to numbers, by open addressing. Beside a Go map it takes half
// the memory, grows without reading its strings again, and allocates them in blocks.
type textTable struct {
	slots   []textSlot // as many as a power of two, and at most half of them taken
	entries []textEntry
	block   *strings.Builder
	borrows bool // it lives no longer than its strings, and so needs no copies

	found   []uint32 // for warm
	touched byte     // keeps the compiler from dropping the reads of warm
}

type textSlot struct {
	hash  uint32
	entry uint32 // one more than its index; 0 in a free slot
}

type textEntry struct {
	text   string
	number int32
}

var hashSeed = maphash.MakeSeed()

func hashText(text string) uint32 { return uint32(maphash.String(hashSeed, text)) }

func (t *textTable) find(text string) (number int32, ok bool) {
	if len(t.slots) == 0 {
		return 0, false
	}
	hash, mask := hashText(text), uint32(len(t.slots)-1)
	for i := hash & mask; t.slots[i].entry != 0; i = (i + 1) & mask {
		if slot := t.slots[i]; slot.hash == hash && t.entries[slot.entry-1].text == text {
			return t.entries[slot.entry-1].number, true
		}
	}
	return 0, false
}

// add enters text, which t must not have.
func (t *textTable) add(text string, number int32) {
	if 2*len(t.entries) >= len(t.slots) {
		t.grow()
	}
	t.entries = append(t.entries, textEntry{t.copy(text), number})
	t.place(textSlot{hashText(text), uint32(len(t.entries))})
}

func (t *textTable) grow() {
	slots := t.slots
	t.slots = make([]textSlot, max(2*len(slots), 4))
	t.entries = append(make([]textEntry, 0, len(t.slots)/2), t.entries...)
	for _, slot := range slots {
		if slot.entry != 0 {
			t.place(slot)
		}
	}
}

func (t *textTable) place(slot textSlot) {
	mask := uint32(len(t.slots) - 1)
	i := slot.hash & mask
	for t.slots[i].entry != 0 {
		i = (i + 1) & mask
	}
	t.slots[i] = slot
}

// maxTextBlock is the size to which the blocks of a table grow.
const maxTextBlock = 32 << 10

func (t *textTable) copy(text string) string {
	if t.borrows {
		return text
	}
	if t.block == nil {
		t.block = new(strings.Builder)
	}
	if size := t.block.Cap(); t.block.Len()+len(text) > size {
		t.block.Reset()
		t.block.Grow(max(len(text), min(2*size, maxTextBlock)))
	}
	start := t.block.Len()
	t.block.WriteString(text)
	return t.block.String()[start:]
}

// reset empties t, and keeps its memory.
func (t *textTable) reset() {
	clear(t.slots)
	t.entries = t.entries[:0]
}

// warm brings into the processor's cache what t has for the strings of another table, and visits their
// likely numbers. A look-up in a large table is three reads from memory, each of which waits for
// the last. Here one kind is made for all strings in turn, and those the processor overlaps.
func (t *textTable) warm(other *textTable, visit func(number int32)) {
	if len(t.entries) < 4*len(other.slots) {
		return
	}
	found, mask := t.found[:0], uint32(len(t.slots)-1)
	for _, slot := range other.slots {
		found = append(found, t.slots[slot.hash&mask].entry)
	}
	for _, entry := range found {
		t.touched += byte(t.entries[max(entry, 1)-1].number)
	}
	for _, entry := range found {
		if e := &t.entries[max(entry, 1)-1]; e.text != "" {
			t.touched += e.text[0]
			visit(e.number)
		}
	}
	t.found = found
}
