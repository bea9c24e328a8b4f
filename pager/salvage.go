package pager

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/xylemdb/xylem/pager/internal/fault"
	"github.com/xylemdb/xylem/pager/internal/kv"
)

// Remains are the commits and pages that can still be found in a damaged store.
// Each lies in a value log beside its key and checksum, so no other file is needed.
// Only the caller knows which pages a commit needs, and so whether it is whole.
type Remains struct {
	wreck   *kv.Wreck
	pages   map[ID]found
	commits []foundCommit // newest first
	behind  bool
}

// found is the newest copy of a page or a head.
type found struct {
	stamp uint64
	place kv.Place
	sum   uint32 // of its envelope
	lost  bool   // it is only known to have been written
}

type foundCommit struct {
	found
	version uint64
	next    ID
}

// OpenRemains reads all of the store in dir, which it never changes. It takes about 50 bytes of memory for each page.
func OpenRemains(ctx context.Context, dir string) (*Remains, error) {
	wreck, err := kv.OpenWreck(dir)
	if err != nil {
		return nil, err
	}
	s := search{pages: map[ID]found{}, commits: map[uint64]foundCommit{}, reused: map[uint64]ID{}}
	behind, err := wreck.Scan(ctx, s.add)
	commits := s.sorted()
	if err == nil && len(commits) == 0 {
		err = fault.Beyond(dir, "no commit is left in it")
	}
	if err != nil {
		wreck.Close()
		return nil, err
	}
	newest := commits[0].stamp
	return &Remains{wreck, s.pages, commits, behind || s.lastHead > newest || wreck.LacksLogAfter(newest)}, nil
}

// A search sorts what a wreck holds.
type search struct {
	pages    map[ID]found
	commits  map[uint64]foundCommit // by version
	lastHead uint64                 // the stamp of the last head that is known to have been written
	// A process hands out again the numbers of a transaction that was cut off. reused
	// has, for each stamp at which that shows, the least such number.
	reused map[uint64]ID
}

func (s *search) add(f kv.Find) {
	if len(f.Key) != keyBytes {
		return
	}
	now := found{stamp: f.Stamp, place: f.Place, lost: len(f.Value) < envelopeHeader}
	if !now.lost {
		now.sum = binary.LittleEndian.Uint32(f.Value)
	}
	switch f.Key[0] {
	case pageTag:
		s.addPage(ID(binary.BigEndian.Uint64(f.Key[1:])), now)
	case headTag:
		if f.Stamp != kv.Journaled {
			s.lastHead = max(s.lastHead, f.Stamp)
		}
		_, data, err := unwrap(f.Key, f.Value)
		if err != nil {
			return
		}
		if h, err := decodeHead(data); err == nil && now.stamp >= s.commits[h.version].stamp {
			s.commits[h.version] = foundCommit{now, h.version, h.next}
		}
	}
}

func (s *search) addPage(id ID, now found) {
	old, known := s.pages[id]
	if known && now.stamp <= old.stamp {
		return
	}
	// The journal's envelopes differ from Badger's in not being compressed.
	if known && !old.lost && !now.lost && old.sum != now.sum && now.stamp != kv.Journaled {
		s.reused[now.stamp] = min(id, cmp.Or(s.reused[now.stamp], math.MaxUint64))
	}
	s.pages[id] = now
}

// sorted returns the commits, newest first. It leaves out any that was cut off
// after its head was logged, and whose pages have been written over since.
func (s *search) sorted() []foundCommit {
	commits := slices.DeleteFunc(slices.Collect(maps.Values(s.commits)), func(c foundCommit) bool {
		for stamp, id := range s.reused {
			if c.stamp < stamp && id < c.next {
				return true
			}
		}
		return false
	})
	slices.SortFunc(commits, func(a, b foundCommit) int { return cmp.Compare(b.version, a.version) })
	return commits
}

// Len returns the number of commits that were found, which is at least 1.
func (r *Remains) Len() int { return len(r.commits) }

// Behind reports whether there are signs of a commit that is newer than any that was found.
func (r *Remains) Behind() bool { return r.behind }

// Commit returns the number and the root of a commit. The newest is at 0.
func (r *Remains) Commit(i int) (version uint64, root []byte, err error) {
	h, err := r.head(i)
	return h.version, h.root, err
}

func (r *Remains) head(i int) (head, error) {
	_, data, err := r.get(key(headTag, 0), r.commits[i].place)
	if err != nil {
		return head{}, err
	}
	return decodeHead(data)
}

func (r *Remains) get(key []byte, place kv.Place) (Kind, []byte, error) {
	envelope, err := r.wreck.Read(place)
	if err != nil {
		return 0, nil, err
	}
	return unwrap(key, envelope)
}

// Read returns a page of any commit, or [ErrCorrupt] if it is gone.
func (r *Remains) Read(id ID) (Kind, []byte, error) {
	f, ok := r.pages[id]
	if !ok || f.lost {
		return 0, nil, fault.Beyond(fmt.Sprintf("page %d", id), "it is gone")
	}
	return r.get(key(pageTag, uint64(id)), f.place)
}

// Save makes a store in dir, which must be absent or empty, of a commit and the
// pages that it needs. If it fails or is killed, there is no store in dir.
func (r *Remains) Save(ctx context.Context, i int, pages []ID, dir string) error {
	h, err := r.head(i)
	if err != nil {
		return err
	}
	return fill(dir, "salvaging", func(to backend) error {
		out := copier{to: to}
		for _, id := range slices.Compact(slices.Sorted(slices.Values(pages))) {
			kind, data, err := r.Read(id)
			if err == nil && id >= h.next {
				err = errors.New("a page is newer than its commit")
			}
			if err := cmp.Or(err, ctx.Err()); err != nil {
				return err
			}
			if err := out.add(page{id, kind, data}); err != nil {
				return err
			}
		}
		return out.commit(h)
	})
}

// Close lets go of the damaged store.
func (r *Remains) Close() { r.wreck.Close() }
