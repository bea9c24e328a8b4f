package kv

import (
	"fmt"
	"io/fs"
	"os"
	"sync"

	"github.com/xylemdb/xylem/pager/internal/fault"
)

// held has the fs.FileInfo of each *marker that this process has locked.
var held sync.Map

// lockedHere is [fault.ErrLocked] in other words.
type lockedHere struct{}

func (lockedHere) Error() string {
	return "store is already open in this process: share that handle, or close it first"
}

func (lockedHere) Unwrap() error { return fault.ErrLocked }

// whoHolds says why the lock on a marker was not given.
func whoHolds(marker fs.FileInfo, readOnly bool) error {
	for _, info := range held.Range {
		if os.SameFile(marker, info.(fs.FileInfo)) {
			return lockedHere{}
		}
	}
	if readOnly {
		return fmt.Errorf("%w, which is writing to it", fault.ErrLocked)
	}
	return fmt.Errorf("%w, and writing needs it alone", fault.ErrLocked)
}
