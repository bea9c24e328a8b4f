// Package lru is a least-recently-used cache whose entries have costs.
// The well-known libraries count entries, and pages differ in size.
package lru

// A Cache holds entries up to a total cost. It is not safe for concurrent use.
type Cache[K comparable, V any] struct {
	// Evicted, unless nil, is called with each value that leaves.
	Evicted func(V)

	budget, used int64
	entries      map[K]*entry[K, V]
	ring         entry[K, V] // next is the most recently used, prev the least
}

type entry[K comparable, V any] struct {
	prev, next *entry[K, V]
	key        K
	value      V
	cost       int64
}

// New returns an empty cache.
func New[K comparable, V any](budget int64) *Cache[K, V] {
	c := &Cache[K, V]{budget: budget, entries: map[K]*entry[K, V]{}}
	c.ring.prev, c.ring.next = &c.ring, &c.ring
	return c
}

// Used returns the total cost of the entries.
func (c *Cache[K, V]) Used() int64 { return c.used }

// Has reports whether key has a value, without making it recently used.
func (c *Cache[K, V]) Has(key K) bool { return c.entries[key] != nil }

// Get returns the value of key and makes it the most recently used.
func (c *Cache[K, V]) Get(key K) (value V, ok bool) {
	e, ok := c.entries[key]
	if !ok {
		return value, false
	}
	if c.ring.next != e {
		e.unlink()
		c.pushFront(e)
	}
	return e.value, true
}

// Add sets the value of key, then evicts until the budget holds.
func (c *Cache[K, V]) Add(key K, value V, cost int64) {
	if old, ok := c.entries[key]; ok {
		c.remove(old)
	}
	e := &entry[K, V]{key: key, value: value, cost: cost}
	c.entries[key] = e
	c.pushFront(e)
	for c.used += cost; c.used > c.budget && len(c.entries) > 0; {
		c.remove(c.ring.prev)
	}
}

// Remove drops the value of key, if it has one.
func (c *Cache[K, V]) Remove(key K) {
	if e, ok := c.entries[key]; ok {
		c.remove(e)
	}
}

// Close drops every value, and keeps none from then on.
func (c *Cache[K, V]) Close() {
	c.budget, c.used, c.entries = -1, 0, map[K]*entry[K, V]{}
	c.ring.prev, c.ring.next = &c.ring, &c.ring
}

func (c *Cache[K, V]) remove(e *entry[K, V]) {
	e.unlink()
	delete(c.entries, e.key)
	c.used -= e.cost
	if c.Evicted != nil {
		c.Evicted(e.value)
	}
}

func (c *Cache[K, V]) pushFront(e *entry[K, V]) {
	e.prev, e.next = &c.ring, c.ring.next
	e.prev.next, e.next.prev = e, e
}

func (e *entry[K, V]) unlink() { e.prev.next, e.next.prev = e.next, e.prev }
