package xylem

import (
	"context"
	"errors"
)

// The errors of a caller's mistakes. A program mends those and does not test for them, so none is exported.
var (
	errNoDB       = errors.New("the DB did not come from Open")
	errNoTx       = errors.New("the Tx did not come from View or Update")
	errNoQuery    = errors.New("the Query did not come from Compile")
	errNoXQuery   = errors.New("only a Query that was compiled with XQuery can run with no store")
	errNoEncoder  = errors.New("the Encoder did not come from NewEncoder")
	errNoContext  = errors.New("the context is nil")
	errNoFunction = errors.New("the function is nil")
	errNoInputs   = errors.New("the sequence of inputs is nil")
	errNoReader   = errors.New("the reader is nil")
	errNoWriter   = errors.New("the writer is nil")
)

// usable returns why db cannot work under ctx, if it cannot. The store itself reports that it is closed.
func (db *DB) usable(ctx context.Context) error {
	switch {
	case db == nil || db.store == nil:
		return errNoDB
	case ctx == nil:
		return errNoContext
	}
	return nil
}

// usable returns why q cannot run under ctx, if it cannot.
func (q *Query) usable(ctx context.Context) error {
	switch {
	case q.isZero():
		return errNoQuery
	case ctx == nil:
		return errNoContext
	}
	return nil
}

func (q *Query) isZero() bool { return q == nil || q.compiled == nil }
