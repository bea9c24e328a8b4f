package memtree

import (
	"iter"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// Added yields the tokens that a document was built from, each with its line,
// up to the latest if it is still open. A text comes whole, and the DOCTYPE not at all.
func (t *Tree) Added(document xdm.Node) iter.Seq2[*xdm.Token, int] {
	return func(yield func(*xdm.Token, int) bool) {
		var token xdm.Token
		var attrs []xdm.Attr
		for i := index(document) + 1; ; i++ {
			last, at := i == t.length(), lines{text: t.textLine}
			text := t.text[t.tags[i-1].text:]
			if !last {
				text = text[:t.tags[i].text-t.tags[i-1].text]
				if t.options.Lines {
					at = t.lines[i]
				}
			}
			token = xdm.Token{Kind: xdm.TextToken, Data: text}
			if len(text) > 0 && !yield(&token, at.text) || last || t.tags[i].kind == xdm.Document {
				return
			}
			switch g := &t.tags[i]; {
			case g.end:
				token = xdm.Token{Kind: xdm.EndToken}
			case g.kind == xdm.Element:
				_, attrs = t.Tag(attrs[:0], t.node(i))
				token = xdm.Token{Kind: xdm.StartToken, Name: g.name, Attrs: attrs}
			case g.kind == xdm.Comment:
				token = xdm.Token{Kind: xdm.CommentToken, Data: t.value(t.node(i))}
			default:
				token = xdm.Token{Kind: xdm.InstructionToken, Name: g.name, Data: t.value(t.node(i))}
			}
			if !yield(&token, at.tag) {
				return
			}
		}
	}
}
