package fn

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// nodeFunctions returns the accessors and the functions on nodes.
func nodeFunctions() []def {
	named := func(f func(item.QName) item.Item) func(*Context, []item.Item) item.Item {
		return func(_ *Context, args []item.Item) item.Item {
			if n, ok := args[0].(*item.Node); ok {
				return f(n.QName())
			}
			return f(item.QName{})
		}
	}
	return []def{
		{signature: "string(item()?) string", flags: OnItem, scalar: func(_ *Context, args []item.Item) item.Item {
			if _, ok := args[0].(item.String); ok {
				return args[0]
			}
			return item.String(item.StringOf(args[0]))
		}},
		{signature: "data(item()*) anyAtomicType*", flags: OnItem, body: func(_ *Context, args []item.Sequence) item.Sequence {
			return item.Atomize(args[0])
		}},
		{signature: "node-name(node()?) QName?", flags: OnItem, scalar: named(func(q item.QName) item.Item {
			if q.Local == "" {
				return nil
			}
			return q
		})},
		{signature: "name(node()?) string", flags: OnItem, scalar: named(func(q item.QName) item.Item { return item.String(q.String()) })},
		{signature: "local-name(node()?) string", flags: OnItem, scalar: named(func(q item.QName) item.Item { return item.String(q.Local) })},
		{signature: "namespace-uri(node()?) anyURI", flags: OnItem, scalar: named(func(q item.QName) item.Item { return item.AnyURI(q.Space) })},
		{signature: "nilled(node()?) boolean?", flags: OnItem, scalar: unary(func(n *item.Node) item.Item {
			if n.Kind != xdm.Element {
				return nil
			}
			return item.Boolean(false) // only validation nils an element
		})},
		{signature: "base-uri(node()?) anyURI?", flags: OnItem, scalar: unary(func(n *item.Node) item.Item { return optionalURI(BaseURI(n)) })},
		{signature: "document-uri(node()?) anyURI?", flags: OnItem, scalar: unary(func(n *item.Node) item.Item {
			if n.Kind != xdm.Document {
				return nil
			}
			return optionalURI(cmp.Or(n.Tree.DocumentURI, storedName(n)))
		})},
		{signature: "document-name(node()?) string", flags: OnItem, scalar: func(_ *Context, args []item.Item) item.Item {
			if n, ok := args[0].(*item.Node); ok {
				return item.String(n.Tree.DocumentName(n.Node))
			}
			return item.String("")
		}},
		{signature: "lang(string?, node()) boolean", flags: OnItem, scalar: inLanguage},
		{signature: "root(node()?) node()?", flags: OnItem, scalar: unary(func(n *item.Node) item.Item { return n.Root() })},
		{signature: "path(node()?) string?", flags: OnItem, scalar: nodePath},
		{signature: "has-children(node()?) boolean", flags: OnItem, scalar: func(_ *Context, args []item.Item) item.Item {
			n, ok := args[0].(*item.Node)
			if ok {
				_, ok = n.Tree.FirstChild(n.Node)
			}
			return item.Boolean(ok)
		}},
		{signature: "generate-id(node()?) string", flags: OnItem, scalar: func(_ *Context, args []item.Item) item.Item {
			if n, ok := args[0].(*item.Node); ok {
				return item.String(fmt.Sprintf("t%xn%xs%x", uint64(n.Tree.Order), n.Anchor, uint32(n.Sub)))
			}
			return item.String("")
		}},
		{signature: "innermost(node()*) node()*", body: func(_ *Context, args []item.Sequence) item.Sequence {
			var kept item.Sequence
			nodes := item.DocumentOrder(args[0])
			for i, n := range nodes {
				if i == len(nodes)-1 || !isAncestor(n, nodes[i+1]) {
					kept = append(kept, n)
				}
			}
			return kept
		}},
		{signature: "outermost(node()*) node()*", body: func(_ *Context, args []item.Sequence) item.Sequence {
			var kept item.Sequence
			for _, n := range item.DocumentOrder(args[0]) {
				if len(kept) == 0 || !isAncestor(kept[len(kept)-1], n) {
					kept = append(kept, n)
				}
			}
			return kept
		}},
		{signature: "id(string*, node()) element()*", flags: OnItem, body: elementsByID},
		{signature: "element-with-id(string*, node()) element()*", flags: OnItem, body: elementsByID},
		{signature: "idref(string*, node()) node()*", flags: OnItem, body: referencesToID},
	}
}

func isAncestor(above, below item.Item) bool {
	a, b := above.(*item.Node), below.(*item.Node)
	return a.Tree == b.Tree && a.Contains(b.Node)
}

// inherited yields the values of an attribute in the xml namespace, from n up to its root.
func inherited(n *item.Node, local string) func(yield func(string) bool) {
	return func(yield func(string) bool) {
		for at, more := n.Node, true; more; at, more = n.Tree.Parent(at) {
			attribute, ok := n.At(at).Attribute(item.QName{Space: xdm.XMLSpace, Local: local})
			if ok && !yield(n.At(attribute).Text()) {
				return
			}
		}
	}
}

// storedName returns the name that fn:doc knows the document of n by, if that is one that the query runs on.
func storedName(n *item.Node) string {
	if n.Tree.Order != 0 {
		return ""
	}
	return n.Tree.DocumentName(n.Node)
}

// BaseURI returns the base URI of a node, or "" if it has none.
func BaseURI(n *item.Node) string {
	if _, hasParent := n.Tree.Parent(n.Node); n.Kind == xdm.Namespace || !hasParent && !n.IsParent() {
		return ""
	}
	base := cmp.Or(n.Tree.BaseURI, storedName(n))
	for _, ref := range slices.Backward(slices.Collect(inherited(n, "base"))) {
		resolved, ok := ResolveURI(ref, base)
		if !ok {
			resolved = ref
		}
		base = resolved
	}
	return base
}

func inLanguage(_ *Context, args []item.Item) item.Item {
	wanted := strings.ToLower(item.StringOf(args[0]))
	for language := range inherited(args[1].(*item.Node), "lang") {
		return item.Boolean(strings.HasPrefix(strings.ToLower(language)+"-", wanted+"-"))
	}
	return item.Boolean(false)
}

func nodePath(c *Context, args []item.Item) item.Item {
	n, ok := args[0].(*item.Node)
	if !ok {
		return nil
	}
	known, ok := c.Cache.(*positions)
	if !ok || known.tree != n.Tree {
		known = &positions{n.Tree, map[namesake]position{}}
		c.Cache = known
	}
	var steps []string
	for parent, ok := n.Tree.Parent(n.Node); ok; parent, ok = n.Tree.Parent(parent) {
		steps = append(steps, pathStep(n, known))
		n = n.At(parent)
	}
	slices.Reverse(steps)
	if n.Kind != xdm.Document {
		return item.String(strings.Join(slices.Insert(steps, 0, "Q{"+item.FnSpace+"}root()"), "/"))
	}
	return item.String("/" + strings.Join(steps, "/"))
}

func pathStep(n *item.Node, known *positions) string {
	name := n.QName()
	switch {
	case n.Kind == xdm.Attribute && name.Space == "":
		return "@" + name.Local
	case n.Kind == xdm.Attribute:
		return "@" + name.EQName()
	case n.Kind == xdm.Namespace && name.Local == "":
		return `namespace::*[Q{` + item.FnSpace + `}local-name()=""]`
	case n.Kind == xdm.Namespace:
		return "namespace::" + name.Local
	}
	position := known.of(n.Node)
	if n.Kind == xdm.Element {
		return fmt.Sprintf("%s[%d]", name.EQName(), position)
	}
	return fmt.Sprintf("%s(%s)[%d]", n.Kind, name.Local, position)
}

// positions remembers the last node of each name and level that was counted,
// so that the paths of siblings in document order do not each count from the first.
type positions struct {
	tree *item.Tree
	last map[namesake]position
}

type namesake struct {
	kind  xdm.Kind
	name  xdm.NameID
	level uint16
}

type position struct {
	node xdm.Node
	at   int
}

// of returns the position of n among its siblings of the same kind and name.
func (p *positions) of(n xdm.Node) (at int) {
	key := namesake{n.Kind, n.Name, n.Level}
	last := p.last[key]
	for sibling, ok := n, true; ok; sibling, ok = p.tree.PrevSibling(sibling) {
		if sibling == last.node {
			at += last.at
			break
		}
		if sibling.Kind == n.Kind && sibling.Name == n.Name {
			at++
		}
	}
	p.last[key] = position{n, at}
	return at
}
