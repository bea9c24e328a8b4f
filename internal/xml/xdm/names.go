package xdm

import (
	"maps"
	"slices"
)

// The two namespaces that XML reserves.
const (
	XMLSpace   = "http://www.w3.org/XML/1998/namespace"
	XMLNSSpace = "http://www.w3.org/2000/xmlns/"
)

// A Name is a qualified name with its namespace. A declaration is named in
// [XMLNSSpace]: xmlns:p has Prefix "xmlns" and Local "p", and plain xmlns has
// no Prefix and Local "xmlns".
type Name struct{ Space, Local, Prefix string }

// String returns the name as it is written in a tag.
func (n Name) String() string {
	if n.Prefix == "" {
		return n.Local
	}
	return n.Prefix + ":" + n.Local
}

// A NameID stands for a Name in a table. ID 0 is the empty name.
type NameID uint32

// Names is a table that only grows. Any number of goroutines may read it while none adds to it.
type Names struct {
	list     []Name
	expanded []NameID
	ids      map[Name]NameID
	shared   bool // the storage belongs to the table that this one was forked from
}

// NewNames returns a table that holds the empty name alone.
func NewNames() *Names {
	return &Names{list: []Name{{}}, expanded: []NameID{0}, ids: map[Name]NameID{{}: 0}}
}

// Fork returns a table that can grow without disturbing the readers of t,
// which must not grow any more. It copies nothing until a name is added.
func (t *Names) Fork() *Names {
	fork := *t
	fork.shared = true
	return &fork
}

// Len returns the number of IDs in use.
func (t *Names) Len() int { return len(t.list) }

// Name returns the name that id stands for.
func (t *Names) Name(id NameID) Name { return t.list[id] }

// Expanded returns the ID of the same name without its prefix, which is what name tests compare.
func (t *Names) Expanded(id NameID) NameID { return t.expanded[id] }

// Find returns the ID of an expanded name, if the table has it.
func (t *Names) Find(space, local string) (NameID, bool) {
	id, ok := t.ids[Name{Space: space, Local: local}]
	return id, ok
}

// Intern returns the ID of name, adding it if need be.
func (t *Names) Intern(name Name) NameID {
	if id, ok := t.ids[name]; ok {
		return id
	}
	if t.shared {
		*t = Names{list: slices.Clone(t.list), expanded: slices.Clone(t.expanded), ids: maps.Clone(t.ids)}
	}
	expanded := NameID(len(t.list))
	if name.Prefix != "" {
		expanded = t.Intern(Name{Space: name.Space, Local: name.Local})
	}
	id := NameID(len(t.list))
	t.list, t.expanded, t.ids[name] = append(t.list, name), append(t.expanded, expanded), id
	return id
}
