// Package update changes the nodes of a store, and keeps every index current.
//
// An update is one [Change] to a batch of targets. It is planned first, which
// only reads and is where it may be refused (plan.go). Then room is made among
// the anchors (number.go), and one pass in document order rewrites the records
// that differ, skipping every subtree in which nothing happens (rewrite.go).
package update

import (
	"context"
	"errors"
	"slices"

	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// ErrRefused is wrapped by the error of an update that would leave a document
// ill-formed, or makes no sense for a target. Nothing has changed then.
var ErrRefused = errors.New("update refused")

// A Position says where inserted content goes.
type Position uint8

// The positions: among the target's children, or beside it.
const (
	Last Position = iota
	First
	Before
	After
)

type verb uint8

const (
	inserting verb = iota
	setting
	settingAttribute
	renaming
	deleting
)

// A Change is what an update does to each of its targets.
type Change struct {
	verb        verb
	name, value string
	position    Position
}

// Insert adds element content.
func Insert(xml string, at Position) Change { return Change{verb: inserting, value: xml, position: at} }

// Set gives a node its value, or makes a text the only child of an element.
func Set(value string) Change { return Change{verb: setting, value: value} }

// SetAttribute adds or changes an attribute of an element.
func SetAttribute(name, value string) Change {
	return Change{verb: settingAttribute, name: name, value: value}
}

// Rename renames an element, an attribute or an instruction.
func Rename(name string) Change { return Change{verb: renaming, name: name} }

// Delete removes a node with all below it.
func Delete() Change { return Change{verb: deleting} }

// Apply makes a change to nodes of the transaction's present state, and takes
// over the slice. The transaction can go on after [ErrRefused].
func Apply(ctx context.Context, txn *store.Txn, change Change, targets []xdm.Node) (*Mapping, error) {
	view, err := txn.View(ctx)
	if err != nil {
		return nil, err
	}
	slices.SortFunc(targets, xdm.Compare)
	p, err := newPlan(view, change, slices.Compact(targets))
	view.Close()
	// After a failed read nodes seem to be missing, which may be why it was refused.
	if failure := view.Pages.Err(); failure != nil {
		return nil, failure
	}
	if err != nil {
		return nil, err
	}
	if len(p.targets)+len(p.sites) == 0 {
		return p.mapping, nil
	}
	return p.mapping, txn.Edit(func(e *store.Edit) error {
		p.mapping.moves = number(e, p.sites, change.position)
		return rewrite(e, p)
	})
}
