package kv

import (
	"io/fs"
	"os"
	"strconv"

	"golang.org/x/sys/unix"
)

// badgerSyncs says that Badger's msync makes its writes durable.
const badgerSyncs = true

// handlePath returns a path that names an open folder wherever it is moved.
func handlePath(dir *os.File) string { return handleFolder + strconv.Itoa(int(dir.Fd())) }

// syncData syncs a file whose length has not changed.
func syncData(file *os.File) error {
	for {
		switch err := unix.Fdatasync(int(file.Fd())); err {
		case nil:
			return nil
		case unix.EINTR:
		default:
			return &fs.PathError{Op: "sync", Path: file.Name(), Err: err}
		}
	}
}
