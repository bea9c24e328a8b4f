package xylem

import (
	"context"
	"errors"
	"runtime"
	"sync/atomic"
)

// A small load costs far less than its commit. So a load that finds another waiting
// hands the open transaction on, and the last of them commits for all:
//
//	A: begin, load ┐                     wait ┐ return
//	B:        wait └ load ┐              wait ┤ return
//	C:               wait └ load, commit ─────┘ return
//
// If one spoils the transaction, or the commit fails, each runs again alone. So none fails for another's sake.

// maxSharers bounds how long the first waits for the others.
const maxSharers = 128

// A relay brings together the writes that can share a transaction.
type relay struct {
	lead chan struct{} // full from before a shared transaction begins until nobody more can join
	pass chan *sharedTx
	busy *atomic.Int64 // how many writes are under way
}

func newRelay() relay { return relay{make(chan struct{}, 1), make(chan *sharedTx), new(atomic.Int64)} }

// A sharedTx belongs to whoever was handed it last, and to nobody once ended is closed.
type sharedTx struct {
	Tx
	sharers int
	changed bool
	spoiled bool
	err     error // of the commit
	ended   chan struct{}
}

// share is [DB.UpdateContext] for a quick write that can be run again, and that changes nothing if it returns [ErrExists].
func (db *DB) share(ctx context.Context, write func(*Tx) error) error {
	if db.isWriting() {
		return ErrNestedUpdate
	}
	db.pristine.Store(false)
	db.relay.busy.Add(1)
	defer db.relay.busy.Add(-1)
	s, err := db.join(ctx)
	if err != nil {
		return err
	}
	err = s.run(write)
	<-s.ended
	switch {
	case s.sharers > 1 && (s.spoiled || s.err != nil):
		return db.UpdateContext(ctx, write)
	case err != nil:
		return err
	}
	return s.err
}

// join waits to be handed a transaction, or to begin one.
func (db *DB) join(ctx context.Context) (*sharedTx, error) {
	select {
	case s := <-db.relay.pass:
		return s, nil
	case db.relay.lead <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	txn, err := db.store.BeginDetached(ctx)
	if err != nil {
		<-db.relay.lead
		return nil, err
	}
	return &sharedTx{Tx: Tx{db: db, ctx: context.Background(), states: txn, txn: txn}, ended: make(chan struct{})}, nil
}

// run does one write, and then hands the transaction on or ends it.
func (s *sharedTx) run(write func(*Tx) error) error {
	s.sharers++
	s.spoiled = true // should write panic
	defer s.handOn()
	err := write(&s.Tx)
	s.spoiled = err != nil && !errors.Is(err, ErrExists)
	s.changed = s.changed || err == nil
	return err
}

// offer reports whether a waiting write took the transaction. Writers that the last commit
// woke may only lack a core to come back with more, so they get one turn first.
func (r relay) offer(s *sharedTx) bool {
	if r.give(s) {
		return true
	}
	if r.busy.Load() == int64(s.sharers) {
		return false
	}
	runtime.Gosched()
	return r.give(s)
}

func (r relay) give(s *sharedTx) bool {
	select {
	case r.pass <- s:
		return true
	default:
		return false
	}
}

func (s *sharedTx) handOn() {
	if !s.spoiled && s.sharers < maxSharers && s.db.relay.offer(s) {
		return
	}
	<-s.db.relay.lead
	defer close(s.ended)
	if s.spoiled || !s.changed {
		s.txn.Abort()
		return
	}
	s.err = ErrClosed // should Commit panic
	s.err = s.txn.Commit()
}
