package pager

import (
	"cmp"
	"iter"
	"sync/atomic"

	"github.com/xylemdb/xylem/internal/layout/split"
)

// A Snapshot is the store as one commit left it. It is safe for concurrent
// use, and keeps its pages from being reclaimed until it is closed.
type Snapshot struct {
	pager  *Pager
	head   head
	closed atomic.Bool
}

// Snapshot returns a snapshot of the last commit. It never waits for a writer.
func (p *Pager) Snapshot() (*Snapshot, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.life.Err() != nil {
		return nil, ErrClosed
	}
	p.readers[p.head.version]++
	return &Snapshot{pager: p, head: p.head}, nil
}

// Root returns what was given to [Txn.Commit], or nil in a new store. The
// caller must not change it.
func (s *Snapshot) Root() []byte { return s.head.root }

// Version returns the number of the commit, which is 0 in a new store.
func (s *Snapshot) Version() uint64 { return s.head.version }

func (s *Snapshot) ended() bool { return s.closed.Load() || s.pager.life.Err() != nil }

// Read returns a page that is live in s. The caller may keep the bytes for
// ever, and must not change them.
func (s *Snapshot) Read(id ID) (Kind, []byte, error) {
	kind, data, err := s.pager.read(id)
	if refusal := s.refuse(id); refusal != nil {
		return 0, nil, refusal
	}
	return kind, data, err
}

// Skim reads live pages for a search, faster than [Snapshot.Read] if their numbers mostly rise. It calls
// use with each in turn, with bytes that are valid meanwhile, or nil if the page was not wanted.
// Neither use nor how.Wanted may call the pager. See [Txn.WriteSplit].
func (s *Snapshot) Skim(ids []ID, how split.Skim, use func(i int, kind Kind, data []byte)) error {
	err := s.pager.use(func(b backend) error { return b.skim(ids, how, use) })
	return cmp.Or(s.refuse(ids...), err)
}

// refuse says why pages that were just read do not count. It is asked
// afterwards, since closing s meanwhile may have deleted them.
func (s *Snapshot) refuse(ids ...ID) error {
	if s.ended() {
		return ErrClosed
	}
	for _, id := range ids {
		if id == 0 || id >= s.head.next {
			return Corrupt(id, "refers to page %d, which commit %d does not have", id, s.head.version)
		}
	}
	return nil
}

// Pages yields exactly the pages that are live in s, in rising order.
func (s *Snapshot) Pages() iter.Seq2[ID, error] {
	return func(yield func(ID, error) bool) {
		live, err := s.pager.live(s.head)
		if s.ended() {
			err = ErrClosed
		}
		if err != nil {
			yield(0, err)
			return
		}
		for id := range each(live) {
			if !yield(id, nil) {
				return
			}
		}
	}
}

// Close releases the snapshot. Closing again does nothing.
func (s *Snapshot) Close() {
	if s.closed.Swap(true) {
		return
	}
	p, version := s.pager, s.head.version
	p.mu.Lock()
	defer p.mu.Unlock()
	p.readers[version]--
	if p.readers[version] == 0 {
		delete(p.readers, version)
		if version < p.head.version {
			p.wake()
		}
	}
}
