package store

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"slices"
	"sort"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/internal/layout/catalog"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/sdom"
)

// Salvaged says what [Salvage] made of a store.
type Salvaged struct {
	// Saved counts the documents in the new store.
	Saved int
	// Older names those that were saved as an earlier commit had them, and Lost those that were not saved.
	Older, Lost []string
	// Behind says that the last commits are gone, or a part of the list of
	// documents, so that there may be changes which nothing names.
	Behind bool
}

// Salvage loads the documents of a damaged store into an empty one. As [Store.Compact],
// it reads no index. Each document comes from the newest commit in which it is whole.
func Salvage(ctx context.Context, from *pager.Remains, to *pager.Pager) (Salvaged, error) {
	s := salvage{ctx: ctx, remains: from, pool: buffer.NewPool(replayCache), commits: map[int]*relic{}}
	base, docs, err := s.findBase()
	if err != nil {
		return Salvaged{}, err
	}
	target, err := Open(to, Config{Settings: s.commit(base).Settings, CacheSize: replayCache})
	if err != nil {
		return Salvaged{}, err
	}
	defer target.Dismiss()
	if s.txn, err = target.Begin(ctx); err != nil {
		return Salvaged{}, err
	}
	defer s.txn.Abort()
	for _, doc := range docs {
		if err := s.save(base, doc); err != nil {
			return Salvaged{}, err
		}
	}
	s.result.Behind = s.result.Behind || base > 0 || from.Behind()
	return s.result, s.txn.Commit()
}

type salvage struct {
	ctx     context.Context
	remains *pager.Remains
	pool    *buffer.Pool
	commits map[int]*relic // nil for one that cannot be read
	txn     *Txn
	err     error // a failure that is not damage
	result  Salvaged
}

// A relic is a commit of a damaged store whose map can be read, at least in part.
type relic struct {
	root
	age    int        // its place among the commits
	names  *xdm.Names // nil if they are gone
	source replayed
	// borrowed tells that older commits were asked for names.
	borrowed bool
}

// whole reports whether m has read all that it was asked for.
func (s *salvage) whole(m *ordmap.Map) bool { return s.isNil(m.Pages().Err()) }

// isNil keeps err unless it tells of damage.
func (s *salvage) isNil(err error) bool {
	if err != nil && !errors.Is(err, pager.ErrCorrupt) {
		s.err = cmp.Or(s.err, err)
	}
	return err == nil
}

// open returns a new reader of a commit's map, since a failure ends a reader.
func (s *salvage) open(r *relic) *ordmap.Map {
	return ordmap.Open(buffer.NewReader(s.ctx, s.pool, s.remains), r.Map)
}

func (s *salvage) commit(i int) *relic {
	r, known := s.commits[i]
	if !known {
		r = s.readCommit(i)
		s.commits[i] = r
	}
	return r
}

func (s *salvage) readCommit(i int) *relic {
	_, data, err := s.remains.Commit(i)
	if !s.isNil(err) {
		return nil
	}
	r := &relic{age: i}
	if r.root, err = decodeRoot(data); !s.isNil(err) {
		return nil
	}
	if r.Map != 0 {
		if _, _, err := s.remains.Read(r.Map); !s.isNil(err) {
			return nil
		}
	}
	m := s.open(r)
	if names := catalog.ReadNames(m); s.whole(m) {
		r.names = names
	}
	return r
}

// namesOf returns the names of a commit, or else those of an older one, or nil.
//
// The list of names only grows, so an older one serves every document that has no
// newer name. But compacting numbers them afresh. It also replaces every page, so a
// page of nodes that is older than the other commit's map proves that none came between.
func (s *salvage) namesOf(r *relic) *xdm.Names {
	if r.names != nil || r.borrowed {
		return r.names
	}
	r.borrowed = true
	oldest := s.oldestPage(r)
	for older := range s.from(r.age + 1) {
		if older.names != nil && oldest < older.Map {
			r.names = older.names
			break
		}
	}
	return r.names
}

// oldestPage returns the least page that can be found in a commit's directory of nodes.
func (s *salvage) oldestPage(r *relic) pager.ID {
	oldest := pager.ID(math.MaxUint64)
	c := s.open(r).Cursor()
	last := ordmap.NewKey(schema.Directory, math.MaxUint64, math.MaxUint64)
	// Backwards, as the directory's first leaf may be the one with the names.
	for ok := c.Floor(last); ok && c.Key().Space() == schema.Directory; ok = c.Prev() {
		page, _ := binary.Uvarint(c.Value())
		oldest = min(oldest, pager.ID(page))
	}
	return oldest
}

// findBase returns the newest commit that can be read, and its documents. Where a
// part of its list is gone, older commits may know what was there.
func (s *salvage) findBase() (base int, docs []catalog.Document, err error) {
	for ; base < s.remains.Len() && s.commit(base) == nil; base++ {
		if s.err != nil {
			return 0, nil, s.err
		}
	}
	if base == s.remains.Len() {
		return 0, nil, fmt.Errorf("%w: the list of documents is gone from every commit", pager.ErrCorrupt)
	}
	docs, gaps := s.list(s.commit(base), gap{0, math.MaxUint64})
	s.result.Behind = len(gaps) > 0
	for r := range s.from(base + 1) {
		var left []gap
		for _, g := range gaps {
			more, gone := s.list(r, g)
			docs, left = append(docs, more...), append(left, gone...)
		}
		if gaps = left; len(gaps) == 0 {
			break
		}
	}
	// A document that an older commit lists may have been replaced since.
	slices.SortStableFunc(docs, func(a, b catalog.Document) int { return cmp.Compare(b.Anchor, a.Anchor) })
	seen := map[string]bool{}
	docs = slices.DeleteFunc(docs, func(doc catalog.Document) bool {
		defer func() { seen[doc.Name] = true }()
		return seen[doc.Name]
	})
	slices.Reverse(docs)
	return base, docs, s.err
}

// A gap is a range of anchors, less its end.
type gap struct{ from, to pid.Anchor }

// list returns the documents of a commit in a range, and where their list is gone.
func (s *salvage) list(r *relic, within gap) (docs []catalog.Document, gaps []gap) {
	for from := within.from; from < within.to; {
		m := s.open(r)
		for doc := range catalog.Documents(m, from) {
			if doc.Anchor >= within.to {
				break
			}
			docs, from = append(docs, doc), doc.Anchor+1
		}
		if s.whole(m) || s.err != nil {
			break
		}
		next := s.readableAfter(r, from, within.to)
		gaps, from = append(gaps, gap{from, next}), next
	}
	return docs, gaps
}

// readableAfter returns the anchor from which the list of documents can be read again, or else limit.
func (s *salvage) readableAfter(r *relic, from, limit pid.Anchor) pid.Anchor {
	readable := func(at pid.Anchor) bool {
		m := s.open(r)
		for range catalog.Documents(m, at) {
			break
		}
		return s.whole(m)
	}
	for step := pid.Anchor(1); from <= min(r.LastAnchor, limit); step = min(2*step, 1<<30) {
		if readable(from + step) {
			return min(limit, from+1+pid.Anchor(sort.Search(int(step), func(i int) bool { return readable(from + 1 + pid.Anchor(i)) })))
		}
		from += step
	}
	return limit
}

// nearCommits is how many commits are tried one by one. Then the steps double,
// as each try may read most of a document.
const nearCommits = 64

// from yields readable commits, from the i-th to the oldest.
func (s *salvage) from(i int) iter.Seq[*relic] {
	return func(yield func(*relic) bool) {
		last := s.remains.Len() - 1
		for at := i; at <= last && s.err == nil; {
			if r := s.commit(at); r != nil && !yield(r) {
				return
			}
			step := max(1, at-i-nearCommits)
			at = max(at+1, min(at+step, last))
		}
	}
}

// save loads a document from the newest commit that has it whole.
func (s *salvage) save(base int, wanted catalog.Document) error {
	for r := range s.from(base) {
		doc, ok := wanted, r == s.commit(base)
		if !ok {
			doc, ok = s.find(r, wanted)
		}
		if !ok || !s.replay(r, doc, discard) {
			continue
		}
		if !s.replay(r, doc, s.load) {
			return cmp.Or(s.txn.Err(), s.err, fmt.Errorf("%s could be read once, but not again", doc.Name))
		}
		s.result.Saved++
		if r != s.commit(base) {
			s.result.Older = append(s.result.Older, doc.Name)
		}
		return nil
	}
	s.result.Lost = append(s.result.Lost, wanted.Name)
	return s.err
}

// find returns the document of the same name in another commit.
func (s *salvage) find(r *relic, wanted catalog.Document) (catalog.Document, bool) {
	if doc, ok := catalog.At(s.open(r), wanted.Anchor); ok && doc.Name == wanted.Name {
		return doc, true
	}
	return catalog.Named(s.open(r), wanted.Name)
}

// replay gives use the tokens of a document, and reports whether all went well.
func (s *salvage) replay(r *relic, doc catalog.Document, use func(*relic, catalog.Document, xdm.Tokens) error) bool {
	if s.namesOf(r) == nil {
		return false
	}
	m := s.open(r)
	tree := sdom.NewCursor(m, r.names, r.Settings.Cluster, r.Settings.SignatureBytes, nil)
	node, ok := tree.Node(tree.Record(doc.Anchor, 0))
	ok = ok && node.Kind == xdm.Document && s.isNil(use(r, doc, xdm.Replay(tree, node)))
	return s.whole(m) && ok
}

// discard reads a document to its end.
func discard(_ *relic, _ catalog.Document, tokens xdm.Tokens) error {
	for {
		if _, err := tokens.Next(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

func (s *salvage) load(r *relic, doc catalog.Document, tokens xdm.Tokens) (err error) {
	if r.source.ids == nil {
		r.source = replayed{from: r.names, ids: make([]xdm.NameID, r.names.Len())}
	}
	r.source.Tokens, r.source.doc = tokens, doc
	if r.source.to, err = s.txn.Names(); err == nil {
		_, err = s.txn.Load(doc.Name, &r.source, false)
	}
	return err
}
