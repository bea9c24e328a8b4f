package memtree

import (
	"bytes"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// codes are the signatures of one name.
type codes struct{ element, attribute xdm.Signature }

func (t *Tree) codesOf(name xdm.NameID) *codes {
	for id := len(t.codes); id <= int(name); id++ {
		local, size := t.names.Name(xdm.NameID(id)).Local, t.options.SignatureBytes
		t.codes = append(t.codes, codes{xdm.Sign(xdm.Element, local, size), xdm.Sign(xdm.Attribute, local, size)})
	}
	return &t.codes[name]
}

// sign completes the signature of a node that has closed, and passes it to its parent.
func (t *Tree) sign(start int32) {
	s := t.signatures[start]
	for _, a := range t.attrsOf(start) {
		if a.role != xdm.Declaration {
			s = s.Or(t.codesOf(a.name).attribute)
		}
	}
	t.signatures[start] = s
	if g := &t.tags[start]; g.parent != none {
		t.signatures[g.parent] = t.signatures[g.parent].Or(s).Or(t.codesOf(g.name).element)
	}
}

// SignatureBytes implements [xdm.Tree].
func (t *Tree) SignatureBytes() int { return t.options.SignatureBytes }

// Signature implements [xdm.Tree]. That of an open node has every bit, as any name may yet come.
func (t *Tree) Signature(n xdm.Node) xdm.Signature {
	switch i := index(n); {
	case t.options.SignatureBytes == 0 || !n.IsParent():
		return xdm.Signature{}
	case t.tags[i].match == none:
		return xdm.SignatureOf(bytes.Repeat([]byte{0xff}, t.options.SignatureBytes))
	default:
		return t.signatures[i]
	}
}
