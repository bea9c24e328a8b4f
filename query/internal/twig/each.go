package twig

import (
	"slices"

	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/eval"
)

// A nodeTest decides on nodes one by one.
type nodeTest struct {
	passes func(xdm.Node) bool
	again  eval.Forkable // nil if it cannot be shared among cores
}

// fewGroups can be gone through one by one. More are merged first, so that no page or record is read once for each.
var fewGroups = 8 // tests lower it

const (
	// nodesPerTask are tested in about the time that it takes to wake another core.
	nodesPerTask = 1024
	// tasksPerBatch are listed at a time, which bounds the memory.
	tasksPerBatch = 64
	// In less than sharedCache, the cores would push out each other's pages.
	sharedCache = 1 << 20
)

// testEach returns the nodes of s that pass a test.
func (r *run) testEach(s set, test nodeTest) set {
	if len(s) > fewGroups {
		return r.grouped(s, r.passingItems(r.merged(s), test))
	}
	out := r.groups.take(len(s))
	for i := range s {
		out = out.with(s[i].path, r.passing(&s[i], test))
	}
	return out
}

func (r *run) passing(g *group, test nodeTest) []pid.Range {
	if !r.worthSharing(g.size, test) {
		return r.keepIf(g, func(node pid.Range) bool { return test.passes(r.node(g.path, node)) })
	}
	out, batch := r.ranges.open(), r.items[:0]
	flush := func() {
		for _, it := range r.passingItems(batch, test) {
			out = append(out, it.Range)
		}
		batch = batch[:0]
	}
	r.runs(g, func(run []pid.Range) bool {
		for _, node := range run {
			batch = append(batch, item{Range: node, path: g.path})
			if len(batch) == tasksPerBatch*r.nodesPerTask() {
				flush()
			}
		}
		return !r.ev.Stopped()
	})
	flush()
	r.items = batch
	return r.ranges.keep(out)
}

func (r *run) nodesPerTask() int { return int(r.scaled(nodesPerTask)) }

func (r *run) worthSharing(nodes float64, test nodeTest) bool {
	return test.again != nil && r.view.Workers() > 1 && nodes >= float64(4*r.nodesPerTask()) &&
		float64(r.view.CacheSize()) >= r.scaled(sharedCache)
}

// passingItems keeps, in place, the items that pass a test.
func (r *run) passingItems(items []item, test nodeTest) []item {
	if !r.worthSharing(float64(len(items)), test) {
		return r.keepItems(items, test.passes)
	}
	tasks := slices.Collect(slices.Chunk(items, r.nodesPerTask()))
	var forks []*eval.Evaluator
	r.view.Share(len(tasks), func(view *store.View) func(int) {
		worker, passes := r, test.passes
		if view != r.view {
			worker = &run{ev: r.ev.Fork(view), view: view, guide: view.Guide}
			forks, passes = append(forks, worker.ev), test.again(worker.ev)
		}
		return func(task int) { tasks[task] = worker.keepItems(tasks[task], passes) }
	})
	for _, fork := range forks {
		r.ev.Fail(fork.Err())
	}
	items = items[:0]
	for _, kept := range tasks {
		items = append(items, kept...)
	}
	return items
}

func (r *run) keepItems(items []item, passes func(xdm.Node) bool) []item {
	defer r.expectItems(items).forget()
	return slices.DeleteFunc(items, func(it item) bool { return r.ev.Stopped() || !passes(r.node(it.path, it.Range)) })
}
