package spill

import (
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

func TestHashTableFindsWhatAMapDoes(t *testing.T) {
	dir := t.TempDir()
	useTempDir(t, dir)
	random := rand.New(rand.NewPCG(3, 4))
	for _, budget := range []int{3000, DefaultBudget} {
		table := NewHashTable(t.Context(), budget)
		for _, keys := range []int{1, 40, 900} {
			draw := func() string { return strconv.Itoa(random.IntN(keys))[1:] } // some are empty
			model := map[string][]xdm.Node{}
			for i := range 500 {
				for range random.IntN(3) {
					key := draw()
					model[key] = append(model[key], node(i))
					table.Add([]byte(key), node(i))
				}
			}
			if table.Exact() != (budget == DefaultBudget) {
				t.Errorf("with a budget of %d, Exact is %t", budget, table.Exact())
			}
			for range 30 {
				var want []xdm.Node
				probed := random.IntN(4)
				if table.Exact() && probed == 3 {
					probed = batchBytes
				}
				for range probed {
					key := draw() + []string{"", "", "x"}[random.IntN(3)]
					want = append(want, model[key]...)
					table.Match([]byte(key))
				}
				slices.SortFunc(want, xdm.Compare)
				if got := slices.Collect(table.Matches); !slices.Equal(got, slices.Compact(want)) || table.Err() != nil {
					t.Fatalf("budget %d, %d keys: got %v and %v, want %v", budget, keys, got, table.Err(), want)
				}
			}
			table.Reset()
		}
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}
