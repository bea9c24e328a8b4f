package xscan

import (
	"cmp"
	"io"
	"slices"

	"github.com/xylemdb/xylem/internal/xml/memtree"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

// A follower runs a bind whose later variables follow references. Any element may
// be a target, so it keeps the document so far, which stands for the paper's
// structural index. A node of the first variable waits until all that it refers to
// has been read, and those after it wait their turn.
//
// A document that outgrows memory goes to pages, and the rest of its rows come at its end.
type follower struct {
	*Scan
	machine *machine
	rows    Rows

	ids        map[string]xdm.Node // the first element with each ID; it may still be open
	unresolved map[string]bool     // the IDs that the first waiting node lacks
	complete   bool                // the document has ended, so what is lacking dangles
	record     int                 // the level of the open record, or 0
	attrs      []xdm.Attr

	waiting  []xdm.Node
	answered int   // the matches in this document before those waiting
	given    int64 // the rows that the first waiting node has had
}

// follow has the scan read its documents as a follower of the matches of m.
func (s *Scan) follow(m *machine, compile Compiler) {
	f := &follower{Scan: s, machine: m}
	s.ev.Note().Add("references", "through an index of IDs and a list of those unresolved")
	f.rows, s.read = compile(f.next), f.document
}

func (f *follower) document(name string) error {
	f.begin(name)
	f.stream.Report.Records++
	f.ids, f.unresolved, f.held.places = map[string]xdm.Node{}, map[string]bool{}, map[pid.Anchor]int{}
	f.complete, f.record, f.waiting, f.answered, f.given = false, 0, nil, 0, 0
	f.ev.FindID = f.find
	for f.held.memory.Size() <= f.held.budget {
		token, err := f.parser.Next()
		if err == io.EOF { //nolint:errorlint // An error that wraps io.EOF is a truncation.
			f.held.memory.EndDocument()
			f.complete = true
			clear(f.unresolved)
			return f.answer()
		} else if err != nil {
			return err
		}
		switch f.add(token); token.Kind {
		case xdm.StartToken:
			f.opened(token)
		case xdm.EndToken:
			f.closed()
		}
		if err := f.answer(); err != nil {
			return err
		}
	}
	err := f.finishOnDisk()
	return cmp.Or(err, f.held.release(), f.stopReason())
}

func (f *follower) opened(tag *xdm.Token) {
	element, level, m := f.held.memory.Last(), len(f.open), f.machine
	f.open, f.marks = append(f.open, tag.Name), append(f.marks, memtree.Mark{}) // It is built, and stays so.
	if f.positions {
		f.held.siblings.count(level, xdm.Element, element.Name)
		f.held.places[element.Anchor] = f.held.siblings.levels[level].position
	}
	for _, attr := range tag.Attrs {
		if id := xdm.IDOf(attr.Value); attr.Role == xdm.ID && f.ids[string(id)].Kind == 0 {
			f.ids[string(id)] = element
		}
	}
	if f.record != 0 {
		return
	}
	m.enter(level, m.step(m.stack[level-1].state, xdm.Element, tag.Name))
	if state := m.decideAtStartTag(level, tag); state.holds || state.guard != nil {
		f.record = level
	} else if state.attributes {
		f.gather(element, false)
	}
}

func (f *follower) closed() {
	element, level := f.held.memory.Last(), len(f.open)-1
	f.open, f.marks = f.open[:level], f.marks[:level]
	_, f.attrs = f.held.memory.Tag(f.attrs[:0], element)
	for _, attr := range f.attrs {
		if id := xdm.IDOf(attr.Value); attr.Role == xdm.ID && f.ids[string(id)].Anchor == element.Anchor {
			f.ids[string(id)] = element
			delete(f.unresolved, string(id))
		}
	}
	if level == f.record {
		f.record = 0
		f.gather(element, true)
	}
}

// gather adds the matches at a node to those waiting.
func (f *follower) gather(root xdm.Node, whole bool) {
	f.root, f.whole = root, whole
	f.ev.Reset()
	f.waiting = slices.AppendSeq(f.waiting, f.machine.matches)
}

// find is the evaluator's FindID. An element that is still open is as good as unread.
func (f *follower) find(_ xdm.Node, id []byte) (xdm.Node, bool) {
	element, ok := f.ids[string(id)]
	ok = ok && element.End != memtree.OpenEnd
	if !ok && !f.complete {
		f.unresolved[string(id)] = true
	}
	return element, ok
}

// answer gives the rows that have become certain.
func (f *follower) answer() error {
	for len(f.waiting) > 0 && len(f.unresolved) == 0 {
		f.try()
		if len(f.unresolved) == 0 {
			f.waiting, f.answered, f.given = f.waiting[1:], f.answered+1, 0
		}
		if err := f.stopReason(); err != nil {
			return err
		}
	}
	return nil
}

// try runs the query on the next nodes. Up to the first ID that it lacks, a run is
// the same as the last will be. It goes on in silence, to learn of all the others.
func (f *follower) try() {
	f.ev.Reset()
	var found int64
	_, more := f.rows(func() bool {
		found++
		if found <= f.given || len(f.unresolved) > 0 {
			return false
		}
		f.given++
		return true
	})
	f.stopped = !more
}

// next yields the first waiting node or, from pages, all that have not been answered.
func (f *follower) next(yield func(xdm.Node) bool) {
	if f.held.disk == nil {
		yield(f.waiting[0])
		return
	}
	skip := f.answered
	f.machine.matches(func(n xdm.Node) bool {
		skip--
		return skip >= 0 || yield(n)
	})
}

func (f *follower) finishOnDisk() error {
	f.machine.note.Count(-int64(f.answered + len(f.waiting))) // They are about to be found again.
	f.ids, f.unresolved, f.held.places, f.waiting = nil, nil, nil, nil
	w, err := f.spill(newIDWriter, f.parser)
	if err != nil {
		return err
	}
	document, tree, err := w.finish()
	if err != nil {
		return err
	}
	f.held.Tree, f.ev.FindID = tree, document.ID
	f.changed()
	for f.root = range tree.Documents() {
		f.whole = true
		f.machine.enter(0, f.machine.stack[0].state) // so that positions are counted anew
		f.try()
	}
	return cmp.Or(tree.Err(), f.ev.Err())
}
