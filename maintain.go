package xylem

import (
	"context"
	"io"

	"github.com/xylemdb/xylem/internal/engine/check"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/pager"
)

// Check reads a whole snapshot from storage, in bounded memory. It verifies every
// checksum, that no page is lost or used twice, and that every index agrees with
// the nodes. The first fault is an [ErrCorrupt] that names the place.
func (db *DB) Check(ctx context.Context) error {
	if err := db.usable(ctx); err != nil {
		return err
	}
	_, err := check.Store(ctx, db.store.Pager, db.store.Workers())
	return err
}

// Compact writes the store afresh, as a load of its documents would, with any
// new settings. That rebuilds the indexes, damaged ones too, and gives space back.
//
// It is one transaction: writers wait, and readers go on with their snapshots.
// Meanwhile the disk holds the store twice.
func (db *DB) Compact(ctx context.Context, settings ...Setting) error {
	if err := db.usable(ctx); err != nil {
		return err
	}
	return db.exclusively(func(func()) error {
		return db.store.Compact(ctx, func(old store.Settings) (store.Settings, error) { return withSettings(old, settings) })
	})
}

// Backup streams a snapshot to w, for [Restore]. Reads and writes go on beside it.
func (db *DB) Backup(ctx context.Context, w io.Writer) error {
	if err := db.usable(ctx); err != nil {
		return err
	}
	if w == nil {
		return errNoWriter
	}
	snapshot, err := db.store.Snapshot()
	if err != nil {
		return err
	}
	defer snapshot.Close()
	return snapshot.Backup(ctx, w)
}

// Restore makes a store at path, which must be absent or an empty folder, from a
// backup. It verifies every byte. If it fails or is killed, there is no store at path.
func Restore(ctx context.Context, r io.Reader, path string) error {
	switch {
	case ctx == nil:
		return errNoContext
	case r == nil:
		return errNoReader
	}
	return pager.Restore(ctx, r, path)
}
