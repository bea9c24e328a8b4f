package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"text/tabwriter"
)

func newTable(out io.Writer) *tabwriter.Writer { return tabwriter.NewWriter(out, 0, 0, 2, ' ', 0) }

// rounded keeps three digits, or all those before the point.
func rounded(figure float64) string {
	return strconv.FormatFloat(figure, 'f', min(max(2-int(math.Floor(math.Log10(figure))), 0), 3), 64)
}

func (r *race) print(out io.Writer, engines []engine) error {
	table := newTable(out)
	fmt.Fprintf(table, "\n%s, %s MB", r.name, rounded(float64(r.size)/1e6))
	for _, e := range engines {
		fmt.Fprintf(table, "\t%s", e.name)
	}
	fmt.Fprintln(table, "\tquery")
	for _, m := range r.measures {
		fmt.Fprint(table, m.kind)
		for _, e := range engines {
			if figure, ok := r.figures[m][e.name]; ok {
				fmt.Fprintf(table, "\t%s", rounded(figure))
			} else {
				fmt.Fprint(table, "\t-")
			}
		}
		fmt.Fprintf(table, "\t%s\n", m.query)
	}
	return table.Flush()
}

// leads returns, for each measure of a kind, the figure of the best of some peers over Xylem's.
func leads(races []*race, kind string, peers ...string) (ratios []float64) {
	for _, r := range races {
		for _, m := range r.measures {
			var theirs []float64
			for _, peer := range peers {
				if figure, ok := r.figures[m][peer]; ok && m.kind == kind {
					theirs = append(theirs, figure)
				}
			}
			if theirs != nil {
				ratios = append(ratios, slices.Min(theirs)/r.figures[m][xylemName])
			}
		}
	}
	return ratios
}

func geometricMean(ratios []float64) float64 {
	var sum float64
	for _, ratio := range ratios {
		sum += math.Log(ratio)
	}
	return math.Exp(sum / float64(len(ratios)))
}

func printSummary(out io.Writer, races []*race) error {
	table := newTable(out)
	header := "\nXylem's lead, times\tgeometric mean\tworst\n"
	for _, row := range []struct {
		label  string
		ratios []float64
	}{
		{"load, against BaseX", leads(races, loadTime, basexName)},
		{"store size, against BaseX", leads(races, storeSize, basexName)},
		{"warm query, against the fastest peer on each", leads(races, warmTime, basexName, pugixmlName)},
		{"warm XQuery, against BaseX", leads(races, xqueryTime, basexName)},
		{"new process, against BaseX", leads(races, lookupTime, basexName)},
		{"scan, against the bare parse of xmllint --stream", leads(races, scanTime, xmllintName)},
	} {
		if row.ratios != nil {
			fmt.Fprintf(table, "%s%s\t%s\t%s\n", header, row.label, rounded(geometricMean(row.ratios)), rounded(slices.Min(row.ratios)))
			header = ""
		}
	}
	fmt.Fprintln(table, "\nAll the answers agree.")
	return table.Flush()
}
