// Package relic reads the ordered maps of the commits that are left of a damaged store.
package relic

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/pager"
)

// cacheSize is small, as most pages are read once or twice in a row.
const cacheSize = 16 << 20

// A Commit is one whose map can be read, at least in part. R is its root record.
type Commit[R any] struct {
	Age  int // 0 for the newest that was found
	Root R
	Map  pager.ID
}

// A Site tells damage, which a salvage works around, from the failures that end it.
type Site[R any] struct {
	ctx     context.Context
	remains *pager.Remains
	pool    *buffer.Pool
	decode  func([]byte) (R, pager.ID, error)
	commits map[int]*Commit[R] // nil for one that cannot be read
	err     error
}

// NewSite returns a Site. Decode gives a root record and the root page of its map.
func NewSite[R any](ctx context.Context, remains *pager.Remains, decode func([]byte) (R, pager.ID, error)) *Site[R] {
	return &Site[R]{ctx: ctx, remains: remains, pool: buffer.NewPool(cacheSize), decode: decode, commits: map[int]*Commit[R]{}}
}

// Err returns the first failure that was not damage.
func (s *Site[R]) Err() error { return s.err }

// OK reports whether err is nil. It keeps err unless that tells of damage.
func (s *Site[R]) OK(err error) bool {
	if err != nil && !errors.Is(err, pager.ErrCorrupt) {
		s.err = cmp.Or(s.err, err)
	}
	return err == nil
}

// Whole reports whether m has read all that it was asked for.
func (s *Site[R]) Whole(m *ordmap.Map) bool { return s.OK(m.Pages().Err()) }

// Open returns a new reader of a commit's map, since a failure ends a reader.
func (s *Site[R]) Open(c *Commit[R]) *ordmap.Map {
	return ordmap.Open(buffer.NewReader(s.ctx, s.pool, s.remains), c.Map)
}

// Remnants is [ordmap.Remnants] for a commit. It ends at a failure that is not damage.
func (s *Site[R]) Remnants(c *Commit[R], from ordmap.Key) iter.Seq[ordmap.Remnant] {
	return func(yield func(ordmap.Remnant) bool) {
		for r := range ordmap.Remnants(func() *ordmap.Map { return s.Open(c) }, from) {
			s.OK(r.Err)
			if s.err != nil || !yield(r) {
				return
			}
		}
	}
}

// Newest returns the newest commit that can be read.
func (s *Site[R]) Newest() (*Commit[R], error) {
	for c := range s.From(0) {
		return c, nil
	}
	return nil, cmp.Or(s.err, errNoMap)
}

var errNoMap = fmt.Errorf("%w: no commit has the page from which all others are found", pager.ErrCorrupt)

// nearCommits is how many commits are tried one by one. Then the steps double,
// as each try may read much.
const nearCommits = 64

// From yields commits that can be read, from one age to the oldest.
func (s *Site[R]) From(age int) iter.Seq[*Commit[R]] {
	return func(yield func(*Commit[R]) bool) {
		oldest := s.remains.Len() - 1
		for at := age; at <= oldest && s.err == nil; {
			if c := s.commit(at); c != nil && !yield(c) {
				return
			}
			step := max(1, at-age-nearCommits)
			at = max(at+1, min(at+step, oldest))
		}
	}
}

func (s *Site[R]) commit(age int) *Commit[R] {
	c, known := s.commits[age]
	if !known {
		c = s.read(age)
		s.commits[age] = c
	}
	return c
}

func (s *Site[R]) read(age int) *Commit[R] {
	c := &Commit[R]{Age: age}
	record, err := s.remains.Root(age)
	if err == nil {
		c.Root, c.Map, err = s.decode(record)
	}
	if err == nil && c.Map != 0 {
		_, _, err = s.remains.Read(c.Map)
	}
	if !s.OK(err) {
		return nil
	}
	return c
}
