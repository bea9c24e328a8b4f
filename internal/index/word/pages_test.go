package word

import (
	"slices"
	"strings"
	"testing"
)

func sampleRun() (run *built) {
	b := newBuilder(4096, func(r *built) { run = r })
	b.text(32, 1, []byte("To be, or not to be"), true)
	b.text(64, 2, []byte(strings.Repeat("für 数据 ", 70)+"be"), true)
	b.finish()
	return run
}

func FuzzPostings(f *testing.F) {
	f.Add(sampleRun().lists[0])
	f.Fuzz(func(t *testing.T, data []byte) {
		page, err := decodeListPage(data)
		if err != nil {
			return
		}
		for i := range page.len() {
			splitKey(nil, page.key(i))
			places, ok := appendPlaces(nil, page.places(i), maxRunWords)
			if ok && (!slices.IsSorted(places) || len(places) != countPlaces(page.places(i))) {
				t.Errorf("%x has the places %v", page.places(i), places)
			}
		}
	})
}

func FuzzTable(f *testing.F) {
	f.Add(sampleRun().tables[0])
	f.Fuzz(func(t *testing.T, data []byte) {
		table, err := decodeTable(data)
		if err != nil {
			return
		}
		for place := range table.words {
			i := table.holding(place)
			if place < int(table.texts[i].start) || place >= int(table.texts[i+1].start) || table.after(table.texts[i].slot, place) != i+1 {
				t.Fatalf("word %d is not in text %d", place, i)
			}
		}
	})
}

func FuzzHead(f *testing.F) {
	f.Add(sampleRun().head.encode(nil))
	f.Fuzz(func(t *testing.T, data []byte) {
		if h, err := decodeHead(data); err == nil && len(h.tables)*tableWords < h.words {
			t.Errorf("%d tables cover %d words", len(h.tables), h.words)
		}
	})
}
