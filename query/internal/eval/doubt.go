package eval

import (
	"bytes"
	"math"
	"sync/atomic"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// doubts records that a run took text for a number, for the warning that may follow it.
type doubts struct {
	raised atomic.Bool
	sample atomic.Pointer[string] // the start of the first such text that is not blank
}

const sampleBytes = 256

// ParseNumber is the function of that name for a value of the documents, and
// notes one that is no number. Any goroutine may call it.
func (ev *Evaluator) ParseNumber(text []byte) float64 {
	number := ParseNumber(text)
	if math.IsNaN(number) && ev.doubts.sample.Load() == nil {
		ev.doubtText(text)
	}
	return number
}

func (ev *Evaluator) doubtText(text []byte) {
	ev.Doubt()
	text = bytes.TrimFunc(text, xdm.IsSpace)
	if len(text) > 0 {
		sample := string(text[:min(len(text), sampleBytes)])
		ev.doubts.sample.CompareAndSwap(nil, &sample)
	}
}

// Doubt is for an engine that compares or sums values without reading them, and knows
// that some may be no numbers. Any goroutine may call it.
func (ev *Evaluator) Doubt() {
	if !ev.doubts.raised.Load() {
		ev.doubts.raised.Store(true)
	}
}

// Doubts reports whether a value that is no number may have been taken as one, and gives one if it can.
func (ev *Evaluator) Doubts() (sample string, raised bool) {
	if kept := ev.doubts.sample.Load(); kept != nil {
		sample = *kept
	}
	return sample, ev.doubts.raised.Load()
}

// ShareDoubts makes the doubts of ev those of another evaluator, whose run it is part of.
func (ev *Evaluator) ShareDoubts(whole *Evaluator) { ev.doubts = whole.doubts }
