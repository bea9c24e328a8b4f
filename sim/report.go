package sim

import (
	_ "embed" // for the template
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
)

//go:embed report.html
var reportTemplate string

// A report is what the template shows.
type report struct {
	Input       string
	Conclusions []string
	Runs        int
	Seed        uint64
	Output      bool
	Shared      []string
	Advice      string
	Sections    []section
}

// A section is about one query.
type section struct {
	Query   string
	Results string
	Panels  []panel
	Table   [][]string
}

// A panel is a row of plots against one setting, or of pictures, with the other settings held.
type panel struct {
	Title, Held string
	Legend      []series
	Plots       []plot
	Pictures    []picture
}

// An axis is a numeric setting.
type axis struct {
	name, label string // its column, and its name for people
	values      []float64
	set         func(*point, float64)
}

func newAxis[T int | float64](name, label string, values []T, field func(*point) *T) axis {
	a := axis{name: name, label: label, set: func(p *point, value float64) { *field(p) = T(value) }}
	for _, value := range slices.Sorted(slices.Values(values)) {
		a.values = append(a.values, float64(value))
	}
	return a
}

// scale is logarithmic for sizes that are swept by factors.
func (a axis) scale() scale {
	least, most := a.values[0], a.values[len(a.values)-1]
	return scale{marks: a.values, log: a.name != signatureAxis && least >= 1 && most >= 8*least}
}

func (a axis) tickLabel(value float64) string {
	if a.name == pageSizeAxis {
		return decimal(value/1024) + " KiB"
	}
	return brief(value)
}

const signatureAxis, pageSizeAxis = "signature_bytes", "page_size"

// axes returns those of the settings that were swept, or else the signature's.
func (s *Sweep) axes() []axis {
	all := []axis{
		newAxis(signatureAxis, "signature bytes", s.signatureBytes, func(p *point) *int { return &p.signatureBytes }),
		newAxis("shuffle", "shuffle", s.shuffles, func(p *point) *float64 { return &p.shuffle }),
		newAxis("buffers", "buffers", s.buffers, func(p *point) *int { return &p.buffers }),
		newAxis(pageSizeAxis, "page size", s.pageSizes, func(p *point) *int { return &p.pageSize }),
		newAxis("object_cache", "object cache", s.objectCaches, func(p *point) *int { return &p.objectCache }),
	}
	if swept := slices.DeleteFunc(slices.Clone(all), func(a axis) bool { return len(a.values) == 1 }); len(swept) > 0 {
		return swept
	}
	return all[:1]
}

// reference returns where the settings are held while one is varied: as near the paper's as the sweep goes.
func (s *Sweep) reference() point {
	nearest := func(values []int, to int) int {
		return slices.MinFunc(values, func(a, b int) int { return max(a-to, to-a) - max(b-to, to-b) })
	}
	at := point{
		pageSize: nearest(s.pageSizes, paperPageSize), shuffle: slices.Min(s.shuffles),
		buffers: nearest(s.buffers, paperBuffers), objectCache: nearest(s.objectCaches, paperObjectCache),
	}
	if signed := slices.DeleteFunc(slices.Clone(s.signatureBytes), func(n int) bool { return n == 0 }); len(signed) > 0 {
		at.signatureBytes = nearest(signed, paperSignatureBytes)
	}
	return at
}

// WriteReport writes one HTML page that needs no other file and has no script. It plots
// the figures against each setting that was swept, and shows which pages each query read.
func (r *Results) WriteReport(w io.Writer) error {
	// It is parsed here so that a program which writes no report starts no slower.
	page, err := template.New("report").Funcs(template.FuncMap{"comma": func(n int) string { return humanize.Comma(int64(n)) }}).Parse(reportTemplate)
	if err != nil {
		return err
	}
	var advice strings.Builder
	if err := r.WriteAdvice(&advice); err != nil {
		return err
	}
	shared, varied := r.splitColumns()
	data := report{Input: r.inputs.String(), Conclusions: r.conclusions(), Runs: len(r.runs), Seed: r.sweep.seed, Output: r.sweep.output, Shared: shared, Advice: advice.String()}
	for _, runs := range r.byQuery() {
		d := drafter{sweep: r.sweep, varied: varied, runs: map[point]Run{}}
		for _, run := range runs {
			d.runs[run.point] = run
		}
		s := section{Query: runs[0].Query().String(), Results: humanize.Comma(runs[0].stats.Rows()), Table: spokenCells(runs, varied)}
		at := r.sweep.reference()
		at.query = runs[0].query
		for _, at.plan = range r.sweep.plans {
			for _, along := range r.sweep.axes() {
				s.Panels = append(s.Panels, d.plots(at, along))
			}
			s.Panels = append(s.Panels, d.pictures(at))
		}
		data.Sections = append(data.Sections, s)
	}
	return page.Execute(w, data)
}

// A drafter makes the panels of one query.
type drafter struct {
	sweep  *Sweep
	varied []column
	runs   map[point]Run
}

// held lists the settings of at that were swept, but for those that a panel shows.
func (d drafter) held(at point, shown ...string) string {
	var settings []string
	for _, c := range d.varied {
		if c.role != figure && !slices.Contains(shown, c.name) {
			settings = append(settings, c.name+" "+c.value(Run{point: at, sweep: d.sweep}))
		}
	}
	return strings.Join(settings, ", ")
}

// series returns a series for each layout and, off the signature's own axis, another without signatures.
func (d drafter) series(at point, along axis) (all []series) {
	signatures := []int{at.signatureBytes}
	if along.name != signatureAxis && at.signatureBytes > 0 && slices.Contains(d.sweep.signatureBytes, 0) {
		signatures = append(signatures, 0)
	}
	for _, at.order = range d.sweep.clusters {
		for _, at.signatureBytes = range signatures {
			s := series{Class: at.order.String(), Label: strings.ToUpper(at.order.String())}
			switch {
			case along.name == signatureAxis:
			case at.signatureBytes == 0:
				s.Class, s.Label = s.Class+" plain", s.Label+", no signatures"
			default:
				s.Label += fmt.Sprintf(", %d-byte signatures", at.signatureBytes)
			}
			for _, value := range along.values {
				along.set(&at, value)
				s.runs = append(s.runs, d.runs[at])
			}
			all = append(all, s)
		}
	}
	return all
}

func (d drafter) plots(at point, along axis) panel {
	p := panel{Title: "By " + along.label, Held: d.held(at, along.name, signatureAxis, "cluster", "disk"), Legend: d.series(at, along)}
	p.Plots = []plot{
		newPlot(along, metric{"Objects fetched", func(r Run) float64 { return float64(r.stats.ObjectsFetched()) }}, p.Legend),
		newPlot(along, metric{"Pages read", func(r Run) float64 { return float64(r.stats.PagesRead()) }}, p.Legend),
	}
	for i, disk := range d.sweep.disks {
		at.disk = i
		lines := d.series(at, along)
		var longest time.Duration
		for _, line := range lines {
			for _, run := range line.runs {
				longest = max(longest, run.time)
			}
		}
		unit, name := unitFor(longest)
		inUnits := func(r Run) float64 { return float64(r.time/(unit/1000)) / 1000 }
		p.Plots = append(p.Plots, newPlot(along, metric{"Disk " + name + ", " + disk.Name(), inUnits}, lines))
	}
	return p
}

func (d drafter) pictures(at point) panel {
	p := panel{Title: "Pages touched", Held: d.held(at, "cluster", "disk", "buffers", "object_cache")}
	for _, at.order = range d.sweep.clusters {
		p.Pictures = append(p.Pictures, newPicture(d.runs[at]))
	}
	return p
}
