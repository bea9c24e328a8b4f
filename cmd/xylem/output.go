package main

import (
	"cmp"
	"encoding/json"
	"io"
	"iter"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/xylemdb/xylem"
)

var formatNames = []string{xylem.XML: "xml", xylem.Text: "text", xylem.JSON: "json", xylem.CSV: "csv"}

// outputFlags say what is printed of a query's run.
type outputFlags struct {
	format                     string
	raw, count, explain, stats bool
	limit                      int64 // negative for none
}

// addOutputFlags adds --format, --raw, --count, --limit, --explain and --stats.
func addOutputFlags(cmd *cobra.Command) *outputFlags {
	f, flags := &outputFlags{limit: -1}, cmd.Flags()
	choiceFlag(cmd, &f.format, "format", "xml, text, json or csv (default xml for XPath, text for rows)", formatNames...)
	flags.BoolVar(&f.raw, "raw", false, "in csv, leave text that a spreadsheet would run as a formula")
	flags.BoolVar(&f.count, "count", false, "print only the number of results")
	numberFlag(cmd, "limit", "stop after N results", 0, func(n int) { f.limit = int64(n) })
	flags.BoolVar(&f.explain, "explain", false, "print the plan, with estimated and actual rows, to stderr")
	flags.BoolVar(&f.stats, "stats", false, "end stderr with a JSON line of counts and time")
	return f
}

// formatOf returns the format for the rows of q.
func (f *outputFlags) formatOf(q *xylem.Query) xylem.Format {
	switch {
	case f.format == "csv" && f.raw:
		return xylem.RawCSV
	case f.format == "csv":
		return xylem.CSV
	case f.format == "json":
		return xylem.JSON
	case f.format == "text" || f.format == "" && len(q.Columns()) > 0:
		return xylem.Text
	}
	return xylem.XML
}

// writeRows encodes rows to w. Those before a failure are written too.
func (f *outputFlags) writeRows(w io.Writer, q *xylem.Query, rows iter.Seq2[xylem.Row, error]) error {
	return encodeRows(xylem.NewEncoder(w, q, f.formatOf(q)), rows)
}

// encodeRows is [outputFlags.writeRows] with an encoder, which it closes.
func encodeRows(encoder *xylem.Encoder, rows iter.Seq2[xylem.Row, error]) (err error) {
	written := false
	rows(func(row xylem.Row, failed error) bool {
		err = failed
		if err == nil {
			err, written = encoder.Encode(row), true
		}
		return err == nil
	})
	if err != nil && !written {
		return err // with no header
	}
	return cmp.Or(err, encoder.Close())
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
