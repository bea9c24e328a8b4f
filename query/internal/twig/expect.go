package twig

import (
	"sort"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/objstore"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/sdom"
)

// fewNodes are not worth a forecast.
const fewNodes = 8

// An expectation has told the tree which nodes may be read next, so that it can
// read their pages ahead. It must be forgotten before the nodes' memory is used again.
type expectation struct {
	tree  *sdom.Cursor // nil if nothing was told
	level uint16
}

func (e expectation) forget() {
	if e.tree != nil {
		e.tree.Expect(e.level, nil)
	}
}

func (r *run) expect(path guide.Path, forecast objstore.Forecast) expectation {
	e := expectation{r.view.Tree, r.guide.Level(path)}
	if r.guide.Kind(path) == xdm.Attribute {
		e.level--
	}
	e.tree.Expect(e.level, forecast)
	return e
}

func (r *run) expectRun(path guide.Path, nodes []pid.Range) expectation {
	if len(nodes) <= fewNodes {
		return expectation{}
	}
	return r.expect(path, func(from pid.Anchor) (pid.Anchor, bool) {
		at := pid.SearchStart(nodes, from)
		return nodes[min(at, len(nodes)-1)].Start(), at < len(nodes)
	})
}

// expectItems serves the level of the first item, which under DFS stands for all.
func (r *run) expectItems(items []item) expectation {
	if len(items) <= fewNodes {
		return expectation{}
	}
	return r.expect(items[0].path, func(from pid.Anchor) (pid.Anchor, bool) {
		at := sort.Search(len(items), func(i int) bool { return items[i].Start() >= from })
		return items[min(at, len(items)-1)].Start(), at < len(items)
	})
}
