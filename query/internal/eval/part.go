package eval

import (
	"regexp"
	resyntax "regexp/syntax"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// This file finds a part that a value must have for a function of it to hold, so
// that pages can be searched for it and most values need no closer look.
//
// In contains(lower-case(.), 'kingdom'), the value need not have "kingdom" in any
// case: the Kelvin sign also becomes k, and İ becomes i with a dot. But it must
// have "ngdom", the longest stretch of letters that come only from themselves.

// A disguise is what some functions do to a value before it is compared.
type disguise struct {
	anyCase  bool
	unsure   string // these characters may have come from others
	nonASCII bool   // and so may all beyond ASCII
}

// The ASCII letters that other characters turn into, when case is changed or ignored.
const (
	unsureInLower  = "ik"
	unsureInUpper  = "afhijlnstwy"
	unsureInFolded = "ks"
)

// disguiseOf describes e, if it is the tested value under functions that neither drop nor move its letters.
func disguiseOf(e syntax.Expr) (d disguise, ok bool) {
	call, ok := e.(*syntax.Call)
	if !ok || call.Name == syntax.ValueFunction {
		return d, ok
	}
	if len(call.Args) == 0 {
		return d, false
	}
	d, ok = disguiseOf(call.Args[0])
	switch call.Name {
	case "string":
	case "normalize-space":
		d.unsure += " "
	case "lower-case":
		d.fold(unsureInLower)
	case "upper-case":
		d.fold(unsureInUpper)
	case "translate":
		ok = ok && d.translate(call.Args[1], call.Args[2])
	default:
		ok = false
	}
	return d, ok
}

func (d *disguise) fold(unsure string) { d.anyCase, d.nonASCII, d.unsure = true, true, d.unsure+unsure }

func (d *disguise) translate(fromArg, toArg syntax.Expr) bool {
	from, isLiteral := fromArg.(*syntax.Literal)
	to, alsoLiteral := toArg.(*syntax.Literal)
	if !isLiteral || !alsoLiteral || utf8.RuneCountInString(from.Value) > utf8.RuneCountInString(to.Value) {
		return false
	}
	targets := []rune(to.Value)
	for i, source := range []rune(from.Value) {
		switch target := targets[i]; {
		case source == target:
		case source < utf8.RuneSelf && target < utf8.RuneSelf && unicode.ToLower(source) == unicode.ToLower(target):
			d.anyCase = true
		default:
			d.unsure += string(target)
		}
	}
	return true
}

// bounds returns what a value must have, for it to have sought under the disguise.
func (d disguise) bounds(sought string) syntax.Bounds {
	if d.anyCase {
		sought, d.unsure = lowerASCII(sought), lowerASCII(d.unsure)
	}
	bounds := syntax.Bounds{AnyCase: d.anyCase}
	for stretch := range strings.FieldsFuncSeq(sought, d.isUnsure) {
		if len(stretch) > len(bounds.Part) {
			bounds.Part = stretch
		}
	}
	return bounds
}

func (d disguise) isUnsure(r rune) bool {
	return strings.ContainsRune(d.unsure, r) || r >= utf8.RuneSelf && d.nonASCII || r == utf8.RuneError ||
		xdm.IsSpace(r) && strings.Contains(d.unsure, " ")
}

func lowerASCII(text string) string {
	lower := []byte(text)
	for i, c := range lower {
		if 'A' <= c && c <= 'Z' {
			lower[i] += 'a' - 'A'
		}
	}
	return string(lower)
}

// boundsOf compiles what is known of the values for which a function holds.
func (s Scope) boundsOf(function syntax.Expr) func() syntax.Bounds {
	var subject, sought syntax.Expr
	switch e := function.(type) {
	case *syntax.Call:
		if e.Name == "matches" && e.Pattern != nil {
			return constant(boundsOfPattern(e.Args[0], e.Pattern))
		}
		if e.Name == "contains" || e.Name == "starts-with" || e.Name == "ends-with" {
			subject, sought = e.Args[0], e.Args[1]
		}
	case *syntax.Binary:
		c, _ := s.ev.Comparison(e)
		if c.Op == syntax.Equal && syntax.IsContextFree(c.Subject) {
			c = c.Flipped()
		}
		if c.Op == syntax.Equal && s.ev.TypeOf(c.Operand) == syntax.StringType {
			subject, sought = c.Subject, c.Operand
		}
	}
	d, ok := disguiseOf(subject)
	if !ok || !syntax.IsContextFree(sought) {
		return constant(syntax.Bounds{})
	}
	text := s.String(sought)
	return func() syntax.Bounds {
		whole := string(text())
		bounds := d.bounds(whole)
		if d == (disguise{}) && syntax.IsCall(function, "starts-with") {
			bounds.HasStrings, bounds.First, bounds.Last = true, whole, whole+"\xff"
		}
		return bounds
	}
}

// boundsOfPattern goes by the literals that every match has.
func boundsOfPattern(subject syntax.Expr, pattern *regexp.Regexp) (best syntax.Bounds) {
	d, ok := disguiseOf(subject)
	parsed, err := resyntax.Parse(pattern.String(), resyntax.Perl)
	if !ok || err != nil {
		return best
	}
	var visit func(re *resyntax.Regexp)
	visit = func(re *resyntax.Regexp) {
		switch re.Op {
		case resyntax.OpConcat, resyntax.OpCapture, resyntax.OpPlus:
			for _, sub := range re.Sub {
				visit(sub)
			}
		case resyntax.OpLiteral:
			own := d
			if re.Flags&resyntax.FoldCase != 0 {
				own.fold(unsureInFolded)
			}
			if bounds := own.bounds(string(re.Rune)); len(bounds.Part) > len(best.Part) {
				best = bounds
			}
		}
	}
	visit(parsed)
	return best
}

// hasInAnyCase reports whether text has part, which is in lower case, with its ASCII letters in either.
func hasInAnyCase(text []byte, part string) bool {
	const small = 'a' - 'A'
	first, last := part[0]|small, part[len(part)-1]|small
	for i := 0; i+len(part) <= len(text); i++ {
		if text[i]|small != first || text[i+len(part)-1]|small != last {
			continue
		}
		same := 0
		for same < len(part) && text[i+same]|small == part[same]|small {
			same++
		}
		if same == len(part) {
			return true
		}
	}
	return false
}
