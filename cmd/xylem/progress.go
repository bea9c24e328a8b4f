package main

import (
	"context"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/xylemdb/xylem"
)

// progressDelay is how long work must last before a bar is worth showing.
const progressDelay = 300 * time.Millisecond

// A progress is a bar with rate and time left, on stderr if that is a terminal.
// It counts the bytes written to it.
type progress struct {
	label       string
	items       bool // it counts things other than bytes
	share       bool // its unit would mean nothing to the user
	total, done int64
	started     time.Time // zero if there is no terminal
	bar         *progressbar.ProgressBar
}

// newProgress returns a bar, which must be cleared. While its total is 0, it shows no time left.
func newProgress(label string) *progress {
	p := &progress{label: label}
	if isTerminal(os.Stderr) {
		p.started = time.Now()
	}
	return p
}

// withBar shows how far some work of the library has come, in per cent, or in bytes if its size is unknown.
func withBar(ctx context.Context, label string, work func(context.Context) error) error {
	p := newProgress(label)
	if p.started.IsZero() {
		return work(ctx)
	}
	defer p.clear()
	return work(xylem.WithProgress(ctx, func(done, total int64) {
		if p.bar == nil {
			p.total, p.share = total, total > 0
		}
		p.reach(done)
	}))
}

func (p *progress) Write(data []byte) (int, error) {
	p.reach(p.done + int64(len(data)))
	return len(data), nil
}

// reach says how much is done in all.
func (p *progress) reach(done int64) {
	p.done = done
	if p.bar == nil && !p.started.IsZero() && time.Since(p.started) > progressDelay {
		p.show()
	}
	if p.bar != nil {
		// A file may have grown, and a failure to draw is no failure of the work.
		if p.total > 0 {
			p.done = min(p.done, p.total)
		}
		_ = p.bar.Set64(p.done)
	}
}

func (p *progress) show() {
	total := p.total
	if total == 0 {
		total = -1
	}
	options := []progressbar.Option{
		progressbar.OptionSetWriter(os.Stderr),
		progressbar.OptionSetDescription(p.label),
		progressbar.OptionSetWidth(20),
		progressbar.OptionThrottle(100 * time.Millisecond),
		progressbar.OptionSetSpinnerChangeInterval(0),
		progressbar.OptionClearOnFinish(),
	}
	if !p.share {
		options = append(options, progressbar.OptionShowBytes(!p.items), progressbar.OptionShowCount())
	}
	p.bar = progressbar.NewOptions64(total, options...)
}

// clear wipes the bar, so that a message can take its line. More progress brings it back.
func (p *progress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}
