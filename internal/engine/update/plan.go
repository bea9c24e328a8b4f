package update

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/format"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/pid"
)

// A plan is an update that is known to leave every document well-formed.
type plan struct {
	Change
	names    *xdm.Names   // the new names, which enter the store's table only if they are used
	targets  []xdm.Node   // those that are not swept away with another; none for an insert
	newNames []xdm.NameID // by target, if the change has a name
	sites    []site
	// doctypeShifts tells, by document, how many more nodes come before its DOCTYPE.
	doctypeShifts map[pid.Anchor]int
	mapping       *Mapping
}

// A site is the gap between two neighbouring tags, with what is inserted ahead
// of the text there, if any, and behind it.
type site struct {
	after, before pid.Anchor
	ahead, behind *fragment
	first, step   pid.Anchor // of the new tags
}

func (s *site) tags() (tags uint64) {
	for _, f := range [...]*fragment{s.ahead, s.behind} {
		if f != nil {
			tags += f.tags
		}
	}
	return tags
}

type planner struct {
	*plan
	line
	tree      xdm.Tree
	name      xdm.Name // of the change, without its namespace
	top       *scope
	fragments map[surroundings]*fragment
	attrs     []xdm.Attr

	sweeping xdm.Node // the last target whose descendants go
	element  xdm.Node // the last whose attributes are targets
	size     int      // of its attributes' values
	doctype  struct{ document, follower pid.Anchor }
}

// The surroundings of a target are all that a fragment depends on.
type surroundings struct {
	target, parent *scope
	outsideRoot    bool
}

func newPlan(view *store.View, change Change, targets []xdm.Node) (*plan, error) {
	p := &planner{
		plan: &plan{Change: change, names: xdm.NewNames(), targets: targets[:0], doctypeShifts: map[pid.Anchor]int{}, mapping: new(Mapping)},
		line: line{view: view}, tree: view.Tree, top: newScope(), fragments: map[surroundings]*fragment{},
	}
	if err := p.checkChange(); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrRefused, err)
	}
	for _, n := range targets {
		if !view.Pages.Alive() {
			return nil, view.Pages.Err()
		}
		if err := p.add(n); err != nil {
			return nil, fmt.Errorf("%w at %s in %s: %w", ErrRefused, format.Path(p.tree, n), p.tree.DocumentName(n), err)
		}
	}
	if p.tree.Names().Len()+p.names.Len() > xmlparse.MaxNames {
		return nil, fmt.Errorf("%w: the store would have more distinct names than the limit of %d", ErrRefused, xmlparse.MaxNames)
	}
	p.joinSites()
	return p.plan, nil
}

// checkChange finds the faults that do not depend on a target.
func (p *planner) checkChange() (err error) {
	if p.verb == renaming || p.verb == settingAttribute {
		p.name, err = splitName(p.Change.name)
	}
	if p.position > After {
		return fmt.Errorf("unknown position %d", p.position)
	}
	return cmp.Or(err, xmlparse.CheckChars([]byte(p.value)))
}

func (p *planner) add(n xdm.Node) (err error) {
	switch {
	case n.Kind == xdm.Namespace:
		return errors.New("a namespace node cannot be changed")
	case p.verb == inserting:
		return p.insert(n)
	case n.Kind == xdm.Document:
		return errors.New("the target is a whole document: select its root element, or remove the document by name")
	case p.sweeping.Contains(n) && (p.verb == deleting || !isAttributeOf(n, p.sweeping)):
		return nil
	}
	switch p.verb {
	case setting:
		err = p.set(n)
	case settingAttribute:
		err = p.setAttribute(n)
	case renaming:
		err = p.rename(n)
	default:
		err = p.delete(n)
	}
	p.targets = append(p.targets, n)
	return err
}

// isAttributeOf counts namespace nodes as attributes.
func isAttributeOf(n, element xdm.Node) bool {
	return n.Anchor == element.Anchor && n.Sub > 0 && n.Sub != xdm.SubOnly
}

func (p *planner) delete(n xdm.Node) error {
	if n.Kind == xdm.Element && n.Level == 1 {
		return errors.New("a document must keep its root element: remove the document by name instead")
	}
	p.shiftDoctype(n, -1)
	p.sweeping, p.mapping.deleted = n, append(p.mapping.deleted, n)
	return nil
}

func (p *planner) set(n xdm.Node) error {
	switch n.Kind {
	case xdm.Element:
		p.sweeping, p.mapping.emptied = n, append(p.mapping.emptied, n)
		return nil
	case xdm.Text:
		if p.value == "" {
			p.mapping.deleted = append(p.mapping.deleted, n)
		}
		return nil
	case xdm.Attribute:
		element, _ := p.tree.Parent(n)
		return p.resize(element, len(p.tree.Value(n)))
	}
	switch {
	case n.Kind == xdm.Comment && (strings.Contains(p.value, "--") || strings.HasSuffix(p.value, "-")):
		return errors.New("a comment cannot hold -- or end with -")
	case n.Kind == xdm.Instruction && strings.Contains(p.value, "?>"):
		return errors.New("a processing instruction cannot hold ?>")
	case strings.Contains(p.value, "\r"):
		return fmt.Errorf("XML has no way to write a carriage return in a %s", n.Kind)
	case len(p.value) > xmlparse.MaxValue:
		return fmt.Errorf("the %s would be longer than the limit of %d bytes", n.Kind, xmlparse.MaxValue)
	}
	return nil
}

// resize notes that the value takes the place of so many bytes among the attributes of an element.
func (p *planner) resize(element xdm.Node, replaced int) error {
	if element != p.element {
		p.element, p.size = element, 0
		_, p.attrs = p.tree.Tag(p.attrs[:0], element)
		for _, attr := range p.attrs {
			p.size += len(attr.Value)
		}
	}
	p.size += len(p.value) - replaced
	if p.size > xmlparse.MaxValue {
		return fmt.Errorf("the attributes would be longer than the limit of %d bytes", xmlparse.MaxValue)
	}
	return nil
}

func (p *planner) setAttribute(n xdm.Node) error {
	if n.Kind != xdm.Element {
		return fmt.Errorf("only an element has attributes, and the target is of the kind %s", n.Kind)
	}
	name, err := p.resolve(n, xdm.Attribute)
	if err != nil {
		return err
	}
	if old, ok := p.attribute(n, name); ok {
		return p.resize(n, len(p.tree.Value(old)))
	}
	err = p.resize(n, 0)
	if len(p.attrs) >= xmlparse.MaxAttributes {
		return fmt.Errorf("the element would have more attributes than the limit of %d", xmlparse.MaxAttributes)
	}
	return err
}

func (p *planner) rename(n xdm.Node) error {
	if n.Kind == xdm.Text || n.Kind == xdm.Comment {
		return fmt.Errorf("a %s has no name", n.Kind)
	}
	name, err := p.resolve(n, n.Kind)
	if err != nil || n.Kind != xdm.Attribute {
		return err
	}
	element := p.innermost().Node
	if other, ok := p.attribute(element, name); ok && other != n || element == p.element {
		return fmt.Errorf("the element would have the attribute %s twice", name)
	}
	p.element = element
	return nil
}

func (p *planner) attribute(element xdm.Node, name xdm.Name) (xdm.Node, bool) {
	if id, ok := p.tree.Names().Find(name.Space, name.Local); ok {
		return p.tree.Attribute(element, id)
	}
	return xdm.Node{}, false
}

// resolve notes what the change's name means at a target, for a node of this kind.
func (p *planner) resolve(target xdm.Node, kind xdm.Kind) (xdm.Name, error) {
	p.seek(target.Anchor + 1)
	name, err := p.scopeAt(len(p.open)-1).resolve(p.name, kind)
	p.newNames = append(p.newNames, p.names.Intern(name))
	return name, err
}

// scopeAt returns the scope of the open node of a level.
func (p *planner) scopeAt(level int) *scope {
	if level <= 0 || level >= len(p.open) {
		return p.top
	}
	if p.open[level].scope == nil {
		outer := p.scopeAt(level - 1)
		_, p.attrs = p.tree.Tag(p.attrs[:0], p.open[level].Node)
		p.open[level].scope = outer.within(p.tree.Names(), p.attrs)
	}
	return p.open[level].scope
}

func (p *planner) insert(n xdm.Node) error {
	inside := p.position == First || p.position == Last
	switch {
	case inside && !n.IsParent():
		return fmt.Errorf("a node of the kind %s has no children", n.Kind)
	case !inside && (n.Kind == xdm.Document || n.Kind == xdm.Attribute):
		return fmt.Errorf("a node of the kind %s has no siblings", n.Kind)
	}
	parentLevel := int(n.Level)
	if !inside {
		parentLevel--
	}
	if n.Sub == xdm.SubBefore {
		p.seek(n.Anchor)
	} else {
		p.seek(n.Anchor + 1)
	}
	if parentLevel >= len(p.open) {
		return errors.New("the target is not in the store")
	}
	f, err := p.fragment(surroundings{p.scopeAt(len(p.open) - 1), p.scopeAt(parentLevel), parentLevel == 0})
	switch {
	case err != nil:
		return err
	case parentLevel+f.depth > xdm.MaxDepth:
		return fmt.Errorf("elements would be nested deeper than the limit of %d", xdm.MaxDepth)
	case f.tags == 0 && len(f.tail) == 0:
		return nil
	case !inside || p.position == First && n.Kind == xdm.Document:
		p.shiftDoctype(n, len(f.nodes))
	}
	p.sites = append(p.sites, p.site(n, p.open[parentLevel].Node, f))
	return nil
}

func (p *planner) fragment(in surroundings) (*fragment, error) {
	if f := p.fragments[in]; f != nil {
		return f, nil
	}
	f, err := parseFragment(p.names, p.value, in.target)
	if err == nil && in.outsideRoot {
		err = f.fitOutsideRoot()
	}
	if in.target != in.parent {
		for _, binding := range slices.Backward(in.target.declared) {
			if in.parent.lookup(binding.Prefix) != binding.Space {
				f.declare(p.names, binding)
			}
		}
	}
	p.fragments[in] = f
	return f, err
}

// site finds the gap into which f goes. One of its two tags is the target's own.
func (p *planner) site(n, parent xdm.Node, f *fragment) (s site) {
	switch {
	case n.Sub == xdm.SubOnly:
		s.after, s.before = parent.Anchor, parent.End
	case p.position == First:
		s.after = n.Anchor
	case p.position == Last:
		s.before = n.End
	case p.position == Before || n.Kind == xdm.Text:
		s.before = n.Anchor
	default:
		s.after = n.End
	}
	if (p.position == First || p.position == After) == (n.Kind != xdm.Text) {
		s.ahead = f
	} else {
		s.behind = f
	}
	if tree := p.view.Tree; s.before == 0 {
		s.before = parent.End
		if next := tree.Reach(parent.Level+1, s.after+1, parent.End, s.after+1); next != nil {
			s.before = next.Anchor
		}
	} else if s.after == 0 {
		s.after = parent.Anchor
		if previous := tree.Last(parent.Level+1, parent.Anchor+1, s.before-1); previous != nil {
			s.after = previous.End
		}
	}
	return s
}

// joinSites orders the sites. A text and its neighbour, if both are targets, share one.
func (p *planner) joinSites() {
	slices.SortFunc(p.sites, func(a, b site) int { return cmp.Compare(a.before, b.before) })
	joined := p.sites[:0]
	for _, s := range p.sites {
		if last := len(joined) - 1; last >= 0 && joined[last].before == s.before {
			joined[last].ahead, joined[last].behind = cmp.Or(s.ahead, joined[last].ahead), cmp.Or(s.behind, joined[last].behind)
		} else {
			joined = append(joined, s)
		}
	}
	p.sites = joined
}

// shiftDoctype notes that so many nodes come or go at n, if that is before a DOCTYPE.
func (p *planner) shiftDoctype(n xdm.Node, nodes int) {
	if n.Level > 1 {
		return
	}
	doc := p.view.Tree.Describe(n)
	if doc.Doctype == "" {
		return
	}
	if p.doctype.document != doc.Anchor {
		follower, ok := p.tree.FirstChild(p.tree.Document(n))
		for i := 0; i < doc.DoctypeAt && ok; i++ {
			follower, ok = p.tree.NextSibling(follower)
		}
		p.doctype.document, p.doctype.follower = doc.Anchor, follower.Anchor
	}
	if n.Anchor < p.doctype.follower {
		p.doctypeShifts[doc.Anchor] += nodes
	}
}
