// Package progress carries, in a context, who is to be told how far long work has come.
package progress

import "context"

type key struct{}

// With returns a context whose work calls report.
func With(ctx context.Context, report func(done, total int64)) context.Context {
	return context.WithValue(ctx, key{}, report)
}

// A Meter reports on one piece of work, for one goroutine. The nil Meter tells nobody.
type Meter struct {
	report      func(done, total int64)
	done, total int64
	told        int64
}

// steps bounds the number of reports, so that a slow listener does not slow the work.
const steps = 1000

// Start returns the meter of work whose size total gives, or 0 if that is unknown.
// If nobody listens it returns nil, and does not ask for the size.
func Start(ctx context.Context, total func() int64) *Meter {
	report, _ := ctx.Value(key{}).(func(done, total int64))
	if report == nil {
		return nil
	}
	return &Meter{report: report, total: total()}
}

// Add says that more is done.
func (m *Meter) Add(more int64) {
	if m != nil {
		m.Reach(m.done + more)
	}
}

// Reach says how much is done in all. It never goes back, nor past the total.
func (m *Meter) Reach(done int64) {
	if m == nil {
		return
	}
	m.done = max(m.done, done)
	if m.total > 0 {
		m.done = min(m.done, m.total)
	}
	if m.done-m.told > m.total/steps {
		m.told = m.done
		m.report(m.done, m.total)
	}
}

// Finish reports that all is done.
func (m *Meter) Finish() {
	if m != nil {
		all := max(m.done, m.total)
		m.report(all, all)
	}
}
