package buffer

import (
	"sync"
	"sync/atomic"
)

// Helpers returns the most goroutines that may work beside a reader's own.
func (r *Reader) Helpers() int { return cap(r.pool.helpers) }

// Fork returns a Reader of the same pages and context, for another goroutine.
func (r *Reader) Fork() *Reader {
	fork := NewReader(r.ctx, r.pool, r.source)
	fork.swept = r.swept
	return fork
}

// Share runs the tasks from 0 up to n, on this goroutine and on the helpers that
// are idle, and waits for them. It calls start here for each goroutine, first with
// r and then with forks of it, to get what runs a task there. The forks' failures
// and misses become those of r, and so does a panic. After a failure no task starts.
func (r *Reader) Share(n int, start func(*Reader) func(task int)) { r.Begin(n, start)() }

// Begin is [Reader.Share] in two steps: the helpers start at once, and this goroutine
// is free until it calls join, as it must, to run the tasks that are left and to wait.
func (r *Reader) Begin(n int, start func(*Reader) func(task int)) (join func()) {
	var next atomic.Int64
	work := func(pages *Reader, run func(int)) {
		defer next.Store(int64(n))
		for pages.Alive() {
			task := int(next.Add(1) - 1)
			if task >= n {
				return
			}
			run(task)
		}
	}
	own := start(r)
	var helpers []*helper
	var running sync.WaitGroup
	launched := false
	defer func() {
		if !launched { // start has panicked
			next.Store(int64(n))
			running.Wait()
		}
	}()
	for len(helpers) < n-1 && r.pool.hire() {
		h := &helper{pages: r.Fork()}
		helpers = append(helpers, h)
		r.pool.launch(&running, h, start, work)
	}
	launched = true
	return func() {
		defer running.Wait()
		work(r, own)
		running.Wait()
		for _, h := range helpers {
			if h.panicked != nil {
				panic(h.panicked)
			}
			r.Fail(h.pages.err)
			r.misses += h.pages.misses
		}
	}
}

type helper struct {
	pages    *Reader
	panicked any
}

// hire takes an idle helper, if there is one.
func (p *Pool) hire() bool {
	select {
	case p.helpers <- struct{}{}:
		return true
	default:
		return false
	}
}

// launch sets a hired helper to work, and lets it go afterwards, also if start panics.
func (p *Pool) launch(running *sync.WaitGroup, h *helper, start func(*Reader) func(int), work func(*Reader, func(int))) {
	var run func(int)
	defer running.Go(func() {
		defer func() {
			h.panicked = recover()
			<-p.helpers
		}()
		if run != nil {
			work(h.pages, run)
		}
	})
	run = start(h.pages)
}
