package objstore

import (
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"math"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/layout/trie"
	"github.com/xylemdb/xylem/pager"
)

// A Tx is a transaction, for one goroutine. That of [Repository.View] reads one state.
// That of [Repository.Update] writes too, and reads its own writes.
//
// After [ErrNotFound], [ErrEncode] or [ErrDecode] nothing has changed, and it can go on.
type Tx struct {
	state     root
	pages     *buffer.Reader // keeps the first failed read or write, which ends the transaction
	directory *ordmap.Map
	cache     *Cache
	cursor    *Cursor
	changes   *changes // nil if it only reads
	ended     bool
}

// lane is the only one that a repository has.
const lane = 0

func (r *Repository) reading(state root, pages *buffer.Reader) *Tx {
	tx := &Tx{state: state, pages: pages, directory: ordmap.Open(pages, state.Map), cache: r.cache}
	tx.cursor = NewCursor(tx.directory, lane, tx.cache)
	return tx
}

func (tx *Tx) end() { tx.ended = true }

var errNoTx = errors.New("the Tx is nil, or was not given by View or Update")

// usable returns why tx cannot be used, if it cannot.
func (tx *Tx) usable() error {
	switch {
	case tx == nil || tx.pages == nil:
		return errNoTx
	case tx.ended:
		return ErrExpired
	}
	tx.pages.Alive()
	return tx.pages.Err()
}

// A stored is an object as it lies in its page: msgpack as the body, or else a head that names a Blob.
type stored struct{ head, body []byte }

// blobTag starts the head of an object whose msgpack is in a Blob. A varint follows.
const blobTag = 1

func (s stored) blob() Blob {
	if len(s.head) < 2 || s.head[0] != blobTag {
		return 0
	}
	first, _ := binary.Uvarint(s.head[1:])
	return Blob(first)
}

// bytes returns the object's msgpack.
func (s stored) bytes(pages *buffer.Reader) []byte {
	if len(s.head) == 0 {
		return s.body
	}
	return s.blob().AppendTo(nil, pages)
}

// find returns an object, or the reason why there is none.
func (tx *Tx) find(id ID) (stored, error) {
	if err := tx.usable(); err != nil {
		return stored{}, err
	}
	var object stored
	var found, changed bool
	if tx.changes != nil {
		object, changed = tx.changes.objects[id]
		found = !object.isGone()
	}
	if !changed {
		object.head, object.body, found = tx.cursor.Fetch(uint64(id))
	}
	if err := tx.pages.Err(); err != nil {
		return stored{}, err
	}
	if !found {
		return stored{}, fmt.Errorf("object %d: %w", id, ErrNotFound)
	}
	return object, nil
}

// Get clears what value points to, and stores an object there as [msgpack.Unmarshal] would.
// That cuts an integer to the size of its target.
//
// [msgpack.Unmarshal]: https://pkg.go.dev/github.com/vmihailenco/msgpack/v5#Unmarshal
func (tx *Tx) Get(id ID, value any) error {
	object, err := tx.find(id)
	if err != nil {
		return err
	}
	data := object.bytes(tx.pages)
	if err := tx.pages.Err(); err != nil {
		return err
	}
	if err := decode(data, value); err != nil {
		return fmt.Errorf("object %d: %w", id, err)
	}
	return nil
}

// Len returns the number of objects.
func (tx *Tx) Len() int64 {
	if tx == nil {
		return 0
	}
	return tx.state.Objects
}

// PagesRead returns the number of pages that tx has not found in memory.
func (tx *Tx) PagesRead() int64 {
	if tx == nil || tx.pages == nil {
		return 0
	}
	return tx.pages.Misses()
}

// IDs yields the IDs from the given one on, in rising order, so 0 gives all. That is the
// order of the pages. The loop may write: it is not given what it has deleted, and may or may not be given what it has put.
func (tx *Tx) IDs(from ID) iter.Seq2[ID, error] { return tx.between(from, math.MaxInt64) }

// Cluster is [Tx.IDs] for an object, whether it still exists or not, and those that [Near] placed with it.
func (tx *Tx) Cluster(id ID) iter.Seq2[ID, error] { return tx.between(id.first(), id.last()) }

func (tx *Tx) between(low, high ID) iter.Seq2[ID, error] {
	return func(yield func(ID, error) bool) {
		if err := tx.usable(); err != nil {
			yield(0, err)
			return
		}
		high := high
		if tx.changes != nil {
			tx.flush()
			// A loop that puts an object for each that it is given must end.
			high = min(high, ID(tx.state.LastCluster<<memberBits).last())
		}
		for next := low; next <= high && tx.usable() == nil && tx.cursor.Seek(uint64(next), uint64(high)); {
			id := ID(tx.cursor.Key())
			next = id + 1
			if tx.changes != nil && tx.changes.hasDeleted(id) {
				continue
			}
			if !yield(id, nil) {
				return
			}
		}
		if err := tx.usable(); err != nil {
			yield(0, err)
		}
	}
}

// Root returns the ID that was given a name, or [ErrNotFound].
func (tx *Tx) Root(name string) (ID, error) {
	if err := tx.usable(); err != nil {
		return 0, err
	}
	ids := trie.Find(tx.directory, name)
	if err := tx.pages.Err(); err != nil {
		return 0, err
	}
	if len(ids) == 0 {
		return 0, fmt.Errorf("root %.100q: %w", name, ErrNotFound)
	}
	return ID(ids[0]), nil
}

// Roots yields the names of the roots that start with prefix, sorted, as they are when the loop starts.
func (tx *Tx) Roots(prefix string) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		if err := tx.usable(); err != nil {
			yield("", err)
			return
		}
		names := trie.WithPrefix(tx.directory, prefix)
		if tx.changes != nil {
			names = collected(names) // as the loop may change the trie
		}
		for name := range names {
			if tx.usable() != nil {
				break
			}
			if !yield(name, nil) {
				return
			}
		}
		if err := tx.usable(); err != nil {
			yield("", err)
		}
	}
}

func collected(entries iter.Seq2[string, uint64]) iter.Seq2[string, uint64] {
	var names []string
	var numbers []uint64
	for name, number := range entries {
		names, numbers = append(names, name), append(numbers, number)
	}
	return func(yield func(string, uint64) bool) {
		for i, name := range names {
			if !yield(name, numbers[i]) {
				return
			}
		}
	}
}

func (tx *Tx) writable() error {
	if err := tx.usable(); err != nil {
		return err
	}
	if tx.changes == nil {
		return fmt.Errorf("%w: use Update, not View", pager.ErrReadOnly)
	}
	return nil
}
