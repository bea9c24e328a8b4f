package item

import (
	"encoding/base64"
	"fmt"
	"strconv"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

// StringOf returns the string value of an atomic value or a node, and "" for nil.
func StringOf(it Item) string {
	switch v := it.(type) {
	case nil:
		return ""
	case String:
		return string(v)
	case Untyped:
		return string(v)
	case *Node:
		return v.Text()
	case Integer:
		return strconv.FormatInt(int64(v), 10)
	case Double:
		return formatFloat(float64(v), 64)
	case Float:
		return formatFloat(float64(v), 32)
	case Boolean:
		return strconv.FormatBool(bool(v))
	case AnyURI:
		return string(v)
	case DerivedString:
		return v.Value
	case DerivedInteger:
		return StringOf(v.Value)
	case Binary:
		if v.Of == TypeHexBinary {
			return fmt.Sprintf("%X", v.Bytes)
		}
		return base64.StdEncoding.EncodeToString([]byte(v.Bytes))
	case fmt.Stringer:
		return v.String()
	}
	panic(Errorf("FOTY0014", "%s has no string value", Describe(it)))
}

// Describe names an item in a message, as in `xs:string "abc"`.
func Describe(it Item) string {
	switch v := it.(type) {
	case nil:
		return "an empty sequence"
	case *Node:
		return kindName(v.Kind) + "(" + v.QName().String() + ")"
	case *Map:
		return "a map"
	case *Array:
		return "an array"
	case *Function:
		if v.Name.Local == "" {
			return fmt.Sprintf("a function of arity %d", len(v.Params))
		}
		return fmt.Sprintf("the function %s#%d", v.Name, len(v.Params))
	}
	const most = 60
	s := StringOf(it)
	if len(s) > most {
		s = strings.ToValidUTF8(s[:most], "") + "..."
	}
	if it.Type().IsText() {
		s = strconv.Quote(s)
	}
	return it.Type().String() + " " + s
}

// DescribeAll names a sequence in a message.
func DescribeAll(s Sequence) string {
	if len(s) > 1 {
		return fmt.Sprintf("%d items", len(s))
	}
	return Describe(s.First())
}

// IsNCName reports whether s is an XML name without a colon.
func IsNCName(s string) bool { return xmlparse.IsNCName(s) }

// SplitQName splits a name as it is written in a tag.
func SplitQName(s string) (prefix, local string, ok bool) {
	if prefix, local, found := strings.Cut(s, ":"); found {
		return prefix, local, IsNCName(prefix) && IsNCName(local)
	}
	return "", s, IsNCName(s)
}

// TrimSpace removes XML's white space from both ends of s.
func TrimSpace(s string) string {
	for s != "" && xdm.IsSpace(rune(s[0])) {
		s = s[1:]
	}
	for s != "" && xdm.IsSpace(rune(s[len(s)-1])) {
		s = s[:len(s)-1]
	}
	return s
}

// Collapse trims s, and makes each run of white space within it one space.
func Collapse(s string) string {
	s = TrimSpace(s)
	if !strings.ContainsAny(s, "\t\n\r") && !strings.Contains(s, "  ") {
		return s
	}
	var b strings.Builder
	b.Grow(len(s))
	for word := range strings.FieldsFuncSeq(s, xdm.IsSpace) {
		if b.Len() > 0 {
			b.WriteByte(' ')
		}
		b.WriteString(word)
	}
	return b.String()
}
