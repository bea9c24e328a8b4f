package objstore

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/internal/layout/trie"
	"github.com/xylemdb/xylem/pager"
)

const (
	// changesBudget bounds the memory of the changes that wait for their pages. Each costs its bytes and changeCost.
	changesBudget = 16 << 20
	changeCost    = 128
	// maxRootName keeps the names in one entry of the trie within a few pages.
	maxRootName = 1024
)

// changes holds a transaction's writes until there are many, or it commits. Then they
// go into the pages in the order of their IDs, which rewrites each page once.
type changes struct {
	txn    *pager.Txn
	editor *ordmap.Editor
	sink   sink
	any    bool // there is something to commit

	objects map[ID]stored
	size    int
	newest  map[ID]ID // by the first ID of a cluster, the last that Near has given
	paged   uint64    // no page has a later cluster
}

// isGone reports whether s stands, among changes, for a deleted object. Any msgpack has a byte.
func (s stored) isGone() bool { return len(s.head) == 0 && len(s.body) == 0 }

func (c *changes) hasDeleted(id ID) bool {
	object, changed := c.objects[id]
	return changed && object.isGone()
}

func (r *Repository) writing(state root, txn *pager.Txn, out *buffer.Writer) *Tx {
	editor := ordmap.Edit(out, state.Map, repositoryPageSize)
	c := &changes{txn: txn, editor: editor, objects: map[ID]stored{}, newest: map[ID]ID{}, paged: state.LastCluster}
	tx := &Tx{state: state, pages: out.Reader, directory: editor.Map, cache: r.cache, changes: c}
	tx.cursor = NewCursor(tx.directory, lane, tx.cache)
	return tx
}

// Put stores a value as a new object, of any size, and returns its ID. The value
// is encoded at once, as by [msgpack.Marshal], so the caller may go on changing it.
//
// [msgpack.Marshal]: https://pkg.go.dev/github.com/vmihailenco/msgpack/v5#Marshal
func (tx *Tx) Put(value any, options ...PutOption) (ID, error) {
	if err := tx.writable(); err != nil {
		return 0, err
	}
	var at placement
	for _, apply := range options {
		if apply != nil {
			at = apply(at)
		}
	}
	data, err := tx.changes.sink.encode(value)
	if err != nil {
		return 0, err
	}
	id, err := tx.place(at)
	if err != nil {
		return 0, err
	}
	tx.state.Objects++
	return id, tx.change(id, tx.store(data))
}

// place returns an ID that has never been given.
func (tx *Tx) place(at placement) (ID, error) {
	if at.isNear {
		if _, err := tx.find(at.near); err != nil {
			return 0, err
		}
		if newest := tx.newestWith(at.near); newest < newest.last() {
			tx.changes.newest[newest.first()] = newest + 1
			return newest + 1, nil
		}
	}
	tx.state.LastCluster++
	return ID(tx.state.LastCluster << memberBits), nil
}

// retiredKey is that of the greatest ID that a cluster has had, if that object is deleted and others are not.
func retiredKey(id ID) ordmap.Key { return ordmap.NewKey(schema.RetiredIDs, 0, id.cluster()) }

// newestWith returns the greatest ID that the cluster of id has ever had.
func (tx *Tx) newestWith(id ID) ID {
	if newest, ok := tx.changes.newest[id.first()]; ok {
		return newest
	}
	if id.cluster() > tx.changes.paged {
		return id.first()
	}
	last, _ := tx.lastWith(id)
	return max(last, tx.retired(id))
}

// lastWith returns the greatest ID in the pages that is in the cluster of id.
func (tx *Tx) lastWith(id ID) (ID, bool) {
	if !tx.cursor.SeekBack(uint64(id.last()), math.MaxInt16) || ID(tx.cursor.Key()) < id.first() {
		return id.first(), false
	}
	return ID(tx.cursor.Key()), true
}

func (tx *Tx) retired(id ID) ID {
	value, _ := tx.directory.Get(retiredKey(id))
	member, _ := binary.Uvarint(value)
	return id.first() | ID(member&lastMember)
}

// Replace gives an object another value, of any type and size. Its ID stays.
func (tx *Tx) Replace(id ID, value any) error {
	if err := tx.writable(); err != nil {
		return err
	}
	data, err := tx.changes.sink.encode(value)
	if err != nil {
		return err
	}
	if err := tx.release(id); err != nil {
		return err
	}
	return tx.change(id, tx.store(data))
}

// Delete removes an object. Roots and other objects that hold its ID are left as they are, and lead to [ErrNotFound].
func (tx *Tx) Delete(id ID) error {
	if err := tx.writable(); err != nil {
		return err
	}
	if err := tx.release(id); err != nil {
		return err
	}
	tx.state.Objects--
	return tx.change(id, stored{})
}

// release frees the overflow pages of an object that is about to change.
func (tx *Tx) release(id ID) error {
	old, err := tx.find(id)
	if err == nil {
		old.blob().VisitPages(tx.pages, tx.changes.editor.Writer().Free)
	}
	return err
}

// store returns an object with a copy of data.
func (tx *Tx) store(data []byte) stored {
	if len(data) <= maxInline {
		return stored{body: bytes.Clone(data)}
	}
	w := NewBlobWriter(tx.changes.editor.Writer(), MaxPageSize)
	_, _ = w.Write(data) // tx.pages keeps a failure
	return stored{head: binary.AppendUvarint([]byte{blobTag}, uint64(w.Finish()))}
}

func (tx *Tx) change(id ID, object stored) error {
	c := tx.changes
	c.objects[id], c.any = object, true
	c.size += changeCost + len(object.body)
	if c.size > changesBudget {
		tx.flush()
	}
	return tx.pages.Err()
}

// flush moves the changes into the pages.
func (tx *Tx) flush() {
	c := tx.changes
	if len(c.objects) == 0 {
		return
	}
	ids := slices.Sorted(maps.Keys(c.objects))
	old, _ := slices.BinarySearch(ids, ID(c.paged<<memberBits).last()+1)

	editor := NewEditor(c.editor, repositoryPageSize)
	for _, id := range ids[:old] {
		var replacement []Object
		if object := c.objects[id]; !object.isGone() {
			replacement = []Object{object.at(id)}
		}
		editor.Splice(lane, uint64(id), uint64(id), replacement)
	}
	editor.Flush()
	// New clusters lie past all others, where pages can be filled to the brim.
	appender := NewAppender(c.editor, repositoryPageSize)
	for _, id := range ids[old:] {
		if object := c.objects[id]; !object.isGone() {
			appended := object.at(id)
			appender.Append(lane, &appended)
		}
	}
	appender.Flush()

	tx.cursor = NewCursor(tx.directory, lane, tx.cache)
	for i, id := range ids {
		if isLastChange := i+1 == len(ids) || ids[i+1] > id.last(); isLastChange && c.deletedIn(ids[:i+1]) {
			tx.retire(id)
		}
	}
	clear(c.objects)
	clear(c.newest)
	c.size, c.paged = 0, tx.state.LastCluster
	c.free()
}

func (s stored) at(id ID) Object { return NewObject(uint64(id), 0, len(s.head) > 0, s.head, s.body) }

// deletedIn reports whether the cluster with which the sorted ids end has lost an object.
func (c *changes) deletedIn(ids []ID) bool {
	first, _ := slices.BinarySearch(ids, ids[len(ids)-1].first())
	return slices.ContainsFunc(ids[first:], c.hasDeleted)
}

// retire keeps the IDs up to id in its cluster from being given again. A cluster that
// has no object left needs nothing, since nothing can be put near it.
func (tx *Tx) retire(id ID) {
	newest := max(id, tx.retired(id))
	if last, alive := tx.lastWith(id); alive && last < newest {
		tx.changes.editor.Put(retiredKey(id), binary.AppendUvarint(nil, uint64(newest-id.first())))
	} else {
		tx.changes.editor.Delete(retiredKey(id))
	}
}

func (c *changes) free() {
	for _, id := range c.editor.Writer().TakeFreed() {
		c.txn.Free(id)
	}
}

// SetRoot gives an object a name of 1 to 1,024 bytes, in place of any that had it.
// There may be any number of roots, so they also serve as an index by key.
func (tx *Tx) SetRoot(name string, id ID) error {
	if err := tx.writable(); err != nil {
		return err
	}
	if name == "" || len(name) > maxRootName {
		return fmt.Errorf("the root's name %.40q must have 1 to %d bytes", name, maxRootName)
	}
	if _, err := tx.find(id); err != nil {
		return err
	}
	for _, old := range trie.Find(tx.directory, name) {
		trie.Remove(tx.changes.editor, name, old)
	}
	trie.Add(tx.changes.editor, name, uint64(id))
	tx.changes.any = true
	return tx.pages.Err()
}

// DeleteRoot takes a name away, and leaves its object.
func (tx *Tx) DeleteRoot(name string) error {
	if err := tx.writable(); err != nil {
		return err
	}
	id, err := tx.Root(name)
	if err != nil {
		return err
	}
	trie.Remove(tx.changes.editor, name, uint64(id))
	tx.changes.any = true
	return tx.pages.Err()
}

func (tx *Tx) commit() error {
	c := tx.changes
	tx.flush()
	tx.state.Map = c.editor.Flush()
	c.free()
	if err := tx.usable(); err != nil {
		return err
	}
	record, err := c.sink.encode(&tx.state)
	if err != nil {
		return err
	}
	tx.end()
	return c.txn.Commit(record)
}
