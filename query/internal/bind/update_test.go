package bind_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/engine/store/storetest"
	"github.com/xylemdb/xylem/internal/engine/update"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// change draws an update that may make or break edges, with the path of its possible targets.
func (g *generator) change(size int) (update.Change, string) {
	id := func() string { return fmt.Sprint("i", g.IntN(size)) }
	switch g.IntN(6) {
	case 0:
		return update.SetAttribute(g.pick("id", "r", "s"), id()), "//*"
	case 1:
		return update.Set(id()), g.pick("//@id", "//@r")
	case 2:
		return update.Delete(), g.pick("//@id", "//@r", "/*/*//*")
	case 3:
		return update.Rename(g.pick("a", "b")), "//*"
	case 4:
		return update.Rename(g.pick("r", "plain")), "//*[not(@r or @plain)]/@s"
	}
	return update.Insert(fmt.Sprintf("<b id='%s'><a r='%s %s'/></b>", id(), id(), id()), update.Position(g.IntN(4))), "/*//*"
}

// edges holds every plan to walk on queries that follow references, and returns their numbers of rows.
func edges(t *testing.T, seed uint64, request source.Request) (counts []int) {
	t.Helper()
	for _, text := range []string{
		`bind $x in //*, $y in $x/@*=>* return $x, $y`,
		`bind $x in //*, $y in $x/@r=>a[@k = '1'] return $x`,
		`bind $x in //a, $y in $x/(b | @r=>*)+ return $x, $y`,
		`bind $x in //*, $y in $x~>* return $x, $y`,
		`bind $x in //*, $y in $x~>b[@k = '2'] return $x`,
	} {
		var want [][]xdm.Node
		for _, request.Plan = range generalPlans {
			got, err := rowsOf(t.Context(), text, request)
			if request.Plan == "walk" {
				want = got
			}
			if err != nil || !slices.EqualFunc(got, want, slices.Equal) {
				t.Fatalf("seed %d, %s: %s: got %d rows and %v, want %d", seed, request.Plan, text, len(got), err, len(want))
			}
		}
		counts = append(counts, len(want))
	}
	return counts
}

func TestReferencesFollowUpdates(t *testing.T) {
	const size = 20
	made, broken := 0, 0
	for seed := range *seeds / 2 {
		g := &generator{Rand: rand.New(rand.NewPCG(seed, 6))}
		s := storetest.New(t, storetest.Random(g.Rand), linked, g.document(size), g.document(size))
		for range 10 {
			old := requestOn(storetest.View(t, s))
			before := edges(t, seed, old)
			change, path := g.change(size)
			targets, err := rowsOf(t.Context(), "bind $t in "+path+" return $t", old)
			if err != nil {
				t.Fatal(err)
			}
			if len(targets) == 0 {
				continue
			}
			storetest.Update(t, s, func(txn *store.Txn) error {
				if _, err := update.Apply(t.Context(), txn, change, targets[g.IntN(len(targets))]); err != nil {
					return err
				}
				own, err := txn.View(t.Context())
				if err != nil {
					return err
				}
				after := edges(t, seed, requestOn(own))
				made, broken = made+max(after[0]-before[0], 0), broken+max(before[0]-after[0], 0)
				return nil
			})
			if again := edges(t, seed, old); !slices.Equal(again, before) {
				t.Fatalf("seed %d: an old snapshot had %d rows, and now has %d", seed, before, again)
			}
		}
	}
	if made < 10 || broken < 10 {
		t.Errorf("the updates made only %d edges, and broke %d", made, broken)
	}
}
