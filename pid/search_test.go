package pid

import (
	"math/rand/v2"
	"sort"
	"testing"
)

func TestSearchStartFindsWhatBisectionDoes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		ranges, start, spread := make([]Range, rng.IntN(1<<rng.IntN(15))), Anchor(0), 1+rng.IntN(40)
		for i := range ranges {
			start += rng.Uint64N(1 << rng.IntN(spread)) // uneven, and with repeats
			ranges[i] = NewRange(start, start)
		}
		for range 100 {
			a := []Anchor{rng.Uint64N(start + 2), 1 << 63, 0}[rng.IntN(20)/18*rng.IntN(3)]
			if len(ranges) > 0 && rng.IntN(2) == 0 {
				a = ranges[rng.IntN(len(ranges))].start
			}
			want := sort.Search(len(ranges), func(i int) bool { return ranges[i].start >= a })
			if got := SearchStart(ranges, a); got != want {
				t.Fatalf("%d among %d ranges: got %d, want %d", a, len(ranges), got, want)
			}
		}
	}
}
