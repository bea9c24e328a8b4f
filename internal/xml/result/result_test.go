package result

import (
	"math"
	"testing"
)

func TestFormatNumber(t *testing.T) {
	for _, c := range []struct {
		number float64
		want   string
	}{
		{0, "0"}, {math.Copysign(0, -1), "0"}, {-12, "-12"}, {2.5, "2.5"}, {1.0 / 3, "0.3333333333333333"},
		{1e21, "1000000000000000000000"}, {1e-7, "0.0000001"},
		{math.NaN(), "NaN"}, {math.Inf(1), "Infinity"}, {math.Inf(-1), "-Infinity"},
	} {
		if got := FormatNumber(c.number); got != c.want {
			t.Errorf("FormatNumber(%v) = %q, want %q", c.number, got, c.want)
		}
	}
}
