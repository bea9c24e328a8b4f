package pager

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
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

// Salvage reads all of the store at path, which it never changes, and has rebuild commit what it can
// to a new one at newPath. That must be absent or an empty folder, and is left so if nothing is committed.
// It takes about 50 bytes of memory for each page.
func Salvage(ctx context.Context, path, newPath string, rebuild func(from *Remains, to *Pager) error) error {
	if path == "" || newPath == "" {
		return fmt.Errorf("%w: the path is empty", ErrNoStore)
	}
	if err := checkSalvageTarget(path, newPath); err != nil {
		return err
	}
	from, err := openRemains(ctx, path)
	if err != nil {
		return err
	}
	defer from.wreck.Close()
	to, err := Open(newPath, Create())
	if err != nil {
		return err
	}
	if err = rebuild(from, to); err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return errors.Join(err, to.Discard())
}

// checkSalvageTarget refuses a new path that holds a store, or lies in the damaged one.
func checkSalvageTarget(path, newPath string) error {
	damaged, _ := os.Stat(path) // if it fails, so does opening it
	dir, err := filepath.Abs(newPath)
	for ; err == nil && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if info, err := os.Stat(dir); err == nil && os.SameFile(info, damaged) {
			return fmt.Errorf("salvaging needs a folder outside the damaged store: %s: %w", newPath, fs.ErrInvalid)
		}
	}
	existing, err := Open(newPath, ReadOnly())
	switch {
	case err == nil:
		return errors.Join(fmt.Errorf("salvaging needs a new or empty folder, not a store: %s: %w", newPath, fs.ErrExist), existing.Close())
	case errors.Is(err, ErrNoStore), errors.Is(err, ErrNotStore):
		return nil // making the store tells an empty folder from others
	}
	return fmt.Errorf("salvaging needs a new or empty folder: %s: %w", newPath, fs.ErrExist)
}

func openRemains(ctx context.Context, dir string) (*Remains, error) {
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

// Root returns the root of a commit. The newest has the age 0.
func (r *Remains) Root(age int) ([]byte, error) {
	if age < 0 || age >= r.Len() {
		return nil, fmt.Errorf("there is no commit of age %d", age)
	}
	_, data, err := r.get(key(headTag, 0), r.commits[age].place)
	if err != nil {
		return nil, err
	}
	h, err := decodeHead(data)
	return h.root, err
}

func (r *Remains) get(key []byte, place kv.Place) (Kind, []byte, error) {
	envelope, err := r.wreck.Read(place)
	if err != nil {
		return 0, nil, err
	}
	kind, data, err := unwrap(key, envelope)
	if err != nil {
		return 0, nil, blame(fmt.Sprintf("record %x", key), err)
	}
	return kind, data, nil
}

// Read returns a page of any commit, or [ErrCorrupt] if it is gone.
func (r *Remains) Read(id ID) (Kind, []byte, error) {
	f, ok := r.pages[id]
	if !ok || f.lost {
		return 0, nil, fault.Beyond(fmt.Sprintf("page %d", id), "it is gone")
	}
	return r.get(key(pageTag, uint64(id)), f.place)
}
