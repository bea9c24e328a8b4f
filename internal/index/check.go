package index

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pager"
)

// Hash mixes two numbers. A [Checker] adds the hashes of what its index lists and
// subtracts those of what the nodes call for, so neither side need be sorted or kept.
func Hash(a, b uint64) uint64 {
	for _, odd := range [...]uint64{0x9e3779b97f4a7c15, 0xff51afd7ed558ccd} {
		high, low := bits.Mul64(a+odd, odd)
		a, b = b+(high^low), a
	}
	high, low := bits.Mul64(a, b|1)
	return high ^ low
}

// Fault returns a finding as an error that matches [pager.ErrCorrupt].
func Fault(format string, args ...any) error {
	return fmt.Errorf("%w: %s", pager.ErrCorrupt, fmt.Sprintf(format, args...))
}

// PathName writes a path as a query would.
func PathName(g *guide.Guide, names *xdm.Names, p guide.Path) string {
	var steps []string
	for ; p != guide.Root; p = g.Parent(p) {
		step := names.Name(g.Name(p)).Local
		if g.Kind(p) == xdm.Attribute {
			step = "@" + step
		}
		steps = append(steps, step)
	}
	slices.Reverse(steps)
	return "/" + strings.Join(steps, "/")
}
