package store

import (
	"bytes"
	"io"
	"slices"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/layout/catalog"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// compare reads a source for as long as it equals a stored document, and returns nil if it
// does to the end. Otherwise it returns a source of the whole, in which the stored nodes stand in
// for those that have been read. So a pipe is read once, and a change that an update has made counts too.
func compare(v *View, doc *catalog.Document, source Source) (Source, error) {
	root, ok := v.NodeAt(guide.Root, doc.Anchor)
	if !ok {
		return source, v.Pages.Err()
	}
	r := &resumed{Source: source, stored: xdm.Replay(v.Tree, root)}
	var described catalog.Document
	stored := matcher{tokens: xdm.Replay(v.Tree, root)}
	for {
		token, err := source.Next()
		switch {
		case err == io.EOF: //nolint:errorlint // an error that wraps io.EOF is a truncation
			source.Describe(&described)
			same := stored.ended() && r.doctype == doc.Doctype && slices.Equal(described.Rules, doc.Rules)
			if same && (r.doctype == "" || r.doctypeAt == int64(doc.DoctypeAt)) {
				return nil, v.Pages.Err()
			}
			return r, v.Pages.Err()
		case err != nil:
			return nil, err
		case token.Kind == xdm.DoctypeToken:
			r.doctype, r.doctypeAt = string(token.Data), r.length
		case stored.takes(token):
			r.length += lengthOf(token)
		default:
			r.different = token
			return r, v.Pages.Err()
		}
	}
}

// lengthOf measures a token so that it does not matter how a text is cut into pieces.
func lengthOf(token *xdm.Token) int64 {
	if token.Kind == xdm.TextToken {
		return int64(len(token.Data))
	}
	return 1
}

// A matcher holds tokens against those of a stored document.
type matcher struct {
	tokens xdm.Tokens
	text   []byte // what is left of its current piece
}

func (m *matcher) takes(token *xdm.Token) bool {
	if token.Kind == xdm.TextToken {
		return m.takesText(token.Data)
	}
	if len(m.text) > 0 {
		return false
	}
	own, err := m.tokens.Next()
	switch {
	case err != nil || own.Kind != token.Kind:
		return false
	case token.Kind == xdm.StartToken:
		return own.Name == token.Name && slices.EqualFunc(own.Attrs, token.Attrs, sameAttr)
	case token.Kind == xdm.InstructionToken && own.Name != token.Name:
		return false
	}
	return bytes.Equal(own.Data, token.Data)
}

func sameAttr(a, b xdm.Attr) bool {
	return a.Name == b.Name && a.Role == b.Role && bytes.Equal(a.Value, b.Value)
}

func (m *matcher) takesText(text []byte) bool {
	for len(text) > 0 {
		if len(m.text) == 0 {
			own, err := m.tokens.Next()
			if err != nil || own.Kind != xdm.TextToken {
				return false
			}
			m.text = own.Data
		}
		n := min(len(text), len(m.text))
		if !bytes.Equal(text[:n], m.text[:n]) {
			return false
		}
		text, m.text = text[n:], m.text[n:]
	}
	return true
}

func (m *matcher) ended() bool {
	_, err := m.tokens.Next()
	return len(m.text) == 0 && err == io.EOF //nolint:errorlint // it is never wrapped
}

// A resumed gives the start of a stored document, the token in which its Source first differed, and the rest of that.
type resumed struct {
	Source
	stored        xdm.Tokens
	length, given int64 // of the start, by [lengthOf]
	doctype       string
	doctypeAt     int64
	different     *xdm.Token // nil if the Source has ended
}

func (r *resumed) Next() (token *xdm.Token, err error) {
	switch {
	case r.doctype != "" && r.given == r.doctypeAt:
		token, r.doctype = &xdm.Token{Kind: xdm.DoctypeToken, Data: []byte(r.doctype)}, ""
		return token, nil
	case r.given < r.length:
		if token, err = r.stored.Next(); err != nil {
			return nil, err
		}
		if left := r.length - r.given; lengthOf(token) > left {
			token.Data = token.Data[:left]
		}
		r.given += lengthOf(token)
		return token, nil
	case r.different != nil:
		token, r.different = r.different, nil
		return token, nil
	}
	return r.Source.Next()
}
