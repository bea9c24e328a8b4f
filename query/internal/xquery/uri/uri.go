// Package uri resolves and escapes URIs as strings. Unlike net/url it never
// normalizes what it is given, so an IRI keeps its characters and its case.
package uri

import "strings"

// parts are the five components of RFC 3986, each with its delimiter, so that an absent one is empty.
type parts struct{ scheme, authority, path, query, fragment string }

func split(s string) (p parts) {
	if i := strings.IndexByte(s, '#'); i >= 0 {
		s, p.fragment = s[:i], s[i:]
	}
	if i := strings.IndexByte(s, '?'); i >= 0 {
		s, p.query = s[:i], s[i:]
	}
	if i := strings.IndexAny(s, ":/"); i >= 0 && s[i] == ':' {
		p.scheme, s = s[:i+1], s[i+1:]
	}
	if strings.HasPrefix(s, "//") {
		end := 2 + strings.IndexByte(s[2:]+"/", '/')
		p.authority, s = s[:end], s[end:]
	}
	p.path = s
	return p
}

func (p parts) String() string { return p.scheme + p.authority + p.path + p.query + p.fragment }

const (
	letters   = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
	digits    = "0123456789"
	hexDigits = digits + "ABCDEFabcdef"
)

// IsValid reports whether s is a URI reference, once characters such as spaces are escaped.
func IsValid(s string) bool {
	p := split(s)
	if p.scheme != "" && (strings.IndexAny(p.scheme, letters) != 0 || strings.TrimLeft(p.scheme, letters+digits+"+-.") != ":") {
		return false
	}
	for i := range len(s) {
		if s[i] == '%' && (i+2 >= len(s) || strings.Trim(s[i+1:i+3], hexDigits) != "") {
			return false
		}
	}
	return strings.Count(p.fragment, "#") <= 1
}

// IsAbsolute reports whether s has a scheme.
func IsAbsolute(s string) bool { return split(s).scheme != "" }

// IsBase reports whether s is absolute, hierarchical and without a fragment.
func IsBase(s string) bool {
	p := split(s)
	return p.scheme != "" && p.fragment == "" && (len(p.authority) > 2 || strings.HasPrefix(p.path, "/"))
}

// Resolve resolves ref by RFC 3986, section 5.2. An absolute ref stays as it is.
// It fails if ref is not valid, or is relative while base is not absolute.
func Resolve(ref, base string) (string, bool) {
	r, b := split(ref), split(base)
	switch {
	case !IsValid(ref):
		return "", false
	case r.scheme != "":
		return ref, true
	case b.scheme == "" || !IsValid(base):
		return "", false
	case r.authority != "":
		b.authority, b.path, b.query = r.authority, removeDots(r.path), r.query
	case strings.HasPrefix(r.path, "/"):
		b.path, b.query = removeDots(r.path), r.query
	case r.path != "":
		folder := b.path[:strings.LastIndexByte(b.path, '/')+1]
		if b.authority != "" && folder == "" {
			folder = "/"
		}
		b.path, b.query = removeDots(folder+r.path), r.query
	case r.query != "":
		b.query = r.query
	}
	b.fragment = r.fragment
	return b.String(), true
}

func removeDots(path string) string {
	var kept []string
	segments := strings.Split(path, "/")
	for i, segment := range segments {
		if segment != "." && segment != ".." {
			kept = append(kept, segment)
			continue
		}
		if segment == ".." && (len(kept) > 1 || len(kept) == 1 && kept[0] != "") {
			kept = kept[:len(kept)-1]
		}
		if i == len(segments)-1 {
			kept = append(kept, "")
		}
	}
	return strings.Join(kept, "/")
}

// EscapeAll escapes all but the unreserved characters, as fn:encode-for-uri does.
func EscapeAll(s string) string {
	return escape(s, func(c byte) bool { return strings.IndexByte(letters+digits+"-_.~", c) >= 0 })
}

// FromIRI escapes the characters that no URI may hold.
func FromIRI(s string) string {
	return escape(s, func(c byte) bool { return ' ' < c && c <= '~' && strings.IndexByte("<>\"{}|\\^`", c) < 0 })
}

// EscapeHTML escapes all but printable ASCII.
func EscapeHTML(s string) string {
	return escape(s, func(c byte) bool { return ' ' <= c && c <= '~' })
}

func escape(s string, plain func(byte) bool) string {
	var out strings.Builder
	for _, c := range []byte(s) {
		if plain(c) {
			out.WriteByte(c)
		} else {
			out.Write([]byte{'%', hexDigits[c>>4], hexDigits[c&15]})
		}
	}
	return out.String()
}
