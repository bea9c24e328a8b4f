package main

import (
	"errors"
	"os"
	"runtime/debug"

	"github.com/xylemdb/xylem"
)

const (
	// streamingCache is the cache of a command that passes over its pages once.
	streamingCache = 8 << 20
	// workingMemory is what a command aims to stay within, beside its cache.
	workingMemory = 96 << 20
)

// budgetMemory has the collector keep the process within a cache and workingMemory
// for as long as what is alive fits, and idle well below that. GOGC and GOMEMLIMIT overrule it.
func budgetMemory(cache int64) {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetGCPercent(400)
		debug.SetMemoryLimit(cache + workingMemory)
	}
}

func openStore(path string, cache int64, options ...xylem.Option) (*xylem.DB, error) {
	budgetMemory(cache)
	return xylem.Open(path, append(options, xylem.CacheSize(cache))...)
}

// withStore calls use with the store at path, and closes it. Without options it makes a store if there is none.
func withStore(path string, cache int64, use func(*xylem.DB) error, options ...xylem.Option) error {
	db, err := openStore(path, cache, options...)
	if err != nil {
		return err
	}
	return errors.Join(use(db), db.Close())
}

// reading is withStore for a command that changes nothing.
func reading(path string, cache int64, use func(*xylem.DB) error, options ...xylem.Option) error {
	return withStore(path, cache, use, append(options, xylem.ReadOnly())...)
}

// writing is withStore for a command that changes an existing store.
func writing(path string, cache int64, use func(*xylem.DB) error) error {
	return withStore(path, cache, use, xylem.MustExist())
}
