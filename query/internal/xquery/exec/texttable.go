package exec

import (
	"hash/maphash"

	"github.com/xylemdb/xylem/query/internal/xquery/tree"
)

// A textTable maps strings to numbers, by open addressing. Beside a Go map it takes half
// the memory, grows without reading its strings again, and allocates them in blocks.
type textTable struct {
	slots   []textSlot // as many as a power of two, and at most half of them taken
	entries []textEntry
	block   []byte // has the latest strings
	touched uint32 // keeps the compiler from dropping the reads of warm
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
	clear(t.slots) // New memory that is read before it is written costs two page faults.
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
const maxTextBlock = 64 << 10

func (t *textTable) copy(text string) string {
	if len(t.block)+len(text) > cap(t.block) {
		t.block = make([]byte, 0, max(len(text), min(2*cap(t.block), maxTextBlock)))
	}
	start := len(t.block)
	t.block = append(t.block, text...)
	return tree.Borrow(t.block[start:])
}

// reset empties t, and keeps its memory. So its strings must no longer be in use.
func (t *textTable) reset() {
	clear(t.slots)
	t.entries, t.block = t.entries[:0], t.block[:0]
}

// warmAtOnce is about how many look-ups the processor's caches have room for, with their pages.
const warmAtOnce = 128

// warm brings into the processor's cache what t has for some strings, and returns their likely
// numbers in place of their hashes. A look-up in a large table is three reads from memory, each of which
// waits for the last. Here one kind is made for all strings in turn, and those the processor overlaps.
func (t *textTable) warm(hashes []uint32) (numbers []uint32) {
	mask, touched := uint32(len(t.slots)-1), uint32(0)
	for _, hash := range hashes {
		touched += t.slots[hash&mask].entry
	}
	entries := hashes
	for i, hash := range hashes {
		at := hash & mask
		for t.slots[at].entry != 0 && t.slots[at].hash != hash {
			at = (at + 1) & mask
		}
		entries[i] = max(t.slots[at].entry, 1) - 1
	}
	for _, entry := range entries {
		touched += uint32(t.entries[entry].number) + uint32(len(t.entries[entry].text))
	}
	numbers = entries
	for i, entry := range entries {
		e := &t.entries[entry]
		if e.text != "" {
			touched += uint32(e.text[0] + e.text[len(e.text)-1])
		}
		numbers[i] = uint32(e.number)
	}
	t.touched += touched
	return numbers
}
