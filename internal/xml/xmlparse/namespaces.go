package xmlparse

import "github.com/xylemdb/xylem/internal/xml/xdm"

// A spaceID is an index in symbolTable.spaces. The zero ID is in no prefix, so a zero resolution is stale.
type spaceID int32

const (
	unbound spaceID = -1
	noSpace spaceID = 1
)

// A prefix holds the namespace that it is bound to now.
type prefix struct{ space spaceID }

// neverBound serves attributes without a prefix, which the default namespace does not reach.
var neverBound = prefix{noSpace}

// A shadow is a binding that comes back when an element ends.
type shadow struct {
	prefix *prefix
	space  spaceID
}

func (t *symbolTable) resetNamespaces() {
	t.spaces, t.spaceIDs = []string{"", ""}, map[string]spaceID{"": noSpace}
	t.prefixes = map[string]*prefix{
		"":      {noSpace},
		"xml":   {t.spaceID([]byte(xdm.XMLSpace))},
		"xmlns": {t.spaceID([]byte(xdm.XMLNSSpace))},
	}
}

func (t *symbolTable) prefix(name string) *prefix {
	found := t.prefixes[name]
	if found == nil {
		found = &prefix{unbound}
		t.prefixes[name] = found
	}
	return found
}

func (t *symbolTable) spaceID(uri []byte) spaceID {
	id, ok := t.spaceIDs[string(uri)]
	if !ok {
		id = spaceID(len(t.spaces))
		t.spaces = append(t.spaces, string(uri))
		t.spaceIDs[t.spaces[id]] = id
	}
	return id
}

func (t *symbolTable) bind(p *prefix, uri []byte) {
	t.shadowed = append(t.shadowed, shadow{p, p.space})
	p.space = t.spaceID(uri)
}

// unbind undoes all but the first n bindings.
func (t *symbolTable) unbind(n int) {
	for i := len(t.shadowed) - 1; i >= n; i-- {
		t.shadowed[i].prefix.space = t.shadowed[i].space
	}
	t.shadowed = t.shadowed[:n]
}

// declare acts on an attribute xmlns or xmlns:name.
func (p *Parser) declare(attribute *symbol, uri []byte) {
	name := ""
	if attribute.text != "xmlns" {
		_, name = splitName(attribute.text)
	}
	switch {
	case name == "xmlns" || string(uri) == xdm.XMLNSSpace:
		p.failToken("the prefix xmlns and its namespace cannot be declared")
	case (name == "xml") != (string(uri) == xdm.XMLSpace):
		p.failToken("the prefix xml and the namespace %s belong to each other alone", xdm.XMLSpace)
	case name != "" && len(uri) == 0:
		p.failToken("%s is empty, but XML 1.0 cannot undeclare a prefix", attribute.text)
	case len(p.spaces) > MaxNames:
		p.failToken("there are more distinct namespaces than the limit of %d", MaxNames)
	}
	p.bind(p.prefix(name), uri)
}

// reportDefaulted serves [Options.Defaulted] for the element just opened.
func (p *Parser) reportDefaulted(element *symbol) {
	if p.options.Defaulted == nil {
		return
	}
	name := p.names.Name(element.element.id)
	if name.Prefix == "" && name.Space != "" && p.options.Defaulted(name, p.localNamesAbove) {
		element.described = 0 // keeps its next tag off the fast path, which reports nothing
	}
}

func (p *Parser) localNamesAbove(yield func(string) bool) {
	for _, above := range p.open[:len(p.open)-1] {
		if _, local := splitName(above.name.text); !yield(local) {
			return
		}
	}
}
