package objstore

import (
	"context"
	"encoding/binary"
	"errors"
	"math"

	"github.com/xylemdb/xylem/internal/layout/relic"
	"github.com/xylemdb/xylem/internal/layout/trie"
	"github.com/xylemdb/xylem/pager"
)

// A Range is the IDs from First to Last.
type Range struct{ First, Last ID }

// Salvaged says what [Salvage] could save.
type Salvaged struct {
	// Objects is the number of objects in the new repository.
	Objects int64
	// Damaged holds, in order, the IDs whose objects are lost, or were saved as an earlier commit had them.
	Damaged []Range
	// Behind says that the last commits are gone, or some roots. So there may have been changes that nothing names.
	Behind bool
}

// Whole reports whether there is no sign that anything was lost.
func (s Salvaged) Whole() bool { return len(s.Damaged) == 0 && !s.Behind }

// Salvage makes a repository at newPath, which must be absent or an empty folder, of what can
// be saved of the damaged one at path. It never changes that. Objects keep their IDs. Where
// pages are gone, each object comes from the newest commit in which it is whole.
func Salvage(ctx context.Context, path, newPath string) (Salvaged, error) {
	if ctx == nil {
		return Salvaged{}, errNilArgument
	}
	var s salvage
	err := pager.Salvage(ctx, path, newPath, func(from *pager.Remains, to *pager.Pager) error {
		s.Site = relic.NewSite(ctx, from, func(record []byte) (root, pager.ID, error) {
			r, err := decodeRoot(record)
			return r, r.Map, err
		})
		newest, err := s.Newest()
		if err != nil {
			return err
		}
		s.result.Behind = newest.Age > 0 || from.Behind()
		return newRepository(to, changesBudget).UpdateContext(ctx, func(tx *Tx) error { return s.fill(tx, newest) })
	})
	if err != nil {
		return Salvaged{}, err
	}
	return s.result, nil
}

type commit = relic.Commit[root]

type salvage struct {
	*relic.Site[root]
	tx       *Tx
	appender *Appender
	result   Salvaged
}

func (s *salvage) fill(tx *Tx, newest *commit) error {
	s.tx, s.appender = tx, NewAppender(tx.changes.editor, repositoryPageSize)
	tx.state.LastCluster, tx.changes.any = newest.Root.LastCluster, true
	s.copyRetired(newest)
	s.copyObjects(newest, Range{1 << memberBits, ID(newest.Root.LastCluster << memberBits).last()}, func(gap Range) {
		s.noteDamage(gap)
		s.copyOlder(newest, gap)
	})
	s.appender.Flush()
	s.copyRoots(newest)
	s.result.Objects = tx.state.Objects
	return errors.Join(s.Err(), tx.pages.Err())
}

func (s *salvage) noteDamage(gap Range) {
	if n := len(s.result.Damaged); n > 0 && s.result.Damaged[n-1].Last+1 == gap.First {
		s.result.Damaged[n-1].Last = gap.Last
	} else {
		s.result.Damaged = append(s.result.Damaged, gap)
	}
	// A cluster that has lost members must not give their IDs again, so it takes no more.
	for _, id := range []ID{gap.First, gap.Last} {
		s.tx.changes.editor.Put(retiredKey(id), binary.AppendUvarint(nil, lastMember))
	}
}

// copyOlder saves what the commits before c have in a range.
func (s *salvage) copyOlder(c *commit, within Range) {
	for older := range s.From(c.Age + 1) {
		gone := false
		s.eachObject(older, within, func(ID, []byte) {}, func(gap Range) { gone = gap == within })
		if !gone {
			s.copyObjects(older, within, func(gap Range) { s.copyOlder(older, gap) })
			return
		}
	}
}

// copyObjects saves the objects of a commit in a range.
func (s *salvage) copyObjects(c *commit, within Range, missing func(Range)) {
	s.eachObject(c, within, func(id ID, data []byte) {
		object := s.tx.store(data).at(id)
		s.appender.Append(lane, &object)
		s.tx.state.Objects++
	}, missing)
}

// eachObject calls visit with the objects of a commit in a range, and missing with each part that is gone, all in order.
func (s *salvage) eachObject(c *commit, within Range, visit func(ID, []byte), missing func(Range)) {
	next := within.First // the least ID that is not dealt with
	skipTo := func(last ID) {
		if last = min(last, within.Last); next <= last {
			missing(Range{next, last})
			next = last + 1
		}
	}
	unlisted := false // a part of the directory is gone before this entry
	for entry := range s.Remnants(c, directoryKey(lane, uint64(within.First))) {
		if entry.Err != nil {
			unlisted = true
			continue
		}
		ref := decodeRef(entry.Minor, entry.Value)
		if unlisted && ref.first > 0 {
			skipTo(ID(ref.first - 1))
		}
		unlisted, next = false, max(next, ID(ref.first))
		if next > within.Last {
			return
		}
		pages := s.Open(c).Pages()
		p := readPage(pages, ref)
		if !s.OK(pages.Err()) {
			skipTo(ID(ref.last))
			continue
		}
		for i := p.search(uint64(next)); i < p.count() && ID(p.key(i)) <= within.Last; i++ {
			next = ID(p.key(i))
			if data, ok := s.read(c, p, i); ok {
				visit(next, data)
				next++
			} else {
				skipTo(next)
			}
		}
	}
	if unlisted {
		skipTo(math.MaxInt64)
	}
}

// read returns the msgpack of an object, if it is whole.
func (s *salvage) read(c *commit, p *page, slot int) ([]byte, bool) {
	head, data := p.bytes(slot)
	if len(head) > 0 {
		m := s.Open(c)
		data = stored{head: head}.bytes(m.Pages())
		if !s.Whole(m) {
			return nil, false
		}
	}
	return data, isOneValue(data)
}

func (s *salvage) copyRetired(c *commit) {
	for entry := range s.Remnants(c, retiredKey(0)) {
		if entry.Err != nil {
			s.result.Behind = true
		} else {
			s.tx.changes.editor.Put(retiredKey(ID(entry.Minor<<memberBits)), entry.Value)
		}
	}
}

// copyRoots takes the roots of the newest commit as far as they can be read, and the rest from older ones.
func (s *salvage) copyRoots(newest *commit) {
	last := ""
	for c := range s.From(newest.Age) {
		m := s.Open(c)
		for name, id := range trie.WithPrefix(m, "") {
			if cluster := ID(id).cluster(); name > last && cluster > 0 && cluster <= newest.Root.LastCluster {
				trie.Add(s.tx.changes.editor, name, id)
				last = name
			}
		}
		if s.Whole(m) {
			return
		}
		s.result.Behind = true
	}
}
