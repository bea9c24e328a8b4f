package twig

import (
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// byPath is a predicate that reads only the names of a node and its ancestors, like
// starts-with(name(), 'a') or count(ancestor::*) > 3. One node answers for its whole path.
type byPath struct {
	*evaluated
	// prefixed has the namespaces that are written with a prefix somewhere, if the
	// predicate reads prefixes. The guide does not tell those apart.
	prefixed map[string]bool
	verdicts map[guide.Path]bool
}

// byNodes compiles a predicate that no index answers.
func (c *compiler) byNodes(e syntax.Expr) condition {
	onlyNames, readsPrefix := syntax.TestsNames(e)
	if !onlyNames {
		return c.evaluated(e)
	}
	b := &byPath{evaluated: c.evaluated(e), prefixed: map[string]bool{}, verdicts: map[guide.Path]bool{}}
	names := c.view.Tree.Names()
	for id := 0; readsPrefix && id < names.Len(); id++ {
		if name := names.Name(xdm.NameID(id)); name.Prefix != "" {
			b.prefixed[name.Space] = true
		}
	}
	return b
}

func (b *byPath) cost() cost { return cost{reads: readsIndex, rows: unbounded} }

func (b *byPath) filter(r *run, s set) set {
	passed, unknown := r.groups.take(len(s)), r.groups.take(len(s))
	for _, g := range s {
		switch {
		case r.ev.Stopped():
			return nil
		case b.mayHavePrefix(r, g.path):
			unknown = append(unknown, g)
		case b.holdsOn(r, g.path):
			passed = append(passed, g)
		}
	}
	return r.both(passed, r.filter(unknown, b.evaluated))
}

func (b *byPath) mayHavePrefix(r *run, path guide.Path) bool {
	for ; len(b.prefixed) > 0 && path != guide.Root; path = r.guide.Parent(path) {
		if b.prefixed[r.view.Tree.Names().Name(r.guide.Name(path)).Space] {
			return true
		}
	}
	return false
}

func (b *byPath) holdsOn(r *run, path guide.Path) bool {
	holds, known := b.verdicts[path]
	if !known {
		extent := r.guide.Extent(path)
		nodes := extent.Seek(0)
		holds = nodes != nil && b.test.passes(r.node(path, nodes[0]))
		b.verdicts[path] = holds
	}
	return holds
}
