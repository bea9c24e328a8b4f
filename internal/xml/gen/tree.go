package gen

import (
	"cmp"
	"context"
	"io"
)

const letters = "abcdefghijklmnopqrstuvwxyz"

// TreeOptions describe a random tree.
type TreeOptions struct {
	Seed     uint64
	Elements int // exactly so many
	Depth    int // exactly so many levels of elements
	Names    int // how many letters serve as names, from a on; 0 means 5
}

// Validate names the first option that is out of range.
func (o TreeOptions) Validate() error {
	return cmp.Or(
		checkDepth(o.Depth, 2),
		checkRange("elements", o.Elements, o.Depth, MaxCount),
		checkRange("names", o.names(), 1, len(letters)))
}

func (o TreeOptions) names() int { return cmp.Or(o.Names, 5) }

// Tree writes a tree whose few names recur at random along every path, like
// those in "Efficient Evaluation of Generalized Path Pattern Queries on XML
// Data" by Wu et al.
//
// The attribute n numbers the elements from 1, in document order.
func Tree(ctx context.Context, w io.Writer, options TreeOptions) error {
	if err := options.Validate(); err != nil {
		return err
	}
	out := newWriter(ctx, w, options.Seed)
	var open []string
	closeOne := func() {
		out.text("</" + open[len(open)-1] + ">")
		open = open[:len(open)-1]
	}
	for n := 1; n <= options.Elements && out.err == nil; n++ {
		// The first path has the full depth. After it, one element closes on average
		// for each that opens, which spreads them evenly over the levels.
		for n > options.Depth && len(open) > 1 && (len(open) == options.Depth || out.oneIn(2)) {
			closeOne()
		}
		letter := out.IntN(options.names())
		name := letters[letter : letter+1]
		open = append(open, name)
		out.numbered("<"+name+` n="`, n, `">`)
	}
	for len(open) > 0 {
		closeOne()
	}
	out.text("\n")
	return out.flush()
}
