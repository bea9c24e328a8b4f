package pid

import (
	"cmp"
	"slices"
)

// SearchStart returns the index of the first of the sorted ranges that starts
// at or after a, or their number. It takes time by the logarithm of that index,
// so a merge that calls it is cheap both in small steps and in large ones.
func SearchStart(ranges []Range, a Anchor) int {
	for i := range min(len(ranges), near) {
		if ranges[i].start >= a {
			return i
		}
	}
	return searchFar(ranges, a)
}

// near ranges share a line of the processor's cache, and are looked at one by one.
const near = 4

// searchFar goes on from the near ranges. It brackets the answer in long strides, and
// then guesses its place in proportion, as the nodes of a path mostly lie evenly.
func searchFar(ranges []Range, a Anchor) int {
	if len(ranges) <= near {
		return len(ranges)
	}
	// From here on low starts before a and, after the strides, high does not.
	low, high := near-1, min(4*near, len(ranges)-1)
	for ranges[high].start < a {
		if high == len(ranges)-1 {
			return len(ranges)
		}
		low, high = high, high+min(high, (len(ranges)-1-high)/128+1)*128
		high = min(high, len(ranges)-1)
	}
	if high-low > 4*near {
		share := float64(a-ranges[low].start) / float64(ranges[high].start-ranges[low].start)
		low, high = bracket(ranges, a, low, high, low+1+int(share*float64(high-low-2)))
	}
	for high-low > 1 {
		if middle := low + (high-low)/2; ranges[middle].start < a {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// bracket narrows low and high around a guess, in growing steps to either side.
func bracket(ranges []Range, a Anchor, low, high, guess int) (_, _ int) {
	for step := 2; low < guess && guess < high; step *= 4 {
		if ranges[guess].start < a {
			low, guess = guess, guess+step
		} else {
			high, guess = guess, guess-step
		}
	}
	return low, high
}

// SearchEnd is [SearchStart] for the first range that ends at or after a. The ranges must not nest.
func SearchEnd(ranges []Range, a Anchor) int {
	i := SearchStart(ranges, a)
	if i > 0 && ranges[i-1].end >= a {
		return i - 1
	}
	return i
}

// Union sorts ranges and joins those that overlap, in place.
func Union(ranges []Range) []Range {
	slices.SortFunc(ranges, func(a, b Range) int { return cmp.Compare(a.start, b.start) })
	joined := ranges[:0]
	for _, r := range ranges {
		if last := len(joined) - 1; last >= 0 && r.start <= joined[last].end {
			joined[last].end = max(joined[last].end, r.end)
		} else {
			joined = append(joined, r)
		}
	}
	return joined
}
