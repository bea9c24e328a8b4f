// Package fault holds the errors that the pager shares with its back end.
package fault

import (
	"errors"
	"fmt"
	"strings"
)

// Package pager exports and describes these.
var (
	ErrCorrupt     = errors.New("store is corrupt")
	ErrNotStore    = errors.New("not a Xylem store")
	ErrNoStore     = errors.New("no such store")
	ErrNewerFormat = errors.New("written in a newer format")
	ErrLocked      = errors.New("store is in use by another process")
	ErrDiskFull    = errors.New("disk is full")
)

const remedy = " (`xylem salvage` saves what is whole)"

// A corruption is damage at a named place: a page, a file or a backup.
type corruption struct {
	place string
	cause error
	// beyond says that salvage is no help.
	beyond bool
}

func (c *corruption) Error() string {
	text := fmt.Sprintf("%v: %s: %v", ErrCorrupt, c.place, c.cause)
	if c.beyond || strings.HasSuffix(text, remedy) {
		return text
	}
	return text + remedy
}

func (c *corruption) Unwrap() []error { return []error{ErrCorrupt, c.cause} }

// Corrupt returns an error that matches [ErrCorrupt] and names the place.
func Corrupt(place, format string, args ...any) error {
	return &corruption{place, fmt.Errorf(format, args...), false}
}

// Beyond is [Corrupt] for a backup, or for what salvage itself finds.
func Beyond(place, cause string) error { return &corruption{place, errors.New(cause), true} }

// A refusal is a failure that changed nothing.
type refusal struct{ error }

func (r refusal) Unwrap() error { return r.error }

// Refusal marks err, unless it is nil, as having changed nothing, so that writing may go on.
func Refusal(err error) error {
	if err == nil {
		return nil
	}
	return refusal{err}
}

// IsRefusal reports whether err comes from [Refusal].
func IsRefusal(err error) bool {
	_, ok := errors.AsType[refusal](err)
	return ok
}
