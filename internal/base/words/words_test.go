package words_test

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/xylemdb/xylem/internal/base/words"
)

func TestSplit(t *testing.T) {
	long := strings.Repeat("é", words.MaxBytes)
	for text, want := range map[string]string{
		"":                       "",
		" ?! -- ":                "",
		"To be, or not-to_be'2x": "To be or not to be 2x",
		"fu\u0308r λόγος, мир":   "fu\u0308r λόγος мир",
		"كَتَبَ الولد":           "كَتَبَ الولد",
		"数据库XML。コーヒー":            "数 据 库 XML コ ー ヒ ー",
		"a =\u0338 b":            "a b",
		"a " + long + " b":       "a " + long[:words.MaxBytes] + words.Cut + " b",
	} {
		if got := strings.Join(words.Split(text), " "); got != want {
			t.Errorf("%q has the words %q, not %q", text, got, want)
		}
	}
}

func TestFolding(t *testing.T) {
	for _, c := range []struct {
		a, b string
		by   []words.Folding // those under which they are the same
	}{
		{"für", "fu\u0308r", []words.Folding{0, words.FoldCase, words.FoldDiacritics, words.FoldAll}},
		{"für", "fur", []words.Folding{words.FoldDiacritics, words.FoldAll}},
		{"Straße", "STRASSE", []words.Folding{words.FoldCase, words.FoldAll}},
		{"λόγος", "ΛΟΓΟΣ", []words.Folding{words.FoldAll}},
		{"Ёлка", "елка", []words.Folding{words.FoldAll}},
		{"كَتَبَ", "كتب", []words.Folding{words.FoldDiacritics, words.FoldAll}},
		{"Łódź", "Lodz", []words.Folding{words.FoldDiacritics, words.FoldAll}},
		{"が", "か", nil},
		{"कि", "का", nil},
	} {
		for f := range words.FoldAll + 1 {
			if same := f.String(c.a) == f.String(c.b); same != slices.Contains(c.by, f) {
				t.Errorf("under folding %d, %q and %q are the same: %v", f, c.a, c.b, same)
			}
		}
	}
}

// The index lists words under FoldAll, so it must not part what a lesser folding joins.
func TestFoldAllFollowsEveryOtherFolding(t *testing.T) {
	for r := rune(0); r < 0x20000; r++ {
		if !words.IsLetter(r) {
			continue
		}
		word := "a" + string(r)
		for f := range words.FoldAll + 1 {
			if got, want := words.FoldAll.String(f.String(word)), words.FoldAll.String(word); got != want {
				t.Errorf("%U is %q after folding %d, and else %q", r, got, f, want)
			}
		}
	}
}

func FuzzSplitter(f *testing.F) {
	f.Add("fu\u0308r 数据 and "+strings.Repeat("é", 200)+" x", uint8(1))
	f.Add("한국어 か\u3099 λόγος", uint8(2))
	f.Fuzz(func(t *testing.T, text string, size uint8) {
		if !utf8.ValidString(text) {
			return
		}
		var got []string
		s := words.Splitter{Word: func(word []byte) { got = append(got, string(word)) }}
		for piece := range slices.Chunk([]byte(text), int(size)+1) {
			s.Write(piece, false)
		}
		s.Write(nil, true)
		if want := words.Split(text); !slices.Equal(got, want) {
			t.Errorf("in pieces the words are %q, not %q", got, want)
		}
		for _, word := range got {
			if words.Folding(0).String(word) != words.Folding(0).String(norm.NFD.String(word)) && len(word) < 30 {
				t.Errorf("%q differs from itself decomposed", word)
			}
		}
	})
}
