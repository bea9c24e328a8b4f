package main

import (
	"cmp"
	"context"
	"encoding/json"
	"io"
	"iter"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/xylemdb/xylem"
	_ "github.com/xylemdb/xylem/parquet" // for --format parquet
)

// formatNames are those that a terminal can show.
var formatNames = []string{xylem.XML: "xml", xylem.Text: "text", xylem.JSON: "json", xylem.CSV: "csv"}

// outputFlags say what is printed of a query's run.
type outputFlags struct {
	format                     string
	raw, count, explain, stats bool
	records, typed, indent     bool
	limit                      int64 // negative for none
	offset                     int64
}

// addOutputFlags adds --format and its variations, --count, --limit, --offset, --explain and --stats.
func addOutputFlags(cmd *cobra.Command) *outputFlags {
	f, flags := &outputFlags{limit: -1}, cmd.Flags()
	choiceFlag(cmd, &f.format, "format", "xml, text, json, csv or parquet (default xml for XPath, text for rows)", append(slices.Clip(formatNames), "parquet")...)
	flags.BoolVar(&f.records, "records", false, "make each element a row of json, csv or parquet, with its attributes and children as fields")
	flags.BoolVar(&f.typed, "typed", false, "as --records, with numbers and booleans where all of a field's values are plain ones")
	flags.BoolVar(&f.indent, "indent", false, "indent xml, but never mixed content")
	flags.BoolVar(&f.raw, "raw", false, "in csv, leave text that a spreadsheet would run as a formula")
	flags.BoolVar(&f.count, "count", false, "print only the number of results")
	numberFlag(cmd, "limit", "stop after N results", 0, func(n int) { f.limit = int64(n) })
	numberFlag(cmd, "offset", "skip the first N results", 0, func(n int) { f.offset = int64(n) })
	flags.BoolVar(&f.explain, "explain", false, "print the plan, with estimated and actual rows, to stderr")
	flags.BoolVar(&f.stats, "stats", false, "end stderr with a JSON line of counts and time")
	cmd.PreRunE = func(*cobra.Command, []string) error { return f.checkFormat() }
	return f
}

// checkFormat refuses flags that do not go together.
func (f *outputFlags) checkFormat() error {
	switch {
	case f.indent && (f.tabular() || f.format != "" && f.format != "xml"):
		return usagef("--indent is only for --format xml")
	case f.tabular() && (f.format == "xml" || f.format == "text"):
		return usagef("--records and --typed need --format json, csv or parquet")
	case f.format == "parquet" && !f.count && isTerminal(os.Stdout):
		return usagef("a terminal cannot show parquet: add > FILE.parquet")
	}
	return nil
}

// tabular reports whether the rows are written only when they have all come.
func (f *outputFlags) tabular() bool { return f.records || f.typed || f.format == "parquet" }

// formatOf returns the format for the rows of q.
func (f *outputFlags) formatOf(q *xylem.Query) xylem.Format {
	switch {
	case f.indent:
		return xylem.XML | xylem.Indent
	case f.typed:
		return f.plainFormat(q) | xylem.Typed
	case f.records:
		return f.plainFormat(q) | xylem.Records
	}
	return f.plainFormat(q)
}

func (f *outputFlags) plainFormat(q *xylem.Query) xylem.Format {
	switch {
	case f.format == "parquet":
		return xylem.Parquet
	case f.format == "csv" && f.raw:
		return xylem.RawCSV
	case f.format == "csv":
		return xylem.CSV
	case f.format == "json" || f.tabular():
		return xylem.JSON
	case f.format == "text" || f.format == "" && len(q.Columns()) > 0:
		return xylem.Text
	}
	return xylem.XML
}

// A printer writes the rows of one query.
type printer struct {
	*xylem.Encoder
	abandon func() // has it write no more, if it is of a table
}

func (f *outputFlags) printer(ctx context.Context, w io.Writer, q *xylem.Query) printer {
	abandon := func() {}
	if f.tabular() {
		ctx, abandon = context.WithCancel(ctx)
		w = contextWriter{ctx, w}
	}
	return printer{xylem.NewEncoder(w, q, f.formatOf(q)), abandon}
}

// print writes rows, and closes p. Those before a failure are written too, but
// not as a table, which would look whole.
func (p printer) print(rows iter.Seq2[xylem.Row, error]) (err error) {
	defer p.abandon()
	written := false
	rows(func(row xylem.Row, failed error) bool {
		err = failed
		if err == nil {
			err, written = p.Encode(row), true
		}
		return err == nil
	})
	if err != nil {
		p.abandon()
	}
	if err != nil && !written {
		return err // with no header
	}
	return cmp.Or(err, p.Close())
}

// A contextWriter fails once its context ends.
type contextWriter struct {
	ctx context.Context
	w   io.Writer
}

func (c contextWriter) Write(data []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.w.Write(data)
}

// A statsLine is what --stats prints.
type statsLine struct {
	Plan           string  `json:"plan"`
	Results        int64   `json:"results"`
	ObjectsFetched int64   `json:"objects_fetched"`
	PagesRead      int64   `json:"pages_read"`
	BestMS         float64 `json:"best_ms"`
}

func printStats(plan string, stats xylem.Stats, best time.Duration) error {
	return json.NewEncoder(os.Stderr).Encode(statsLine{plan, stats.Rows(), stats.ObjectsFetched(), stats.PagesRead(), milliseconds(best)})
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }
