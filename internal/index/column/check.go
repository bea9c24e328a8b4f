package column

import (
	"bytes"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/index"
	"github.com/xylemdb/xylem/internal/layout/record"
	"github.com/xylemdb/xylem/pager"
)

// A checker goes along each column as the nodes of its path come by. That the
// extents have those very nodes is checked with the guide.
type checker struct {
	Reader
	name   func(guide.Path) string
	places []place // by path
	// fault is the first value that differs. It waits for the end, as a wrong extent would also cause it.
	fault error
}

type place struct {
	values    *Values // nil between chunks
	chunk, at int32
}

// Checker returns what holds the columns against the nodes. It names paths by name.
func (r Reader) Checker(name func(guide.Path) string) index.Checker {
	return &checker{Reader: r, name: name, places: make([]place, r.guide.Len())}
}

func (c *checker) Read(use func(pager.ID)) {
	for p := range guide.Path(c.guide.Len()) {
		chunks := c.guide.Chunks(p)
		for i := range chunks {
			if a := annexOf(c.pages, p, &chunks[i]); a.page != 0 {
				use(a.page)
			}
		}
	}
}

func (c *checker) Expect(_ *record.Record, _ guide.Path, e *index.Element) {
	if e == nil {
		return
	}
	c.expect(&e.Node, -1)
	for i := range e.Attrs {
		c.expect(&e.Attrs[i], e.Attrs[i].Place)
	}
}

func (c *checker) expect(n *index.Node, inTag int) {
	p := &c.places[n.Path]
	if p.values == nil && !c.turn(n.Path, p) {
		return
	}
	v, at := p.values, int(p.at)
	p.at++
	if at+1 == len(v.Codes) {
		*p = place{chunk: p.chunk + 1}
	}
	code := v.Codes[at]
	if c.fault == nil && code != Absent && (n.Mixed || n.Long || !bytes.Equal(v.Bytes(code), n.Value) || v.Place(at) != inTag) {
		c.fault = index.Fault("the column of %s does not agree with node %d", c.name(n.Path), n.Span.Start())
	}
}

// turn reads the next chunk of a path, and holds its head against its values.
func (c *checker) turn(path guide.Path, p *place) bool {
	column, i := c.Column(path), int(p.chunk)
	if i >= column.Len() {
		return false
	}
	p.values = column.Values(i)
	said, is := column.Head(i), exactHead(&column.chunks[i], p.values)
	sound := is.Absent <= said.Absent && said.least <= is.least && is.greatest <= said.greatest && (is.Shortest || !said.Shortest)
	if said.Numeric && is.Absent < is.Count {
		sound = sound && p.values.Numbers != nil && said.Min <= is.Min && is.Max <= said.Max
	}
	if !sound {
		c.pages.Fail(index.Fault("the column of %s has values beyond its bounds from node %d on", c.name(path), is.First))
	}
	return true
}

func (c *checker) Finish() { c.pages.Fail(c.fault) }
