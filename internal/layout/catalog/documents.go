// Package catalog keeps, in the ordered map, the two lists without which node
// records mean nothing: the documents and the names.
package catalog

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"
	"github.com/vmihailenco/msgpack/v5"

	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/internal/layout/trie"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/pid"
)

// A Document is what is known of a document beyond its nodes. It is stored as
// a msgpack map, so fields can be added.
type Document struct {
	Anchor pid.Anchor `msgpack:"-"`
	// Serial tells the document's IDs from those of others. Unlike Anchor, it never changes.
	Serial uint64 `msgpack:"s"`
	Name   string `msgpack:"n"`
	// Bytes is the size of the XML that was loaded.
	Bytes int64 `msgpack:"b,omitempty"`
	// Doctype is the declaration as written, and DoctypeAt the number of nodes before it.
	Doctype   string     `msgpack:"d,omitempty"`
	DoctypeAt int        `msgpack:"a,omitempty"`
	Rules     []xdm.Rule `msgpack:"r,omitempty"`
}

func documentKey(anchor pid.Anchor) ordmap.Key { return ordmap.NewKey(schema.Documents, 0, anchor) }

// bytesKey holds the sum of the documents' sizes. It lies beside the last document, on a page that a load rewrites anyway.
func bytesKey() ordmap.Key { return ordmap.NewKey(schema.Documents, 1, 0) }

// Ordered reports whether the names are in the trie, and the sum of sizes is kept. A store that
// was begun without them lists its names by hash, and stays so until it is compacted or emptied.
func Ordered(m *ordmap.Map) bool {
	c := m.Cursor()
	return !c.Ceil(ordmap.NewKey(schema.DocumentNames, 0, 0)) || c.Key().Space() != schema.DocumentNames
}

func nameKey(name string, anchor pid.Anchor) ordmap.Key {
	return ordmap.NewKey(schema.DocumentNames, xxhash.Sum64String(name), anchor)
}

func decodeDocument(m *ordmap.Map, key ordmap.Key, value []byte) (Document, bool) {
	doc := Document{Anchor: key.Minor}
	if err := msgpack.Unmarshal(value, &doc); err != nil {
		m.Pages().Fail(fmt.Errorf("%w: the record of the document at %d: %w", pager.ErrCorrupt, key.Minor, err))
		return Document{}, false
	}
	return doc, true
}

// Documents yields the documents whose anchors are at least from, in load order.
func Documents(m *ordmap.Map, from pid.Anchor) iter.Seq[Document] {
	return func(yield func(Document) bool) {
		for key, value := range m.From(documentKey(from)) {
			if doc, ok := decodeDocument(m, key, value); !ok || !yield(doc) {
				return
			}
		}
	}
}

// Anchors yields the anchors of all documents, in load order.
func Anchors(m *ordmap.Map) iter.Seq[pid.Anchor] {
	return func(yield func(pid.Anchor) bool) {
		for key := range m.From(documentKey(0)) {
			if !yield(key.Minor) {
				return
			}
		}
	}
}

// AnchorAbove returns the anchor of the document in which a node's anchor lies.
func AnchorAbove(m *ordmap.Map, anchor pid.Anchor) (pid.Anchor, bool) {
	c := m.Cursor()
	ok := c.Floor(documentKey(anchor)) && c.Key().Space() == schema.Documents
	return c.Key().Minor, ok
}

// At returns the document with this anchor.
func At(m *ordmap.Map, anchor pid.Anchor) (Document, bool) {
	value, ok := m.Get(documentKey(anchor))
	if !ok {
		return Document{}, false
	}
	return decodeDocument(m, documentKey(anchor), value)
}

// AllNamed yields the documents with this name. Only in the midst of a replacement are there several.
func AllNamed(m *ordmap.Map, name string) iter.Seq[Document] {
	return func(yield func(Document) bool) {
		anchors := trie.Find(m, name)
		for key := range m.From(nameKey(name, 0)) {
			anchors = append(anchors, key.Minor)
		}
		for _, anchor := range anchors {
			if doc, ok := At(m, anchor); ok && doc.Name == name && !yield(doc) {
				return
			}
		}
	}
}

// WithPrefix yields the names that start with prefix, sorted, with the anchors of their documents.
func WithPrefix(m *ordmap.Map, prefix string) iter.Seq2[string, pid.Anchor] {
	return func(yield func(string, pid.Anchor) bool) {
		if Ordered(m) {
			trie.WithPrefix(m, prefix)(yield)
			return
		}
		var found []Document
		for doc := range Documents(m, 0) {
			if strings.HasPrefix(doc.Name, prefix) {
				found = append(found, Document{Name: doc.Name, Anchor: doc.Anchor})
			}
		}
		slices.SortFunc(found, func(a, b Document) int { return strings.Compare(a.Name, b.Name) })
		for _, doc := range found {
			if !yield(doc.Name, doc.Anchor) {
				return
			}
		}
	}
}

// Bytes returns the sum of the documents' sizes.
func Bytes(m *ordmap.Map) (sum int64) {
	if Ordered(m) {
		return keptBytes(m)
	}
	for doc := range Documents(m, 0) {
		sum += doc.Bytes
	}
	return sum
}

func keptBytes(m *ordmap.Map) int64 {
	value, _ := m.Get(bytesKey())
	sum, _ := binary.Uvarint(value)
	return int64(sum)
}

func addBytes(m *ordmap.Editor, more int64) {
	if sum := keptBytes(m.Map) + more; sum == 0 {
		m.Delete(bytesKey())
	} else if more != 0 {
		m.Put(bytesKey(), binary.AppendUvarint(nil, uint64(sum)))
	}
}

// Named returns the document with this name.
func Named(m *ordmap.Map, name string) (Document, bool) {
	for doc := range AllNamed(m, name) {
		return doc, true
	}
	return Document{}, false
}

// CountNames returns the number of entries by which documents are found by name.
func CountNames(m *ordmap.Map) (count int64) {
	c := m.Cursor()
	for ok := c.Ceil(ordmap.NewKey(schema.DocumentNames, 0, 0)); ok && c.Key().Space() == schema.DocumentNames; ok = c.Next() {
		count++
	}
	for range trie.WithPrefix(m, "") {
		count++
	}
	return count
}

// Put lists a document, or changes the record of the one at its anchor, but not its name.
func Put(m *ordmap.Editor, doc *Document) {
	if Ordered(m.Map) {
		old, _ := At(m.Map, doc.Anchor)
		addBytes(m, doc.Bytes-old.Bytes)
		trie.Add(m, doc.Name, doc.Anchor)
	} else {
		m.Put(nameKey(doc.Name, doc.Anchor), nil)
	}
	putRecord(m, doc)
}

func putRecord(m *ordmap.Editor, doc *Document) {
	var value bytes.Buffer
	encoder := msgpack.GetEncoder()
	defer msgpack.PutEncoder(encoder)
	encoder.Reset(&value)
	encoder.UseCompactInts(true)
	m.Pages().Fail(encoder.Encode(doc))
	m.Put(documentKey(doc.Anchor), value.Bytes())
}

// Delete takes a document off the list.
func Delete(m *ordmap.Editor, doc *Document) {
	if old, ok := At(m.Map, doc.Anchor); ok && Ordered(m.Map) {
		addBytes(m, -old.Bytes)
		trie.Remove(m, doc.Name, doc.Anchor)
	}
	m.Delete(documentKey(doc.Anchor))
	m.Delete(nameKey(doc.Name, doc.Anchor))
}
