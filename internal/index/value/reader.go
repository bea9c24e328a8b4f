package value

import (
	"fmt"
	"math"
	"sort"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/wire"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/pid"
)

// A Reader looks keys up in one state of the index, for one goroutine.
type Reader struct {
	directory *ordmap.Map
	state     *State
	paths     int
}

// NewReader returns a Reader of an index whose guide has so many paths.
func NewReader(directory *ordmap.Map, state *State, paths int) Reader {
	return Reader{directory, state, paths}
}

// A Visitor takes a posting, and reports whether it wants more. If same is
// true, the node's value equals that of the posting visited just before.
// The anchor of an attribute is that of its element.
type Visitor func(anchor pid.Anchor, path guide.Path, same bool) bool

// Lookup visits the postings of key from low to high: the loaded ones in
// document order, then the fresh ones likewise. It reports whether it got to the end.
func (r Reader) Lookup(key Key, low, high pid.Anchor, visit Visitor) bool {
	for i := range r.state.Runs {
		if run := &r.state.Runs[i]; run.First <= high && low <= run.Last && !r.lookupRun(run, key, low, high, visit) {
			return false
		}
	}
	if !r.state.Edited {
		return true
	}
	for entry, paths := range r.directory.From(freshKey(key, low)) {
		if entry.Minor > high {
			break
		}
		if !r.visitFresh(entry, paths, visit) {
			return false
		}
	}
	return true
}

func (r Reader) visitFresh(entry ordmap.Key, paths []byte, visit Visitor) bool {
	for in := wire.NewReader(paths); in.Len() > 0; {
		if path := guide.Path(in.Uint()); !r.known(path) || !visit(entry.Minor, path, false) {
			return false
		}
	}
	return true
}

func (r Reader) known(path guide.Path) bool {
	if uint64(path) >= uint64(r.paths) {
		r.directory.Pages().Fail(fmt.Errorf("%w: the value index names path %d, which the guide lacks", pager.ErrCorrupt, path))
		return false
	}
	return true
}

// groups calls visit with the groups of key that may have postings from low on, until it returns false.
func (r Reader) groups(run *Run, key Key, low pid.Anchor, visit func(group []byte) bool) {
	c := r.directory.Cursor()
	for id, last, ok := run.pageAt(&c, c.Ceil(run.directoryKey(key, low))); ok; id, last, ok = run.pageAt(&c, c.Next()) {
		p, ok := buffer.Get(r.directory.Pages(), id, schema.PostingPage, decodePage)
		if !ok {
			return
		}
		at := sort.Search(len(p.keys), func(i int) bool { return p.keys[i] > key || p.keys[i] == key && p.firstAnchor(i) >= low })
		if at > 0 && p.keys[at-1] == key {
			at--
		}
		for ; at < len(p.keys) && p.keys[at] == key; at++ {
			if !visit(p.group(at)) {
				return
			}
		}
		if last != key {
			return
		}
	}
}

func (r Reader) lookupRun(run *Run, key Key, low, high pid.Anchor, visit Visitor) bool {
	stale := staleRanges{entries: r.directory.Cursor()}
	same, wanted := false, true
	r.groups(run, key, low, func(group []byte) bool {
		var p posting
		for in := wire.NewReader(group); in.Len() > 0; {
			p.next(&in)
			if p.anchor > high {
				return false
			}
			same = same && p.same
			if p.anchor < low || run.Stale > 0 && stale.hold(p.anchor) {
				continue
			}
			wanted = r.known(p.path) && visit(p.anchor, p.path, same)
			if !wanted {
				return false
			}
			same = true
		}
		return true
	})
	return wanted
}

// Estimate returns roughly how many postings key has from low to high, or limit if that is less.
func (r Reader) Estimate(key Key, low, high pid.Anchor, limit int) (estimate int) {
	for i := range r.state.Runs {
		if run := &r.state.Runs[i]; run.First <= high && low <= run.Last {
			r.groups(run, key, low, func(group []byte) bool {
				var first posting
				in := wire.NewReader(group)
				first.next(&in)
				if first.anchor > high {
					return false
				}
				estimate += 1 + in.Len()/3
				return estimate < limit
			})
		}
	}
	return min(estimate, limit)
}

// VisitAll calls onPage with every page of the runs and onPosting with every
// posting that a look-up could give, with same as for a [Visitor]. It is for checking.
func (r Reader) VisitAll(onPage func(pager.ID), onPosting func(key Key, anchor pid.Anchor, path guide.Path, same bool)) {
	var key Key
	var low, high pid.Anchor // a look-up finds the next posting only between these
	visit := func(anchor pid.Anchor, path guide.Path, same bool) bool {
		if anchor < low || anchor > high {
			r.directory.Pages().Fail(fmt.Errorf("%w: the value index has a posting of node %d out of its place", pager.ErrCorrupt, anchor))
			return false
		}
		low = anchor
		onPosting(key, anchor, path, same)
		return true
	}
	c := r.directory.Cursor()
	for i := range r.state.Runs {
		run, started := &r.state.Runs[i], false
		for id, _, ok := run.pageAt(&c, c.Ceil(run.directoryKey(0, 0))); ok; id, _, ok = run.pageAt(&c, c.Next()) {
			onPage(id)
			p, ok := buffer.Get(r.directory.Pages(), id, schema.PostingPage, decodePage)
			for at := 0; ok && at < len(p.keys); at++ {
				if !started || p.keys[at] != key {
					key, started, low, high = p.keys[at], true, run.First, run.Last
					r.lookupRun(run, key, 0, math.MaxUint64, visit)
				}
			}
		}
	}
	for ok := c.Ceil(freshKey(0, 0)); ok && c.Key().Space() == schema.FreshPostings; ok = c.Next() {
		key, low, high = Key(c.Key().Major()), 0, 0
		if r.state.Edited {
			high = math.MaxUint64
		}
		r.visitFresh(c.Key(), c.Value(), visit)
	}
}
