package pager

import (
	"iter"
	"sync/atomic"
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
func (s *Snapshot) Read(id ID) (Kind, []byte, error) { return s.Skim(nil, id, nil) }

// Skim is [Snapshot.Read] for a search. The bytes may lie in the capacity of buf. If the page
// is stored split, wanted is first shown its back, and when it returns false there are no bytes.
// It may be nil, and must not use the pager. See [Txn.WriteSplit].
func (s *Snapshot) Skim(buf []byte, id ID, wanted func(back []byte) bool) (Kind, []byte, error) {
	kind, data, err := s.pager.read(id, skim{buf, wanted})
	switch {
	case s.ended(): // asked last, since closing meanwhile may have deleted the page
		return 0, nil, ErrClosed
	case id == 0 || id >= s.head.next:
		return 0, nil, Corrupt(id, "refers to page %d, which commit %d does not have", id, s.head.version)
	}
	return kind, data, err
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
