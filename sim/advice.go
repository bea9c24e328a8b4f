package sim

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
)

// tolerance is how much slower than the fastest a choice may be, if it is smaller.
const tolerance = 1.01

// A choice is the settings that the owner of a store can choose, and what the workload costs under them.
type choice struct {
	point // with no query, shuffle or object cache
	time  time.Duration
	pages int64
}

func (c choice) cache() int64 { return int64(c.buffers) * int64(c.pageSize) }

// choices returns those on a disk. A workload is each query once, and its cost the mean over shuffles and object caches.
func (r *Results) choices(disk int) (all []choice) {
	index := map[point]int{}
	for _, run := range r.runs {
		if run.disk != disk {
			continue
		}
		at := run.point
		at.query, at.shuffle, at.objectCache = 0, 0, 0
		if _, known := index[at]; !known {
			index[at], all = len(all), append(all, choice{point: at})
		}
		all[index[at]].time += run.time
		all[index[at]].pages += run.stats.PagesRead()
	}
	conditions := len(r.sweep.shuffles) * len(r.sweep.objectCaches)
	for i := range all {
		all[i].time /= time.Duration(conditions)
		all[i].pages /= int64(conditions)
	}
	return all
}

// best returns, of the choices that are about the fastest, that with the least cache and then the least signature.
func best(choices []choice) choice {
	fastest := slices.MinFunc(choices, func(a, b choice) int { return cmp.Compare(a.time, b.time) })
	near := slices.DeleteFunc(slices.Clone(choices), func(c choice) bool { return float64(c.time) > tolerance*float64(fastest.time) })
	return slices.MinFunc(near, func(a, b choice) int {
		return cmp.Or(cmp.Compare(a.cache(), b.cache()), cmp.Compare(a.signatureBytes, b.signatureBytes), cmp.Compare(a.time, b.time))
	})
}

// differences returns the settings in which other differs from c.
func (c choice) differences(other choice) (differing []column) {
	for _, setting := range columns[1:] {
		if setting.role != figure && setting.name != "disk" && setting.value(Run{point: other.point}) != setting.value(Run{point: c.point}) {
			differing = append(differing, setting)
		}
	}
	return differing
}

// alternatives returns a line for each choice that differs from c in just one setting, by setting.
func (c choice) alternatives(choices []choice) (lines []string) {
	bySetting := map[string][]string{}
	for _, other := range choices {
		if differing := c.differences(other); len(differing) == 1 {
			name, value := differing[0].name, differing[0].value(Run{point: other.point})
			bySetting[name] = append(bySetting[name], fmt.Sprintf("%-24s %11s pages %15s", name+" "+value, humanize.Comma(other.pages), spoken(other.time)))
		}
	}
	for _, setting := range columns {
		lines = append(lines, bySetting[setting.name]...)
	}
	return lines
}

// queryFlags returns what the query command needs to run as c did. One pool size
// was no choice, and the paper's is far too small to advise.
func (s *Sweep) queryFlags(c choice) string {
	flags := "--plan " + c.plan
	if len(s.buffers) > 1 {
		flags += fmt.Sprintf(" --cache %dKiB", c.cache()>>10)
	}
	if !s.output {
		flags += " --count"
	}
	return flags
}

// WriteAdvice writes, for each disk, the settings under which all the queries take
// the least disk time, the commands that apply them, and what changing each would
// cost. Within 1%, less cache and shorter signatures win. Its wording may change.
func (r *Results) WriteAdvice(w io.Writer) error {
	out := bufio.NewWriter(w)
	for i, disk := range r.sweep.disks {
		if i > 0 {
			fmt.Fprintln(out)
		}
		choices := r.choices(i)
		c := best(choices)
		fmt.Fprintf(out, "Best of %d on the disk %s: %s pages read in %s.\n", len(choices), oneLine(disk.Name()), humanize.Comma(c.pages), spoken(c.time))
		fmt.Fprintf(out, "  xylem compact DB --cluster %v --page-size %d --signature-bytes %d\n", c.order, c.pageSize, c.signatureBytes)
		fmt.Fprintf(out, "  xylem query DB QUERY %s\n", r.sweep.queryFlags(c))
		if lines := c.alternatives(choices); len(lines) > 0 {
			fmt.Fprintf(out, "With one setting changed:\n  %s\n", strings.Join(lines, "\n  "))
		}
	}
	return out.Flush()
}
