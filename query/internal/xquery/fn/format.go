package fn

import (
	"slices"
	"strings"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/picture"
)

// formatFunctions returns the functions that format numbers and dates, and the one that reads a date.
func formatFunctions() []def {
	defs := []def{
		{signature: "format-integer(integer?, string; string?) string", scalar: func(c *Context, args []item.Item) item.Item {
			if args[0] == nil {
				return item.String("")
			}
			return item.String(parsedOnce(c, item.StringOf(args[1]), picture.ParseInteger).Format(args[0]))
		}},
		{signature: "format-number(numeric?, string; string?) string", scalar: formatNumber},
		{signature: "parse-ietf-date(string?) dateTime?", scalar: unary(func(text item.Item) item.Item { return parseIETFDate(item.StringOf(text)) })},
	}
	for _, t := range [...]string{"dateTime", "date", "time"} {
		start := "format-" + t + "(" + t + "?, string"
		defs = append(defs,
			def{signature: start + ") string?", scalar: formatDate},
			def{signature: start + ", string?, string?, string?) string?", scalar: formatDate})
	}
	return defs
}

type parsedPicture[K comparable, V any] struct {
	key   K
	value V
}

// parsedOnce returns parse(key), which it keeps for the next call from the same place.
func parsedOnce[K comparable, V any](c *Context, key K, parse func(K) V) V {
	last, ok := c.Cache.(*parsedPicture[K, V])
	if !ok || last.key != key {
		last = &parsedPicture[K, V]{key, parse(key)}
		c.Cache = last
	}
	return last.value
}

func formatNumber(c *Context, args []item.Item) item.Item {
	type request struct {
		picture string
		format  *DecimalFormat
	}
	var name item.QName
	if len(args) > 2 && args[2] != nil {
		name, _ = c.expandName(item.StringOf(args[2]))
		if name.Local == "" || c.DecimalFormats[name] == nil {
			item.Fail("FODF1280", "no decimal format is declared with the name %q", item.StringOf(args[2]))
		}
	}
	p := parsedOnce(c, request{item.StringOf(args[1]), c.DecimalFormats[name]}, func(r request) *picture.Number {
		if r.format == nil {
			r.format = NewDecimalFormat()
		}
		return picture.ParseNumber(r.picture, r.format)
	})
	return item.String(p.Format(args[0]))
}

// expandName reads an EQName, which is in no namespace if it has no prefix. If it fails, the name is empty.
func (c *Context) expandName(text string) (item.QName, bool) {
	text = item.TrimSpace(text)
	if rest, ok := strings.CutPrefix(text, "Q{"); ok {
		space, local, _ := strings.Cut(rest, "}")
		if !item.IsNCName(local) {
			return item.QName{}, false
		}
		return item.QName{Space: item.Collapse(space), Local: local}, true
	}
	if item.IsNCName(text) {
		return item.QName{Local: text}, true
	}
	if !item.Castable(item.String(text), item.TypeQName, c.Namespaces) {
		return item.QName{}, false
	}
	return item.Cast(item.String(text), item.TypeQName, c.Namespaces).(item.QName).Expanded(), true
}

// formatDate says so, as the specification asks, when it uses another language or calendar than was given.
// It ignores the place, as a query may read no database of timezones.
func formatDate(c *Context, args []item.Item) item.Item {
	if args[0] == nil {
		return nil
	}
	text := parsedOnce(c, item.StringOf(args[1]), picture.ParseDate).Format(args[0].(item.DateTime))
	if len(args) == 2 {
		return item.String(text)
	}
	if args[3] != nil && !c.isGregorian(item.StringOf(args[3])) {
		text = "[Calendar: AD]" + text
	}
	if language, _, _ := strings.Cut(item.StringOf(args[2]), "-"); language != "" && !strings.EqualFold(language, "en") {
		text = "[Language: en]" + text
	}
	return item.String(text)
}

func (c *Context) isGregorian(calendar string) bool {
	const calendars = "AD AH AME AM AP AS BE CB CE CL CS EE FE ISO JE KE KY ME MS NS OS RS SE SH SS TE VE VS"
	name, ok := c.expandName(calendar)
	if !ok || name.Space == "" && !slices.Contains(strings.Fields(calendars), name.Local) {
		item.Fail("FOFD1340", "%q is no calendar", calendar)
	}
	return name.Space == "" && (name.Local == "AD" || name.Local == "CE" || name.Local == "ISO")
}
