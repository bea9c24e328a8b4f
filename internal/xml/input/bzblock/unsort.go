package bzblock

const (
	laneCount = 12
	stride    = 1024
)

// An unsorter undoes the Burrows-Wheeler sort. Each row of the sorted rotations has a link to the
// row that starts one byte later, so the text is a chain through them from the row origin:
//
//	row  rotation  link
//	0    abanan    3
//	1    anaban    4
//	2    ananab    5
//	3    banana    2     3 > 2 > 5 > 1 > 4 > 0 spells banana
//	4    nabana    0
//	5    nanaba    1
//
// Nearly every link misses the processor's cache. So the chain is cut into segments, at each row
// that is a multiple of stride away from origin, and several lanes follow them side by side, whose misses overlap.
type unsorter struct {
	links    [1 << 20]uint32 // the next row, above the row's first byte
	segments [MaxSize/stride + 1]segment
	texts    [laneCount][]byte
}

type segment struct {
	lane, from, to int // its place in texts
	next           uint32
}

// A lane is at a row of one segment.
type lane struct {
	text    []byte
	row     uint32
	index   int
	segment *segment
}

// unsort appends the text whose sorted rotations end in last.
func (u *unsorter) unsort(dst, last []byte, counts *[256]uint32, origin uint32) []byte {
	var rows [256]uint32 // the next that starts with each byte
	for b := 1; b < len(rows); b++ {
		rows[b] = rows[b-1] + counts[b-1]
	}
	for i, b := range last {
		u.links[rows[b]%uint32(len(u.links))] = uint32(i)<<8 | uint32(b)
		rows[b]++
	}
	u.followSegments(uint32(len(last)), origin%stride)
	// A text that repeats itself has a shorter chain, which goes round.
	for s := &u.segments[origin/stride]; len(dst) < len(last); s = &u.segments[s.next] {
		dst = append(dst, u.texts[s.lane][s.from:s.to]...)
	}
	return dst[:len(last)]
}

// followSegments follows those that start at first, first+stride and so on.
func (u *unsorter) followSegments(rows, first uint32) {
	start := first
	begin := func(l *lane) {
		l.row, l.segment = start, &u.segments[start/stride]
		l.segment.lane, l.segment.from = l.index, len(l.text)
		start += stride
	}
	lanes := make([]lane, 0, laneCount)
	for i := 0; i < laneCount && start < rows; i++ {
		lanes = append(lanes, lane{index: i, text: u.texts[i][:0]})
		begin(&lanes[i])
	}
	for len(lanes) > 0 {
		for i := 0; i < len(lanes); i++ {
			l := &lanes[i]
			link := u.links[l.row%uint32(len(u.links))]
			l.text = append(l.text, byte(link))
			l.row = link >> 8
			if l.row%stride != first {
				continue
			}
			l.segment.to, l.segment.next = len(l.text), l.row/stride
			if start < rows {
				begin(l)
				continue
			}
			u.texts[l.index] = l.text
			*l = lanes[len(lanes)-1]
			lanes = lanes[:len(lanes)-1]
		}
	}
}
