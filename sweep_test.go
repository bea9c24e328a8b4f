package xylem_test

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xylemdb/xylem"
)

// prose returns paragraphs of which some are mixed and a few are longer than a page, and their values.
func prose(random *rand.Rand, paragraphs int) (doc string, values []string) {
	var all strings.Builder
	for range paragraphs {
		var value strings.Builder
		all.WriteString("<p>")
		words := 60 + random.IntN(200)
		if random.IntN(300) == 0 {
			words = 4000
		}
		for range words {
			word := fmt.Sprintf("w%x ", random.IntN(1<<18))
			value.WriteString(word)
			if random.IntN(60) == 0 {
				word = word[:2] + "<i>" + word[2:] + "</i>"
			}
			all.WriteString(word)
		}
		all.WriteString("</p>")
		values = append(values, value.String())
	}
	return "<text>" + all.String() + "</text>", values
}

func TestSearchingTextThatIsNotCached(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	doc, values := prose(random, 4000)
	db := openDB(t, filepath.Join(t.TempDir(), "db"), xylem.CacheSize(64<<10))
	wantErr(t, db.Load(t.Context(), "prose.xml", strings.NewReader(doc)), nil)
	for i := range 40 {
		value := values[random.IntN(len(values))]
		start := random.IntN(len(value) - 200)
		part, want := value[start:][:[]int{4, 6, 12, 200}[i%4]], 0
		for _, value := range values {
			if strings.Contains(value, part) {
				want++
			}
		}
		text := fmt.Sprintf("//p[contains(., '%s')]", part)
		if i%5 == 0 {
			text = fmt.Sprintf("//p[matches(., '%s', 'i')]", strings.ToUpper(part))
		}
		got := 0
		for _, err := range db.Query(t.Context(), xylem.MustCompile(text)) {
			wantErr(t, err, nil)
			got++
		}
		if got != want {
			t.Errorf("%s: got %d paragraphs, want %d", text, got, want)
		}
	}
}
