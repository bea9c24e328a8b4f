package format

import (
	"slices"
	"strconv"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// Positions is a tree that can say where a node stands among its siblings, as
// one must that has dropped some of them.
type Positions interface {
	// Position returns the number in n's step of a path: its place, from 1, among
	// the sibling elements of its expanded name, or else among the siblings of its
	// kind. If it returns false, the siblings in the tree are counted.
	Position(n xdm.Node) (int, bool)
}

// Versioned is a tree that changes between rows.
type Versioned interface {
	// Version changes whenever a handle may have come to mean another node.
	Version() uint64
}

const (
	// fewSiblings is how many siblings are cheaper to count again than to remember.
	fewSiblings = 64
	// maxRemembered bounds the positions that are kept, beyond those of one family.
	maxRemembered = 1 << 21
)

// paths finds the paths of nodes. It keeps the last path, and at each level
// the count of siblings so far, so that nodes in document order cost one pass
// over their siblings in all. Nodes out of order make it remember the positions
// of whole families.
type paths struct {
	tree    xdm.Tree
	version uint64

	doc      string
	path     []byte
	steps    []step     // the nodes on path, by level
	missing  []xdm.Node // scratch: the nodes that path lacks, deepest first
	counters [][2]counter
	furthest xdm.Node

	families   map[family][]place
	remembered int
}

type step struct {
	node xdm.Node
	end  int // of its text in the path

	followed, ambiguous bool // as a Locator found
}

// A family is the child elements of one parent, or all its children.
type family struct {
	parent   xdm.Node
	elements bool
}

type place struct {
	anchor   uint64
	sub      int32
	position uint32
}

func (p *paths) locate(t xdm.Tree, n xdm.Node) (doc string, path []byte) {
	p.use(t)
	last, ok := n, true
	if n.Kind == xdm.Attribute || n.Kind == xdm.Namespace {
		last, ok = t.Parent(n)
	}
	p.missing = p.missing[:0]
	for ok && (int(last.Level) >= len(p.steps) || p.steps[last.Level].node != last) {
		p.missing = append(p.missing, last)
		last, ok = t.Parent(last)
	}
	if ok {
		p.steps, p.path = p.steps[:last.Level+1], p.path[:p.steps[last.Level].end]
	} else {
		p.steps, p.path = p.steps[:0], p.path[:0]
		if len(p.missing) == 0 || p.missing[len(p.missing)-1].Kind != xdm.Document {
			return "", nil // the tree has failed
		}
	}
	for _, m := range slices.Backward(p.missing) {
		p.descend(m)
	}
	switch n.Kind {
	case xdm.Document:
		p.path = append(p.path, '/')
	case xdm.Attribute:
		p.path = appendName(append(p.path, "/@"...), t.Name(n))
	case xdm.Namespace:
		test := t.Name(n).Local
		if test == "" {
			test = "*[name()='']"
		}
		p.path = append(append(p.path, "/namespace::"...), test...)
	}
	return p.doc, p.path
}

// use forgets all that was learnt, unless it was of t as it is now.
func (p *paths) use(t xdm.Tree) {
	var version uint64
	if v, ok := t.(Versioned); ok {
		version = v.Version()
	}
	if t == p.tree && version == p.version {
		return
	}
	p.tree, p.version = t, version
	p.steps, p.counters = p.steps[:0], p.counters[:0]
	p.furthest, p.families, p.remembered = xdm.Node{}, nil, 0
}

// descend adds a child of the path's last node.
func (p *paths) descend(n xdm.Node) {
	if n.Kind == xdm.Document {
		p.doc = p.tree.DocumentName(n)
	} else {
		p.path = append(p.path, '/')
		if n.Kind == xdm.Element {
			p.path = appendName(p.path, p.tree.Name(n))
		} else {
			p.path = append(append(p.path, n.Kind.String()...), "()"...)
		}
		position := p.position(p.steps[len(p.steps)-1].node, n)
		p.path = append(strconv.AppendInt(append(p.path, '['), int64(position), 10), ']')
	}
	p.steps = append(p.steps, step{node: n, end: len(p.path)})
}

func appendName(dst []byte, name xdm.Name) []byte {
	if name.Prefix != "" {
		dst = append(append(dst, name.Prefix...), ':')
	}
	return append(dst, name.Local...)
}

func (p *paths) position(parent, n xdm.Node) int {
	if t, ok := p.tree.(Positions); ok {
		if position, ok := t.Position(n); ok {
			return position
		}
	}
	f := family{parent, n.Kind == xdm.Element}
	if position := find(p.families[f], n); position > 0 {
		return position
	}
	inOrder := xdm.Compare(n, p.furthest) >= 0
	if inOrder {
		p.furthest = n
	}
	c := p.counter(f)
	if c.family != f || xdm.Compare(n, c.node) < 0 {
		c.restart(f)
	}
	for counted := 0; xdm.Compare(c.node, n) < 0 && c.next(p.tree); counted++ {
		if !inOrder && counted == fewSiblings {
			return find(p.remember(c), n)
		}
	}
	return c.position
}

// counter returns the counter for the level of f, in whatever state it was left.
func (p *paths) counter(f family) *counter {
	for level := len(p.counters); level <= int(f.parent.Level); level++ {
		p.counters = slices.Grow(p.counters, 1)[:level+1] // keeping the maps of an earlier version
		p.counters[level][0].family, p.counters[level][1].family = family{}, family{}
	}
	if f.elements {
		return &p.counters[f.parent.Level][0]
	}
	return &p.counters[f.parent.Level][1]
}

// remember counts the whole family of c.
func (p *paths) remember(c *counter) []place {
	if p.families == nil || p.remembered > maxRemembered {
		p.families, p.remembered = map[family][]place{}, 0
	}
	var places []place
	for c.restart(c.family); c.next(p.tree); {
		places = append(places, place{c.node.Anchor, c.node.Sub, uint32(c.position)})
	}
	p.families[c.family] = places
	p.remembered += len(places)
	return places
}

// find returns the position of n, or 0 if it is not among places.
func find(places []place, n xdm.Node) int {
	i, ok := slices.BinarySearchFunc(places, n, func(p place, n xdm.Node) int {
		return xdm.Compare(xdm.Node{Anchor: p.anchor, Place: xdm.Place{Sub: p.sub}}, n)
	})
	if !ok {
		return 0
	}
	return int(places[i].position)
}

// A counter passes along a family, and knows the position of the node it is at.
type counter struct {
	family   family
	node     xdm.Node // the zero Node before the first
	position int
	class    uint32         // of node: its name in a family of elements, otherwise its kind
	others   map[uint32]int // the counts of the other classes
}

func (c *counter) restart(f family) {
	others := c.others
	if len(others) > fewSiblings {
		others = nil // or every small family would pay for clearing it
	}
	clear(others)
	*c = counter{family: f, others: others}
}

func (c *counter) next(t xdm.Tree) bool {
	var n xdm.Node
	var ok bool
	switch first := c.position == 0; {
	case first && c.family.elements:
		n, ok = t.FirstElement(c.family.parent)
	case first:
		n, ok = t.FirstChild(c.family.parent)
	case c.family.elements:
		n, ok = t.NextElement(c.node)
	default:
		n, ok = t.NextSibling(c.node)
	}
	if !ok {
		return false
	}
	class := uint32(n.Kind)
	if c.family.elements {
		class = uint32(n.Name)
	}
	if class != c.class && c.position > 0 {
		if c.others == nil {
			c.others = map[uint32]int{}
		}
		c.others[c.class], c.position = c.position, c.others[class]
	}
	c.node, c.class = n, class
	c.position++
	return true
}

// Path returns the path of one node, as the json format writes it.
func Path(t xdm.Tree, n xdm.Node) string {
	_, path := new(paths).locate(t, n)
	return string(path)
}
