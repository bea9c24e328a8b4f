package value

import (
	"bytes"
	"cmp"
	"slices"
	"sync"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/wire"
	"github.com/xylemdb/xylem/pid"
)

// batchSize is the number of postings that are sorted at a time. Three batches
// are in memory: one filling, and two for the sort on the other core.
const batchSize = 256 << 10

// An item is a posting before it is sorted.
type item struct {
	key    Key
	tag    uint32 // twice the path, plus one if same
	anchor pid.Anchor
}

// A recentValue is the value of the last posting whose key fell on its place in a table.
type recentValue struct {
	key   Key
	size  uint8 // 0 if it did not fit
	bytes [27]byte
}

// The table starts small, as most commits have few postings.
const fewValues, recentValues = 128, 16 << 10

// A sorter turns postings in document order into sorted batches.
type sorter struct {
	filling, sorting, scratch []item
	limit                     int
	recent                    []recentValue // of the postings since the last run
	latest                    []recentValue // of the last postings of filling, which are yet to be compared
	touched                   Key           // keeps the compiler from dropping the loads of compare
	busy                      sync.WaitGroup
	batches                   spool // belongs to the sorting goroutine while busy
}

// add takes a posting. A nil value is never the same as another.
func (s *sorter) add(key Key, path guide.Path, anchor pid.Anchor, value []byte) {
	if len(s.filling) == cap(s.filling) {
		// Growing by few large steps wastes less than append would.
		s.filling = append(make([]item, 0, min(max(fewValues, 32*len(s.filling)), s.limit)), s.filling...)
	}
	s.filling = append(s.filling, item{key, uint32(path) << 1, anchor})
	s.latest = slices.Grow(s.latest, 1)[:len(s.latest)+1]
	latest := &s.latest[len(s.latest)-1]
	latest.key, latest.size = key, 0
	if len(value) <= len(latest.bytes) {
		latest.size = uint8(copy(latest.bytes[:], value))
	}
	if len(s.latest) == comparedAtOnce {
		s.compare()
	}
}

// comparedAtOnce postings look into the table together, so that their misses of the processor's cache overlap.
const comparedAtOnce = 64

// compare marks each of the latest postings whose value is that of its key's posting before.
func (s *sorter) compare() {
	if s.recent == nil || len(s.recent) == fewValues && len(s.filling) > fewValues {
		s.growRecent()
	}
	mask, items := Key(len(s.recent)-1), s.filling[len(s.filling)-len(s.latest):]
	for i := range s.latest {
		s.touched += s.recent[s.latest[i].key&mask].key
	}
	for i := range s.latest {
		latest := &s.latest[i]
		switch recent := &s.recent[latest.key&mask]; {
		case latest.size == 0:
			if recent.key == latest.key {
				recent.size = 0
			}
		case recent.key == latest.key && bytes.Equal(recent.bytes[:recent.size], latest.bytes[:latest.size]):
			items[i].tag |= 1
		default:
			*recent = *latest
		}
	}
	s.latest = s.latest[:0]
}

func (s *sorter) growRecent() {
	if s.recent == nil {
		s.recent = make([]recentValue, fewValues)
		return
	}
	few := s.recent
	s.recent = make([]recentValue, recentValues)
	for _, recent := range few {
		if recent.size > 0 {
			s.recent[recent.key%recentValues] = recent
		}
	}
}

// rotate hands the batch to a goroutine, after the one before is done.
func (s *sorter) rotate() {
	s.compare()
	s.busy.Wait()
	s.filling, s.sorting = s.sorting[:0], s.filling
	s.busy.Go(func() { s.spool(s.sorting) })
}

// finish spools the last batch, and waits for all.
func (s *sorter) finish() {
	s.compare()
	s.busy.Wait()
	s.spool(s.filling)
	s.filling = s.filling[:0]
}

func (s *sorter) spool(items []item) {
	if len(items) <= fewValues {
		slices.SortStableFunc(items, func(a, b item) int { return cmp.Compare(a.key, b.key) })
	} else {
		s.scratch = slices.Grow(s.scratch[:0], len(items))
		items = sortByKey(items, s.scratch)
	}
	s.batches.add(func(dst []byte) []byte { return appendBatch(dst, items) })
}

// sortByKey is a stable radix sort, so the postings of a key stay in document order.
func sortByKey(items, scratch []item) []item {
	const bits, buckets = 11, 1 << 11
	var counts [3][buckets]uint32
	for i := range items {
		key := items[i].key
		counts[0][key%buckets]++
		counts[1][key>>bits%buckets]++
		counts[2][key>>(2*bits)]++
	}
	scratch = scratch[:len(items)]
	for pass := range counts {
		next, total := &counts[pass], uint32(0)
		for i, count := range next {
			next[i], total = total, total+count
		}
		for _, it := range items {
			at := &next[it.key>>(pass*bits&31)%buckets]
			scratch[*at] = it
			*at++
		}
		items, scratch = scratch, items
	}
	return items
}

// appendBatch encodes sorted items as groups, each after its key's step and its length.
func appendBatch(dst []byte, items []item) []byte {
	var group []byte
	previous := Key(0)
	for start := 0; start < len(items); {
		key, anchor, end := items[start].key, pid.Anchor(0), start
		for group = group[:0]; end < len(items) && end < start+maxGroup && items[end].key == key; end++ {
			it := &items[end]
			group, anchor = appendPosting(group, anchor, posting{it.anchor, guide.Path(it.tag >> 1), it.tag&1 != 0}), it.anchor
		}
		dst = wire.AppendBytes(wire.AppendUint(dst, key-previous), group)
		previous, start = key, end
	}
	return dst
}
