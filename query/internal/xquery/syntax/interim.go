package syntax

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// These stand in for functions of package item that it does not have yet.

func itemCollapse(s string) string                          { return strings.Join(strings.FieldsFunc(s, xdm.IsSpace), " ") }
func itemCastable(item.Item, item.Type, item.Resolver) bool { return true }
func itemStringOf(v item.Item) string                       { return fmt.Sprint(v) }
func itemToInt(v item.Item) int64                           { return int64(v.(item.Integer)) }
func itemIsNCName(s string) bool                            { return startsName(s) }
func itemCast(v item.Item, to item.Type, _ item.Resolver) item.Item {
	f, _ := strconv.ParseFloat(itemStringOf(v), 64)
	if to == item.TypeInteger {
		return item.Integer(f)
	}
	return item.Double(f)
}
