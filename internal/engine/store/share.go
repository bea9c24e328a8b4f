package store

import (
	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
)

// Workers returns the most goroutines that [View.Share] uses.
func (v *View) Workers() int { return 1 + v.Pages.Helpers() }

// Share runs the tasks from 0 up to n on the idle cores, this goroutine among them,
// and waits for them. It calls start here for each goroutine, with a view of the same
// state for it alone (first v itself), to get what runs a task there. Tasks start
// in order. Their failures and counts become those of v.
func (v *View) Share(n int, start func(*View) func(task int)) { v.Begin(n, start)() }

// Begin is [View.Share] in two steps, as [buffer.Reader.Begin] is.
func (v *View) Begin(n int, start func(*View) func(task int)) (join func()) {
	var forks []*View
	joinPages := v.Pages.Begin(n, func(pages *buffer.Reader) func(int) {
		if pages == v.Pages {
			return start(v)
		}
		fork := v.over(pages)
		forks = append(forks, fork)
		return start(fork)
	})
	return func() {
		joinPages()
		for _, fork := range forks {
			v.Tree.CountFetched(fork.Tree.Fetched())
		}
	}
}

// Fork returns a view of the same state for another goroutine. Its failures are its own.
func (v *View) Fork() *View { return v.over(v.Pages.Fork()) }

func (v *View) over(pages *buffer.Reader) *View {
	fork := &View{Pages: pages, Map: ordmap.Open(pages, v.state.Map), store: v.store, state: v.state}
	fork.open(&summary{v.Tree.Names(), v.Guide.Guide})
	return fork
}

// Workers returns the most goroutines that one piece of work may use.
func (s *Store) Workers() int { return 1 + s.helpers }
