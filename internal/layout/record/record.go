// Package record is the stored form of a node: a msgpack array as the head of
// an object, and its text as the body.
//
// Elements, comments, instructions and documents have records. Attributes are
// part of their element's, and a text is part of the record of the tag after it.
// So indentation and an element's only text cost no record of their own.
//
//	head = [kind, before, name, span, content, attrs]      a Tail has the first two only
//	body = the text before the node, then the text of a Leaf
//
//	before   the length of that text in the body
//	name     a NameID, with prefix; 0 for a document or comment
//	span     the end anchor less the anchor; always a uint 64 in a Branch or Document
//	content  Leaf: nil. Branch, Document: the signature, as bin. Comment, Instruction: a str
//	attrs    an array of pairs in a row: four times the NameID plus the role, then the value as a str
//
// A long before, content or attrs is a fixext 8 of type 1 instead: the first page of a blob, big-endian.
//
// The bytes are read and written by hand, which is several times faster than
// the msgpack library; a test holds the two equal.
package record

import (
	"encoding/binary"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/objstore"
	"github.com/xylemdb/xylem/pid"
)

// Kind says what a record stands for.
type Kind uint8

// The kinds of record.
const (
	// Leaf is an element with no child but a text.
	Leaf Kind = iota
	// Branch is an element with a child that has a record.
	Branch
	// Tail is the text before the end tag of a Branch. It has that tag's anchor, one level down.
	Tail
	Comment
	Instruction
	Document
)

// A Value is a byte string, kept in its record or in a blob.
type Value struct {
	Bytes []byte
	Blob  objstore.Blob
}

// Empty reports whether v has no bytes.
func (v *Value) Empty() bool { return len(v.Bytes) == 0 && v.Blob == 0 }

// InlineLimit returns the length of the longest Value that stays in its record.
func InlineLimit(pageSize int) int { return pageSize / 4 }

// A Record is a decoded node. Its byte slices point into its page.
type Record struct {
	Anchor, End pid.Anchor
	Name        xdm.NameID
	Level       uint16
	Kind        Kind
	Before      Value
	Content     Value // the text of a Leaf, Comment or Instruction; else the signature
	Attrs       Value // as AppendAttrs writes them; empty for none
}

// IsElement reports whether r is a Leaf or a Branch.
func (r *Record) IsElement() bool { return r.Kind <= Branch }

// HasChildren reports whether records lie below r.
func (r *Record) HasChildren() bool { return r.Kind == Branch || r.Kind == Document }

// External reports whether r refers to a blob.
func (r *Record) External() bool { return r.Before.Blob|r.Content.Blob|r.Attrs.Blob != 0 }

// HeadStart returns the first bytes of every head of a kind other than Tail.
func HeadStart(kind Kind) [2]byte { return [2]byte{fixArray | 6, byte(kind)} }

// AppendHead appends the msgpack array of r.
func (r *Record) AppendHead(dst []byte) []byte {
	fields := byte(fixArray | 6)
	if r.Kind == Tail {
		fields = fixArray | 2
	}
	dst = append(dst, fields, byte(r.Kind))
	if r.Before.Blob != 0 {
		dst = appendBlob(dst, r.Before.Blob)
	} else {
		dst = appendUint(dst, uint64(len(r.Before.Bytes)))
	}
	if r.Kind == Tail {
		return dst
	}
	dst = appendUint(dst, uint64(r.Name))
	if r.HasChildren() {
		dst = binary.BigEndian.AppendUint64(append(dst, uint64Code), r.End-r.Anchor)
	} else {
		dst = appendUint(dst, r.End-r.Anchor)
	}
	switch {
	case r.HasChildren():
		dst = append(append(dst, bin8Code, byte(len(r.Content.Bytes))), r.Content.Bytes...)
	case r.Content.Blob != 0:
		dst = appendBlob(dst, r.Content.Blob)
	case r.Kind == Leaf:
		dst = append(dst, nilCode)
	default:
		dst = appendString(dst, r.Content.Bytes)
	}
	switch {
	case r.Attrs.Blob != 0:
		return appendBlob(dst, r.Attrs.Blob)
	case len(r.Attrs.Bytes) == 0:
		return append(dst, fixArray)
	}
	return append(dst, r.Attrs.Bytes...)
}

// Object returns r as an object with bytes of its own.
func (r *Record) Object() objstore.Object {
	data := r.AppendHead(make([]byte, 0, 48+len(r.Before.Bytes)+len(r.Content.Bytes)+len(r.Attrs.Bytes)))
	head := len(data)
	data = append(data, r.Before.Bytes...)
	if r.Kind == Leaf {
		data = append(data, r.Content.Bytes...)
	}
	return objstore.NewObject(r.Anchor, int(r.Level), r.External(), data[:head], data[head:])
}

// Finish sets, in place, what is not known of a Branch or Document until its end tag.
func Finish(head []byte, span uint64, signature xdm.Signature) {
	at := 2
	if head[at] == fixExt8Code {
		at += blobSize
	} else {
		_, at = readUint(head, at)
	}
	_, at = readUint(head, at)
	binary.BigEndian.PutUint64(head[at+1:], span)
	signature.Put(head[at+11:][:head[at+10]])
}

// Decode sets r to the record of an object, and reports whether it is well-formed.
func (r *Record) Decode(anchor pid.Anchor, level uint16, head, body []byte) bool {
	if len(head) < 3 || head[1] > byte(Document) {
		return false
	}
	r.Anchor, r.End, r.Level, r.Kind = anchor, anchor, level, Kind(head[1])
	r.Content.Blob, r.Attrs.Blob = 0, 0
	before, at := uint64(0), 2
	r.Before.Blob = 0
	if head[at] == fixExt8Code {
		r.Before.Blob, at = readBlob(head, at)
	} else {
		before, at = readUint(head, at)
	}
	if before > uint64(len(body)) {
		return false
	}
	r.Before.Bytes, body = body[:before], body[before:]
	if r.Kind == Tail {
		r.Name, r.Content.Bytes, r.Attrs.Bytes = 0, nil, nil
		return head[0] == fixArray|2 && at == len(head) && len(body) == 0
	}
	name, at := readUint(head, at)
	span, at := readUint(head, at)
	r.Name, r.End = xdm.NameID(name), anchor+span
	if at >= len(head) || name>>32|span>>62 != 0 {
		return false
	}
	switch code := head[at]; {
	case code == nilCode && r.Kind == Leaf:
		r.Content.Bytes, body = body, nil
		at++
	case code == fixExt8Code && !r.HasChildren():
		r.Content.Bytes = nil
		r.Content.Blob, at = readBlob(head, at)
	case r.Kind == Leaf:
		return false
	default:
		r.Content.Bytes, at = readString(head, at)
	}
	if at >= len(head) {
		return false
	}
	r.Attrs.Bytes = head[at:]
	switch head[at] {
	case fixExt8Code:
		r.Attrs.Bytes = nil
		r.Attrs.Blob, _ = readBlob(head, at)
	case fixArray:
		r.Attrs.Bytes = nil
	}
	return head[0] == fixArray|6 && len(body) == 0
}

// AppendAttrs appends the attrs field for these attributes, or nothing if there are none.
func AppendAttrs(dst []byte, attrs []xdm.Attr) []byte {
	if len(attrs) == 0 {
		return dst
	}
	dst = appendArray(dst, 2*len(attrs))
	for i := range attrs {
		dst = appendString(appendUint(dst, uint64(attrs[i].Name)<<2|uint64(attrs[i].Role)), attrs[i].Value)
	}
	return dst
}

// DecodeAttrs is the inverse of [AppendAttrs]. Names must be below the given number.
func DecodeAttrs(dst []xdm.Attr, data []byte, names int) ([]xdm.Attr, bool) {
	if len(data) == 0 {
		return dst, true
	}
	count, at := readArray(data)
	for ; count >= 2 && at < len(data); count -= 2 {
		var tag uint64
		var value []byte
		tag, at = readUint(data, at)
		value, at = readString(data, at)
		if tag>>2 >= uint64(names) {
			return dst, false
		}
		dst = append(dst, xdm.Attr{Name: xdm.NameID(tag >> 2), Role: xdm.Role(tag & 3), Value: value})
	}
	return dst, count == 0 && at == len(data)
}
