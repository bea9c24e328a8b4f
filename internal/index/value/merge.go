package value

import (
	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/internal/base/wire"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/pid"
)

// A source gives groups in the order of their keys. A group is valid until the next is asked for.
type source interface {
	next() (key Key, group []byte, ok bool)
}

// merge passes on the groups of all sources by key. Of equal keys, those of an earlier source come first.
func merge(sources []source, emit func(Key, []byte)) {
	// A tournament tree of losers. An entry is a key and, below it, its source.
	const exhausted = ^uint64(0)
	n := len(sources)
	groups, losers := make([][]byte, n), make([]uint64, n)
	pull := func(i int) uint64 {
		key, group, ok := sources[i].next()
		groups[i] = group
		if !ok {
			return exhausted
		}
		return uint64(key)<<32 | uint64(i)
	}
	var play func(at int) uint64
	play = func(at int) uint64 {
		if at >= n {
			return pull(at - n)
		}
		left, right := play(2*at), play(2*at+1)
		losers[at] = max(left, right)
		return min(left, right)
	}
	for winner := play(1); winner != exhausted; {
		i := int(uint32(winner))
		emit(Key(winner>>32), groups[i])
		winner = pull(i)
		for at := (i + n) / 2; at > 0; at /= 2 {
			winner, losers[at] = min(winner, losers[at]), max(winner, losers[at])
		}
	}
}

// A runSource consumes a stored run, freeing it as it goes and dropping its stale postings.
type runSource struct {
	directory *ordmap.Editor
	run       Run
	stale     staleRanges
	page      *page
	at        int
	broken    bool // a posting was dropped whose value differs from the one before it
	group     []byte
}

func (s *runSource) next() (Key, []byte, bool) {
	for s.page != nil && s.at < len(s.page.keys) || s.turn() {
		key, group := s.page.keys[s.at], s.page.group(s.at)
		s.at++
		if s.run.Stale > 0 {
			group = s.purge(group)
		}
		if len(group) > 0 {
			return key, group, true
		}
	}
	return 0, nil, false
}

func (s *runSource) turn() bool {
	c := s.directory.Cursor()
	id, _, ok := s.run.pageAt(&c, c.Ceil(s.run.directoryKey(0, 0)))
	if !ok {
		return false
	}
	s.directory.Delete(c.Key())
	s.directory.Writer().Free(id)
	s.page, ok = buffer.GetOnce(s.directory.Pages(), id, schema.PostingPage, decodePage)
	s.at = 0
	return ok
}

func (s *runSource) purge(group []byte) []byte {
	var p posting
	previous := pid.Anchor(0)
	s.group = s.group[:0]
	for in := wire.NewReader(group); in.Len() > 0; {
		p.next(&in)
		if s.stale.hold(p.anchor) {
			s.broken = s.broken || !p.same
			continue
		}
		s.group = appendPosting(s.group, previous, posting{p.anchor, p.path, p.same && !s.broken})
		previous, s.broken = p.anchor, false
	}
	return s.group
}
