package xylem

import (
	"errors"
	"fmt"
	"iter"

	"github.com/RoaringBitmap/roaring/v2/roaring64"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

// ErrStale means that a [PID] or an anchor is not of the state of the store that it was used on.
var ErrStale = errors.New("stale PID")

var errNotStored = fmt.Errorf("%w: it is in no store", ErrNoNode)

// A PID is a node's place in the numbering of a store, for those who write their own
// joins. It is a plain value that may be compared, and shared between goroutines.
//
// It holds for the state that it was taken from: in any transaction of the same [DB]
// that sees no further write. To find a node after that, keep its [Node.Path].
type PID struct {
	node  xdm.Node
	state store.Stamp
}

// Range returns the anchors of the node's start and end. An attribute starts and ends at its element's start.
func (p PID) Range() pid.Range {
	if p.node.Kind == xdm.Attribute {
		return pid.NewRange(p.node.Anchor, p.node.Anchor)
	}
	return pid.NewRange(p.node.Anchor, p.node.End)
}

// Level returns the number of the node's ancestors.
func (p PID) Level() int { return int(p.node.Level) }

// Contains reports whether the node is an ancestor of another.
func (p PID) Contains(other PID) bool { return p.node.Contains(other.node) }

// Compare returns a negative number if p comes first in document order, a positive one if other does, and else 0.
func (p PID) Compare(other PID) int { return xdm.Compare(p.node, other.node) }

// PID returns the PID of a stored node.
func (n Node) PID() (PID, error) {
	n, err := n.resolve()
	if err != nil {
		return PID{}, err
	}
	if n.scope.view == nil {
		return PID{}, errNotStored
	}
	return PID{n.handle, n.scope.view.Stamp()}, nil
}

// Node returns the node that has this PID, or [ErrStale].
func (tx *Tx) Node(p PID) (Node, error) {
	s, err := tx.opened()
	if err != nil {
		return Node{}, err
	}
	if p.state != s.view.Stamp() {
		return Node{}, fmt.Errorf("%w: it is of another store, or of this one before or after a write", ErrStale)
	}
	return Node{s, p.node}, nil
}

// opened returns the scope of the present state, with its view.
func (tx *Tx) opened() (*scope, error) {
	s, err := tx.current()
	if err != nil {
		return nil, err
	}
	return s, s.open()
}

// in returns the path that has p's names in the state of v.
func (p Path) in(v *store.View) (guide.Path, bool) {
	if p.guide == nil || p.id == guide.Root {
		return guide.Root, p.guide != nil
	}
	parent, ok := p.Parent().in(v)
	name, known := v.Tree.Names().Find(p.Name().Space, p.Name().Local)
	if !ok || !known {
		return 0, false
	}
	return v.Guide.Child(parent, xdm.Kind(p.Kind()), name)
}

// eachSpan calls visit with the ranges of the nodes on p, until that returns false.
func (p Path) eachSpan(tx *Tx, visit func(*store.View, guide.Path, pid.Range) bool) error {
	if err := tx.usable(); err != nil {
		return err
	}
	v, err := tx.view(tx.ctx)
	if err != nil {
		return err
	}
	defer v.Close()
	id, ok := p.in(v)
	if !ok {
		return nil
	}
	extent := v.Guide.Extent(id)
	for run := extent.Seek(0); run != nil && v.Pages.Alive(); run = extent.Seek(0) {
		for _, span := range run {
			if !visit(v, id, span) {
				return v.Pages.Err()
			}
		}
		extent.Skip(len(run))
	}
	return v.Pages.Err()
}

// Extent returns the start anchors of the nodes that tx sees on p. The bitmap is the
// caller's own, and its anchors hold as long as a [PID] does. It is read from the guide alone.
func (p Path) Extent(tx *Tx) (*roaring64.Bitmap, error) {
	starts := roaring64.New()
	err := p.eachSpan(tx, func(_ *store.View, _ guide.Path, span pid.Range) bool {
		starts.Add(span.Start())
		return true
	})
	if err != nil {
		return nil, err
	}
	return starts, nil
}

// PIDs yields the PIDs of the nodes that tx sees on p, in document order. They never
// nest. For elements and documents it reads the guide alone.
func (p Path) PIDs(tx *Tx) iter.Seq2[PID, error] {
	return sequence(func(yield func(PID, error) bool) error {
		return p.eachSpan(tx, func(v *store.View, id guide.Path, span pid.Range) bool {
			n, ok := nodeOn(v, id, span)
			return ok && yield(PID{n, v.Stamp()}, nil)
		})
	})
}

func nodeOn(v *store.View, id guide.Path, span pid.Range) (xdm.Node, bool) {
	if v.Guide.Kind(id) != xdm.Attribute {
		return v.Guide.Node(id, span), true
	}
	n, ok := v.NodeAt(id, span.Start())
	if !ok {
		v.FailIndex(span.Start())
	}
	return n, ok
}

// PID returns the PID of the node on p that starts at an anchor of its [Path.Extent]. If
// none does, the error is [ErrStale]. After a write, an anchor may also be another node's.
func (p Path) PID(tx *Tx, start pid.Anchor) (PID, error) {
	s, err := tx.opened()
	if err != nil {
		return PID{}, err
	}
	v := s.view
	if id, ok := p.in(v); ok {
		extent := v.Guide.Extent(id)
		if run := extent.Seek(start); run != nil && run[0].Start() == start {
			n, _ := nodeOn(v, id, run[0])
			return PID{n, v.Stamp()}, v.Pages.Err()
		}
	}
	if err := v.Pages.Err(); err != nil {
		return PID{}, err
	}
	return PID{}, fmt.Errorf("%w: no node on %v starts at %d", ErrStale, p, start)
}

// A Signature superimposes the codes of all the names below a node, those of its own
// attributes too, so that a search can skip it. It holds until something is inserted or renamed there.
type Signature struct {
	bits xdm.Signature
	size int
}

// Signature returns the signature of an element or document. That of any other node rules nothing out.
func (n Node) Signature() (Signature, error) {
	return inspect(n, func(t xdm.Tree, handle xdm.Node) Signature {
		if !handle.IsParent() || t.SignatureBytes() == 0 {
			return Signature{}
		}
		return Signature{t.Signature(handle), t.SignatureBytes()}
	})
}

// MayHave reports false if no element or attribute of this kind and local name is below the node. True proves nothing.
func (s Signature) MayHave(kind Kind, local string) bool {
	return s.bits.Covers(xdm.Sign(xdm.Kind(kind), local, s.size))
}

// Bytes returns the signature's bits, in as many bytes as [SignatureBytes] set.
func (s Signature) Bytes() []byte {
	data := make([]byte, s.size)
	s.bits.Put(data)
	return data
}
