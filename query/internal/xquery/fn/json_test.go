package fn

import (
	"encoding/json"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/serial"
)

// FuzzJSON holds the parser to accept what encoding/json does, and to read back what the serializer writes.
func FuzzJSON(f *testing.F) {
	f.Add(`{"a": [1, -2.5e+3, true, null], "\u00e9\ud83d\ude00\ud83d\n": {}}`)
	f.Add(`[01, "\x"]`)
	parse := func(text string) (value item.Item, err error) {
		err = item.Guard(func() {
			p := &jsonParser{text: text, duplicates: "use-last"}
			value = p.item()
			p.end()
		})
		return value, err
	}
	f.Fuzz(func(t *testing.T, text string) {
		if !utf8.ValidString(text) {
			return
		}
		value, err := parse(text)
		if valid := json.Valid([]byte(text)); valid != (err == nil) {
			t.Fatalf("encoding/json says %v, and we %v", valid, err)
		}
		var written strings.Builder
		var params serial.Params
		params.Set("method", "json", nil)
		if err != nil || item.Try(func() { serial.Write(&written, item.One(value), &params) }) != nil { // as for 1e999
			return
		}
		if again, err := parse(written.String()); err != nil || !item.DeepEqual(item.One(value), item.One(again), item.Rules{}) {
			t.Fatalf("it is written as %s, which reads differently: %v", &written, err)
		}
	})
}
