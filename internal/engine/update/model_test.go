package update_test

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/xylemdb/xylem/internal/engine/update"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

// The model is a plain tree of names as they are written. It knows few rules:
// an update is right if the document that it prints can be parsed again.
type node struct {
	kind            xdm.Kind // 0 for a DOCTYPE
	name, value     string   // a document's name is that in the store
	parent          *node
	attrs, children []*node // attrs has the declarations too
	mergedInto      *node
}

var errModel = errors.New("the model refuses")

func (n *node) isDeclaration() bool { return n.name == "xmlns" || strings.HasPrefix(n.name, "xmlns:") }

// build adds the tokens to parent.
func build(parent *node, tokens xdm.Tokens, names *xdm.Names) error {
	for {
		token, err := tokens.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		n := &node{name: names.Name(token.Name).String(), value: string(token.Data), parent: parent}
		switch token.Kind {
		case xdm.EndToken:
			parent = parent.parent
			continue
		case xdm.StartToken:
			n.kind = xdm.Element
			for _, a := range token.Attrs {
				n.attrs = append(n.attrs, &node{kind: xdm.Attribute, name: names.Name(a.Name).String(), value: string(a.Value), parent: n})
			}
		case xdm.TextToken:
			n.kind = xdm.Text
		case xdm.CommentToken:
			n.kind = xdm.Comment
		case xdm.InstructionToken:
			n.kind = xdm.Instruction
		}
		parent.children = append(parent.children, n)
		if n.kind == xdm.Element {
			parent = n
		}
	}
}

var parser = xmlparse.New()

func parseModel(name, xml string) (*node, error) {
	doc, names := &node{kind: xdm.Document, name: name}, xdm.NewNames()
	parser.Reset(strings.NewReader(xml), xmlparse.Options{Names: names})
	err := build(doc, parser, names)
	doc.normalize()
	return doc, err
}

var (
	textEscaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "\r", "&#13;")
	attrEscaper = strings.NewReplacer("&", "&amp;", ">", "&gt;", "<", "&lt;", `"`, "&quot;", "\r", "&#13;", "\n", "&#10;", "\t", "&#9;")
)

func (n *node) print(b *strings.Builder) {
	switch n.kind {
	case xdm.Document:
		b.WriteString(`<?xml version="1.0" encoding="UTF-8"?>` + "\n")
		for _, child := range n.children {
			child.print(b)
			b.WriteString("\n")
		}
	case xdm.Element:
		b.WriteString("<" + n.name)
		for _, a := range n.attrs {
			fmt.Fprintf(b, ` %s="%s"`, a.name, attrEscaper.Replace(a.value))
		}
		if len(n.children) == 0 {
			b.WriteString("/>")
			return
		}
		b.WriteString(">")
		for _, child := range n.children {
			child.print(b)
		}
		b.WriteString("</" + n.name + ">")
	case xdm.Text:
		b.WriteString(textEscaper.Replace(n.value))
	case xdm.Comment:
		b.WriteString("<!--" + n.value + "-->")
	case xdm.Instruction:
		b.WriteString("<?" + n.name)
		if n.value != "" {
			b.WriteString(" " + n.value)
		}
		b.WriteString("?>")
	default:
		b.WriteString(n.value)
	}
}

func (n *node) String() string {
	var b strings.Builder
	n.print(&b)
	return b.String()
}

func (n *node) clone(parent *node) *node {
	c := &node{kind: n.kind, name: n.name, value: n.value, parent: parent}
	for _, a := range n.attrs {
		c.attrs = append(c.attrs, a.clone(c))
	}
	for _, child := range n.children {
		c.children = append(c.children, child.clone(c))
	}
	return c
}

// list appends n and all below it in document order.
func (n *node) list(nodes []*node) []*node {
	if n.kind != 0 && (n.kind != xdm.Attribute || !n.isDeclaration()) {
		nodes = append(nodes, n)
	}
	for _, below := range slices.Concat(n.attrs, n.children) {
		nodes = below.list(nodes)
	}
	return nodes
}

// normalize merges texts and drops empty ones.
func (n *node) normalize() {
	var kept []*node
	for _, child := range n.children {
		switch last := len(kept) - 1; {
		case child.kind == xdm.Text && child.value == "":
		case child.kind == xdm.Text && last >= 0 && kept[last].kind == xdm.Text:
			kept[last].value, child.mergedInto = kept[last].value+child.value, kept[last]
		default:
			child.normalize()
			kept = append(kept, child)
		}
	}
	n.children = kept
}

// bindings lists the declarations in force at n, the nearest first.
func (n *node) bindings() (bindings []xdm.Binding) {
	for ; n != nil; n = n.parent {
		for _, a := range n.attrs {
			if a.isDeclaration() {
				bindings = append(bindings, xdm.Binding{Prefix: strings.TrimPrefix(a.name[len("xmlns"):], ":"), Space: a.value})
			}
		}
	}
	return bindings
}

func (n *node) lookup(prefix string) string {
	for _, b := range n.bindings() {
		if b.Prefix == prefix {
			return b.Space
		}
	}
	return ""
}

// uses reports whether a name at or below n needs a declaration from outside.
func (n *node) uses(declaration *node) bool {
	if slices.ContainsFunc(n.attrs, func(a *node) bool { return a.name == declaration.name }) {
		return false
	}
	prefix, _, qualified := strings.Cut(n.name, ":")
	return qualified && "xmlns:"+prefix == declaration.name || !qualified && n.kind == xdm.Element && declaration.name == "xmlns" ||
		slices.ContainsFunc(slices.Concat(n.attrs, n.children), func(below *node) bool { return below.uses(declaration) })
}

// An operation is a change in both its forms.
type operation struct {
	update.Change
	model func(target *node) error
}

func insertion(xml string, at update.Position) operation {
	return operation{update.Insert(xml, at), func(n *node) error {
		parent, index := n, 0
		switch {
		case at == update.First || at == update.Last:
			if n.kind != xdm.Element && n.kind != xdm.Document {
				return errModel
			}
			if at == update.Last {
				index = len(n.children)
			}
		case n.kind == xdm.Attribute || n.kind == xdm.Document:
			return errModel
		default:
			parent = n.parent
			index = slices.Index(parent.children, n)
			if at == update.After {
				index++
			}
		}
		holder, names := &node{}, xdm.NewNames()
		parser.ResetFragment(strings.NewReader(xml), xmlparse.Options{Names: names}, n.bindings())
		if err := build(holder, parser, names); err != nil {
			return err
		}
		for _, child := range holder.children {
			child.parent = parent
			if child.kind == xdm.Text && parent.kind == xdm.Document {
				child.value = strings.TrimFunc(child.value, xdm.IsSpace)
			}
			for _, a := range slices.Backward(n.attrs) {
				if parent != n && a.isDeclaration() && parent.lookup(strings.TrimPrefix(a.name[len("xmlns"):], ":")) != a.value && child.uses(a) {
					child.attrs = slices.Insert(child.attrs, 0, a.clone(child))
				}
			}
		}
		parent.children = slices.Insert(parent.children, index, holder.children...)
		return nil
	}}
}

func assignment(value string) operation {
	return operation{update.Set(value), func(n *node) error {
		switch n.kind {
		case xdm.Document:
			return errModel
		case xdm.Element:
			n.children = []*node{{kind: xdm.Text, value: value, parent: n}}
		case xdm.Instruction:
			n.value = strings.TrimLeftFunc(value, xdm.IsSpace)
		default:
			n.value = value
		}
		return nil
	}}
}

func attribution(name, value string) operation {
	return operation{update.SetAttribute(name, value), func(n *node) error {
		added := &node{kind: xdm.Attribute, name: name, value: value, parent: n}
		if n.kind != xdm.Element || added.isDeclaration() {
			return errModel
		}
		expand := func(name string) string {
			if prefix, local, ok := strings.Cut(name, ":"); ok && n.lookup(prefix) != "" {
				return n.lookup(prefix) + " " + local
			}
			return name
		}
		if at := slices.IndexFunc(n.attrs, func(a *node) bool { return expand(a.name) == expand(name) }); at >= 0 {
			n.attrs[at].value = value
		} else {
			n.attrs = append(n.attrs, added)
		}
		return nil
	}}
}

func renaming(name string) operation {
	return operation{update.Rename(name), func(n *node) error {
		if n.name == "" || n.kind == xdm.Document {
			return errModel
		}
		n.name = name
		if n.kind == xdm.Attribute && n.isDeclaration() {
			return errModel
		}
		return nil
	}}
}

func deletion() operation {
	return operation{update.Delete(), func(n *node) error {
		if n.kind == xdm.Document {
			return errModel
		}
		n.parent.attrs = slices.DeleteFunc(n.parent.attrs, func(a *node) bool { return a == n })
		n.parent.children = slices.DeleteFunc(n.parent.children, func(child *node) bool { return child == n })
		return nil
	}}
}
