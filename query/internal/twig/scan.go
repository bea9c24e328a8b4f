package twig

import (
	"math"
	"slices"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/substring"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/index/column"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/eval"
)

// A verdict is what is known of a value, or of all values in a chunk.
type verdict uint8

const (
	failed verdict = iota
	passed
	unknown
)

const (
	// sparseShare is the share of a stretch's nodes below which a set's are tested one by one.
	sparseShare = 1.0 / 16
	// chunksPerScan are judged at a time, which bounds the memory.
	chunksPerScan = 256
	// chunksPerHelper are enough to be worth waking another core.
	chunksPerHelper = 24
)

// scan tests the nodes of s by their columns. It returns those that pass, and those whose values are not there.
//
// It goes by chunks. One whose head excludes the test is not read at all. In any
// other the test runs once for each entry of the dictionary, on whichever core is
// free, and then a node's code leads to its verdict.
func (r *run) scan(s set, test *eval.Test) (pass, absent set) {
	if !r.view.Columns.Present() {
		return nil, s
	}
	pass, absent = r.groups.take(len(s)), r.groups.take(len(s))
	own := newJudge(test, test.Value)
	for i := range s {
		g := &s[i]
		if r.guide.Mixed(g.path) == r.guide.Count(g.path) {
			absent = append(absent, *g)
			continue
		}
		c := r.view.Columns.Column(g.path)
		from, to := c.Within(g.hull())
		r.absent = r.absent[:0]
		switch {
		case !c.HasValues(from, to):
			absent = append(absent, *g)
		case !g.open() && g.size < sparseShare*float64(c.Count(from, to)):
			pass = pass.with(g.path, r.scanNodes(g, own))
		default:
			pass = pass.with(g.path, r.scanChunks(g, &c, own))
		}
		absent = absent.with(g.path, append(r.ranges.take(len(r.absent)), r.absent...))
	}
	return pass, absent
}

// scanNodes lists the nodes of g that pass, and leaves in r.absent those without a value.
func (r *run) scanNodes(g *group, j *judge) []pid.Range {
	c := r.view.Columns.Cursor(g.path)
	return r.keepIf(g, func(node pid.Range) bool {
		if !c.Seek(node.Start()) || c.Code() == column.Absent {
			r.absent = append(r.absent, node)
			return false
		}
		passes := j.passes(c.Chunk.Values, c.Code())
		if j.doubted {
			j.doubted = false
			r.ev.ParseNumber(c.Chunk.Bytes(c.Code()))
		}
		return passes
	})
}

// A judged chunk has a verdict for each code, or else one for all its nodes.
type judged struct {
	index   int
	all     verdict
	nodes   []pid.Range
	values  *column.Values // nil if all has the verdict
	byCode  []verdict
	doubted bool // a test of numbers has met a value that is none
}

// scanChunks is scanNodes for a group that has a fair share of its chunks' nodes.
func (r *run) scanChunks(g *group, c *column.Column, own *judge) []pid.Range {
	out, members := r.ranges.open(), *g
	from, to := c.Within(g.hull())
	for from < to && !r.ev.Stopped() {
		chunks := r.chunks[:0]
		for ; from < to && len(chunks) < chunksPerScan; from++ {
			if members.skipTo(c.Starts(from)) {
				chunks = slices.Grow(chunks, 1)[:len(chunks)+1] // with the buffer of the last one there
				chunks[len(chunks)-1].index = from
			}
		}
		r.chunks = chunks
		r.judgeAll(g.path, own, len(chunks), func(j *judge, c *column.Column, task int) {
			if out := &chunks[task]; j.chunk(c, out) {
				out.nodes = c.Nodes(out.index)
			}
		})
		for i := range chunks {
			out = r.appendPassing(out, g, &chunks[i])
			chunks[i].nodes, chunks[i].values = nil, nil
		}
	}
	return r.ranges.keep(out)
}

// skipTo drops the ranges of g that end before starts, and reports whether g may have a node that starts there.
func (g *group) skipTo(starts pid.Range) bool {
	if g.ranges == nil {
		return true
	}
	g.ranges = g.ranges[pid.SearchEnd(g.ranges, starts.Start()):]
	return len(g.ranges) > 0 && g.ranges[0].Start() <= starts.End()
}

// judgeAll runs tasks on the chunks of a column, on all cores if they are many. Each core has its own judge.
func (r *run) judgeAll(path guide.Path, own *judge, tasks int, run func(j *judge, c *column.Column, task int)) {
	if own.test.Fork == nil || float64(tasks) < r.scaled(chunksPerHelper) {
		c := r.view.Columns.Column(path)
		for task := range tasks {
			run(own, &c, task)
		}
		return
	}
	r.view.Share(tasks, func(view *store.View) func(int) {
		j, c := newJudge(own.test, own.test.Fork()), view.Columns.Column(path)
		return func(task int) { run(j, &c, task) }
	})
}

// appendPassing appends the nodes of g in a chunk that pass, and adds to r.absent those without a value.
func (r *run) appendPassing(out []pid.Range, g *group, chunk *judged) []pid.Range {
	eachStretch(chunk.nodes, g, func(from, to int) bool {
		nodes := chunk.nodes[from:to]
		switch {
		case chunk.values != nil:
			if chunk.doubted {
				r.reportDoubt(chunk.values, from, to)
			}
			byCode := chunk.byCode
			for i, code := range chunk.values.Codes[from:to] {
				switch byCode[code] {
				case passed:
					out = append(out, nodes[i])
				case unknown:
					r.absent = append(r.absent, nodes[i])
				}
			}
		case chunk.all == passed:
			out = append(out, nodes...)
		default:
			r.absent = append(r.absent, nodes...)
		}
		return true
	})
	return out
}

// reportDoubt shows the evaluator a value of these nodes that is no number, if there is one, for its warning.
func (r *run) reportDoubt(v *column.Values, from, to int) {
	if _, raised := r.ev.Doubts(); raised {
		return
	}
	for _, code := range v.Codes[from:to] {
		if code != column.Absent && math.IsNaN(r.ev.ParseNumber(v.Bytes(code))) {
			return
		}
	}
}

// eachStretch calls visit with the stretches of nodes, which are of the path of g, that are in g.
func eachStretch(nodes []pid.Range, g *group, visit func(from, to int) bool) bool {
	// A run ends where its slice does, so its capacity tells where it starts.
	nodes = slices.Clip(nodes)
	return runsWithin(guide.Over(nodes), g.clip, g.ranges, func(run []pid.Range) bool {
		from := len(nodes) - cap(run)
		return visit(from, from+len(run))
	})
}

// A judge applies a test to columns, for one goroutine.
type judge struct {
	test    *eval.Test
	value   func([]byte) bool
	finder  *substring.Finder // of the test's part, or nil
	doubted bool              // a test of numbers has met a value that is none
	spare   judged            // for a chunk that is not kept
}

func newJudge(test *eval.Test, value func([]byte) bool) *judge {
	j := &judge{test: test, value: value}
	if test.Part != "" {
		j.finder = substring.NewFinder(test.Part, test.AnyCase)
	}
	return j
}

func (j *judge) passes(v *column.Values, code uint16) bool {
	switch {
	case j.test.Number == nil:
		return j.value(v.Bytes(code))
	case v.Numbers != nil:
		return j.test.Number(v.Numbers[code])
	}
	number := eval.ParseNumber(v.Bytes(code))
	j.doubted = j.doubted || math.IsNaN(number)
	return j.test.Number(number)
}

// excludes reports whether no value within bounds can pass.
func excludes(test *eval.Test, b *column.Bounds) bool {
	if test.HasNumbers && b.Numeric {
		if b.Max < test.Least || test.Most < b.Min {
			return true
		}
		if len(test.Numbers) > 0 {
			at, _ := slices.BinarySearch(test.Numbers, b.Min)
			return at == len(test.Numbers) || test.Numbers[at] > b.Max
		}
	}
	return test.HasStrings && !b.MayLieBetween(test.First, test.Last)
}

// chunk fills in what the test makes of a chunk, but for its nodes. It returns false if all fail.
func (j *judge) chunk(c *column.Column, out *judged) bool {
	out.all, out.nodes, out.values, out.doubted = failed, nil, nil, false
	head := c.Head(out.index)
	excluded := excludes(j.test, &head.Bounds)
	if excluded && head.Absent == 0 {
		return false
	}
	v := c.Values(out.index)
	out.byCode = slices.Grow(out.byCode[:0], v.Len())[:v.Len()]
	clear(out.byCode)
	out.byCode[column.Absent] = unknown
	passing := 0
	if !excluded {
		passing = j.dictionary(v, out.byCode)
		out.doubted, j.doubted = j.doubted, false
	}
	switch {
	case v.Len() == 1:
		out.all = unknown
	case out.doubted:
		out.values = v
	case passing == 0 && head.Absent == 0:
		return false
	case passing == v.Len()-1 && head.Absent == 0:
		out.all = passed
	default:
		out.values = v
	}
	return true
}

// dictionary marks the codes whose values pass, and returns how many they are.
func (j *judge) dictionary(v *column.Values, byCode []verdict) (passing int) {
	test := j.test
	try := func(code uint16) {
		if j.passes(v, code) {
			byCode[code] = passed
			passing++
		}
	}
	switch {
	case test.HasNumbers && v.Numbers != nil:
		least, most := test.Least, test.Most
		for code, number := range v.Numbers {
			if least <= number && number <= most {
				try(uint16(code))
			}
		}
	case j.finder != nil:
		v.Find(j.finder, try)
	case test.HasStrings:
		v.Between(test.First, test.Last, try)
	default:
		for code := 1; code < v.Len(); code++ {
			try(uint16(code))
		}
	}
	return passing
}
