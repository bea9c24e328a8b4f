package sim

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/xylemdb/xylem/internal/xml/format"
)

// A column is one field of a run, as every format shows it.
type column struct {
	name  string
	role  role
	value func(Run) string
}

type role uint8

const (
	textSetting role = iota
	numberSetting
	figure
)

var columns = []column{
	{"query", textSetting, func(r Run) string { return r.Query().String() }},
	{"cluster", textSetting, func(r Run) string { return r.order.String() }},
	{"page_size", numberSetting, func(r Run) string { return strconv.Itoa(r.pageSize) }},
	{"signature_bytes", numberSetting, func(r Run) string { return strconv.Itoa(r.signatureBytes) }},
	{"shuffle", numberSetting, func(r Run) string { return decimal(r.shuffle) }},
	{"buffers", numberSetting, func(r Run) string { return strconv.Itoa(r.buffers) }},
	{"object_cache", numberSetting, func(r Run) string { return strconv.Itoa(r.objectCache) }},
	{"plan", textSetting, func(r Run) string { return r.plan }},
	{"disk", textSetting, func(r Run) string { return r.Disk().Name() }},
	{"results", figure, func(r Run) string { return strconv.FormatInt(r.stats.Rows(), 10) }},
	{"objects_fetched", figure, func(r Run) string { return strconv.FormatInt(r.stats.ObjectsFetched(), 10) }},
	{"pages_read", figure, func(r Run) string { return strconv.FormatInt(r.stats.PagesRead(), 10) }},
	{"disk_ms", figure, func(r Run) string { return strconv.FormatFloat(milliseconds(r.time), 'f', 3, 64) }},
}

func decimal(f float64) string { return strconv.FormatFloat(f, 'f', -1, 64) }

// WriteJSON writes an object a line, with the query, settings and figures of each run.
func (r *Results) WriteJSON(w io.Writer) error {
	out := bufio.NewWriter(w)
	for _, run := range r.runs {
		fields := make([]string, len(columns))
		for i, c := range columns {
			value := []byte(c.value(run))
			if c.role == textSetting {
				value, _ = json.Marshal(string(value)) // no string fails
			}
			fields[i] = fmt.Sprintf("%q:%s", c.name, value)
		}
		fmt.Fprintf(out, "{%s}\n", strings.Join(fields, ","))
	}
	return out.Flush()
}

// WriteCSV writes the same fields as RFC 4180 with a header. Text that a
// spreadsheet would run as a formula gets a leading '.
func (r *Results) WriteCSV(w io.Writer) error {
	rows := cells(r.runs, columns)
	for _, row := range rows {
		for i := range row {
			row[i] = format.Inert(row[i])
		}
	}
	out := csv.NewWriter(w)
	out.UseCRLF = true
	return out.WriteAll(rows)
}

// WriteTable writes a table for each query, after a line of the settings that all
// runs share. It is for people, and its layout may change.
func (r *Results) WriteTable(w io.Writer) error {
	out := bufio.NewWriter(w)
	shared, varied := r.splitColumns()
	if len(shared) > 0 {
		fmt.Fprintf(out, "%s\n\n", oneLine(strings.Join(shared, ", ")))
	}
	for i, runs := range r.byQuery() {
		if i > 0 {
			fmt.Fprintln(out)
		}
		fmt.Fprintln(out, oneLine(runs[0].Query().String()))
		table := tabwriter.NewWriter(out, 0, 0, 2, ' ', tabwriter.AlignRight)
		for _, row := range cells(runs, varied) {
			for _, cell := range row {
				fmt.Fprint(table, oneLine(cell), "\t")
			}
			fmt.Fprintln(table)
		}
		if err := table.Flush(); err != nil {
			return err
		}
	}
	return out.Flush()
}

// splitColumns returns the settings that have one value, each with it, and the other columns but the query.
func (r *Results) splitColumns() (shared []string, varied []column) {
	for _, c := range columns[1:] {
		first := c.value(r.runs[0])
		if c.role == figure || slices.ContainsFunc(r.runs, func(run Run) bool { return c.value(run) != first }) {
			varied = append(varied, c)
		} else {
			shared = append(shared, c.name+" "+first)
		}
	}
	return shared, varied
}

func (r *Results) byQuery() [][]Run {
	return slices.Collect(slices.Chunk(r.runs, len(r.runs)/len(r.sweep.queries)))
}

// cells returns a header and a row for each run.
func cells(runs []Run, columns []column) [][]string {
	rows := make([][]string, 1+len(runs))
	for _, c := range columns {
		rows[0] = append(rows[0], c.name)
		for i, run := range runs {
			rows[1+i] = append(rows[1+i], c.value(run))
		}
	}
	return rows
}

// oneLine quotes text that has a line break, or anything else that a terminal would obey.
func oneLine(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return !strconv.IsGraphic(r) }) {
		return strconv.QuoteToGraphic(text)
	}
	return text
}
