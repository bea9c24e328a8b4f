package sim

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
)

// The edges of a plot's drawing area, in the units of its viewBox in report.html.
const plotLeft, plotRight, plotTop, plotBottom = 46.0, 304.0, 12.0, 176.0

// logSpread is the ratio of greatest to least value from which a scale is logarithmic.
const logSpread = 50

// A plot is a line chart, in the coordinates that the template draws.
type plot struct {
	Title, XLabel string
	Log           bool
	XTicks        []tick
	YTicks        []tick
	Lines         []line
}

type tick struct {
	At    float64
	Label string
}

type line struct {
	Class, Points string
	Dots          []dot
}

type dot struct {
	X, Y float64
	Tip  string
}

// A series is the runs along an axis under one layout.
type series struct {
	Class, Label string
	runs         []Run
}

// A metric is a figure to plot.
type metric struct {
	title string
	of    func(Run) float64
}

func newPlot(along axis, m metric, all []series) plot {
	var values []float64
	for _, s := range all {
		for _, run := range s.runs {
			values = append(values, m.of(run))
		}
	}
	p := plot{Title: m.title, XLabel: along.label}
	least, most := slices.Min(values), slices.Max(values)
	y := linearScale(most)
	p.Log = least > 0 && most/least >= logSpread
	if p.Log {
		y = logScale(least, most)
	}
	for _, mark := range y.marks {
		p.YTicks = append(p.YTicks, tick{y.place(mark, plotBottom, plotTop), brief(mark)})
	}
	x := along.scale()
	for _, mark := range x.marks {
		const letterWidth = 8
		next := tick{x.place(mark, plotLeft, plotRight), along.tickLabel(mark)}
		if len(p.XTicks) == 0 || next.At-p.XTicks[len(p.XTicks)-1].At >= float64(letterWidth*max(2, len(next.Label))) {
			p.XTicks = append(p.XTicks, next)
		}
	}
	for _, s := range all {
		l := line{Class: s.Class}
		var points []string
		for i, run := range s.runs {
			tip := fmt.Sprintf("%s, %s %s: %s", s.Label, along.label, decimal(along.values[i]), humanize.Commaf(m.of(run)))
			d := dot{x.place(along.values[i], plotLeft, plotRight), y.place(m.of(run), plotBottom, plotTop), tip}
			l.Dots, points = append(l.Dots, d), append(points, decimal(d.X)+","+decimal(d.Y))
		}
		l.Points = strings.Join(points, " ")
		p.Lines = append(p.Lines, l)
	}
	return p
}

// A scale runs from its first mark to its last.
type scale struct {
	marks []float64
	log   bool
}

// place returns where value lies between two coordinates, to a tenth.
func (s scale) place(value, from, to float64) float64 {
	low, high := s.marks[0], s.marks[len(s.marks)-1]
	if s.log {
		value, low, high = math.Log(value), math.Log(low), math.Log(high)
	}
	share := 0.5
	if high > low {
		share = (value - low) / (high - low)
	}
	return math.Round(10*(from+share*(to-from))) / 10
}

// linearScale goes from 0 to at least most, in up to five round steps.
func linearScale(most float64) scale {
	if most <= 0 {
		most = 1
	}
	unit := math.Pow(10, math.Floor(math.Log10(most/5)))
	step := 10 * unit
	for _, factor := range []float64{5, 2, 1} {
		if 5*factor*unit >= most {
			step = factor * unit
		}
	}
	var s scale
	for i := range int(math.Ceil(most/step)) + 1 {
		s.marks = append(s.marks, float64(i)*step)
	}
	return s
}

func logScale(least, most float64) scale {
	s := scale{log: true}
	for power := math.Floor(math.Log10(least)); power <= math.Ceil(math.Log10(most)); power++ {
		s.marks = append(s.marks, math.Pow(10, power))
	}
	return s
}

// brief writes a number to three digits, like 0.25, 12k or 1.5M.
func brief(f float64) string {
	suffix := ""
	for _, next := range []string{"k", "M", "G"} {
		if f >= 1000 {
			f, suffix = f/1000, next
		}
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(f, 'g', 3, 64), 64)
	return decimal(rounded) + suffix
}

// The grid of a picture of pages. A larger file has several frames to a cell.
const gridColumns, gridCells = 80, 80 * 48

// A picture shows a store's file as a grid, in the order of the disk.
type picture struct {
	Class, Label          string
	Touched, Frames, Cell int
	Columns, Rows         int
	Regions               [regionCount]string // SVG paths of the cells that were not read
	Read                  string
}

func newPicture(run Run) picture {
	p := picture{Class: run.order.String(), Label: strings.ToUpper(run.order.String()), Columns: gridColumns, Touched: int(run.touched.GetCardinality())}
	for _, frames := range run.regions {
		p.Frames += frames
	}
	p.Cell = max(1, (p.Frames+gridCells-1)/gridCells)
	var regions [regionCount]strings.Builder
	var read strings.Builder
	start := 0
	for region, frames := range run.regions {
		end := start + frames
		for cell := 0; start < end; cell++ { // each region begins a row
			next, path := min(start+p.Cell, end), &regions[region]
			if run.touched.IntersectsWithInterval(uint64(start), uint64(next)) {
				path = &read
			}
			if cell%gridColumns == 0 {
				p.Rows++
			}
			fmt.Fprintf(path, "M%d %dh.8v.8h-.8z", cell%gridColumns, p.Rows-1)
			start = next
		}
		p.Regions[region] = regions[region].String()
	}
	p.Read = read.String()
	return p
}
