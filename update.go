package xylem

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/xylemdb/xylem/internal/engine/update"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// Errors about updates. After either, nothing has changed and the transaction can go on.
var (
	// ErrRefused means that an update would leave a document ill-formed, or does not suit one of its targets.
	ErrRefused = update.ErrRefused
	// ErrTarget means that the query of an update gave something other than stored nodes.
	ErrTarget = errors.New("the target of an update must select nodes")
)

// A Position says where inserted XML goes.
type Position uint8

// The positions.
const (
	Last   = Position(update.Last)   // as the target's last children
	First  = Position(update.First)  // as its first children
	Before = Position(update.Before) // as its preceding siblings
	After  = Position(update.After)  // as its following siblings
)

// insertion returns the change that inserts xml at p.
func (p Position) insertion(xml string) (update.Change, error) {
	if p > After {
		return update.Change{}, fmt.Errorf("%w: unknown position %d: use Last, First, Before or After", ErrRefused, p)
	}
	return update.Insert(xml, update.Position(p)), nil
}

// Insert puts a copy of xml at every node that target selects, and returns their
// number. The xml is any element content, read in the namespaces in scope at the target.
//
// Like every update, it selects all its targets first, and then changes all of
// them or, with [ErrRefused], none. Texts that become adjacent merge, and empty
// ones vanish. One update of many targets is far faster than many updates of one.
func (tx *Tx) Insert(ctx context.Context, target *Query, at Position, xml string, options ...QueryOption) (int64, error) {
	change, err := at.insertion(xml)
	if err != nil {
		return 0, err
	}
	return tx.update(ctx, target, options, change)
}

// Set gives value to every attribute, text, comment and instruction that target
// selects, and makes it the only child of every element. It returns their number.
// The value is text, never markup.
func (tx *Tx) Set(ctx context.Context, target *Query, value string, options ...QueryOption) (int64, error) {
	return tx.update(ctx, target, options, update.Set(value))
}

// SetAttr adds or changes an attribute of every element that target selects, and
// returns their number. A prefix in name must be in scope at the element.
func (tx *Tx) SetAttr(ctx context.Context, target *Query, name, value string, options ...QueryOption) (int64, error) {
	return tx.update(ctx, target, options, update.SetAttribute(name, value))
}

// Rename renames every element, attribute and instruction that target selects, and
// returns their number. The name is read as if it were written there, so without
// a prefix it puts an element in the default namespace.
func (tx *Tx) Rename(ctx context.Context, target *Query, name string, options ...QueryOption) (int64, error) {
	return tx.update(ctx, target, options, update.Rename(name))
}

// Delete removes every node that target selects with all below it, and returns
// their number. A root element goes only with its document: see [Tx.Remove].
func (tx *Tx) Delete(ctx context.Context, target *Query, options ...QueryOption) (int64, error) {
	return tx.update(ctx, target, options, update.Delete())
}

// Insert is [Tx.Insert] at n, which must come from [DB.Update].
func (n Node) Insert(at Position, xml string) error {
	change, err := at.insertion(xml)
	if err != nil {
		return err
	}
	return n.update(change)
}

// Set is [Tx.Set] on n.
func (n Node) Set(value string) error { return n.update(update.Set(value)) }

// SetAttr is [Tx.SetAttr] on n.
func (n Node) SetAttr(name, value string) error { return n.update(update.SetAttribute(name, value)) }

// Rename is [Tx.Rename] on n.
func (n Node) Rename(name string) error { return n.update(update.Rename(name)) }

// Delete is [Tx.Delete] on n.
func (n Node) Delete() error { return n.update(update.Delete()) }

func (n Node) update(change update.Change) error {
	n, err := n.resolve()
	if err != nil {
		return err
	}
	tx := n.scope.tx
	if tx == nil {
		return fmt.Errorf("%w: the node is in no store", ErrReadOnly)
	}
	if err := tx.writable(tx.ctx); err != nil {
		return err
	}
	return tx.apply(tx.ctx, change, []xdm.Node{n.handle})
}

func (tx *Tx) update(ctx context.Context, target *Query, options []QueryOption, change update.Change) (int64, error) {
	if err := tx.writable(ctx); err != nil {
		return 0, err
	}
	var targets []xdm.Node
	nodes := true
	_, err := tx.query(ctx, target, options, func(row Row, _ error) bool {
		values := row.run.row.Values
		nodes = len(values) == 1 && values[0].Kind == result.Node && !row.run.row.Foreign
		if nodes {
			targets = append(targets, values[0].Node)
		}
		return nodes
	})
	if !nodes {
		err = fmt.Errorf("%w: %s", ErrTarget, target)
	}
	if !nodes && target.xquery {
		err = fmt.Errorf("%w of the store, and none that it constructs: %s", ErrTarget, target)
	}
	if err != nil {
		return 0, err
	}
	if target.xquery { // which may give a node twice
		slices.SortFunc(targets, xdm.Compare)
		targets = slices.Compact(targets)
	}
	if err := tx.apply(ctx, change, targets); err != nil {
		return 0, err
	}
	return int64(len(targets)), nil
}

// apply changes nodes of the current scope.
func (tx *Tx) apply(ctx context.Context, change update.Change, targets []xdm.Node) error {
	mapping, err := update.Apply(ctx, tx.txn, change, targets)
	if err == nil {
		tx.changed(mapping)
	}
	return err
}
