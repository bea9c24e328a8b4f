package objstore

import (
	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/pager"
)

// The fewest and the most pages that are read ahead at a time.
const minAhead, maxAhead = 3, 48

// A Forecast returns the least key from the given one on that will be fetched, if any will.
type Forecast func(from uint64) (key uint64, ok bool)

// Expect tells the cursor which objects will be fetched next, until it is called
// with nil. That changes no result and no count; it lets pages be read ahead.
func (c *Cursor) Expect(forecast Forecast) { c.forecast = forecast }

// readAhead follows a miss. It goes on from a streak of neighbouring pages or,
// failing that, by the forecast. It dares more the longer the misses last.
func (c *Cursor) readAhead() {
	c.misses++
	pages, next := c.directory.Pages(), c.forecast
	if !pages.CanReadAhead() {
		return
	}
	most := min(c.misses, maxAhead)
	if c.streak >= minAhead {
		next, most = func(from uint64) (uint64, bool) { return from, true }, min(c.streak, most)
	}
	if next == nil || most < minAhead {
		return
	}
	// Only the directory's leaf in hand is used, as reading another would change the counts.
	ids, entry := make([]pager.ID, 0, most), c.entry
	for key, ok := next(c.ref.last + 1); ok && len(ids) < most && entry.Covers(directoryKey(c.lane, key)); {
		ref, found := refAt(&entry, entry.Ceil(directoryKey(c.lane, key)), c.lane)
		if !found {
			break
		}
		ids = append(ids, ref.id)
		key, ok = next(ref.last + 1)
	}
	buffer.ReadAhead(pages, ids, schema.ObjectPage, decodePage)
}

// warm touches the first expected objects of the page. Each would cost three
// misses of the processor's cache in a row; started together, they overlap.
func (c *Cursor) warm() {
	var room [12]uint64
	p, keys, touched := c.page, room[:0], c.touched
	for key, ok := c.forecast(p.base + 1); ok && p.base < key && key <= p.last && len(keys) < len(room); key, ok = c.forecast(key + 1) {
		keys, touched = append(keys, key), touched+byte(p.slots[p.guess(key)].key)
	}
	for _, key := range keys {
		head, body := p.bytes(p.search(key))
		if len(head) > 0 && len(body) > 0 {
			touched += head[0] + body[len(body)-1]
		}
	}
	c.touched = touched
}
