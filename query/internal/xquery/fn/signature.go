package fn

import (
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

type signature struct {
	params   []item.SequenceType
	required int
	variadic bool
	result   item.SequenceType
}

// A signatureParser reads the notation of [def]. The tables are ours, so a mistake in one is a panic.
type signatureParser struct{ rest string }

func parseSignature(text string) signature {
	p := signatureParser{text[strings.IndexByte(text, '(')+1:]}
	s := p.signature()
	if p.rest != "" {
		panic("fn: bad signature " + text)
	}
	return s
}

// typeOf parses a sequence type in the notation of [def].
func typeOf(text string) item.SequenceType {
	return (&signatureParser{text}).sequenceType()
}

func (p *signatureParser) take(token string) bool {
	rest, ok := strings.CutPrefix(strings.TrimLeft(p.rest, " "), token)
	if ok {
		p.rest = rest
	}
	return ok
}

// signature reads what follows the opening parenthesis.
func (p *signatureParser) signature() signature {
	s := signature{required: -1}
	for !p.take(")") {
		if p.take(";") {
			s.required = len(s.params)
		}
		s.params = append(s.params, p.sequenceType())
		s.variadic = p.take("...")
		p.take(",")
	}
	if s.required < 0 {
		s.required = len(s.params)
	}
	s.result = p.sequenceType()
	return s
}

func (p *signatureParser) sequenceType() item.SequenceType {
	if p.take("empty-sequence()") {
		return item.SequenceType{Occurs: item.Zero}
	}
	t := p.itemType()
	switch {
	case p.take("*"):
		t.Occurs = item.ZeroOrMore
	case p.take("?"):
		t.Occurs = item.ZeroOrOne
	case p.take("+"):
		t.Occurs = item.OneOrMore
	default:
		t.Occurs = item.ExactlyOne
	}
	return t
}

func (p *signatureParser) itemType() item.SequenceType {
	node := func(test item.NodeTest) item.SequenceType { return item.SequenceType{Kind: item.NodeKind, Node: &test} }
	switch {
	case p.take("item()"):
		return item.SequenceType{}
	case p.take("node()"):
		return node(item.NodeTest{})
	case p.take("element()"):
		return node(item.NodeTest{Kind: xdm.Element})
	case p.take("document-node()"):
		return node(item.NodeTest{Kind: xdm.Document})
	case p.take("document-node(element())"):
		return node(item.NodeTest{Kind: xdm.Document, Element: &item.NodeTest{Kind: xdm.Element}})
	case p.take("map(*)"):
		return item.SequenceType{Kind: item.MapKind}
	case p.take("array(*)"):
		return item.SequenceType{Kind: item.ArrayKind}
	case p.take("function(*)"):
		return item.SequenceType{Kind: item.FunctionKind}
	case p.take("map("):
		key := p.sequenceType()
		p.take(",")
		value := p.sequenceType()
		p.take(")")
		return item.SequenceType{Kind: item.MapKind, Atomic: key.Atomic, Result: &value}
	case p.take("function("):
		s := p.signature()
		return item.SequenceType{Kind: item.FunctionKind, Params: s.params, Result: &s.result}
	}
	p.rest = strings.TrimLeft(p.rest, " ")
	end := strings.IndexAny(p.rest+")", "*?+,;.)")
	atomic, ok := item.TypeNamed(p.rest[:end])
	if !ok {
		panic("fn: bad type at " + p.rest)
	}
	p.rest = p.rest[end:]
	return item.SequenceType{Kind: item.AtomicKind, Atomic: atomic}
}
