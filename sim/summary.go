package sim

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/xylemdb/xylem"
)

// inputs describes the documents that a sweep ran on.
type inputs struct {
	first            []string // the names of a few
	documents, bytes int64
}

const namesShown = 3

func (in *inputs) read(ctx context.Context, tx *xylem.Tx) error {
	for document, err := range tx.Documents(ctx) {
		if err != nil {
			return err
		}
		in.documents++
		in.bytes += document.Size()
		if len(in.first) < namesShown {
			in.first = append(in.first, oneLine(document.Name()))
		}
	}
	return nil
}

func (in *inputs) String() string {
	names := cmp.Or(strings.Join(in.first, ", "), "no document")
	if more := in.documents - int64(len(in.first)); more > 0 {
		names += " and " + humanize.Comma(more) + " more"
	}
	return fmt.Sprintf("%s (%s of XML)", names, humanize.Bytes(uint64(in.bytes)))
}

// conclusions returns a sentence for each disk: which settings were best, and by how much.
func (r *Results) conclusions() (sentences []string) {
	for i, disk := range r.sweep.disks {
		choices := r.choices(i)
		c := best(choices)
		sentence := fmt.Sprintf("On the disk %s, %s with pages of %d KiB, %d signature bytes, %d buffers and the plan %s is best, at %s.",
			oneLine(disk.Name()), strings.ToUpper(c.order.String()), c.pageSize>>10, c.signatureBytes, c.buffers, c.plan, spoken(c.time))
		if worst := slices.MaxFunc(choices, func(a, b choice) int { return cmp.Compare(a.time, b.time) }); worst.time > c.time {
			sentence += fmt.Sprintf(" The worst of the %d choices takes %s.", len(choices), spoken(worst.time))
		}
		sentences = append(sentences, sentence)
	}
	return sentences
}

// unitFor returns the unit in which people would give a time, and its name.
func unitFor(d time.Duration) (time.Duration, string) {
	switch {
	case d >= 2*time.Minute:
		return time.Minute, "min"
	case d >= time.Second:
		return time.Second, "s"
	}
	return time.Millisecond, "ms"
}

func spoken(d time.Duration) string {
	unit, name := unitFor(d)
	return fmt.Sprintf("%.1f %s", float64(d)/float64(unit), name)
}

// spokenCells is cells for the report, where each time has a unit that suits it.
func spokenCells(runs []Run, shown []column) [][]string {
	shown = slices.Clone(shown)
	for i := range shown {
		if shown[i].name == "disk_ms" {
			shown[i] = column{"disk time", figure, func(r Run) string { return spoken(r.time) }}
		}
	}
	return cells(runs, shown)
}
