package syntax

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

// normalize returns a module's text as UTF-8 with newlines. It goes by the byte order mark, or
// for what is not UTF-8, by the version declaration. What it cannot decode is left for the parser to refuse.
func normalize(text string) string {
	text = strings.TrimPrefix(text, "\ufeff")
	if !utf8.ValidString(text) {
		var fallback transform.Transformer = transform.Nop
		if named := xmlparse.Decoder(declaredEncoding(text)); named != nil {
			fallback = named
		}
		if decoded, _, err := transform.String(unicode.BOMOverride(fallback), text); err == nil {
			text = decoded
		}
	}
	return strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
}

func declaredEncoding(text string) string {
	declaration, _, _ := strings.Cut(text, ";")
	_, name, _ := strings.Cut(declaration, "encoding")
	return strings.Trim(name, " \t\r\n\"'")
}
