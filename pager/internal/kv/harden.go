package kv

import (
	"cmp"
	"errors"
	"io"
	"os"
)

// harden makes what Badger has written durable, on the systems where it does not.
// Windows need not sync what was written through another mapping of a file, so
// the new bytes are read and written again. Values go before what points at them.
func (s *Store) harden(names []string) error {
	if s.opts.Scratch || badgerSyncs && !s.opts.Harden {
		return nil
	}
	hardened := map[string]int64{}
	for _, is := range []func(string) bool{isLog, isTable, isWAL} {
		for _, name := range only(names, is) {
			from, seen := s.hardened[name]
			if from != finished && (!seen || !isTable(name)) {
				end, err := s.rewrite(name, max(from, 0))
				if err != nil {
					return err
				}
				from = end
			}
			if isLog(name) && name != logName(lastLog(names)) {
				from = finished
			}
			hardened[name] = from
		}
	}
	s.hardened = hardened
	return nil
}

// finished stands for the hardened length of a file that will not grow.
const finished = -1

// rewrite writes a file's content from an offset on again, syncs it, and returns where it ends.
func (f *folder) rewrite(name string, at int64) (end int64, err error) {
	file, err := f.edit(name, 0)
	if err != nil {
		return 0, err
	}
	defer func() { err = cmp.Or(err, file.Sync(), file.Close()) }()
	var buf []byte
	for {
		size, err := nextPiece(file, name, at)
		if err != nil || size == 0 {
			return at, err
		}
		buf = append(buf[:0], make([]byte, size)...)
		n, err := file.ReadAt(buf, at)
		if n == 0 || unlessEOF(err) != nil {
			return at, unlessEOF(err)
		}
		if _, err := file.WriteAt(buf[:n], at); err != nil {
			return at, err
		}
		at += int64(n)
	}
}

// nextPiece returns the length of what comes next in a file. Open logs end in zeros.
func nextPiece(file *os.File, name string, at int64) (int, error) {
	switch {
	case isTable(name):
		return 1 << 20, nil
	case at == 0:
		return logHeader, nil
	}
	var header [maxEntryHeader]byte
	n, err := file.ReadAt(header[:], at)
	_, _, size := measureEntry(header[:n])
	return size, unlessEOF(err)
}

func unlessEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
