package value

import (
	"slices"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/wire"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/pid"
)

// maxBatches bounds the width of a merge, and so its buffers.
const maxBatches = 512

// An Editor makes the next state of the index. It must end with Finish or Abandon.
type Editor struct {
	directory *ordmap.Editor
	pageSize  int
	state     State
	sorter    sorter
	batches   int
	changes   []change
	// The postings that are appended but not yet in a run lie from first to last.
	first, last pid.Anchor
}

// Edit returns an Editor that starts from state and leaves it as it is.
func Edit(directory *ordmap.Editor, state State, pageSize int) *Editor {
	state.Runs = slices.Clone(state.Runs)
	e := &Editor{directory: directory, pageSize: pageSize, state: state}
	e.sorter.limit, e.sorter.batches.budget = batchSize, spoolBudget
	return e
}

// Append adds a posting of a load. Its anchor is a multiple of [pid.Gap], above
// all that were ever indexed or marked stale, and not below the one before.
// The value is nil for an ID or a reference.
func (e *Editor) Append(key Key, path guide.Path, anchor pid.Anchor, value []byte) {
	if len(e.sorter.filling) == e.sorter.limit {
		e.batches++
		if e.batches == maxBatches {
			e.writeRun()
		} else {
			e.sorter.rotate()
		}
	}
	e.last = anchor
	if e.first == 0 {
		e.first = anchor
	}
	e.sorter.add(key, path, anchor, value)
}

// writeRun stores the appended postings, together with the last runs if those are not much larger.
func (e *Editor) writeRun() {
	if e.first == 0 {
		return
	}
	e.sorter.finish()
	spooled := &e.sorter.batches
	from, bytes := len(e.state.Runs), spooled.bytes
	for from > 0 && e.state.Runs[from-1].Bytes <= 2*bytes {
		from--
		bytes += e.state.Runs[from].Bytes
	}
	e.replace(from, len(e.state.Runs), spooled.batches)
	e.directory.Pages().Fail(spooled.clear())
	e.first, e.batches, e.sorter.recent = 0, 0, nil
}

// replace merges the runs from up to to, and any batches, into one run without stale postings.
func (e *Editor) replace(from, to int, batches []*batch) {
	w := runWriter{directory: e.directory, pageSize: e.pageSize, run: Run{First: e.first, Last: e.last}}
	for slices.ContainsFunc(e.state.Runs, func(r Run) bool { return r.ID == w.run.ID }) {
		w.run.ID++
	}
	if from < to {
		w.run.First = e.state.Runs[from].First
	}
	if len(batches) == 0 {
		w.run.Last = e.state.Runs[to-1].Last
	}
	var sources []source
	for _, run := range e.state.Runs[from:to] {
		sources = append(sources, &runSource{directory: e.directory, run: run, stale: staleRanges{entries: e.directory.Cursor()}})
	}
	for _, b := range batches {
		sources = append(sources, b)
	}
	merge(sources, w.add)
	w.flush()
	e.state.Runs = slices.Delete(e.state.Runs, from, to)
	if w.run.Bytes > 0 {
		e.state.Runs = slices.Insert(e.state.Runs, from, w.run)
	}
	e.forgetStale(w.run.First, w.run.Last)
}

// forgetStale drops the stale ranges that overlap no run but those from first to last.
func (e *Editor) forgetStale(first, last pid.Anchor) {
	stale := staleRanges{entries: e.directory.Cursor()}
	for r, ok := stale.next(first); ok && r.Start() <= last; r, ok = stale.next(r.End() + 1) {
		if !slices.ContainsFunc(e.state.Runs, func(run Run) bool { return run.Stale > 0 && run.overlap(r) > 0 }) {
			e.directory.Delete(staleKey(r.End()))
		}
	}
}

// overlap returns the number of anchors that r and span share.
func (r *Run) overlap(span pid.Range) uint64 {
	first, last := max(r.First, span.Start()), min(r.Last, span.End())
	if first > last {
		return 0
	}
	return last - first + 1
}

// Retire hides the loaded postings within span. Fresh ones must be removed one by one.
func (e *Editor) Retire(span pid.Range) {
	e.writeRun()
	stale := staleRanges{entries: e.directory.Cursor()}
	if r, ok := stale.next(span.Start()); ok && r.Holds(span.Start()) && r.Holds(span.End()) {
		return
	}
	needed := false
	for i := range e.state.Runs {
		overlap := e.state.Runs[i].overlap(span)
		e.state.Runs[i].Stale += overlap
		needed = needed || overlap > 0
	}
	if !needed {
		return
	}
	// Loaded anchors are multiples of the gap, so ranges with none between them can be joined.
	first, last := span.Start(), span.End()
	for r, ok := stale.next((first - 1) / pid.Gap * pid.Gap); ok && r.Start() <= (last/pid.Gap+1)*pid.Gap; r, ok = stale.next(r.End() + 1) {
		first, last = min(first, r.Start()), max(last, r.End())
		e.directory.Delete(staleKey(r.End()))
	}
	e.directory.Put(staleKey(last), wire.AppendUint(nil, first))
	e.state.Edited = true
}

// Finish stores all changes and returns the new state. It rewrites the runs of which much is stale.
func (e *Editor) Finish() State {
	e.applyChanges()
	e.writeRun()
	for i := len(e.state.Runs) - 1; i >= 0; i-- {
		if run := e.state.Runs[i]; run.Stale > (run.Last-run.First)/3 {
			e.replace(i, i+1, nil)
		}
	}
	return e.state
}

// Abandon waits for the sort and removes its file.
func (e *Editor) Abandon() {
	e.sorter.busy.Wait()
	_ = e.sorter.batches.clear() // its content is not wanted
}
