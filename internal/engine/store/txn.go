package store

import (
	"context"
	"errors"
	"fmt"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/internal/layout/catalog"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/objstore"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/pid"
)

// Errors about documents' names.
var (
	ErrExists   = errors.New("document already exists")
	ErrNotFound = errors.New("no such document")
)

// A Txn is the one running transaction, for one goroutine. It must end with
// Commit or Abort. After a failure of storage, or the end of its context, it can only abort.
type Txn struct {
	store   *Store
	ctx     context.Context
	txn     *pager.Txn
	pages   *buffer.Writer
	state   *state
	changed bool
	pins    []*pin // of the open views, oldest first

	// Loads in a row share one loader, and so their last pages and one sorted run.
	loader *loader
	parser *xmlparse.Parser
	// Removals wait too, so that replacing many documents rewrites each page once.
	doomed map[pid.Anchor]catalog.Document
}

// Begin starts a transaction, after waiting for the running one. All its work honours ctx.
func (s *Store) Begin(ctx context.Context) (*Txn, error) { return s.begin(ctx, ctx) }

// BeginDetached is [Store.Begin] with a context that bounds only the wait.
func (s *Store) BeginDetached(wait context.Context) (*Txn, error) {
	return s.begin(wait, context.Background())
}

func (s *Store) begin(wait, ctx context.Context) (*Txn, error) {
	txn, err := s.Pager.Begin(wait)
	if err != nil {
		return nil, err
	}
	st, err := s.stateOf(txn.Version(), txn.Root())
	if err != nil {
		txn.Abort()
		return nil, err
	}
	return &Txn{store: s, ctx: ctx, txn: txn, pages: buffer.NewWriter(ctx, s.pool, txn), state: st, doomed: map[pid.Anchor]catalog.Document{}}, nil
}

// Err returns the failure that dooms the transaction, if any.
func (t *Txn) Err() error { return t.pages.Err() }

// View returns a reader of the transaction's present state. Later changes do
// not show in it, and it works until it is closed or the transaction ends.
func (t *Txn) View(ctx context.Context) (*View, error) {
	if err := t.settle(); err != nil {
		return nil, err
	}
	v, err := t.store.view(ctx, t.state, t.txn)
	if err == nil {
		v.pin = t.newPin()
	}
	return v, err
}

func (t *Txn) loading() (*loader, error) {
	if t.loader == nil {
		edit, err := t.newEdit()
		if err != nil {
			return nil, err
		}
		t.loader = newLoader(edit)
	}
	return t.loader, t.Err()
}

// Names returns the table in which the tokens of the next Load must be named.
// It holds until the transaction is used for anything but Load and Remove.
func (t *Txn) Names() (*xdm.Names, error) {
	l, err := t.loading()
	if err != nil {
		return nil, err
	}
	return l.Names, nil
}

func (t *Txn) find(l *loader, name string) (catalog.Document, bool) {
	for doc := range catalog.AllNamed(l.Map.Map, name) {
		if _, doomed := t.doomed[doc.Anchor]; !doomed {
			return doc, true
		}
	}
	return catalog.Document{}, false
}

// Load appends a document. If its source fails, the transaction goes on without
// it, and keeps any document that it was to replace.
func (t *Txn) Load(name string, source Source, replace bool) (Links, error) {
	l, err := t.loading()
	if err != nil {
		return Links{}, err
	}
	old, exists := t.find(l, name)
	if exists && !replace {
		return Links{}, fmt.Errorf("%w: %s", ErrExists, name)
	}
	doc, links, err := l.load(name, source)
	switch {
	case t.Err() != nil:
		return Links{}, t.Err()
	case err != nil:
		t.doomed[doc.Anchor] = doc
	case exists:
		t.doomed[old.Anchor] = old
	}
	return links, err
}

// Remove deletes the document of this name.
func (t *Txn) Remove(name string) error {
	l, err := t.loading()
	if err != nil {
		return err
	}
	doc, ok := t.find(l, name)
	if ok {
		t.doomed[doc.Anchor] = doc
	} else if t.Err() == nil {
		return fmt.Errorf("%w: %s", ErrNotFound, name)
	}
	return t.Err()
}

// settle completes the loads and removals that wait.
func (t *Txn) settle() error {
	if l := t.loader; l != nil {
		t.loader = nil
		if err := l.finish(); err != nil {
			return err
		}
	}
	if len(t.doomed) == 0 {
		return t.Err()
	}
	doomed := t.doomed
	t.doomed = map[pid.Anchor]catalog.Document{}
	return t.Edit(func(e *Edit) error { return e.removeDocuments(doomed) })
}

// Edit lets change make the next state. If it fails, the transaction is doomed:
// so refuse what must be refused before calling Edit.
func (t *Txn) Edit(change func(*Edit) error) error {
	if err := t.settle(); err != nil {
		return err
	}
	e, err := t.newEdit()
	if err != nil {
		return err
	}
	defer e.abandon()
	t.pages.Fail(change(e))
	return e.finish()
}

// Scatter ages the store for an experiment: see [objstore.Scatter].
func (t *Txn) Scatter(share float64, seed uint64) error {
	return t.Edit(func(e *Edit) error {
		objstore.Scatter(e.Map, e.Settings.PageSize, share, seed)
		return nil
	})
}

// Commit makes the transaction's state the store's, durably. It ends the transaction in any case.
func (t *Txn) Commit() error {
	defer t.Abort()
	if t.parser != nil {
		parsers.Put(t.parser)
		t.parser = nil
	}
	if err := t.settle(); err != nil {
		return err
	}
	if !t.pages.Alive() {
		return t.Err()
	}
	if !t.changed && t.txn.Root() != nil {
		return t.commitNothing()
	}
	root, err := t.state.encode()
	if err != nil {
		return err
	}
	for _, p := range t.pins {
		t.release(p.held, 0)
	}
	committed := &state{root: t.state.root, version: t.txn.Version() + 1, encoded: root}
	committed.summary.Store(t.state.summary.Load())
	t.store.tip.Store(committed) // for the next transaction, which begins before this is durable
	if err := t.txn.Commit(root); err != nil {
		return err
	}
	t.store.publish(committed)
	return nil
}

// commitNothing succeeds only if the state that the transaction saw is durable.
func (t *Txn) commitNothing() error {
	t.txn.Abort()
	durable, err := t.store.Pager.Snapshot()
	if err != nil {
		return err
	}
	defer durable.Close()
	if durable.Version() < t.txn.Version() {
		return errors.New("an earlier commit could not be synced, and the store takes no more writes until it is reopened")
	}
	return nil
}

// Abort ends the transaction and drops its changes. It does nothing after the first time, or after Commit.
func (t *Txn) Abort() {
	if t.loader != nil {
		t.loader.abandon()
		t.loader = nil
	}
	t.txn.Abort()
	t.pages.Fail(pager.ErrClosed)
}
