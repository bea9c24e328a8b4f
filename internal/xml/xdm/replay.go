package xdm

import (
	"errors"
	"io"
	"unicode/utf8"
)

// A Walker visits a subtree in document order, without recursion. It comes to
// an element or document twice, entering and leaving, and to other nodes once.
// It does not visit attributes.
type Walker struct {
	tree    Tree
	open    []Node
	node    Node
	started bool
	leaving bool
}

// Reset puts w before root.
func (w *Walker) Reset(t Tree, root Node) { *w = Walker{tree: t, open: w.open[:0], node: root} }

// Next moves on, and reports whether there was anywhere to go.
func (w *Walker) Next() bool {
	switch {
	case !w.started:
		w.started = true
	case !w.leaving && w.node.IsParent():
		if child, ok := w.tree.FirstChild(w.node); ok {
			w.open, w.node = append(w.open, w.node), child
		} else {
			w.leaving = true
		}
	case len(w.open) == 0:
		return false
	default:
		if next, ok := w.tree.NextSibling(w.node); ok {
			w.node, w.leaving = next, false
		} else {
			last := len(w.open) - 1
			w.node, w.open, w.leaving = w.open[last], w.open[:last], true
		}
	}
	return true
}

// Node returns the node that w is at.
func (w *Walker) Node() Node { return w.node }

// Leaving reports whether w has been through the node's children.
func (w *Walker) Leaving() bool { return w.leaving }

// The pieces of a replayed text start small, as most texts are, and grow to a bound.
const (
	firstPiece   = 512
	largestPiece = 64 << 10
)

// Replay returns the tokens of the subtree of n, or those of its children if n
// is a document. Tags have their own declarations, not their ancestors'. A long
// text comes in pieces of whole characters. An attribute or namespace node has
// no tokens, and a failure of the tree is the error of Next.
func Replay(t Tree, n Node) Tokens {
	r := &replay{tree: t}
	r.walker.Reset(t, n)
	return r
}

type replay struct {
	tree   Tree
	walker Walker
	token  Token
	attrs  []Attr
	text   io.Reader // the rest of the current text, if any
	piece  []byte
	split  []byte // the end of piece, where it is part of a character
	err    error
}

func (r *replay) Next() (*Token, error) {
	for r.err == nil {
		r.token = Token{}
		switch {
		case r.text != nil:
			r.readPiece()
		case r.walker.Next():
			r.visit(r.walker.Node())
		default:
			r.err = io.EOF
		}
		if err := r.tree.Err(); err != nil {
			r.err = err
		}
		if r.err == nil && r.token.Kind != 0 {
			return &r.token, nil
		}
	}
	return nil, r.err
}

func (r *replay) visit(n Node) {
	switch n.Kind {
	case Element:
		if r.walker.Leaving() {
			r.token.Kind = EndToken
			return
		}
		r.token.Name, r.attrs = r.tree.Tag(r.attrs[:0], n)
		r.token.Kind, r.token.Attrs = StartToken, r.attrs
	case Text:
		r.text = r.tree.OpenValue(n)
	case Comment:
		r.token = Token{Kind: CommentToken, Data: r.tree.Value(n)}
	case Instruction:
		r.token = Token{Kind: InstructionToken, Name: n.Name, Data: r.tree.Value(n)}
	}
}

func (r *replay) readPiece() {
	if r.piece == nil {
		r.piece = make([]byte, firstPiece)
	}
	kept := copy(r.piece, r.split)
	read, err := io.ReadFull(r.text, r.piece[kept:])
	data := r.piece[:kept+read]
	switch {
	case err == nil:
		whole := wholeCharacters(data)
		data, r.split = data[:whole], data[whole:]
		if len(r.piece) < largestPiece {
			r.piece = make([]byte, 2*len(r.piece))
		}
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		r.text, r.split = nil, nil
	default:
		r.err = err
	}
	if len(data) > 0 {
		r.token = Token{Kind: TextToken, Data: data}
	}
}

// wholeCharacters returns the length of text without an unfinished last character.
func wholeCharacters(text []byte) int {
	for i := len(text) - 1; i >= 0 && i > len(text)-utf8.UTFMax; i-- {
		if utf8.RuneStart(text[i]) && !utf8.FullRune(text[i:]) {
			return i
		}
	}
	return len(text)
}
