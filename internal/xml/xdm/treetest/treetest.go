// Package treetest holds one [xdm.Tree] against another, for tests.
package treetest

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// Equal returns the first way in which got differs from want, or breaks a rule
// of [xdm.Tree]. It calls every method on every node, in document order and then
// in a fixed random order. Anchors, NameIDs and the size of signatures may
// differ, and a signature may have more bits than it needs.
func Equal(want, got xdm.Tree) error {
	c := checker{want: want, got: got, twins: map[xdm.Node]xdm.Node{}, covered: map[covering]bool{}}
	err := c.run()
	// A tree that has failed seems to lack nodes, which would only hide the cause.
	return cmp.Or(want.Err(), got.Err(), err)
}

type checker struct {
	want, got xdm.Tree
	nodes     []xdm.Node            // of want, in document order
	twins     map[xdm.Node]xdm.Node // from want to got
	covered   map[covering]bool
}

// Nodes lists all nodes of t in document order, attributes and namespace nodes too.
func Nodes(t xdm.Tree) []xdm.Node {
	var nodes []xdm.Node
	var walker xdm.Walker
	var bindings []int // how many are in scope, by level
	for document := range t.Documents() {
		for walker.Reset(t, document); walker.Next(); {
			n := walker.Node()
			if walker.Leaving() {
				continue
			}
			nodes = append(nodes, n)
			if n.Kind == xdm.Document {
				bindings = []int{1}
			}
			if n.Kind != xdm.Element {
				continue
			}
			bindings = bindings[:min(len(bindings), max(int(n.Level), 1))]
			count := bindings[len(bindings)-1]
			if _, attrs := t.Tag(nil, n); slices.ContainsFunc(attrs, isDeclaration) {
				count = len(xdm.InScope(t, n))
			}
			bindings = append(bindings, count)
			for i := range count {
				nodes = append(nodes, xdm.NamespaceNode(n, i))
			}
			nodes = t.Attributes(nodes, n)
		}
	}
	return nodes
}

func isDeclaration(a xdm.Attr) bool { return a.Role == xdm.Declaration }

func (c *checker) run() error {
	c.nodes = Nodes(c.want)
	others := Nodes(c.got)
	for i, w := range c.nodes[:min(len(c.nodes), len(others))] {
		c.twins[w] = others[i]
		if err := c.handle(w, others[i]); err != nil {
			return c.at(i, err)
		}
		if i > 0 && xdm.Compare(others[i-1], others[i]) >= 0 {
			return c.at(i, fmt.Errorf("%+v does not come after %+v", others[i], others[i-1]))
		}
	}
	if len(others) != len(c.nodes) {
		return fmt.Errorf("got %d nodes, want %d", len(others), len(c.nodes))
	}
	checks := []func(w, g xdm.Node) error{c.moves, c.anchors, c.tag, c.value, c.signature}
	order := make([]int, len(c.nodes))
	for i := range order {
		order[i] = i
	}
	for _, i := range slices.Concat(order, rand.New(rand.NewPCG(1, 2)).Perm(len(order))) {
		for _, check := range checks {
			if err := check(c.nodes[i], others[i]); err != nil {
				return c.at(i, err)
			}
		}
	}
	return nil
}

func (c *checker) at(i int, err error) error {
	n := c.nodes[i]
	return fmt.Errorf("node %d (%v %q at level %d of %q): %w", i, n.Kind, c.want.Name(n), n.Level, c.want.DocumentName(n), err)
}

func same[T comparable](what string, want, got T) error {
	if want != got {
		return fmt.Errorf("%s is %+v, want %+v", what, got, want)
	}
	return nil
}

func sameBytes(what string, want, got []byte) error {
	if bytes.Equal(want, got) {
		return nil
	}
	i := 0
	for i < min(len(want), len(got)) && want[i] == got[i] {
		i++
	}
	return fmt.Errorf("%s, from byte %d, is %.60q, want %.60q", what, i, got[i:], want[i:])
}

func (c *checker) sameName(what string, want, got xdm.NameID) error {
	return same(what, c.want.Names().Name(want), c.got.Names().Name(got))
}

func (c *checker) handle(w, g xdm.Node) error {
	return cmp.Or(
		same("Kind", w.Kind, g.Kind), same("Level", w.Level, g.Level), same("Sub", w.Sub, g.Sub),
		c.sameName("the handle's Name", w.Name, g.Name))
}

var moves = []struct {
	name string
	from func(xdm.Tree, xdm.Node) (xdm.Node, bool)
}{
	{"Parent", xdm.Tree.Parent},
	{"FirstChild", xdm.Tree.FirstChild},
	{"LastChild", xdm.Tree.LastChild},
	{"NextSibling", xdm.Tree.NextSibling},
	{"PrevSibling", xdm.Tree.PrevSibling},
	{"FirstElement", xdm.Tree.FirstElement},
	{"NextElement", xdm.Tree.NextElement},
	{"Document", func(t xdm.Tree, n xdm.Node) (xdm.Node, bool) { return t.Document(n), true }},
}

func (c *checker) moves(w, g xdm.Node) error {
	for _, move := range moves {
		want, wantOK := move.from(c.want, w)
		got, gotOK := move.from(c.got, g)
		if wantOK != gotOK || wantOK && c.twins[want] != got {
			return fmt.Errorf("%s is %+v, %t, want %+v, %t", move.name, got, gotOK, c.twins[want], wantOK)
		}
	}
	return same("DocumentName", c.want.DocumentName(w), c.got.DocumentName(g))
}

// anchors checks whose anchor g has, and that its range nests.
func (c *checker) anchors(w, g xdm.Node) error {
	if g.Anchor == 0 || g.IsParent() && g.End <= g.Anchor || !g.IsParent() && g.End != g.Anchor {
		return fmt.Errorf("%d to %d is no range for it", g.Anchor, g.End)
	}
	parent, ok := c.want.Parent(w)
	if !ok {
		return nil
	}
	parent = c.twins[parent]
	if !parent.Contains(g) || g.IsParent() && g.End >= parent.End {
		return fmt.Errorf("%+v lies outside its parent %+v", g, parent)
	}
	if g.Sub > 0 {
		return same("the anchor of its element", parent.Anchor, g.Anchor)
	}
	following := parent.End
	if next, ok := c.want.NextSibling(w); ok {
		following = c.twins[next].Anchor
	}
	if g.Sub == xdm.SubBefore {
		return same("the anchor of the following tag", following, g.Anchor)
	}
	if g.End >= following {
		return fmt.Errorf("it ends at %d, but the following tag is %d", g.End, following)
	}
	return nil
}

func (c *checker) tag(w, g xdm.Node) error {
	if err := cmp.Or(same("Name", c.want.Name(w), c.got.Name(g)), c.attributes(w, g)); err != nil {
		return err
	}
	if w.Kind == xdm.Attribute {
		return same("Role", c.want.Role(w), c.got.Role(g))
	}
	if w.Kind != xdm.Element {
		return nil
	}
	// The first entry shows that the others are appended.
	wantName, wantAttrs := c.want.Tag(make([]xdm.Attr, 1), w)
	gotName, gotAttrs := c.got.Tag(make([]xdm.Attr, 1), g)
	if err := cmp.Or(c.sameName("Tag", wantName, gotName), same("the length of Tag", len(wantAttrs), len(gotAttrs))); err != nil {
		return err
	}
	for i, want := range wantAttrs {
		got := gotAttrs[i]
		err := cmp.Or(c.sameName("the name", want.Name, got.Name), same("the role", want.Role, got.Role), sameBytes("the value", want.Value, got.Value))
		if _, found := c.got.Attribute(g, c.got.Names().Expanded(got.Name)); found && (i == 0 || isDeclaration(got)) {
			err = errors.New("it is no attribute, but Attribute finds it")
		}
		if err != nil {
			return fmt.Errorf("entry %d of Tag: %w", i, err)
		}
	}
	return nil
}

func (c *checker) attributes(w, g xdm.Node) error {
	want, got := c.want.Attributes([]xdm.Node{w}, w), c.got.Attributes([]xdm.Node{g}, g)
	if err := same("the length of Attributes", len(want), len(got)); err != nil {
		return err
	}
	for i := 1; i < len(got); i++ {
		found, ok := c.got.Attribute(g, got[i].Name)
		err := cmp.Or(same("an entry of Attributes", c.twins[want[i]], got[i]), same("Attribute", got[i], found), same("the success of Attribute", true, ok))
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *checker) value(w, g xdm.Node) error {
	want := bytes.Clone(c.want.Value(w))
	if err := sameBytes("Value", want, c.got.Value(g)); err != nil {
		return err
	}
	var written bytes.Buffer
	if err := c.got.WriteValue(&written, g); err != nil {
		return fmt.Errorf("WriteValue: %w", err)
	}
	if len(want) > 0 && !errors.Is(c.got.WriteValue(brokenWriter{}, g), io.ErrClosedPipe) {
		return errors.New("WriteValue hides the error of its writer")
	}
	// The reader must survive a visit elsewhere.
	reader, read := c.got.OpenValue(g), new(bytes.Buffer)
	_, errHead := io.CopyN(read, reader, int64(len(want)/2))
	c.got.Value(c.twins[c.nodes[len(c.nodes)-1]])
	_, errTail := read.ReadFrom(reader)
	if err := cmp.Or(errHead, errTail); err != nil {
		return fmt.Errorf("OpenValue: %w", err)
	}
	return cmp.Or(sameBytes("WriteValue", want, written.Bytes()), sameBytes("OpenValue", want, read.Bytes()))
}

type brokenWriter struct{}

func (brokenWriter) Write([]byte) (int, error) { return 0, io.ErrClosedPipe }

// signature checks that the ancestors of g cover its name.
func (c *checker) signature(w, g xdm.Node) error {
	size := c.got.SignatureBytes()
	if size == 0 || g.Kind != xdm.Element && g.Kind != xdm.Attribute {
		return nil
	}
	code := xdm.Sign(g.Kind, c.want.Name(w).Local, size)
	for above, ok := c.want.Parent(w); ok; above, ok = c.want.Parent(above) {
		key := covering{above, code}
		if c.covered[key] {
			break
		}
		c.covered[key] = true
		if !c.got.Signature(c.twins[above]).Covers(code) {
			return fmt.Errorf("the signature of its ancestor at level %d lacks its name", above.Level)
		}
	}
	return nil
}

// A covering says that a node and its ancestors have been seen to cover a code.
type covering struct {
	node xdm.Node
	code xdm.Signature
}
