package kv

import (
	"bytes"

	"github.com/dgraph-io/badger/v4"
)

// stepsPerSeek is how many keys an iterator passes in about the time of seeking one.
const stepsPerSeek = 16

// GetEach is [Store.Get] for keys that are set only once and have not been deleted. It is faster
// if they mostly rise in small steps. It returns how many were used before an error.
func (s *Store) GetEach(keys [][]byte, use func(i int, value []byte) error) (i int, err error) {
	useNext := func(value []byte) error { return use(i, value) }
	for ; i < len(keys); i++ {
		err = s.view(func(txn *badger.Txn) error {
			it := txn.NewIterator(badger.IteratorOptions{})
			defer it.Close()
			for ; i < len(keys) && moveTo(it, keys[i]); i++ {
				if err := s.value(it.Item(), useNext); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil || i == len(keys) {
			return i, err
		}
		// The key is in the journal, or else Get knows what is wrong.
		if err := s.Get(keys[i], useNext); err != nil {
			return i, err
		}
	}
	return i, nil
}

// moveTo reports whether the iterator has found key.
func moveTo(it *badger.Iterator, key []byte) bool {
	for step := 0; step < stepsPerSeek && it.Valid() && bytes.Compare(it.Item().Key(), key) < 0; step++ {
		it.Next()
	}
	there := func() bool { return it.Valid() && bytes.Equal(it.Item().Key(), key) }
	if !there() {
		it.Seek(key)
	}
	return there()
}
