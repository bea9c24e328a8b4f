package syntax

import (
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

func (p *parser) sequenceType() item.SequenceType {
	if p.take("empty-sequence", "(", ")") {
		return item.SequenceType{Occurs: item.Zero}
	}
	t := p.itemType()
	switch {
	case p.take("?"):
		t.Occurs = item.ZeroOrOne
	case p.take("*"):
		t.Occurs = item.ZeroOrMore
	case p.take("+"):
		t.Occurs = item.OneOrMore
	}
	return t
}

// itemType returns the type of exactly one such item.
func (p *parser) itemType() item.SequenceType {
	p.descend()
	defer p.ascend()
	t := item.SequenceType{Occurs: item.ExactlyOne, Node: p.kindTest()}
	switch {
	case t.Node != nil:
		t.Kind = item.NodeKind
	case p.take("item", "(", ")"):
	case p.take("("):
		t = p.itemType()
		p.expect(")")
	case p.take("map", "("):
		t.Kind = item.MapKind
		if !p.take("*") {
			t.Atomic = p.atomicType()
			p.expect(",")
			t.Result = new(p.sequenceType())
		}
		p.expect(")")
	case p.take("array", "("):
		t.Kind = item.ArrayKind
		if !p.take("*") {
			t.Result = new(p.sequenceType())
		}
		p.expect(")")
	case p.sees("%") || p.sees("function", "("):
		t.Kind = item.FunctionKind
		p.annotations()
		p.expect("function")
		if !p.take("(", "*", ")") {
			p.list("(", ")", func() { t.Params = append(t.Params, p.sequenceType()) })
			p.expect("as")
			t.Result = new(p.sequenceType())
		}
	default:
		t.Kind, t.Atomic = item.AtomicKind, p.atomicType()
	}
	return t
}

// typeName parses the name of a built-in type, and raises code for any other.
func (p *parser) typeName(code string) item.Type {
	raw := p.expectName()
	if p.sees("(") {
		p.fail(raw.pos, "expected the name of a type here, found %s()", raw)
	}
	name := p.resolve(raw, p.elementSpace())
	t, known := item.TypeNamed(name.Local)
	switch {
	case !known:
		p.refuse(raw.pos, code, "there is no type %s", raw)
	case name.Space != item.SchemaSpace:
		p.refuse(raw.pos, code, "there is no type %s; did you mean %s?", raw, t)
	}
	return t
}

func (p *parser) atomicType() item.Type {
	pos, t := p.next(), p.typeName("XPST0051")
	if !t.IsAtomic() {
		p.refuse(pos, "XPST0051", "%s is no atomic type", t)
	}
	return t
}

func (p *parser) castTarget() item.Type {
	pos, t := p.next(), p.typeName("XQST0052")
	if t == item.TypeAny || t == item.TypeUntyped {
		p.refuse(pos, "XQST0052", "%s is no simple type", t)
	} else if t.IsAbstract() {
		p.refuse(pos, "XPST0080", "nothing can be cast to %s", t)
	}
	return t
}

// kindTest parses a kind test, or returns nil if none comes.
func (p *parser) kindTest() *item.NodeTest {
	pos, start := p.next(), p.at
	word := p.qName().word()
	if !slices.Contains(kindNames, word) || !p.take("(") {
		p.at = start
		return nil
	}
	t := new(item.NodeTest)
	switch word {
	case "text":
		t.Kind = xdm.Text
	case "comment":
		t.Kind = xdm.Comment
	case "namespace-node":
		t.Kind = xdm.Namespace
	case "document-node":
		t.Kind = xdm.Document
		if p.sees("element", "(") || p.sees("schema-element", "(") {
			t.Element = p.kindTest()
		}
	case "processing-instruction":
		t.Kind, t.HasLocal = xdm.Instruction, !p.sees(")")
		if t.HasLocal {
			t.Local = p.target()
		}
	case "element":
		t.Kind = xdm.Element
		p.namedTest(t, p.elementSpace())
	case "attribute":
		t.Kind = xdm.Attribute
		p.namedTest(t, "")
	case "schema-element", "schema-attribute":
		name := p.expectName()
		p.expect(")")
		p.refuse(pos, "XPST0008", "no schema declares %s", p.resolve(name, ""))
		return t
	}
	p.expect(")")
	return t
}

func (p *parser) target() string {
	if !p.seesString() {
		return p.expectNCName()
	}
	pos, target := p.next(), item.Collapse(p.stringLiteral())
	if !item.IsNCName(target) {
		p.refuse(pos, "XPTY0004", "%q cannot be the target of a processing instruction", target)
	}
	return target
}

// namedTest parses what is inside element() or attribute().
func (p *parser) namedTest(t *item.NodeTest, space string) {
	if p.sees(")") {
		return
	}
	if !p.take("*") {
		name := p.resolve(p.expectName(), space)
		t.Space, t.Local, t.HasSpace, t.HasLocal = name.Space, name.Local, true, true
	}
	if p.take(",") {
		t.Type = p.typeName("XPST0008")
		t.Nillable = t.Kind == xdm.Element && p.take("?")
	}
}
