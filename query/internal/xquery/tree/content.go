package tree

import (
	"slices"
	"strconv"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A Mode is the copy-namespaces declaration of a module. The zero Mode is preserve, inherit.
type Mode struct{ NoPreserve, NoInherit bool }

// A Content turns what constructors give into well-formed nodes (XQuery 3.1, 3.9.1.3).
// It holds each start tag back until its attributes have come, and declares the namespaces that they need.
type Content struct {
	sink Sink
	// Mode is that of the constructor whose content is being added.
	Mode Mode

	held      bool // a start tag is held back
	name      xdm.Name
	attrs     []Attr
	bindings  []xdm.Binding // those that the held tag must have in scope
	isolated  bool          // the held tag inherits no others
	afterAtom bool
	seen      map[xdm.Name]bool // the names of attrs, once they are many

	scope []xdm.Binding // declared by the open elements
	marks []int         // the length of scope before each
	tag   []Attr
	copier
}

// Reset readies c to fill sink.
func (c *Content) Reset(sink Sink) {
	c.sink, c.held, c.afterAtom = sink, false, false
	c.scope, c.marks = c.scope[:0], c.marks[:0]
}

// Start opens an element that has bindings in scope, and unless it is isolated those of its parent too.
func (c *Content) Start(name *xdm.Name, bindings []xdm.Binding, isolated bool) {
	c.release()
	if len(c.marks) == xdm.MaxDepth {
		panic(item.Abort{Err: item.Errorf("XPDY0130", "constructed elements are nested more than %d deep", xdm.MaxDepth)})
	}
	c.held, c.name, c.isolated, c.afterAtom = true, *name, isolated, false
	c.attrs, c.seen = c.attrs[:0], nil
	c.bindings = append(c.bindings[:0], bindings...)
}

// End closes the innermost element.
func (c *Content) End() {
	c.release()
	last := len(c.marks) - 1
	c.scope, c.marks, c.afterAtom = c.scope[:c.marks[last]], c.marks[:last], false
	c.sink.End()
}

// Break ends a run of atomic values, so that no space comes before the next.
func (c *Content) Break() { c.afterAtom = false }

// Atom adds the string of an atomic value.
func (c *Content) Atom(text string) {
	if c.afterAtom {
		c.Text(" ")
	}
	c.Text(text)
	c.afterAtom = true
}

// Text adds text.
func (c *Content) Text(text string) {
	c.afterAtom = false
	if text != "" {
		c.release()
		c.sink.Leaf(xdm.Text, nil, text)
	}
}

// Leaf adds a node of any kind but an element or a document.
func (c *Content) Leaf(kind xdm.Kind, name *xdm.Name, value string) {
	switch kind {
	case xdm.Text:
		c.Text(value)
	case xdm.Attribute:
		c.attribute(name, value, xdm.Plain)
	case xdm.Namespace:
		c.namespace(xdm.Binding{Prefix: name.Local, Space: value})
	default:
		c.afterAtom = false
		c.release()
		c.sink.Leaf(kind, name, value)
	}
}

func (c *Content) needTag(what string, name *xdm.Name) {
	c.afterAtom = false
	switch {
	case c.held:
	case len(c.marks) == 0:
		item.Fail("XPTY0004", "a document node cannot have the %s %s", what, name)
	default:
		item.Fail("XQTY0024", "the %s %s comes after other content of its element", what, name)
	}
}

func (c *Content) attribute(name *xdm.Name, value string, role xdm.Role) {
	c.needTag("attribute", name)
	if c.has(name) {
		item.Fail("XQDY0025", "the element %s is given the attribute %s twice", c.name, name)
	}
	if name.Local == "id" && name.Space == xdm.XMLSpace {
		role = xdm.ID
	}
	c.attrs = append(c.attrs, Attr{*name, value, role})
}

// fewAttributes is how many are compared one by one.
const fewAttributes = 16

// has reports whether the held tag has an attribute of that name, which is added next.
func (c *Content) has(name *xdm.Name) bool {
	for i := range min(len(c.attrs), fewAttributes) {
		if other := &c.attrs[i].Name; other.Local == name.Local && other.Space == name.Space {
			return true
		}
	}
	if len(c.attrs) < fewAttributes {
		return false
	}
	if c.seen == nil {
		c.seen = map[xdm.Name]bool{}
	}
	key := xdm.Name{Space: name.Space, Local: name.Local}
	had := c.seen[key]
	c.seen[key] = true
	return had
}

func (c *Content) namespace(b xdm.Binding) {
	c.needTag("namespace", &xdm.Name{Local: b.Prefix})
	space, bound := lookup(c.bindings, b.Prefix)
	switch {
	case bound && space != b.Space, b.Prefix == "" && c.name.Space == "":
		item.Fail("XQDY0102", "the element %s cannot bind the prefix %q to %q as well", c.name, b.Prefix, b.Space)
	case !bound:
		c.bindings = append(c.bindings, b)
	}
}

// lookup finds the last binding of a prefix.
func lookup(bindings []xdm.Binding, prefix string) (space string, ok bool) {
	for _, b := range slices.Backward(bindings) {
		if b.Prefix == prefix {
			return b.Space, true
		}
	}
	return "", false
}

// release passes on the start tag that is held, if any.
func (c *Content) release() {
	if !c.held {
		return
	}
	c.held = false
	c.marks = append(c.marks, len(c.scope))
	if r, ok := c.sink.(*Recorder); ok {
		r.tag(&c.name, c.attrs, c.bindings, c.isolated)
		return
	}
	plain := len(c.scope) == 0 && len(c.bindings) == 0 && c.name.Space == ""
	for i := range c.attrs {
		plain = plain && c.attrs[i].Name.Space == ""
	}
	if plain {
		c.sink.Start(&c.name, c.attrs)
	} else {
		c.sink.Start(&c.name, c.declared())
	}
}

// declared returns the attributes of the held tag, after the declarations that its scope lacks.
func (c *Content) declared() []Attr {
	c.require(&c.name, false)
	for i := range c.attrs {
		if name := &c.attrs[i].Name; name.Space != "" {
			c.require(name, true)
		}
	}
	if c.isolated {
		for _, b := range c.scope {
			if _, ok := lookup(c.bindings, b.Prefix); !ok {
				c.bindings = append(c.bindings, xdm.Binding{Prefix: b.Prefix})
			}
		}
	}
	c.tag = c.tag[:0]
	for _, b := range c.bindings {
		if space, _ := lookup(c.scope, b.Prefix); space == b.Space || b.Prefix == "xml" {
			continue
		}
		name := xdm.Name{Space: xdm.XMLNSSpace, Prefix: "xmlns", Local: b.Prefix}
		if b.Prefix == "" {
			name.Prefix, name.Local = "", "xmlns"
		}
		c.scope = append(c.scope, b)
		c.tag = append(c.tag, Attr{name, b.Space, xdm.Declaration})
	}
	c.tag = append(c.tag, c.attrs...)
	return c.tag
}

// require binds the prefix of a name on the held tag, and gives the name another if that is taken.
func (c *Content) require(name *xdm.Name, isAttribute bool) {
	if name.Space == "" {
		c.bindings = slices.DeleteFunc(c.bindings, func(b xdm.Binding) bool { return b.Prefix == "" })
	}
	stem := name.Prefix
	if stem == "" {
		stem = "ns"
	}
	for n := 1; ; n++ {
		space, bound := lookup(c.bindings, name.Prefix)
		switch {
		case isAttribute && name.Prefix == "":
		case !bound:
			c.bindings = append(c.bindings, xdm.Binding{Prefix: name.Prefix, Space: name.Space})
			return
		case space == name.Space:
			return
		}
		name.Prefix = stem + "_" + strconv.Itoa(n)
	}
}
