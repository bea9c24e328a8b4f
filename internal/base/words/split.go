// Package words says what a word is, and when two are the same.
//
// A word is a run of letters, digits and marks. In the scripts that are written
// without spaces, each character is a word, with the marks that follow it.
package words

import (
	"unicode"
	"unicode/utf8"
)

// MaxBytes is the length of the longest word that is kept whole. A longer one is
// cut, and ends in [Cut], which no whole word has.
const (
	MaxBytes = 256
	Cut      = "…"
)

type class uint8

const (
	separator class = iota
	letter          // or digit
	mark
	single // a word by itself
)

func classOf(r rune) class {
	switch {
	case r < utf8.RuneSelf:
		if isASCIILetter(byte(r)) {
			return letter
		}
		return separator
	case unicode.IsLetter(r) || unicode.IsDigit(r):
		if r >= firstUnspaced && isUnspaced(r) {
			return single
		}
		return letter
	case unicode.IsMark(r):
		return mark
	case unicode.Is(unicode.Nl, r): // Roman numerals, and the zero of Chinese
		if unicode.Is(unicode.Han, r) {
			return single
		}
		return letter
	}
	return separator
}

// Thai comes first of the unspaced scripts.
const firstUnspaced = 0x0E00

func isUnspaced(r rune) bool {
	const longVowel, narrowLongVowel = 'ー', 'ｰ' // shared by both kana, and so of no script
	return unicode.IsLetter(r) && (r == longVowel || r == narrowLongVowel ||
		unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Thai, unicode.Lao,
			unicode.Khmer, unicode.Myanmar, unicode.Bopomofo, unicode.Yi))
}

// asciiLetters has a 1 for each letter and digit.
const asciiLetters = "" +
	"0000000000000000000000000000000000000000000000001111111111000000" +
	"0111111111111111111111111110000001111111111111111111111111100000" +
	"0000000000000000000000000000000000000000000000000000000000000000" +
	"0000000000000000000000000000000000000000000000000000000000000000"

func isASCIILetter(b byte) bool { return asciiLetters[b] == '1' }

// IsLetter reports whether r can be part of a word.
func IsLetter(r rune) bool { return classOf(r) != separator }

// StandsAlone reports whether r is a word by itself.
func StandsAlone(r rune) bool { return classOf(r) == single }

// Next returns where the first word of text from an offset on starts and ends.
// If there is none, both are the length of text.
func Next(text []byte, from int) (start, end int) {
	for start = from; ; {
		for start < len(text) && text[start] < utf8.RuneSelf && !isASCIILetter(text[start]) {
			start++
		}
		if start == len(text) {
			return start, start
		}
		if text[start] < utf8.RuneSelf {
			break
		}
		r, size := utf8.DecodeRune(text[start:])
		kind := classOf(r)
		if kind == single {
			return start, pastMarks(text, start+size)
		}
		if kind == letter {
			break
		}
		start += size // a mark that follows no letter belongs to a symbol, as in a decomposed ≠
	}
	for end = start; ; {
		for end < len(text) && isASCIILetter(text[end]) {
			end++
		}
		if end == len(text) || text[end] < utf8.RuneSelf {
			return start, end
		}
		r, size := utf8.DecodeRune(text[end:])
		if kind := classOf(r); kind != letter && kind != mark {
			return start, end
		}
		end += size
	}
}

func pastMarks(text []byte, at int) int {
	for at < len(text) {
		r, size := utf8.DecodeRune(text[at:])
		if !unicode.IsMark(r) {
			break
		}
		at += size
	}
	return at
}

// A Splitter finds the words of texts that come in pieces, which may end anywhere.
// It holds one piece at the most. The bytes that it passes on are valid during the call.
type Splitter struct {
	Word func(word []byte)
	// Gap, unless nil, takes what lies between the words.
	Gap func(gap []byte)

	held []byte // the end of the last piece, where a word or a character may go on
	cut  []byte
}

// Write takes a piece of a text. The last may be empty.
func (s *Splitter) Write(piece []byte, last bool) {
	if len(s.held) > 0 {
		s.held = append(s.held, piece...)
		piece = s.held
	}
	text := piece
	if !last {
		text = piece[:wholeCharacters(piece)]
	}
	var unfinished []byte
	for at := 0; at < len(text); {
		start, end := Next(text, at)
		if s.Gap != nil && start > at {
			s.Gap(text[at:start])
		}
		at = end
		switch word := text[start:end]; {
		case len(word) == 0:
		case end == len(text) && !last:
			unfinished = prefix(word, MaxBytes+utf8.UTFMax) // enough to know that it is too long
		case len(word) > MaxBytes:
			s.cut = append(append(s.cut[:0], prefix(word, MaxBytes)...), Cut...)
			s.Word(s.cut)
		default:
			s.Word(word)
		}
	}
	s.held = append(append(s.held[:0], unfinished...), piece[len(text):]...)
}

// prefix returns as many whole characters of word as fit in size bytes.
func prefix(word []byte, size int) []byte {
	if len(word) <= size {
		return word
	}
	return word[:wholeCharacters(word[:size])]
}

// wholeCharacters returns the length of text without an unfinished last character.
func wholeCharacters(text []byte) int {
	for i := len(text) - 1; i >= 0 && i > len(text)-utf8.UTFMax; i-- {
		if utf8.RuneStart(text[i]) && !utf8.FullRune(text[i:]) {
			return i
		}
	}
	return len(text)
}

// Split returns the words of a text.
func Split(text string) (all []string) {
	s := Splitter{Word: func(word []byte) { all = append(all, string(word)) }}
	s.Write([]byte(text), true)
	return all
}
