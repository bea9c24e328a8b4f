package words

import (
	"bytes"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// A Folding says which differences between words are ignored. That between
// composed and decomposed characters always is.
type Folding uint8

// The foldings, which combine. Words are indexed under FoldAll.
const (
	FoldCase Folding = 1 << iota
	FoldDiacritics
	FoldAll = FoldCase | FoldDiacritics
)

// Append appends the form that word shares with all that are the same under f.
func (f Folding) Append(dst, word []byte) []byte {
	start := len(dst)
	for _, b := range word {
		if b >= utf8.RuneSelf {
			return f.appendAny(dst[:start], word)
		}
		if f&FoldCase != 0 && b-'A' < 26 {
			b += 'a' - 'A'
		}
		dst = append(dst, b)
	}
	return dst
}

// String is Append for strings.
func (f Folding) String(word string) string { return string(f.Append(nil, []byte(word))) }

func (f Folding) appendAny(dst, word []byte) []byte {
	start := len(dst)
	for _, r := range string(norm.NFD.Bytes(word)) {
		if f&FoldDiacritics != 0 {
			if isDiacritic(r) {
				continue
			}
			r = withoutStroke(r)
		}
		if f&FoldCase != 0 {
			dst = appendCaseless(dst, r)
		} else {
			dst = utf8.AppendRune(dst, r)
		}
	}
	if norm.NFC.QuickSpan(dst[start:]) == len(dst)-start {
		return dst
	}
	return norm.NFC.Append(dst[:start], bytes.Clone(dst[start:])...)
}

// isDiacritic leaves out the marks that write vowels in India and South-East
// Asia, and voicing in kana: words that differ in those are different words.
func isDiacritic(r rune) bool {
	const tatweel, voiced, semiVoiced = 0x0640, 0x3099, 0x309A
	return r == tatweel || r >= 0x0300 && r != voiced && r != semiVoiced && unicode.IsMark(r) &&
		unicode.In(r, unicode.Inherited, unicode.Cyrillic, unicode.Hebrew, unicode.Arabic, unicode.Syriac)
}

// withoutStroke maps the letters whose diacritic Unicode does not decompose.
func withoutStroke(r rune) rune {
	switch r {
	case 'ø':
		return 'o'
	case 'Ø':
		return 'O'
	case 'ł':
		return 'l'
	case 'Ł':
		return 'L'
	case 'đ':
		return 'd'
	case 'Đ':
		return 'D'
	case 'ħ':
		return 'h'
	case 'Ħ':
		return 'H'
	}
	return r
}

func appendCaseless(dst []byte, r rune) []byte {
	const iotaSubscript = 0x0345 // a diacritic, though its upper case is a letter
	switch {
	case r == 'ß' || r == 'ẞ':
		return append(dst, "ss"...)
	case 'ﬀ' <= r && r <= 'ﬆ':
		return append(dst, [...]string{"ff", "fi", "fl", "ffi", "ffl", "st", "st"}[r-'ﬀ']...)
	case r == iotaSubscript:
		return utf8.AppendRune(dst, r)
	}
	// Through the upper case, so that ς meets σ and ſ meets s.
	return utf8.AppendRune(dst, unicode.ToLower(unicode.ToUpper(r)))
}
