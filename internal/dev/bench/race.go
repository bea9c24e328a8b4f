package main

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// A measure is one thing that the engines are compared on. Less is better.
type measure struct{ kind, query string }

const (
	loadTime   = "load, ms"
	storeSize  = "store over XML"
	warmTime   = "warm, ms"
	xqueryTime = "warm XQuery, ms"
	lookupTime = "new process, ms"
	scanTime   = "scan, ms"
)

// A race is all the engines on one document.
type race struct {
	*bench
	document
	size int64

	reference engine            // whose plan walk gives the right answers
	answers   map[string]string // by query
	measures  []measure
	figures   map[measure]map[string]float64 // by engine
}

func (b *bench) race(d document, engines []engine) (*race, error) {
	r := &race{bench: b, document: d, reference: engines[0], answers: map[string]string{}, figures: map[measure]map[string]float64{}}
	if err := r.generate(); err != nil {
		return nil, err
	}
	for _, e := range engines {
		for _, event := range []func(engine) error{r.timeLoad, r.timeWarm, r.timeXQuery, r.timeLookup, r.timeScan} {
			if err := event(e); err != nil {
				return nil, fmt.Errorf("%s: %w", e.name, err)
			}
		}
	}
	return r, nil
}

func (r *race) generate() error {
	file, err := os.Create(r.input())
	if err != nil {
		return err
	}
	// Syncing keeps the writing of this file out of the first load's time.
	if err := errors.Join(r.write(r.ctx, file), file.Sync(), file.Close()); err != nil {
		return err
	}
	r.size, err = sizeOf(r.input())
	return err
}

// note keeps the least figure of an engine.
func (r *race) note(m measure, e engine, figure float64) {
	if r.figures[m] == nil {
		r.measures, r.figures[m] = append(r.measures, m), map[string]float64{}
	}
	if best, ok := r.figures[m][e.name]; !ok || figure < best {
		r.figures[m][e.name] = figure
	}
}

func (r *race) timeLoad(e engine) error {
	for range r.runs {
		if err := os.RemoveAll(e.store); err != nil {
			return err
		}
		if _, err := r.timeProcess(measure{kind: loadTime}, e, e.load); err != nil {
			return err
		}
	}
	if e.store == "" {
		return nil
	}
	size, err := sizeOf(e.store)
	r.note(measure{kind: storeSize}, e, float64(size)/float64(r.size))
	return err
}

func (r *race) timeWarm(e engine) error { return r.timeRepeated(warmTime, r.warm, e, e.warm) }

func (r *race) timeXQuery(e engine) error { return r.timeRepeated(xqueryTime, r.xquery, e, e.xquery) }

func (r *race) timeRepeated(kind string, queries []string, e engine, repeated func(string) program) error {
	if repeated == nil {
		return nil
	}
	for _, query := range queries {
		o, err := r.execute(repeated(query))
		if err != nil {
			return err
		}
		milliseconds, answer, err := e.timing(o)
		if err != nil {
			return fmt.Errorf("reading the time of %s: %w", query, err)
		}
		if err := r.check(query, answer); err != nil {
			return err
		}
		r.note(measure{kind, query}, e, math.Max(milliseconds, clockTick))
	}
	return nil
}

// clockTick is the shortest time, in milliseconds, that is told from none.
const clockTick = 0.001

func (r *race) timeLookup(e engine) error {
	return r.timeAnswers(measure{lookupTime, r.lookup}, e, e.query(r.lookup), true)
}

func (r *race) timeScan(e engine) error {
	if e.scan == nil {
		return nil
	}
	return r.timeAnswers(measure{scanTime, r.scan}, e, e.scan(r.scan), !e.parsesOnly)
}

func (r *race) timeAnswers(m measure, e engine, p program, answers bool) error {
	for range r.runs {
		answer, err := r.timeProcess(m, e, p)
		if err == nil && answers {
			err = r.check(m.query, answer)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *race) timeProcess(m measure, e engine, p program) (stdout string, err error) {
	o, err := r.execute(p)
	r.note(m, e, float64(o.took)/float64(time.Millisecond))
	return o.stdout, err
}

var errWrongAnswer = errors.New("wrong answer")

// check holds an answer to that of plain navigation, which uses no index.
func (r *race) check(query, answer string) error {
	if _, known := r.answers[query]; !known {
		plain := r.reference.query(query).with("--plan", "walk")
		if slices.Contains(r.xquery, query) {
			plain = plain.with("--xquery")
		}
		o, err := r.execute(plain)
		if err != nil {
			return err
		}
		r.answers[query] = o.stdout
	}
	got, want := lines(answer), lines(r.answers[query])
	for i := range min(len(got), len(want)) {
		if got[i] != want[i] {
			return fmt.Errorf("%w to %s: line %d is %.80q, where the plan walk has %.80q", errWrongAnswer, query, i+1, got[i], want[i])
		}
	}
	if len(got) != len(want) {
		return fmt.Errorf("%w to %s: %d lines, where the plan walk has %d", errWrongAnswer, query, len(got), len(want))
	}
	return nil
}

// lines splits a text, however its lines end and whether or not the last one does.
func lines(text string) (all []string) {
	for line := range strings.Lines(text) {
		all = append(all, strings.TrimRight(line, "\r\n"))
	}
	return all
}

// sizeOf returns the bytes in a file, or in all the files below a folder.
func sizeOf(path string) (size int64, err error) {
	err = filepath.WalkDir(path, func(_ string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		info, err := entry.Info()
		if err == nil {
			size += info.Size()
		}
		return err
	})
	return size, err
}
