package xmlparse

import (
	"encoding/binary"
	"fmt"
	"math/bits"
	"strings"
	"unicode/utf8"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// IsName reports whether s is an XML name. It may hold any number of colons.
func IsName(s string) bool {
	for i, r := range s {
		if !isNameChar(r) || i == 0 && !isNameStart(r) {
			return false
		}
	}
	return s != "" && utf8.ValidString(s)
}

// IsNCName reports whether s is an XML name without a colon.
func IsNCName(s string) bool { return IsName(s) && !strings.Contains(s, ":") }

// CheckChars returns an error unless text is UTF-8 whose every character XML allows.
func CheckChars(text []byte) error {
	if n := legalPrefix(text); n < len(text) {
		return illegal(text[n:])
	}
	return nil
}

// illegal describes the fault at the start of text.
func illegal(text []byte) error {
	if r, size := utf8.DecodeRune(text); r != utf8.RuneError || size > 1 {
		return fmt.Errorf("the character U+%04X is not allowed in XML", r)
	}
	return fmt.Errorf("the byte 0x%02X is not valid UTF-8", text[0])
}

func isChar(r rune) bool { return xdm.IsChar(r) }

func isSpace(b byte) bool { return b <= ' ' && (b == ' ' || b == '\n' || b == '\t' || b == '\r') }

func isBlank(text []byte) bool {
	for _, b := range text {
		if b > ' ' {
			return false
		}
	}
	return true
}

func isLetter(r rune) bool { return 'a' <= r|0x20 && r|0x20 <= 'z' }

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

func isNameStart(r rune) bool { return r == ':' || xdm.IsNameStart(r) }

func isNameChar(r rune) bool { return r == ':' || xdm.IsNameChar(r) }

const (
	everyByte = 0x0101010101010101
	highBits  = 0x80 * everyByte
)

// legalPrefixPortable returns the length of the whole, legal characters that text starts with.
func legalPrefixPortable(text []byte) int {
	i := 0
	for i < len(text) {
		if len(text)-i >= 8 {
			word := binary.LittleEndian.Uint64(text[i:])
			unusual := (word | (word - ' '*everyByte)) & highBits
			i += bits.TrailingZeros64(unusual) / 8
			if unusual == 0 {
				continue
			}
		}
		r, size := utf8.DecodeRune(text[i:])
		if !isChar(r) || r == utf8.RuneError && size == 1 {
			break
		}
		i += size
	}
	return i
}

// countChars counts the characters of valid UTF-8, several times faster than utf8.RuneCount.
func countChars(text []byte) int {
	n := 0
	for ; len(text) >= 8; text = text[8:] {
		word := binary.LittleEndian.Uint64(text)
		n += int((^word>>7 | word>>6) & everyByte * everyByte >> 56)
	}
	for _, b := range text {
		if utf8.RuneStart(b) {
			n++
		}
	}
	return n
}
