package objstore

import (
	"math"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/pager"
)

// draftBudget bounds the unwritten pages of an Appender. Only a tree that is
// hundreds of levels deep reaches it.
const draftBudget = 12 << 20

// maxSpare is how many written drafts are kept to be filled again.
const maxSpare = 32

// An Appender fills pages at the ends of lanes. An object can be left open, to
// have its head finished later; its page is held back until then.
type Appender struct {
	pageWriter
	tails  []*draft // by lane
	open   []opening
	spare  []*draft
	held   int // bytes in drafts
	budget int
}

// A draft is a page that is not in the directory yet.
type draft struct {
	page
	lane    int
	open    int      // objects to be finished
	sealed  bool     // it takes no more objects
	spilled pager.ID // where it waits, if not in memory
}

type opening struct {
	draft *draft
	at    int
}

// NewAppender returns an Appender. Its objects are all stored after Flush.
func NewAppender(directory *ordmap.Editor, pageSize int) *Appender {
	return &Appender{pageWriter: pageWriter{directory: directory, pageSize: pageSize}, budget: draftBudget}
}

// Append copies an object, whose key is above all others, to the end of a lane.
func (a *Appender) Append(lane int, o *Object) { a.append(lane, o) }

// Open is Append for an object whose head is finished by a later Close.
func (a *Appender) Open(lane int, o *Object) {
	d := a.append(lane, o)
	d.open++
	a.open = append(a.open, opening{d, d.count() - 1})
}

func (a *Appender) append(lane int, o *Object) *draft {
	if a.held > a.budget {
		a.shed()
	}
	for lane >= len(a.tails) {
		a.tails = append(a.tails, a.refill(len(a.tails)))
	}
	d := a.tails[lane]
	if d == nil || !d.fits(o, a.pageSize) {
		a.seal(lane)
		d = a.newDraft(lane)
		a.tails[lane] = d
	}
	d.add(o)
	a.held += o.cost()
	return d
}

func (a *Appender) newDraft(lane int) *draft {
	var d *draft
	if n := len(a.spare); n > 0 {
		d, a.spare = a.spare[n-1], a.spare[:n-1]
	} else {
		d = &draft{}
	}
	d.reset()
	d.lane, d.sealed = lane, false
	return d
}

// refill reopens the last page of a lane if it has room, so that small loads leave no small pages.
func (a *Appender) refill(lane int) *draft {
	ref, ok := a.floor(lane, math.MaxUint64)
	if !ok {
		return nil
	}
	last := readPage(a.directory.Pages(), ref)
	if last == nil || last.Size() > a.pageSize*3/4 {
		return nil
	}
	a.drop(lane, ref)
	d := a.newDraft(lane)
	d.addAll(last)
	a.held += d.Size()
	return d
}

// Close lets finish change, in place, the head of the object opened last.
func (a *Appender) Close(finish func(head []byte)) {
	last := a.open[len(a.open)-1]
	a.open = a.open[:len(a.open)-1]
	d := last.draft
	if d.spilled != 0 {
		stored, ok := buffer.GetOnce(a.directory.Pages(), d.spilled, schema.ObjectPage, decodePage)
		if !ok {
			return
		}
		a.directory.Writer().Free(d.spilled)
		d.addAll(stored)
		d.spilled, a.held = 0, a.held+d.Size()
	}
	head, _ := d.bytes(last.at)
	finish(head)
	d.open--
	if d.open == 0 && d.sealed {
		a.write(d)
	}
}

func (a *Appender) seal(lane int) {
	if d := a.tails[lane]; d != nil {
		a.tails[lane], d.sealed = nil, true
		if d.open == 0 {
			a.write(d)
		}
	}
}

func (a *Appender) write(d *draft) {
	a.put(d.lane, &d.page)
	a.held -= d.Size()
	if len(a.spare) < maxSpare {
		a.spare = append(a.spare, d)
	}
}

// shed empties memory: it ends every page early, and parks in the store those that are held back.
func (a *Appender) shed() {
	a.Flush()
	for _, o := range a.open {
		if d := o.draft; d.spilled == 0 {
			a.held -= d.Size()
			d.spilled, d.page = a.store(&d.page), page{}
		}
	}
}

// Flush writes the last page of every lane, unless it has an open object.
func (a *Appender) Flush() {
	for lane := range a.tails {
		a.seal(lane)
	}
}
