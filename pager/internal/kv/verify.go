package kv

import (
	"cmp"
	"errors"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"slices"
)

// sum returns the size and checksum of a file. Of a value log it covers only
// the header: each value has a checksum of its own, verified when it is read.
func (f *folder) sum(name string, buf []byte) (fileSum, error) {
	file, err := os.Open(f.path(name))
	if err != nil {
		return fileSum{}, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return fileSum{}, err
	}
	covered := info.Size()
	if isLog(name) {
		covered = logHeader
	}
	hash := crc32.New(castagnoli)
	_, err = io.CopyBuffer(hash, io.LimitReader(file, covered), buf)
	return fileSum{name, info.Size(), hash.Sum32()}, err
}

const sumBuffer = 64 << 10

// verify holds the folder against the inventory of a sealed store.
func (f *folder) verify(inventory []fileSum) error {
	buf := make([]byte, sumBuffer)
	for _, want := range inventory {
		if !isOurs(want.name) {
			return f.damaged(markerName, "it lists a file named %q", want.name)
		}
		switch got, err := f.sum(want.name, buf); {
		case errors.Is(err, fs.ErrNotExist):
			return f.damaged(want.name, "the file is missing")
		case err != nil:
			return err
		case got.size != want.size:
			return f.damaged(want.name, "the file has %d bytes, and should have %d", got.size, want.size)
		case got.sum != want.sum:
			return f.damaged(want.name, "wrong checksum")
		}
	}
	names, err := f.list()
	for _, name := range names {
		if !slices.ContainsFunc(inventory, func(f fileSum) bool { return f.name == name }) {
			return f.damaged(name, "the file does not belong to this store")
		}
	}
	return err
}

// seal records the files in the marker, while Badger is closed.
func (s *Store) seal() error {
	unwanted, err := s.listOnly(func(name string) bool { return isDraft(name) || name == journalName && s.marker.journaled == 0 })
	if err := cmp.Or(err, s.remove(unwanted...)); err != nil {
		return err
	}
	names, err := s.list()
	if err != nil {
		return err
	}
	buf := make([]byte, sumBuffer)
	inventory := make([]fileSum, len(names))
	for i, name := range names {
		if inventory[i], err = s.sum(name, buf); err != nil {
			return err
		}
	}
	if err := s.sync(); err != nil {
		return err
	}
	return s.marker.seal(inventory, !s.opts.Scratch)
}
