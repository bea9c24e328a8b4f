package xylem

import (
	"context"
	"fmt"

	"github.com/xylemdb/xylem/internal/base/goroutine"
	"github.com/xylemdb/xylem/internal/engine/store"
)

// A Tx is a transaction, for one goroutine. That of [DB.View] reads one state of
// the store. That of [DB.Update] writes too, and reads its own writes.
type Tx struct {
	db     *DB
	ctx    context.Context
	states viewer
	txn    *store.Txn // nil if it only reads
	scope  *scope     // of the Nodes handed out last; nil before the first
	ended  bool
}

// A viewer is a snapshot or a write transaction.
type viewer interface {
	View(context.Context) (*store.View, error)
}

// View calls read with a snapshot of the store, and returns its error. It never waits for a writer.
func (db *DB) View(read func(*Tx) error) error { return db.ViewContext(context.Background(), read) }

// ViewContext is [DB.View], with Nodes that fail once ctx ends.
func (db *DB) ViewContext(ctx context.Context, read func(*Tx) error) error {
	if err := db.usable(ctx); err != nil {
		return err
	}
	if read == nil {
		return errNoFunction
	}
	snapshot, err := db.store.Snapshot()
	if err != nil {
		return err
	}
	tx := &Tx{db: db, ctx: ctx, states: snapshot}
	defer snapshot.Close()
	defer tx.end()
	return read(tx)
}

// Update calls write in a transaction, after waiting for any other to end. If write
// returns nil, all its changes are durable when Update returns. If it returns an error
// or panics, none is made.
//
// Update may be called inside a [DB.Query] loop or [DB.View], which go on seeing
// the earlier state. Inside another Update it returns [ErrNestedUpdate].
func (db *DB) Update(write func(*Tx) error) error {
	return db.UpdateContext(context.Background(), write)
}

// UpdateContext is [DB.Update], which stops waiting or rolls back once ctx ends.
func (db *DB) UpdateContext(ctx context.Context, write func(*Tx) error) error {
	if err := db.usable(ctx); err != nil {
		return err
	}
	if write == nil {
		return errNoFunction
	}
	return db.exclusively(func(entered func()) error {
		txn, err := db.store.Begin(ctx)
		if err != nil {
			return err
		}
		entered()
		tx := &Tx{db: db, ctx: ctx, states: txn, txn: txn}
		defer txn.Abort()
		defer tx.end()
		if err := write(tx); err != nil {
			return err
		}
		// A commit of no changes would not notice a Close.
		if err := tx.usable(); err != nil {
			return err
		}
		tx.end()
		return txn.Commit()
	})
}

// exclusively runs a write, unless this goroutine is in one already. The write
// calls entered once it has the store's only transaction.
func (db *DB) exclusively(write func(entered func()) error) error {
	if db.isWriting() {
		return ErrNestedUpdate
	}
	db.pristine.Store(false)
	self := goroutine.ID()
	defer db.writer.CompareAndSwap(self, 0)
	return write(func() { db.writer.Store(self) })
}

// isWriting reports whether this goroutine is in a write transaction.
func (db *DB) isWriting() bool {
	writer := db.writer.Load()
	return writer != 0 && writer == goroutine.ID()
}

func (tx *Tx) end() {
	tx.ended = true
	tx.scope.release()
}

// usable returns why tx cannot be used, if it cannot.
func (tx *Tx) usable() error {
	switch {
	case tx == nil || tx.db == nil:
		return errNoTx
	case tx.ended:
		return ErrExpired
	case tx.db.closed.Load():
		return ErrClosed
	}
	return nil
}

// writable returns why tx cannot write, if it cannot.
func (tx *Tx) writable(ctx context.Context) error {
	if err := tx.usable(); err != nil {
		return err
	}
	if tx.txn == nil {
		return fmt.Errorf("%w: use Update, not View", ErrReadOnly)
	}
	if ctx == nil {
		return errNoContext
	}
	return ctx.Err()
}

// view returns a reader of the present state, which must be closed.
func (tx *Tx) view(ctx context.Context) (*store.View, error) {
	if err := tx.usable(); err != nil {
		return nil, err
	}
	if ctx == nil {
		return nil, errNoContext
	}
	return tx.states.View(ctx)
}

// viewed returns what read makes of a snapshot.
func viewed[T any](ctx context.Context, db *DB, read func(*Tx) (T, error)) (value T, err error) {
	err = db.ViewContext(ctx, func(tx *Tx) error {
		value, err = read(tx)
		return err
	})
	return value, err
}
