package collation

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"
	"golang.org/x/text/unicode/norm"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A uca is the Unicode Collation Algorithm with the parameters of Functions and Operators, section 5.3.3.
type uca struct {
	collators sync.Pool // of *collator, which serves one goroutine
	numeric   bool
	identical bool                  // strings that are equal at every level order by code point
	caseLevel bool                  // case counts, although the strength ignores it
	swapCase  bool                  // upper case comes first
	shifted   bool                  // variable characters count, but only at the fourth level
	variable  []*unicode.RangeTable // the characters that the first three levels ignore
}

type collator struct {
	*collate.Collator
	buffer collate.Buffer
}

// choices has the values of each parameter that has a list of them, the default first.
var choices = map[string]string{
	"fallback":      "yes no",
	"strength":      "tertiary primary secondary quaternary identical 1 2 3 4 5",
	"maxVariable":   "punct space symbol currency",
	"alternate":     "non-ignorable shifted blanked",
	"backwards":     "no yes",
	"normalization": "no yes",
	"caseLevel":     "no yes",
	"caseFirst":     "lower upper",
	"numeric":       "no yes",
}

// ucaSettings returns the parameters that can be honoured. The others are an error only under fallback=no.
func ucaSettings(parameters string) (settings map[string]string, err error) {
	settings = map[string]string{}
	for parameter := range strings.SplitSeq(parameters, ";") {
		name, value, _ := strings.Cut(parameter, "=")
		known := slices.Contains(strings.Fields(choices[name]), value)
		if name == "lang" {
			_, unknown := language.Parse(value)
			known = unknown == nil
		}
		if known {
			settings[name] = value
		} else if parameter != "" {
			err = fmt.Errorf("the collation parameter %q is not supported", parameter)
		}
	}
	if settings["fallback"] != "no" {
		err = nil
	}
	return settings, err
}

func newUCA(parameters string) (item.Collation, error) {
	settings, err := ucaSettings(parameters)
	if err != nil {
		return nil, err
	}
	strength := 3
	for i, name := range []string{"primary", "secondary", "tertiary", "quaternary", "identical"} {
		if settings["strength"] == name || settings["strength"] == fmt.Sprint(i+1) {
			strength = i + 1
		}
	}
	u := &uca{
		numeric:   settings["numeric"] == "yes",
		identical: strength == 5,
		caseLevel: settings["caseLevel"] == "yes" && strength < 3,
		swapCase:  settings["caseFirst"] == "upper",
		shifted:   settings["alternate"] == "shifted" && strength > 3,
	}
	if settings["alternate"] == "shifted" || settings["alternate"] == "blanked" {
		u.variable = variables(settings["maxVariable"])
	}
	// Canadian French compares accents from the end, which the tables of package collate leave out.
	backwards := settings["backwards"] == "yes" || settings["backwards"] == "" && strings.EqualFold(settings["lang"], "fr-CA")
	tag := language.Make(settings["lang"])
	u.numeric = u.numeric || settings["numeric"] == "" && tag.TypeForKey("kn") == "true"
	// The options have a tag of their own, as one of private use takes none.
	options := language.Make(fmt.Sprintf("und-u-kb-%t-kn-false-ks-level%d", backwards, min(strength, 3)))
	u.collators.New = func() any { return &collator{Collator: collate.New(tag, collate.OptionsFromTag(options))} }
	return u, nil
}

func variables(most string) []*unicode.RangeTable {
	all := []*unicode.RangeTable{unicode.White_Space, unicode.P, unicode.Sm, unicode.Sk, unicode.So, unicode.Sc}
	return all[:map[string]int{"space": 1, "": 2, "punct": 2, "symbol": 5, "currency": 6}[most]]
}

func (u *uca) Compare(a, b string) int { return strings.Compare(u.Key(a), u.Key(b)) }

func (u *uca) Key(s string) string {
	letters := s
	if u.numeric {
		letters = numbers().ReplaceAllStringFunc(letters, sortable)
	}
	if u.variable != nil || u.swapCase {
		letters = strings.Map(u.weighed, letters)
	}
	c := u.collators.Get().(*collator)
	defer u.collators.Put(c)
	c.buffer.Reset()
	key := c.KeyFromString(&c.buffer, letters)
	if len(strings.Trim(string(key), "\x00")) == 0 && !u.shifted && !u.identical {
		return ""
	}
	if u.caseLevel {
		key = append(key, 0, 0)
		for _, r := range letters {
			if unicode.IsUpper(r) {
				key = append(key, 2)
			} else if unicode.IsLetter(r) {
				key = append(key, 1)
			}
		}
	}
	if u.shifted {
		key = append(key, 0, 0)
		for _, r := range norm.NFD.String(s) {
			if unicode.IsOneOf(u.variable, r) {
				key = append(key, string(r)...)
			} else {
				key = append(key, 0xFF)
			}
		}
	}
	if u.identical {
		key = append(append(key, 0, 0), norm.NFD.String(s)...)
	}
	return string(key)
}

var numbers = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\p{Nd}+`) })

// sortable writes a number so that its digits sort as its value does: after its length, and
// the length of that. So 7 is 1 1 7, and 042 is 1 2 42. It stands in for [collate.Numeric],
// which gives zero no length, and so puts "0a" after "1".
func sortable(number string) string {
	digits := strings.TrimLeftFunc(number, isZero)
	length := strconv.Itoa(utf8.RuneCountInString(digits))
	return strconv.Itoa(len(length)) + length + digits
}

// isZero takes a digit of any script. Those come in whole sets of ten, which may adjoin.
func isZero(digit rune) bool {
	first := digit
	for unicode.IsDigit(first - 1) {
		first--
	}
	return (digit-first)%10 == 0
}

// weighed returns the character to weigh in place of r, or -1 for none.
func (u *uca) weighed(r rune) rune {
	switch {
	case unicode.IsOneOf(u.variable, r):
		return -1
	case u.swapCase && unicode.IsUpper(r):
		return unicode.ToLower(r)
	case u.swapCase:
		return unicode.ToUpper(r)
	}
	return r
}

// A unit is a character with its marks, and the key of it alone.
type unit struct {
	start, end int
	key        string
}

// units splits s, and leaves out what the collation ignores.
func (u *uca) units(s string) (units []unit) {
	for start := 0; start < len(s); {
		end := start + norm.NFC.NextBoundaryInString(s[start:], true)
		if key := u.Key(s[start:end]); key != "" {
			units = append(units, unit{start, end, key})
		}
		start = end
	}
	return units
}

func (u *uca) find(s, part string, anchor Anchor) (start, end int, found bool) {
	if u.numeric {
		item.Fail("FOCH0004", "a numeric collation cannot match parts of strings")
	}
	text, wanted := u.units(s), u.units(part)
	if len(wanted) == 0 {
		return 0, 0, true
	}
	first, last := 0, len(text)-len(wanted)
	switch anchor {
	case AtStart:
		last = min(last, 0)
	case AtEnd:
		first = max(last, 0)
	}
	for i := first; i <= last; i++ {
		if match := text[i : i+len(wanted)]; slices.EqualFunc(match, wanted, func(a, b unit) bool { return a.key == b.key }) {
			return match[0].start, match[len(match)-1].end, true
		}
	}
	return 0, 0, false
}
