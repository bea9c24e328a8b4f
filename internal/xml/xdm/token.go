package xdm

import (
	"bytes"
	"iter"
)

// TokenKind says what a [Token] is.
type TokenKind uint8

// The kinds of token. An empty-element tag gives a start and an end.
const (
	StartToken       TokenKind = iota + 1 // Name, Attrs
	EndToken                              // nothing
	TextToken                             // Data, never empty; one text may come in many pieces
	CommentToken                          // Data
	InstructionToken                      // Name (the target, as Local), Data
	DoctypeToken                          // Data: the whole declaration as it was written
)

// A Token is one event of a document. It and its bytes are valid until the next is asked for.
type Token struct {
	Kind  TokenKind
	Name  NameID // with its prefix
	Attrs []Attr
	Data  []byte
}

// Tokens is a well-formed document as a stream.
type Tokens interface {
	// Next returns the next token, or io.EOF after the last.
	Next() (*Token, error)
}

// An Attr is an attribute or a namespace declaration, with its normalized value.
type Attr struct {
	Name  NameID // with its prefix
	Role  Role
	Value []byte
}

// Role says what an attribute means beyond its value.
type Role uint8

// The roles. They are stored, in two bits.
const (
	Plain       Role = iota
	ID               // its value, trimmed, names its element
	Ref              // its value lists IDs: see [References]
	Declaration      // xmlns or xmlns:p, which is no attribute node
)

// A Rule gives a role to attributes, by their names as written. An empty Element is any element.
type Rule struct {
	Element, Attribute string
	Role               Role
}

// IsSpace reports whether r is white space to XML.
func IsSpace(r rune) bool { return r == ' ' || r == '\n' || r == '\t' || r == '\r' }

// IDOf returns the ID that an attribute of role [ID] gives its element.
func IDOf(value []byte) []byte { return bytes.TrimFunc(value, IsSpace) }

// References yields the IDs that an attribute of role [Ref] lists, each without its optional '#'.
func References(value []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for word := range bytes.FieldsFuncSeq(value, IsSpace) {
			if id := bytes.TrimPrefix(word, []byte("#")); len(id) > 0 && !yield(id) {
				return
			}
		}
	}
}
