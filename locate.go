package xylem

import (
	"fmt"

	"github.com/xylemdb/xylem/internal/xml/format"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// Path returns the way from n's document down to n, such as /shop[1]/item[2]/@id, as
// the [JSON] format gives it. With [Node.DocumentName] it can be kept for as long as
// one likes, and given to [Tx.Find].
//
// It counts siblings. So it survives loads, compaction and changes elsewhere, but
// leads to another node once a sibling of the same name comes or goes before a step.
func (n Node) Path() (string, error) {
	n, err := n.resolve()
	if err != nil {
		return "", err
	}
	if n.scope.locator == nil {
		n.scope.locator = new(format.Locator)
	}
	path, err := inspect(n, func(t xdm.Tree, handle xdm.Node) string {
		if scanned, ok := t.(*subtree); ok {
			return format.Path(scanned.Tree, handle)
		}
		return n.scope.locator.Path(t, handle)
	})
	if err == nil && path == "" {
		err = fmt.Errorf("%w: it was constructed by a query, and is in no document", ErrNoNode)
	}
	return path, err
}

// Find returns the node that has this [Node.Path] in a document. The error is
// [ErrNotFound] if the document is gone, and [ErrNoNode] if the path leads nowhere.
func (tx *Tx) Find(document, path string) (Node, error) {
	root, err := tx.Document(document)
	if err != nil {
		return Node{}, err
	}
	found, err := root.step(func(t xdm.Tree, from xdm.Node) (xdm.Node, bool) { return format.Follow(t, from, path) })
	if err == nil && found.IsZero() {
		err = fmt.Errorf("%w at %.200q in %s", ErrNoNode, path, document)
	}
	return found, err
}
