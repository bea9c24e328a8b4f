package main

import (
	"errors"
	"slices"
	"strings"
	"testing"
)

func TestXylemAloneAndWrongAnswers(t *testing.T) {
	b := &bench{settings: settings{runs: 1, repeat: 2}, ctx: t.Context(), dir: t.TempDir()}
	xylem, err := b.xylem()
	if err != nil {
		t.Fatal(err)
	}
	all := documents(50_000)
	for _, d := range all {
		r, err := b.race(d, []engine{xylem})
		if err != nil {
			t.Fatal(err)
		}
		var out strings.Builder
		if err := r.print(&out, []engine{xylem}); err != nil || len(r.measures) != len(d.warm)+len(d.xquery)+4 || !strings.Contains(out.String(), d.scan) {
			t.Errorf("%s: %v\n%s", d.name, err, &out)
		}
	}

	library := all[0]
	library.warm = []string{"//title"}
	for name, spoil := range map[string]func(*engine){
		"warm":   func(e *engine) { e.warm = func(q string) program { return xylem.warm(q).with("--limit", "1") } },
		"lookup": func(e *engine) { e.query = func(q string) program { return xylem.query(q + " + 1") } },
		"scan":   func(e *engine) { e.scan = func(string) program { return xylem.scan("//year") } },
	} {
		peer := xylem
		spoil(&peer)
		if _, err := b.race(library, []engine{xylem, peer}); !errors.Is(err, errWrongAnswer) {
			t.Errorf("with a wrong %s: %v", name, err)
		}
	}
}

func TestLeadsAreOverTheBestPeer(t *testing.T) {
	r := &race{figures: map[measure]map[string]float64{}}
	for query, figures := range map[string][3]float64{"a": {1, 8, 9}, "b": {4, 3, 2}} {
		for i, name := range []string{xylemName, basexName, pugixmlName} {
			r.note(measure{warmTime, query}, engine{name: name}, figures[i])
			r.note(measure{warmTime, query}, engine{name: name}, 100)
		}
	}
	got := leads([]*race{r}, warmTime, basexName, pugixmlName)
	slices.Sort(got)
	if !slices.Equal(got, []float64{0.5, 8}) || rounded(geometricMean(got)) != "2.00" {
		t.Errorf("got %v, with a mean of %v", got, geometricMean(got))
	}
	if got := leads([]*race{r}, loadTime, basexName); got != nil {
		t.Errorf("with nothing measured, got %v", got)
	}
}
