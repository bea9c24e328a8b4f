package objstore

import (
	"slices"
	"sync"

	"github.com/xylemdb/xylem/internal/base/lru"
	"github.com/xylemdb/xylem/pager"
)

// A Cache keeps copies of the objects last fetched, so that fetching one again
// needs no page. It is keyed by page, so it never goes stale, and it is safe for
// concurrent use.
type Cache struct {
	mu      sync.Mutex
	objects *lru.Cache[address, cached]
	// afterMiss admits only an object whose page had to be read. While the pool has
	// the page, fetching an object from it costs less than keeping a copy.
	afterMiss bool
}

type address struct {
	page pager.ID
	key  uint64
}

type cached struct{ head, body []byte }

// NewCache returns a cache of so many objects.
func NewCache(objects int) *Cache {
	return &Cache{objects: lru.New[address, cached](int64(objects))}
}

// Clear forgets every object, and keeps none from then on. It is for when the store is closed.
func (c *Cache) Clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.objects.Close()
}

func (c *Cursor) fetchCached(key uint64) (head, body []byte, ok bool) {
	if !c.locate(key) {
		return nil, nil, false
	}
	place := address{c.ref.id, key}
	c.cache.mu.Lock()
	object, ok := c.cache.objects.Get(place)
	c.cache.mu.Unlock()
	if ok {
		return object.head, object.body, true
	}
	pages := c.directory.Pages()
	misses := pages.Misses()
	head, body, ok = c.fetch(key)
	if ok && (!c.cache.afterMiss || pages.Misses() > misses) {
		// A copy, or one small object would keep a whole page alive.
		both := slices.Concat(head, body)
		c.cache.mu.Lock()
		c.cache.objects.Add(place, cached{both[:len(head):len(head)], both[len(head):]}, 1)
		c.cache.mu.Unlock()
	}
	return head, body, ok
}
