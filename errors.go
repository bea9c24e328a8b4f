package xylem

import (
	"errors"

	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/query"
)

// Errors about the store.
var (
	// ErrNoStore means that there is no store at the path, and none was to be made.
	ErrNoStore = pager.ErrNoStore
	// ErrNotStore means that the path holds something other than a store.
	ErrNotStore = pager.ErrNotStore
	// ErrNewerFormat means that a later release wrote the store or backup.
	ErrNewerFormat = pager.ErrNewerFormat
	// ErrLocked means that another process has the store and did not let go in time.
	ErrLocked = pager.ErrLocked
	// ErrCorrupt means that stored bytes are damaged or missing.
	ErrCorrupt = pager.ErrCorrupt
	// ErrDiskFull means that a write was refused for lack of space, and nothing was lost.
	ErrDiskFull = pager.ErrDiskFull
	// ErrReadOnly means that a write was asked of a store opened with [ReadOnly], or within [DB.View].
	ErrReadOnly = pager.ErrReadOnly
	// ErrClosed means that the [DB] has been closed.
	ErrClosed = pager.ErrClosed
	// ErrSettings means that a [Setting] is out of range, or is not what the store has.
	ErrSettings = errors.New("bad settings")
	// ErrNestedUpdate means that a goroutine began a write while in [DB.Update], and would have waited for itself.
	ErrNestedUpdate = errors.New("a write on the DB inside Update would wait for ever: use the Tx")
)

// Errors about documents, queries and their results.
var (
	// ErrExists means that a document of that name is stored already: see [Replace].
	ErrExists = store.ErrExists
	// ErrNotFound means that no document has that name.
	ErrNotFound = store.ErrNotFound
	// ErrPlan means that the [Plan] is unknown or cannot serve the query.
	ErrPlan = query.ErrPlan
	// ErrUnknownPrefix is wrapped by the [QueryError] for a prefix that no [Namespace] binds.
	ErrUnknownPrefix = query.ErrUnknownPrefix
	// ErrExpired means that a [Row], [Node] or [Tx] was used after its lifetime.
	ErrExpired = errors.New("used after its loop or transaction has moved on")
	// ErrDeleted means that a [Node] was deleted by its own transaction.
	ErrDeleted = errors.New("the node has been deleted")
	// ErrNoNode is the error of the zero [Node], and of a path that leads nowhere.
	ErrNoNode = errors.New("no node")
)

// A SyntaxError says where and why a document could not be read: it is not
// well-formed, it passes a limit, its archive is damaged, or its reader failed.
type SyntaxError struct{ cause xmlparse.Error }

// Error returns "file:line:column: message".
func (e *SyntaxError) Error() string { return e.cause.Error() }

// File returns the document's name, or its [FileName].
func (e *SyntaxError) File() string { return e.cause.File }

// Line returns the line, from 1. It is 0 for a fault of a whole archive or folder.
func (e *SyntaxError) Line() int { return e.cause.Line }

// Column returns the column in characters, from 1.
func (e *SyntaxError) Column() int { return e.cause.Column }

// Message returns what is wrong, without the place.
func (e *SyntaxError) Message() string { return e.cause.Msg }

// Unwrap returns the reader's error, if that was the cause.
func (e *SyntaxError) Unwrap() error { return e.cause.Unwrap() }

// A QueryError is a fault at some place in a query.
type QueryError struct{ cause query.Error }

// Error returns the message, then the query with a caret under the place.
func (e *QueryError) Error() string { return e.cause.Error() }

// Query returns the text of the query, or of the imported module that has the fault.
func (e *QueryError) Query() string { return e.cause.Query() }

// Offset returns the place of the fault in the query, in bytes.
func (e *QueryError) Offset() int { return e.cause.Offset() }

// Message returns what is wrong, without the place.
func (e *QueryError) Message() string { return e.cause.Message() }

// Line returns the line of the fault, from 1. It is 0 for an error of XQuery that has no place.
func (e *QueryError) Line() int {
	line, _ := e.cause.Place()
	return line
}

// Column returns the column in characters, from 1.
func (e *QueryError) Column() int {
	_, column := e.cause.Place()
	return column
}

// Code returns the code of an error of XQuery, like XPTY0004, and nothing for the other languages.
func (e *QueryError) Code() string { return e.cause.Code() }

// Dynamic reports whether an XQuery failed on the values that it met, with no fault in its text.
func (e *QueryError) Dynamic() bool { return e.cause.Dynamic() }

// Unwrap returns the cause, if any: [ErrUnknownPrefix], [ErrLimit], the error of a [Function],
// or io.ErrUnexpectedEOF for an XQuery that ends too early.
func (e *QueryError) Unwrap() error { return e.cause.Unwrap() }

// exported gives the errors of the two parsers the types that callers can name.
func exported(err error) error {
	if err == nil {
		return nil // as after each row
	}
	if cause, ok := errors.AsType[*xmlparse.Error](err); ok {
		return &SyntaxError{*cause}
	}
	if cause, ok := errors.AsType[*query.Error](err); ok {
		return &QueryError{*cause}
	}
	return err
}
