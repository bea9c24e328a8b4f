package xylem

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/pager"
)

// Salvaged says what [Salvage] could save.
type Salvaged struct {
	// Documents is the number of documents in the new store.
	Documents int
	// Older names the documents that were saved as an earlier commit had them.
	Older []string
	// Lost names the documents that could not be saved.
	Lost []string
	// Behind says that the last commits are gone, or a part of the list of
	// documents. So there may have been changes, and documents, that nothing names.
	Behind bool
}

// Whole reports whether there is no sign that anything was lost.
func (s Salvaged) Whole() bool { return len(s.Older) == 0 && len(s.Lost) == 0 && !s.Behind }

// Salvage makes a store at newPath, which must be absent or an empty folder, of what
// can be saved of the damaged one at path. It never changes that. If it fails or is
// killed, there is no store at newPath.
//
// The loss of anything but a value log or the journal costs nothing. Where pages
// are gone, each document comes from the newest commit in which it is whole.
func Salvage(ctx context.Context, path, newPath string) (Salvaged, error) {
	switch {
	case ctx == nil:
		return Salvaged{}, errNoContext
	case path == "" || newPath == "":
		return Salvaged{}, fmt.Errorf("%w: the path is empty", ErrNoStore)
	}
	if err := checkSalvageTarget(path, newPath); err != nil {
		return Salvaged{}, err
	}
	remains, err := pager.OpenRemains(ctx, path)
	if err != nil {
		return Salvaged{}, err
	}
	defer remains.Close()
	pages, err := pager.Open(newPath, pager.Create())
	if err != nil {
		return Salvaged{}, err
	}
	saved, err := store.Salvage(ctx, remains, pages)
	if err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	if err := errors.Join(err, pages.Discard()); err != nil {
		return Salvaged{}, err
	}
	return Salvaged{saved.Saved, saved.Older, saved.Lost, saved.Behind}, nil
}

// checkSalvageTarget refuses a new path that holds a store, or lies in the damaged one.
func checkSalvageTarget(path, newPath string) error {
	damaged, _ := os.Stat(path) // if it fails, so does opening it
	dir, err := filepath.Abs(newPath)
	for ; err == nil && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if info, err := os.Stat(dir); err == nil && os.SameFile(info, damaged) {
			return fmt.Errorf("salvaging needs a folder outside the damaged store: %s: %w", newPath, fs.ErrInvalid)
		}
	}
	existing, err := pager.Open(newPath, pager.ReadOnly())
	switch {
	case err == nil:
		return errors.Join(fmt.Errorf("salvaging needs a new or empty folder, not a store: %s: %w", newPath, fs.ErrExist), existing.Close())
	case errors.Is(err, ErrNoStore), errors.Is(err, ErrNotStore):
		return nil // making the store tells an empty folder from others
	}
	return fmt.Errorf("salvaging needs a new or empty folder: %s: %w", newPath, fs.ErrExist)
}
