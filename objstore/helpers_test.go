package objstore_test

import (
	"errors"
	"iter"
	"testing"

	"github.com/xylemdb/xylem/objstore"
)

// must returns value, and panics on an error.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func errOf[T any](_ T, err error) error { return err }

// wantErr fails the test unless err is target, which may be nil.
func wantErr(t testing.TB, err, target error) {
	t.Helper()
	if !errors.Is(err, target) {
		t.Fatalf("got the error %v, want %v", err, target)
	}
}

func all[T any](values iter.Seq2[T, error]) (list []T) {
	for value, err := range values {
		list = append(list, must(value, err))
	}
	return list
}

// open opens a repository until the test ends.
func open(t testing.TB, path string, options ...objstore.Option) *objstore.Repository {
	t.Helper()
	repo, err := objstore.Open(path, options...)
	wantErr(t, err, nil)
	t.Cleanup(func() { wantErr(t, repo.Close(), nil) })
	return repo
}
