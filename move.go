package xylem

import (
	"encoding/xml"
	"fmt"
	"slices"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// Move takes an element, comment or instruction to a position at target, in the same
// document or another, and returns it there. Both must come from the same [DB.Update].
//
// An element keeps every namespace that was in scope, so its names, and prefixes in
// its values, mean what they did. It passes through memory as XML, and is a new node
// afterwards: n, and the Nodes below it, return [ErrDeleted].
func (n Node) Move(at Position, target Node) (Node, error) {
	n, err := n.resolve()
	if err != nil {
		return Node{}, err
	}
	if target, err = target.resolve(); err != nil {
		return Node{}, err
	}
	parent := target
	if at == Before || at == After {
		if parent, err = target.Parent(); err != nil {
			return Node{}, err
		}
	}
	switch kind := n.Kind(); {
	case n.scope != target.scope:
		return Node{}, errForeignNode
	case kind != ElementNode && kind != CommentNode && kind != InstructionNode:
		return Node{}, fmt.Errorf("%w: only an element, comment or instruction can be moved, and this is of kind %v", ErrRefused, kind)
	case kind == ElementNode && n.handle.Level == 1:
		return Node{}, fmt.Errorf("%w: a document needs its root element", ErrRefused)
	case parent.handle == n.handle || n.handle.Contains(parent.handle):
		return Node{}, fmt.Errorf("%w: a node cannot be moved into itself", ErrRefused)
	}
	text, err := n.XML()
	if err == nil && n.Kind() == ElementNode {
		text, err = withBindings(text, xdm.InScope(n.scope.tree, n.handle), xdm.InScope(n.scope.tree, parent.handle))
	}
	if err == nil {
		err = n.scope.tree.Err()
	}
	// The insertion comes first, as only that can still be refused.
	if err == nil {
		err = target.Insert(at, text)
	}
	if err != nil {
		return Node{}, err
	}
	moved, err := target.step([...]func(xdm.Tree, xdm.Node) (xdm.Node, bool){
		Last: xdm.Tree.LastChild, First: xdm.Tree.FirstChild, Before: xdm.Tree.PrevSibling, After: xdm.Tree.NextSibling,
	}[at])
	if err == nil {
		err = n.Delete()
	}
	if err != nil {
		return Node{}, err
	}
	return moved, nil
}

// withBindings adds to an element's start tag the declarations by which it has the bindings of its old place in a new one.
func withBindings(element string, old, fresh []xdm.Binding) (string, error) {
	isDefault := func(b xdm.Binding) bool { return b.Prefix == "" }
	if !slices.ContainsFunc(old, isDefault) && slices.ContainsFunc(fresh, isDefault) {
		old = append(old, xdm.Binding{})
	}
	end := strings.IndexByte(element, '<') + 1
	end += strings.IndexAny(element[end:], " />")
	var added strings.Builder
	for _, binding := range old {
		name := strings.TrimSuffix("xmlns:"+binding.Prefix, ":")
		if slices.Contains(fresh, binding) || hasAttribute(element[end:], name) {
			continue
		}
		added.WriteString(" " + name + `="`)
		if err := xml.EscapeText(&added, []byte(binding.Space)); err != nil {
			return "", err
		}
		added.WriteByte('"')
	}
	return element[:end] + added.String() + element[end:], nil
}

// hasAttribute looks through the rest of a start tag as [Node.XML] writes it, with each attribute as ` name="value"`.
func hasAttribute(tag, name string) bool {
	for strings.HasPrefix(tag, " ") {
		found, rest, _ := strings.Cut(tag[1:], `="`)
		if found == name {
			return true
		}
		_, tag, _ = strings.Cut(rest, `"`)
	}
	return false
}
