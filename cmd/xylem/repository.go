package main

import (
	"context"
	"errors"
	"io"

	"github.com/xylemdb/xylem"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/objstore"
)

// An anyStore is what an XML store and a repository of objects can both do.
type anyStore interface {
	Check(context.Context) error
	Backup(context.Context, io.Writer) error
}

// readingEither is reading, for a folder that may also hold a repository.
func readingEither(path string, use func(anyStore) error, options ...xylem.Option) error {
	err := reading(path, streamingCache, func(db *xylem.DB) error { return use(db) }, options...)
	if !errors.Is(err, store.ErrRepository) {
		return err
	}
	repo, err := objstore.Open(path, objstore.ReadOnly(), objstore.CacheSize(streamingCache))
	if err != nil {
		return err
	}
	return errors.Join(use(repo), repo.Close())
}
