package exec

import (
	"io"
	"math"

	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/tree"
)

// A Pending is a constructed element of the result, or a document of just one, that is not
// built yet, as most are only printed. It is valid until the yield that it is given to
// returns. An error of its methods also ends the run.
type Pending struct {
	private
	m      *machine
	f      *frame
	add    action
	build  evaluator
	writer tree.Writer
	node   *item.Node
	used   bool
	err    error
}

// limited tells the sort that gives a program's results, if any, how many are wanted. Other runs share e, so it makes a copy.
func limited(e *core.Expr, limit int64) *core.Expr {
	if limit <= 0 || limit > math.MaxInt32 || e.Effects&core.Acts != 0 || e.Op != core.Sort && e.Op != core.Let {
		return e
	}
	top := *e
	if e.Op == core.Let {
		top.Args = []*core.Expr{e.Args[0], limited(e.Args[1], limit)}
	} else {
		top.Most = limit
	}
	return &top
}

// results compiles the body of a program.
func (c *compiler) results(e *core.Expr, yield consumer) action {
	c.stack = height(e)
	if r := c.m.request; r.Plan != "walk" && r.Limit <= 0 && c.note == nil {
		c.early = map[*core.Expr]*early{}
		c.planEarly(e)
	}
	return c.drive(e, func(e *core.Expr) action {
		p := &Pending{m: c.m}
		switch wanted := c.m.request.Pending; {
		case wanted && e.Op == core.Element:
			p.add = c.element(e)
		case wanted && e.Op == core.Document && len(e.Args) == 1 && e.Args[0].Op == core.Element:
			p.add = c.content(e)
		default:
			return c.produce(e, yield)
		}
		p.build = c.parent(e, p.add)
		return func(f *frame) bool {
			p.f, p.node, p.used = f, nil, false
			more := yield(f, p)
			if more && !p.used {
				_ = p.WriteText(io.Discard) // An error in it is the query's, even if nobody looks.
			}
			abortIf(p.err)
			return more
		}
	})
}

func (p *Pending) do(f func()) error {
	p.used = true
	if p.err == nil {
		p.err = p.m.guard(func() {
			f()
			p.m.check()
		})
	}
	return p.err
}

// Node builds the element.
func (p *Pending) Node() (*item.Node, error) {
	err := p.do(func() {
		if p.node == nil {
			p.node = p.build(p.f).(*item.Node)
		}
	})
	return p.node, err
}

// WriteXML prints the element as it is computed.
func (p *Pending) WriteXML(w io.Writer) error { return p.write(w, false) }

// WriteText prints its string value likewise.
func (p *Pending) WriteText(w io.Writer) error { return p.write(w, true) }

func (p *Pending) write(w io.Writer, textOnly bool) error {
	return p.do(func() {
		p.writer.Reset(checkedWriter{w, p.m}, textOnly)
		p.m.printing = &p.writer
		p.m.fill(&p.writer, p.f, p.add)
		p.m.printing = nil
		p.writer.Flush()
	})
}

// A checkedWriter lets nothing out once a read has failed.
type checkedWriter struct {
	w io.Writer
	m *machine
}

func (w checkedWriter) Write(data []byte) (int, error) {
	w.m.check()
	return w.w.Write(data)
}
