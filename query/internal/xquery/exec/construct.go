package exec

import (
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/tree"
)

// emit compiles e to add its items to the content of the node that is being
// constructed. Constructors send events, and so make no tree of their own.
func (c *compiler) emit(e *core.Expr) action { return c.drive(e, c.emitLeaf) }

func (c *compiler) emitLeaf(e *core.Expr) action {
	m := c.m
	switch {
	case e.Op == core.Element && (e.Nested || modeOf(e) == tree.Mode{}):
		return c.element(e)
	case e.Op != core.Element && e.Op != core.Document && e.Makes() != 0:
		leaf := c.leaf(e)
		return func(f *frame) bool {
			if name, text, ok := leaf(f); ok {
				m.out.Leaf(e.Makes(), name, text)
			}
			return true
		}
	case e.Op == core.Call && e.Function.Effects&core.MakesNodes != 0 && !endsInCall(e.Function.Body):
		return c.emitCall(e)
	case e.Op == core.Steps:
		return c.hits(e, func(_ *frame, h *hit) bool {
			m.at = e.Pos
			m.copyHit(h)
			return true
		})
	}
	return c.produce(e, func(_ *frame, it item.Item) bool {
		m.at = e.Pos
		if n, ok := it.(*item.Node); ok {
			m.copyHit(m.hitOf(n))
		} else {
			m.out.Item(it)
		}
		return true
	})
}

func modeOf(e *core.Expr) tree.Mode {
	return tree.Mode{NoPreserve: e.Static.Module.NoPreserve, NoInherit: e.Static.Module.NoInherit}
}

// content compiles the content of an element or a document.
func (c *compiler) content(e *core.Expr) action {
	parts := e.Args
	if e.Computed {
		parts = parts[:len(parts)-1]
	}
	m, mode, actions := c.m, modeOf(e), make([]action, len(parts))
	for i, part := range parts {
		actions[i] = c.emit(part)
	}
	return func(f *frame) bool {
		out := m.out
		outer := out.Mode
		out.Mode = mode
		for _, add := range actions {
			add(f)
			out.Break()
		}
		out.Mode = outer
		return true
	}
}

func (c *compiler) element(e *core.Expr) action {
	if e.Var != nil {
		return c.replay(e.Var)
	}
	m, name, content := c.m, c.name(e), c.content(e)
	return func(f *frame) bool {
		tag := name(f)
		m.out.Start(tag, e.Namespaces, false)
		content(f)
		m.out.End()
		return true
	}
}

// fill has add send its events to sink.
func (m *machine) fill(sink tree.Sink, f *frame, add action) {
	outer := m.out
	if last := len(m.spare) - 1; last >= 0 {
		m.out, m.spare = m.spare[last], m.spare[:last]
	} else {
		m.out = new(tree.Content)
	}
	m.out.Reset(sink)
	add(f)
	m.spare, m.out = append(m.spare, m.out), outer
}

func (m *machine) newBuilder() *tree.Builder {
	if m.names == nil {
		m.names = xdm.NewNames()
	}
	return tree.NewBuilder(m.names, m.grown)
}

func (m *machine) grown(size int64) {
	m.Poll()
	if size > m.request.MaxMemory {
		m.outOfMemory()
	}
}

func (m *machine) built(b *tree.Builder, base string) *item.Node {
	t, root := b.Root()
	return m.newNode(m.newTree(t, base), root, 0)
}

// construct compiles a constructor to give a node that is the root of a new tree.
func (c *compiler) construct(e *core.Expr) evaluator {
	switch e.Op {
	case core.Element:
		return c.parent(e, c.element(e))
	case core.Document:
		return c.parent(e, c.content(e))
	}
	m, leaf := c.m, c.leaf(e)
	return func(f *frame) value {
		name, text, ok := leaf(f)
		if !ok {
			return nil
		}
		b := m.newBuilder()
		b.Leaf(e.Makes(), name, text)
		return m.built(b, "")
	}
}

// parent gives the element or document whose events add sends.
func (c *compiler) parent(e *core.Expr, add action) evaluator {
	m := c.m
	return func(f *frame) value {
		b := m.newBuilder()
		if e.Op == core.Document {
			b.StartDocument()
		}
		m.fill(b, f, add)
		if e.Op == core.Document {
			b.End()
		}
		root := m.built(b, e.Static.BaseURI)
		root.Tree.AnyType = e.Op == core.Element && !e.Static.Module.StripTypes
		return root
	}
}

// leaf compiles the constructor of a node without children. A text constructor makes no node of no values.
func (c *compiler) leaf(e *core.Expr) func(*frame) (name *xdm.Name, text string, ok bool) {
	m := c.m
	if e.Op == core.Text {
		values := c.value(e.Args[0])
		return func(f *frame) (*xdm.Name, string, bool) {
			v := values(f)
			if text, ok := textOf(v); ok {
				return nil, text, true
			}
			j := joiner{separator: " "}
			for _, it := range m.sequence(v) {
				j.add(m, item.StringOf(it))
			}
			return nil, j.first + j.all.String(), v != nil
		}
	}
	name, text := c.name(e), c.text(e.Args[0])
	return func(f *frame) (*xdm.Name, string, bool) {
		n, t := name(f), text(f)
		m.at = e.Pos
		return n, checkedValue(e.Op, n, t), true
	}
}

// checkedValue returns the value that a node gets from the text of its constructor.
func checkedValue(op core.Op, name *xdm.Name, text string) string {
	switch op {
	case core.Attribute:
		if name.Local == "id" && name.Space == xdm.XMLSpace {
			return item.Collapse(text)
		}
	case core.Comment:
		if strings.Contains(text, "--") || strings.HasSuffix(text, "-") {
			item.Fail("XQDY0072", "a comment cannot have -- in it, nor end in -")
		}
	case core.Instruction:
		if strings.Contains(text, "?>") {
			item.Fail("XQDY0026", "a processing instruction cannot have ?> in it")
		}
		return strings.TrimLeftFunc(text, xdm.IsSpace)
	case core.Namespace:
		text = item.Collapse(text)
		if text == "" || text == xdm.XMLNSSpace || name.Local == "xmlns" || (name.Local == "xml") != (text == xdm.XMLSpace) {
			item.Fail("XQDY0101", "the prefix %q cannot be bound to %q", name.Local, text)
		}
	}
	return text
}

// name compiles the name of a constructor.
func (c *compiler) name(e *core.Expr) func(*frame) *xdm.Name {
	m := c.m
	if e.Computed {
		return c.resolver(e)
	}
	var name *xdm.Name
	return func(*frame) *xdm.Name {
		if name == nil {
			m.at = e.Pos
			name = checkedName(e.Op, xdm.Name(e.Name))
		}
		return name
	}
}

// maxResolved is how many names a constructor remembers.
const maxResolved = 256

// resolver compiles a computed name. Most are a few strings, again and again.
func (c *compiler) resolver(e *core.Expr) func(*frame) *xdm.Name {
	m, computed, resolved := c.m, c.value(e.Body()), map[string]*xdm.Name{}
	return func(f *frame) *xdm.Name {
		v := computed(f)
		m.at = e.Pos
		text, isText := textOf(v)
		if name := resolved[text]; isText && name != nil {
			return name
		}
		name := checkedName(e.Op, m.computedName(e, v))
		if isText && len(resolved) < maxResolved {
			resolved[text] = name
		}
		return name
	}
}

func (m *machine) computedName(e *core.Expr, v value) xdm.Name {
	qualified := e.Op == core.Element || e.Op == core.Attribute
	if name, ok := v.(item.QName); ok && qualified {
		return xdm.Name(name)
	}
	if v == nil && e.Op == core.Namespace {
		return xdm.Name{}
	}
	if v == nil || !v.Type().IsString() && v.Type() != item.TypeUntypedAtomic {
		item.Fail("XPTY0004", "%s cannot be the name of a node of kind %s", m.describe(v), e.Makes())
	}
	text := item.TrimSpace(item.StringOf(v))
	switch {
	case qualified:
		return resolvedName(e, text)
	case item.IsNCName(text), text == "" && e.Op == core.Namespace:
		return xdm.Name{Local: text}
	case e.Op == core.Instruction:
		item.Fail("XQDY0041", "%q cannot be the target of a processing instruction", text)
	}
	panic(item.Errorf("XQDY0074", "%q cannot be a prefix", text))
}

func resolvedName(e *core.Expr, text string) xdm.Name {
	if braced, ok := strings.CutPrefix(text, "Q{"); ok {
		if space, local, ok := strings.Cut(braced, "}"); ok && item.IsNCName(local) && !strings.Contains(space, "{") {
			return xdm.Name{Space: item.Collapse(space), Local: local}
		}
	}
	prefix, local, ok := item.SplitQName(text)
	if !ok {
		item.Fail("XQDY0074", "%q is not a valid name for an %s", text, e.Makes())
	}
	if prefix == "" && e.Op == core.Attribute {
		return xdm.Name{Local: local}
	}
	space, ok := e.Static.Namespaces(prefix)
	if !ok {
		item.Fail("XQDY0074", "the prefix of %q is bound to no namespace", text)
	}
	return xdm.Name{Space: space, Prefix: prefix, Local: local}
}

// checkedName refuses the names that XML reserves, and gives an attribute in a namespace a prefix.
func checkedName(op core.Op, name xdm.Name) *xdm.Name {
	switch {
	case name.Prefix != "":
	case name.Space == xdm.XMLSpace:
		name.Prefix = "xml"
	case name.Space != "" && op == core.Attribute:
		name.Prefix = "ns"
	}
	reserved := name.Prefix == "xmlns" || name.Space == xdm.XMLNSSpace || (name.Prefix == "xml") != (name.Space == xdm.XMLSpace)
	switch {
	case op == core.Element && reserved:
		item.Fail("XQDY0096", "an element cannot have the reserved name %s", name)
	case op == core.Attribute && (reserved || name.Space == "" && name.Local == "xmlns"):
		item.Fail("XQDY0044", "an attribute cannot have the reserved name %s", name)
	case op == core.Instruction && strings.EqualFold(name.Local, "xml"):
		item.Fail("XQDY0064", "a processing instruction cannot have the target %s", name)
	}
	return &name
}
