package word_test

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/base/words"
	"github.com/xylemdb/xylem/internal/dev/wordtest"
	"github.com/xylemdb/xylem/internal/engine/check"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/engine/store/storetest"
	"github.com/xylemdb/xylem/internal/index/word"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

var seeds = flag.Uint64("seeds", 12, "the number of random histories")

// verify holds the index to the words that a walk finds.
func verify(t *testing.T, s *store.Store) {
	t.Helper()
	if _, err := check.Store(t.Context(), s.Pager, 3); err != nil {
		t.Fatal(err)
	}
	view := storetest.View(t, s)
	index, positions, total := view.Words(), map[string][]int64{}, int64(0)
	var walker xdm.Walker
	for document := range view.Tree.Documents() {
		for walker.Reset(view.Tree, document); walker.Next(); {
			n := walker.Node()
			if n.IsParent() && !walker.Leaving() && index.Rank(n.Anchor) != total {
				t.Fatalf("the words of node %d start at %d, not at %d", n.Anchor, index.Rank(n.Anchor), total)
			}
			if n.Kind != xdm.Text || walker.Leaving() {
				continue
			}
			text, start := words.Split(string(view.Tree.Value(n))), total
			for _, w := range text {
				if radius, known := index.Radius(total); known && radius <= max(total-start, start+int64(len(text))-1-total) {
					t.Fatalf("word %d has the radius %d, in a text of %d words from %d", total, radius, len(text), start)
				}
				folded := words.FoldAll.String(w)
				positions[folded] = append(positions[folded], total)
				total++
			}
		}
	}
	for folded, want := range positions {
		var got []int64
		c := index.Find(word.Pattern{Folded: []byte(folded)})
		for at := c.Next(0, total); at < total; at = c.Next(at+1, total) {
			got = append(got, at)
		}
		if !slices.Equal(got, want) || c.Count(0, total) != int64(len(want)) {
			t.Fatalf("%q is at %v, not at %v", folded, got, want)
		}
	}
	if all := index.Find(word.Pattern{Prefix: true}).Count(0, word.None); all != total || view.Pages.Err() != nil {
		t.Fatalf("the index has %d words, not %d: %v", all, total, view.Pages.Err())
	}
}

func TestUpdatesKeepTheIndexRight(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(seed, 19))
			s := wordtest.NewStore(t, rng, 150)
			for range 12 {
				verify(t, s)
				wordtest.Change(t, rng, s)
			}
		})
	}
}

func TestTextsLongerThanARun(t *testing.T) {
	wordtest.Limit(t, word.Limits{Words: 40_000, Keys: 1 << 10, KeyBytes: 1 << 20})
	config := storetest.Default()
	config.Settings.FullText = true
	long := strings.Repeat("one twö three ", 40_000) + strings.Repeat("w", 1<<20)
	s := storetest.New(t, config, xmlparse.Options{}, "<r>a<p>"+long+"</p>"+long+"<p>b</p></r>")
	verify(t, s)
	wordtest.Change(t, rand.New(rand.NewPCG(1, 1)), s)
	verify(t, s)
}

func TestRadiusWhereTablesCutTexts(t *testing.T) {
	config := storetest.Default()
	config.Settings.FullText = true
	rng, texts := rand.New(rand.NewPCG(2, 2)), ""
	for range 60 {
		texts += "<p>" + strings.Repeat("w ", rng.IntN(2000)) + "</p>"
	}
	s := storetest.New(t, config, xmlparse.Options{}, "<r>"+texts+"<p>"+strings.Repeat("w ", 20_000)+"</p></r>")
	verify(t, s)
	index := storetest.View(t, s).Words()
	index.TextsAt(nil, []int64{8000})
	if radius, known := index.Radius(8000); !known || radius >= 2000 {
		t.Errorf("the radius is %d, and known: %v", radius, known)
	}
}

func TestCompactAddsAndDropsTheIndex(t *testing.T) {
	s := storetest.New(t, storetest.Default(), xmlparse.Options{}, "<r>to <i>be</i> or<!--c-->not</r>", "<r/>")
	for _, on := range []bool{true, true, false} {
		err := s.Compact(t.Context(), func(settings store.Settings) (store.Settings, error) {
			settings.FullText = on
			return settings, nil
		})
		_, fault := check.Store(t.Context(), s.Pager, 3)
		if err := errors.Join(err, fault); err != nil {
			t.Fatal(err)
		}
		if index := storetest.View(t, s).Words(); (index != nil) != on || on && index.Words() != 4 {
			t.Fatalf("with the setting %v, the index is %+v", on, index)
		}
	}
}
