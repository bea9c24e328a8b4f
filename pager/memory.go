package pager

import (
	"bytes"
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/xylemdb/xylem/internal/layout/split"
)

// Memory returns a pager whose pages live in memory, until it is closed.
func Memory() *Pager {
	return newPager(newMemory(), head{next: 1}, nil, false)
}

type memory struct {
	mu    sync.RWMutex
	pages map[ID]page
	bytes int64
	head  head
	free  map[uint64]*pageSet
}

func newMemory() *memory {
	return &memory{pages: map[ID]page{}, head: head{next: 1}, free: map[uint64]*pageSet{}}
}

func (m *memory) load() (head, []freeList, error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	var lists []freeList
	for _, version := range slices.Sorted(maps.Keys(m.free)) {
		lists = append(lists, freeList{version, m.free[version]})
	}
	return m.head, lists, nil
}

func (m *memory) read(id ID) (Kind, []byte, error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	p, ok := m.pages[id]
	if !ok {
		return 0, nil, Corrupt(id, "missing")
	}
	return p.kind, p.data, nil
}

func (m *memory) skim(ids []ID, _ split.Skim, use func(int, Kind, []byte)) error {
	for i, id := range ids {
		kind, data, err := m.read(id)
		if err != nil {
			return err
		}
		use(i, kind, data)
	}
	return nil
}

func (m *memory) stored(from, to ID) (*pageSet, error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	set := new(pageSet)
	for id := range m.pages {
		if from <= id && id < to {
			set.Add(uint64(id))
		}
	}
	return set, nil
}

func (m *memory) apply(c change) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, p := range c.pages {
		p.data = slices.Clip(bytes.Clone(p.data))
		m.pages[p.id] = p
		m.bytes += int64(len(p.data))
	}
	for id := range each(c.drop) {
		m.bytes -= int64(len(m.pages[id].data))
		delete(m.pages, id)
	}
	for _, version := range c.settled {
		delete(m.free, version)
	}
	if c.freed != nil {
		m.free[c.head.version] = c.freed
	}
	if c.head != nil {
		m.head = *c.head
	}
	return nil
}

func (m *memory) sync() error { return nil }

func (m *memory) tidy(context.Context, bool) error { return nil }

func (m *memory) size() (int64, error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	return m.bytes, nil
}

func (m *memory) close(bool) error {
	m.pages = nil
	return nil
}
