package syntax

import (
	"strings"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// The grammar is that of the W3C's "XQuery and XPath Full Text 3.0".

// ftSettings are the match options that one place gives, each by its group.
type ftSettings map[string]func(*FTOptions)

func (p *parser) containsText(pos Pos, input Expr) Expr {
	e := &ContainsText{pos, input, p.ftSelection()}
	p.inherit(e.Selection, p.ftDefaults)
	if pos := p.next(); p.take("without", "content") {
		p.binary(unionLevel)
		p.refuse(pos, "FTST0007", `"without content" is not supported`)
	}
	return e
}

// inherit gives the words in s those settings that no nearer place has given them.
func (p *parser) inherit(s Selection, settings ftSettings) {
	if len(settings) == 0 {
		return
	}
	for _, part := range Subselections(s) {
		p.inherit(*part, settings)
	}
	words, ok := s.(*FTWords)
	if !ok {
		return
	}
	for group, set := range settings {
		if key := (ftSetting{words, group}); !p.ftGiven[key] {
			p.ftGiven[key] = true
			set(&words.Options)
		}
	}
}

// An ftSetting names one option of some words.
type ftSetting struct {
	words *FTWords
	group string
}

func (p *parser) ftSelection() Selection {
	defer p.restoreDepth(p.depth)
	s := p.ftAnd()
	for p.take("ftor") {
		s = &FTOr{s, p.ftAnd()}
	}
	for {
		p.descend()
		pos := p.next()
		switch {
		case p.take("ordered"):
			s = &FTOrdered{s}
		case p.take("window"):
			s = &FTWindow{s, p.binary(additiveLevel)}
			p.ftUnit()
		case p.take("distance"):
			s = &FTDistance{s, p.ftRange()}
			p.ftUnit()
		case p.take("same") || p.take("different"):
			p.choose("sentence", "paragraph")
			p.refuse(pos, "FTST0004", "sentences and paragraphs are not supported: use a window of words")
		case p.take("at", "start"):
			s = &FTContent{Of: s, AtStart: true}
		case p.take("at", "end"):
			s = &FTContent{Of: s, AtEnd: true}
		case p.take("entire", "content"):
			s = &FTContent{Of: s, AtStart: true, AtEnd: true}
		default:
			return s
		}
	}
}

func (p *parser) ftUnit() {
	if pos := p.next(); p.choose("words", "sentences", "paragraphs") != 0 {
		p.refuse(pos, "FTST0003", `the only unit is "words"`)
	}
}

func (p *parser) ftAnd() Selection {
	s := p.ftNotIn()
	for p.take("ftand") {
		s = &FTAnd{s, p.ftNotIn()}
	}
	return s
}

func (p *parser) ftNotIn() Selection {
	s := p.ftNot()
	for p.take("not", "in") {
		s = &FTNotIn{s, p.ftNot()}
	}
	return s
}

// ftNot descends for good, as each operand of a chain makes the selection deeper.
func (p *parser) ftNot() Selection {
	p.descend()
	negated := p.take("ftnot")
	s := p.ftPrimary()
	p.inherit(s, p.ftOptions())
	if p.sees("weight", "{") {
		p.expect("weight")
		s = &FTWeight{s, p.required("{", "}")}
	}
	if negated {
		return &FTNot{s}
	}
	return s
}

func (p *parser) ftPrimary() Selection {
	pos := p.next()
	words := new(FTWords)
	switch {
	case p.has("(#"):
		p.pragmas()
		if p.take("{", "}") {
			p.refuse(pos, "XQST0079", "no pragma is known, so the braces after it need a selection")
			return words
		}
		return p.ftBetween("{", "}")
	case p.has("("):
		return p.ftBetween("(", ")")
	case p.has("{"):
		words.Value = p.required("{", "}")
	case p.seesString():
		words.Value = stringAt(pos, p.stringLiteral())
	default:
		p.expected("words in quotes, or an expression in braces like {$words}")
	}
	switch {
	case p.take("any", "word"):
		words.Mode = FTAnyWord
	case p.take("all", "words"):
		words.Mode = FTAllWords
	case p.take("all"):
		words.Mode = FTAll
	case p.take("phrase"):
		words.Mode = FTPhrase
	case p.take("any"):
		words.Mode = FTAny
	}
	if p.take("occurs") {
		words.Occurs = new(p.ftRange())
		p.expect("times")
	}
	return words
}

func (p *parser) ftBetween(open, end string) Selection {
	p.expect(open)
	s := p.ftSelection()
	p.expect(end)
	return s
}

func (p *parser) ftRange() (r FTRange) {
	switch {
	case p.take("exactly"):
		r.Min, r.Exactly = p.binary(additiveLevel), true
	case p.take("at", "least"):
		r.Min = p.binary(additiveLevel)
	case p.take("at", "most"):
		r.Max = p.binary(additiveLevel)
	case p.take("from"):
		r.Min = p.binary(additiveLevel)
		p.expect("to")
		r.Max = p.binary(additiveLevel)
	default:
		p.expected(`"exactly", "at least", "at most" or "from"`)
	}
	return r
}

func (p *parser) ftOptions() ftSettings {
	if !p.sees("using") {
		return nil
	}
	settings := ftSettings{}
	for p.take("using") {
		pos := p.next()
		group, set := p.ftOption()
		if settings[group] != nil && group != "option" {
			p.refuse(pos, "FTST0019", "the %s option is given twice", group)
		}
		settings[group] = set
	}
	return settings
}

func (p *parser) ftOption() (group string, set func(*FTOptions)) {
	pos := p.next()
	withCase := func(c FTCase) func(*FTOptions) { return func(o *FTOptions) { o.Case = c } }
	nothing := func(*FTOptions) {}
	switch {
	case p.take("case", "insensitive"):
		return "case", withCase(CaseInsensitive)
	case p.take("case", "sensitive"):
		return "case", withCase(CaseSensitive)
	case p.take("lowercase"):
		return "case", withCase(Lowercase)
	case p.take("uppercase"):
		return "case", withCase(Uppercase)
	case p.take("diacritics"):
		sensitive := p.choose("insensitive", "sensitive") == 1
		return "diacritics", func(o *FTOptions) { o.Diacritics = sensitive }
	case p.take("language"):
		language := strings.TrimSpace(p.stringLiteral())
		if !item.Castable(item.String(language), item.TypeLanguage, nil) {
			p.refuse(pos, "XPTY0004", "%q is no language code, like \"en\"", language)
		}
		return "language", func(o *FTOptions) { o.Language = language }
	case p.take("option"):
		p.resolve(p.expectName(), "")
		p.stringLiteral()
		return "option", nothing
	}
	on := !p.take("no")
	switch {
	case p.take("wildcards"):
		return "wildcards", func(o *FTOptions) { o.Wildcards = on }
	case p.take("stemming"):
		return "stemming", func(o *FTOptions) { o.Stemming = on }
	case p.take("thesaurus"):
		if on {
			p.stop(pos, "FTST0018", "there is no thesaurus")
		}
		return "thesaurus", nothing
	case p.take("stop", "words"):
		if on {
			p.stop(pos, "FTST0006", "stop words are not supported")
		}
		return "stop words", nothing
	}
	p.expected("a match option: case, diacritics, wildcards, stemming or language")
	return "", nil
}
