package fn

import (
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// An idIndex finds the IDs of one document, and the references to them.
type idIndex struct {
	document   *item.Node
	elements   map[string]xdm.Node
	references map[string][]xdm.Node
}

// idsOf returns the index of n's document. A call in a query keeps the last one that it used.
func (c *Context) idsOf(n item.Item) *idIndex {
	root := n.(*item.Node).Root()
	if root.Kind != xdm.Document {
		item.Fail("FODC0001", "%s is in no document", item.Describe(n))
	}
	if index, ok := c.Cache.(*idIndex); ok && index.document.Is(root) {
		return index
	}
	index := &idIndex{root, map[string]xdm.Node{}, map[string][]xdm.Node{}}
	index.addBelow(c, root.Node)
	c.reserve(len(index.elements)+len(index.references), entryBytes)
	c.Cache = index
	return index
}

func (x *idIndex) addBelow(c *Context, parent xdm.Node) {
	tree := x.document.Tree
	xmlID, hasXMLID := tree.Names().Find(xdm.XMLSpace, "id")
	var attributes []xdm.Node
	for element, ok := tree.FirstElement(parent); ok; element, ok = tree.NextElement(element) {
		c.Host.Poll()
		attributes = tree.Attributes(attributes[:0], element)
		for _, attribute := range attributes {
			switch role := tree.Role(attribute); {
			case role == xdm.ID, hasXMLID && attribute.Name == xmlID:
				id := string(xdm.IDOf(tree.Value(attribute)))
				if _, taken := x.elements[id]; !taken {
					x.elements[id] = element
				}
			case role == xdm.Ref:
				for id := range xdm.References(tree.Value(attribute)) {
					x.references[string(id)] = append(x.references[string(id)], attribute)
				}
			}
		}
		x.addBelow(c, element)
	}
}

func elementsByID(c *Context, args []item.Sequence) item.Sequence {
	index := c.idsOf(args[1][0])
	var found item.Sequence
	for _, list := range args[0] {
		for id := range strings.FieldsFuncSeq(item.StringOf(list), xdm.IsSpace) {
			if element, ok := index.elements[id]; ok && item.IsNCName(id) {
				found = c.extend(found, index.document.At(element))
			}
		}
	}
	return item.DocumentOrder(found)
}

func referencesToID(c *Context, args []item.Sequence) item.Sequence {
	index := c.idsOf(args[1][0])
	var found item.Sequence
	for _, text := range args[0] {
		if id := item.TrimSpace(item.StringOf(text)); item.IsNCName(id) {
			for _, attribute := range index.references[id] {
				found = c.extend(found, index.document.At(attribute))
			}
		}
	}
	return item.DocumentOrder(found)
}
