package exec

import (
	"slices"

	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

const (
	// tuplesAhead is how many sorted tuples have their records read at a time.
	tuplesAhead = 256
	// roomAhead is a cache that keeps their pages until they are used.
	roomAhead = 32 << 20
)

// eachAhead is [sorter.each]. Sorted nodes lie all over the store, so where their
// records are wanted and are not in the cache, all the cores read the next few.
func (s *sorter) eachAhead(visit func(tuple []value) bool) bool {
	view := s.m.store
	few := s.file == nil && len(s.cells) < 2*tuplesAhead*s.width
	if few || view == nil || s.m.working || view.Workers() == 1 || view.CacheSize() < roomAhead {
		return s.each(visit)
	}
	var window []value
	cold := false
	flush := func() bool {
		misses, fetched := view.Pages.Misses(), view.Tree.Fetched()
		if cold {
			fetched += view.readRecords(window)
		}
		for tuple := range slices.Chunk(window, s.width) {
			if !visit(tuple) {
				return false
			}
		}
		cold = min(view.Pages.Misses()-misses, view.Tree.Fetched()-fetched) > tuplesAhead/4
		window = window[:0]
		return true
	}
	return s.each(func(tuple []value) bool {
		window = append(window, tuple...)
		return len(window) < tuplesAhead*s.width || flush()
	}) && flush()
}

// readRecords brings the records of the stored elements among values into the cache, and returns how many it fetched.
func (s *indexes) readRecords(values []value) int64 {
	before := s.Tree.Fetched()
	s.Share(len(values), func(view *store.View) func(int) {
		return func(i int) {
			if n, ok := values[i].(*item.Node); ok && n.Tree == s.tree && n.IsParent() {
				view.Tree.FirstChild(n.Node)
			}
		}
	})
	return s.Tree.Fetched() - before
}
