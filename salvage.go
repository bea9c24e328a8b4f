package xylem

import (
	"context"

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
	if ctx == nil {
		return Salvaged{}, errNoContext
	}
	var saved store.Salvaged
	err := pager.Salvage(ctx, path, newPath, func(from *pager.Remains, to *pager.Pager) (err error) {
		saved, err = store.Salvage(ctx, from, to)
		return err
	})
	if err != nil {
		return Salvaged{}, err
	}
	return Salvaged(saved), nil
}
