package xdm

import "unicode/utf8"

// IsChar reports whether XML 1.0 allows r in a document.
func IsChar(r rune) bool {
	return ' ' <= r && r < 0xD800 || r == '\n' || r == '\t' || r == '\r' ||
		0xE000 <= r && r <= 0xFFFD || 0x10000 <= r && r <= utf8.MaxRune
}

// IsNameStart reports whether r may start a name without a colon (an NCName).
func IsNameStart(r rune) bool {
	if r < utf8.RuneSelf {
		return 'a' <= r|0x20 && r|0x20 <= 'z' || r == '_'
	}
	return 0xC0 <= r && r <= 0x2FF && r != 0xD7 && r != 0xF7 ||
		0x370 <= r && r <= 0x1FFF && r != 0x37E || r == 0x200C || r == 0x200D ||
		0x2070 <= r && r <= 0x218F || 0x2C00 <= r && r <= 0x2FEF || 0x3001 <= r && r <= 0xD7FF ||
		0xF900 <= r && r <= 0xFDCF || 0xFDF0 <= r && r <= 0xFFFD || 0x10000 <= r && r <= 0xEFFFF
}

// IsNameChar reports whether r may stand in a name without a colon.
func IsNameChar(r rune) bool {
	return IsNameStart(r) || '0' <= r && r <= '9' || r == '-' || r == '.' ||
		r == 0xB7 || 0x300 <= r && r <= 0x36F || r == 0x203F || r == 0x2040
}

// LeadingName returns the name without a colon that text starts with, or "".
func LeadingName(text string) string {
	for i, r := range text {
		if !IsNameChar(r) || i == 0 && !IsNameStart(r) {
			return text[:i]
		}
	}
	return text
}
