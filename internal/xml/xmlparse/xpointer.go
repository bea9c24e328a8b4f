package xmlparse

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// A pointer finds, in a stream of tokens, the element that an XPointer names: by its
// ID, by its positions among child elements as in element(/1/2), or by both as in element(intro/2).
type pointer struct {
	id    string
	steps []int
	open  []pointed // the document, and the elements open in it

	declarations []xdm.Attr // of the open elements
}

// pointed is what a pointer knows of an open element.
type pointed struct {
	children     int
	matched      int // how many steps lead to it, or -1 if it is not on the way
	declarations int // how many are made outside it
}

// parsePointer returns nil for an empty text.
func parsePointer(text string) (*pointer, error) {
	if text == "" {
		return nil, nil
	}
	unknown := fmt.Errorf("the xpointer %q is neither an ID nor like element(ID/1/2)", text)
	parts := []string{text}
	if inside, ok := strings.CutPrefix(text, "element("); ok && strings.HasSuffix(inside, ")") {
		parts = strings.Split(strings.TrimSuffix(inside, ")"), "/")
	}
	p := &pointer{id: parts[0], open: []pointed{{matched: -1}}}
	switch {
	case p.id == "" && len(parts) > 1:
		p.open[0].matched = 0
	case !IsNCName(p.id):
		return nil, unknown
	}
	for _, part := range parts[1:] {
		step, err := strconv.Atoi(part)
		if err != nil || step < 1 {
			return nil, unknown
		}
		p.steps = append(p.steps, step)
	}
	return p, nil
}

// reaches takes the next token, and reports whether it starts the element.
func (p *pointer) reaches(token *xdm.Token) bool {
	parent := &p.open[len(p.open)-1]
	if token.Kind == xdm.EndToken {
		p.declarations, p.open = p.declarations[:parent.declarations], p.open[:len(p.open)-1]
	}
	if token.Kind != xdm.StartToken {
		return false
	}
	parent.children++
	element := pointed{matched: -1, declarations: len(p.declarations)}
	if parent.matched >= 0 && p.steps[parent.matched] == parent.children {
		element.matched = parent.matched + 1
	}
	for _, attr := range token.Attrs {
		if attr.Role == xdm.ID && p.id != "" && string(xdm.IDOf(attr.Value)) == p.id {
			element.matched = 0
		} else if attr.Role == xdm.Declaration {
			attr.Value = slices.Clone(attr.Value)
			p.declarations = append(p.declarations, attr)
		}
	}
	p.open = append(p.open, element)
	return element.matched == len(p.steps)
}

// inherited returns the declarations in force at the element that was reached, outermost first.
func (p *pointer) inherited() []xdm.Attr {
	if p == nil {
		return nil
	}
	return p.declarations
}
