package pager

import (
	"time"

	"github.com/xylemdb/xylem/pager/internal/kv"
)

// An Option changes how [Open] opens a store.
type Option func(*options)

type options struct{ kv.Options }

// ReadOnly opens the store for reading, which processes can do side by side.
func ReadOnly() Option { return func(o *options) { o.ReadOnly = true } }

// Create makes a new store if the folder is absent or empty. The store exists
// for others from its first commit, or from [Pager.Close].
func Create() Option { return func(o *options) { o.Create = true } }

// Scratch is for a temporary store, whose commits need not survive a crash.
// They are not synced, writing takes less memory, and closing reclaims no space.
func Scratch() Option { return func(o *options) { o.Scratch = true } }

// Open opens the store in the folder dir. If its last writer crashed, Open
// recovers it first, even with [ReadOnly]. It waits two seconds for another
// process to let go, and then returns [ErrLocked].
func Open(dir string, opts ...Option) (*Pager, error) {
	o := gather(opts...)
	d, err := openDisk(dir, o)
	if err != nil {
		return nil, err
	}
	p, err := start(d, o.ReadOnly)
	if err == nil && o.Scratch {
		p.batchBytes = scratchBatchBytes
	}
	return p, err
}

func gather(opts ...Option) options {
	o := options{kv.Options{LockWait: 2 * time.Second, Pack: pack}}
	for _, opt := range opts {
		opt(&o)
	}
	return o
}

func openDisk(dir string, o options) (*disk, error) {
	store, err := kv.Open(dir, o.Options)
	if err != nil {
		return nil, err
	}
	return &disk{store, make(chan []byte, maxFlushes)}, nil
}
