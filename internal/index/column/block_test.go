package column

import (
	"math"
	"strconv"
	"strings"
	"testing"
)

// blockOf returns the block of the values, which are split at '|'. The value "?" is absent.
func blockOf(list string) (block []byte, values []string, bounds Bounds) {
	values = strings.Split(list, "|")
	values = values[:min(len(values), maxCount)]
	var b builder
	b.reset(len(values))
	for i, value := range values {
		if value == "?" || len(value) > MaxValue {
			values[i] = "?"
			b.addAbsent()
		} else {
			b.add([]byte(value), len(value)%2)
		}
	}
	block, bounds = b.appendBlock(nil)
	return block, values, bounds
}

var lists = []string{
	"2010|1999|?|2010", "1.50|2.00|-0.25", "1.5|2|-0.125", "1.50|2", "999999999999999|0.00000000000001", "-999999999999999|999999999999999",
	"0|-0|00|+1|1.|.5|1e3| 1|NaN|12345678901234567890", "red|green||red", "?", "", "0.1|0.7|51.5073219|-0.1276474",
}

func FuzzBlockGivesBackItsValues(f *testing.F) {
	for _, list := range lists {
		f.Add(list)
	}
	f.Fuzz(func(t *testing.T, list string) {
		block, values, bounds := blockOf(list)
		v, err := decodeBlock(block)
		if err != nil || len(v.Codes) != len(values) {
			t.Fatalf("%q: %v", values, err)
		}
		for i, want := range values {
			code := v.Codes[i]
			if (code == Absent) != (want == "?") {
				t.Fatalf("%q has the code %d", want, code)
			}
			if code == Absent {
				continue
			}
			if v.Text(code) != want || v.Place(i) != len(want)%2 || !bounds.MayLieBetween(want, want) {
				t.Fatalf("%q came back as %q in place %d, within %+v", want, v.Text(code), v.Place(i), bounds)
			}
			if !bounds.Numeric {
				continue
			}
			number, err := strconv.ParseFloat(want, 64)
			if err != nil || math.Float64bits(number) != math.Float64bits(v.Numbers[code]) || number < bounds.Min || number > bounds.Max {
				t.Fatalf("%q came back as %v, within %+v", want, v.Numbers[code], bounds)
			}
			if bounds.Shortest && strconv.FormatFloat(number, 'f', -1, 64) != want {
				t.Fatalf("%q is not the shortest spelling", want)
			}
		}
	})
}

// FuzzDecode reads all of whatever decodes: a block, under the patch of an annex.
func FuzzDecode(f *testing.F) {
	patch := appendPatch(nil, []cell{{kind: fromPage, at: 1}, {kind: absentPiece}, {kind: valuePiece, at: 3, value: []byte("7")}}, maxPatch)
	for _, list := range lists {
		block, _, bounds := blockOf(list)
		f.Add(block, (&annex{page: 9, absent: 1, bounds: bounds, patch: patch}).append(nil), uint16(3))
	}
	f.Fuzz(func(t *testing.T, block, stored []byte, nodes uint16) {
		count := int(nodes % (maxCount + 1))
		a, annexErr := decodeAnnex(stored, count)
		v, err := decodeBlock(block)
		if err != nil {
			return
		}
		readAll(t, v)
		if annexErr != nil {
			return
		}
		cells, cellsErr := appendCells(nil, a.patch, count)
		v, err = v.patched(a.patch, count)
		if err != nil {
			return
		}
		if cellsErr != nil || len(cells) != count || len(v.Codes) != count {
			t.Fatalf("%d cells and %d codes for %d nodes: %v", len(cells), len(v.Codes), count, cellsErr)
		}
		readAll(t, v)
	})
}

func readAll(t *testing.T, v *Values) {
	t.Helper()
	if v.Numbers != nil && len(v.Numbers) != v.Len() {
		t.Fatalf("%d numbers for %d codes", len(v.Numbers), v.Len())
	}
	for i, code := range v.Codes {
		if len(v.Text(code)) > MaxValue || v.Place(i) < -1 {
			t.Fatalf("node %d has %q in place %d", i, v.Text(code), v.Place(i))
		}
	}
	entries := 0
	v.Between("", "\xff\xff\xff\xff\xff\xff\xff\xff", func(uint16) { entries++ })
	if entries != v.Len()-1 {
		t.Fatalf("%d of %d entries lie between the least and the greatest text", entries, v.Len()-1)
	}
}
