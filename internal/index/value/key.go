// Package value finds nodes by value: attributes, elements that have only
// text, IDs and references. It maps a hashed [Key] to postings, each an anchor
// and a guide path.
//
// A load writes its postings as a sorted run, and runs are merged by tiers.
// Runs never change. An update marks a range of anchors stale, which hides it in
// every run, and lists what is there now as fresh postings in the ordered map.
//
// Keys can collide, so a hit must be verified against its node. To spare most of
// that, a posting in a run says whether its value equals that of the one before.
package value

import (
	"github.com/cespare/xxhash/v2"

	"github.com/xylemdb/xylem/internal/index"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// MaxValue is the length of the longest value that is indexed. The empty value is not.
const MaxValue = 1024

// A Key stands for a value under a name, or for an ID in a document. Keys are stored.
type Key uint32

// The kinds of key.
const (
	elementKey = iota
	attributeKey
	idKey
	referenceKey
)

func key(kind, scope uint64, value []byte) Key {
	return Key((xxhash.Sum64(value) ^ (scope<<2|kind)*0x9e3779b97f4a7c15) * 0xff51afd7ed558ccd >> 32)
}

// Indexed reports whether nodes with this value can be looked up.
func Indexed(value []byte) bool { return len(value) > 0 && len(value) <= MaxValue }

// KeyOf returns the key of the elements or attributes with this expanded name and value.
func KeyOf(kind xdm.Kind, name xdm.NameID, value []byte) Key {
	if kind == xdm.Attribute {
		return key(attributeKey, uint64(name), value)
	}
	return key(elementKey, uint64(name), value)
}

// IDKey returns the key of the attributes that define id in the document with this serial number.
func IDKey(document uint64, id []byte) Key { return key(idKey, document, id) }

// ReferenceKey returns the key of the attributes that refer to id in the document with this serial number.
func ReferenceKey(document uint64, id []byte) Key { return key(referenceKey, document, id) }

// linkKeys calls visit with the key of each ID that an attribute defines or refers to.
func linkKeys(document uint64, attr *index.Node, visit func(Key)) {
	switch attr.Role {
	case xdm.ID:
		visit(IDKey(document, xdm.IDOf(attr.Value)))
	case xdm.Ref:
		for id := range xdm.References(attr.Value) {
			visit(ReferenceKey(document, id))
		}
	}
}
