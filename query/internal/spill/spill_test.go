package spill

import (
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

func useTempDir(t *testing.T, dir string) {
	t.Setenv("TMPDIR", dir)
	t.Setenv("TMP", dir)
}

func node(i int) xdm.Node {
	return xdm.Node{Anchor: pid.Anchor(i / 3), End: pid.Anchor(i), Name: xdm.NameID(i), Place: xdm.Place{Sub: int32(i%3 - 1), Level: uint16(i), Kind: xdm.Text}}
}

func TestSortsAndRemovesDuplicates(t *testing.T) {
	dir := t.TempDir()
	useTempDir(t, dir)
	random := rand.New(rand.NewPCG(1, 2))
	for range 60 {
		width, distinct := random.IntN(4), 1+random.IntN(40)
		s := New(t.Context(), width, []int{0, 1, 900}[random.IntN(3)])
		for range 2 {
			var want, got [][]xdm.Node
			for range random.IntN(600) {
				row := make([]xdm.Node, width)
				for i := range row {
					row[i] = node(random.IntN(distinct))
				}
				want = append(want, row)
				s.Add(row)
			}
			slices.SortFunc(want, Compare)
			want = slices.CompactFunc(want, slices.Equal)
			for row := range s.Rows() {
				got = append(got, slices.Clone(row))
			}
			if !slices.EqualFunc(got, want, slices.Equal) || len(s.runs) > 2*fanIn {
				t.Fatalf("width %d: %d rows from %d runs, want %d rows", width, len(got), len(s.runs), len(want))
			}
			s.Reset()
		}
		if err := s.Close(); err != nil {
			t.Fatal(err)
		}
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("%d files are left", len(left))
	}
}

func TestFailures(t *testing.T) {
	fill := func(ctx context.Context) error {
		s := New(ctx, 1, 100)
		for i := 0; i < 100 && s.Add([]xdm.Node{node(i)}); i++ {
			continue
		}
		for range s.Rows() {
			t.Error("a row follows a failure")
		}
		return s.Close()
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := fill(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: got %v", err)
	}
	useTempDir(t, filepath.Join(t.TempDir(), "missing"))
	if err := fill(t.Context()); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("no folder: got %v", err)
	}
}

func TestTable(t *testing.T) {
	useTempDir(t, t.TempDir())
	random := rand.New(rand.NewPCG(3, 4))
	for _, budget := range []int{0, 2000, 40_000} {
		table := NewTable(t.Context(), budget)
		for _, keys := range []uint64{3, 900} {
			want := map[uint64][]xdm.Node{}
			for range 2000 {
				key, n := 1+random.Uint64N(keys), node(random.IntN(1000))
				want[key] = append(want[key], n)
				table.Add(key, n)
			}
			for key := range keys + 2 {
				var got []xdm.Node
				table.Lookup(key, func(n xdm.Node) bool {
					got = append(got, n)
					return true
				})
				slices.SortFunc(want[key], xdm.Compare)
				if !slices.Equal(got, slices.Compact(want[key])) {
					t.Fatalf("budget %d, key %d: got %v (error %v)", budget, key, got, table.Err())
				}
			}
			table.Reset()
		}
	}
}
