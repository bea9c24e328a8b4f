package xmlparse

import (
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// A symbol is a name as it is written in tags, with all that has been worked out about it.
// Symbols are only a cache: one name may have several over time.
type symbol struct {
	key                key
	text               string
	element, attribute resolution

	// As an element, for the document whose number is described:
	described uint64
	attlist   *attlist // nil unless it matters
	uses      []use

	// As an attribute:
	role    xdm.Role // what it has whatever the rules say
	special bool     // it changes how its element is read
}

// fragmentParent is the element around a fragment. No end tag has its key.
var fragmentParent = symbol{key: key{1, 1}}

// A resolution is the ID that a symbol has while its prefix is bound to space.
type resolution struct {
	prefix       *prefix
	space        spaceID
	id, expanded xdm.NameID
}

func (r *resolution) current() bool { return r.space == r.prefix.space }

// A key is the first bytes of a name, padded with zeros.
type key struct{ low, high uint64 }

const keySize = 16

// keyMasks keeps the first n bytes of a key.
var keyMasks = func() (masks [keySize + 1]key) {
	for n := range masks {
		masks[n] = keyOf(strings.Repeat("\xff", n))
	}
	return masks
}()

func keyOf(name string) (k key) {
	for i := range min(len(name), keySize) {
		if i < 8 {
			k.low |= uint64(name[i]) << (8 * i)
		} else {
			k.high |= uint64(name[i]) << (8 * (i - 8))
		}
	}
	return k
}

const (
	recentBits = 12
	// maxSymbols bounds the cache's memory. When it is full, it starts afresh.
	maxSymbols = 1 << 16
)

// A symbolTable resolves names as written to IDs, under the namespaces in scope.
type symbolTable struct {
	names    *xdm.Names
	serial   uint64 // the number of the current document
	symbols  map[string]*symbol
	seen     []uint64 // for each expanded name, the stamp of the last tag that had it as an attribute
	prefixes map[string]*prefix
	spaceIDs map[string]spaceID
	spaces   []string
	shadowed []shadow
	recent   [1 << recentBits]*symbol // in front of symbols, by hash
}

// useNames starts a document whose names go in the given table.
func (t *symbolTable) useNames(names *xdm.Names) {
	t.serial++
	t.unbind(0)
	if names == t.names {
		return
	}
	t.names, t.symbols, t.seen = names, map[string]*symbol{}, nil
	clear(t.recent[:])
	t.resetNamespaces()
}

// symbol returns the symbol for a name, checking that namespaces allow it.
func (p *Parser) symbol(name []byte) *symbol {
	if s := p.symbols[string(name)]; s != nil {
		return s
	}
	text := string(name)
	s := &symbol{key: keyOf(text), text: text, role: fixedRole(text)}
	s.special = s.role == xdm.Declaration || text == "xml:space" || text == "xml:base"
	prefix, local := splitName(text)
	switch {
	case local != text && (prefix == "" || !IsNCName(local)):
		p.fail("the name %s is neither a plain name nor prefix:name", text)
	case prefix != "":
		s.element.prefix = p.prefix(prefix)
		s.attribute.prefix = s.element.prefix
	case text == "xmlns":
		s.element.prefix, s.attribute.prefix = p.prefix(""), p.prefix("xmlns")
	default:
		s.element.prefix, s.attribute.prefix = p.prefix(""), &neverBound
	}
	if len(p.symbols) == maxSymbols {
		clear(p.symbols)
	}
	p.symbols[text] = s
	return s
}

func splitName(name string) (prefix, local string) {
	if prefix, local, found := strings.Cut(name, ":"); found {
		return prefix, local
	}
	return "", name
}

// fixedRole returns the role that XML itself gives an attribute.
func fixedRole(attribute string) xdm.Role {
	switch {
	case attribute == "xml:id":
		return xdm.ID
	case attribute == "xmlns" || strings.HasPrefix(attribute, "xmlns:"):
		return xdm.Declaration
	}
	return xdm.Plain
}

// resolve brings one of a symbol's resolutions up to date.
func (p *Parser) resolve(s *symbol, r *resolution) {
	if r.current() {
		return
	}
	prefix, local := splitName(s.text)
	if r.prefix.space == unbound {
		p.failToken("the prefix of %s is not declared: add xmlns:%s=\"...\" to this element or one around it%s", s.text, prefix, p.orRepair())
	}
	r.id = p.intern(xdm.Name{Space: p.spaces[r.prefix.space], Local: local, Prefix: prefix})
	r.space, r.expanded = r.prefix.space, p.names.Expanded(r.id)
	if r == &s.element && local == "include" && p.spaces[r.space] == xincludeSpace {
		r.space = 0 // It stays stale, which keeps it off the fast path.
	}
	if missing := int(r.expanded) + 1 - len(p.seen); missing > 0 && r == &s.attribute {
		p.seen = append(p.seen, make([]uint64, missing)...)
	}
}

func (p *Parser) intern(name xdm.Name) xdm.NameID {
	id := p.names.Intern(name)
	if id >= MaxNames {
		p.failToken("there are more distinct names than the limit of %d", MaxNames)
	}
	return id
}
