package word

import (
	"maps"
	"math/bits"
	"slices"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/wire"
	"github.com/xylemdb/xylem/internal/index"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/layout/record"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/sdom"
)

// An Editor is the [index.Editor] of the word index.
type Editor struct {
	index.Deaf
	directory *ordmap.Editor
	pages     *buffer.Reader
	guide     *guide.Editor
	pageSize  int

	loaded  feed
	changed []pid.Range          // slots
	worn    map[pager.ID]bool    // runs that have been cut, and are still in use
	totals  map[guide.Path]int64 // what the number of words on each path changes by
}

// Edit returns an Editor of the index that directory holds.
func Edit(directory *ordmap.Editor, paths *guide.Editor, pageSize int) *Editor {
	e := &Editor{
		directory: directory, pages: directory.Pages(), guide: paths, pageSize: pageSize,
		worn: map[pager.ID]bool{}, totals: map[guide.Path]int64{},
	}
	e.loaded = feed{pageSize: pageSize, store: e.store}
	return e
}

// Text takes a piece of a loaded text.
func (e *Editor) Text(parent guide.Path, after pid.Anchor, piece []byte) {
	e.loaded.text(after+pid.Gap, parent, piece)
}

// Rewrite notes that the texts before the tags in span may have changed.
func (e *Editor) Rewrite(span pid.Range) {
	if n := len(e.changed) - 1; n >= 0 && span.Start() <= e.changed[n].End()+RunLimits.Near && e.changed[n].Start() <= span.End()+RunLimits.Near {
		e.changed[n] = pid.NewRange(min(span.Start(), e.changed[n].Start()), max(span.End(), e.changed[n].End()))
		return
	}
	e.changed = append(e.changed, span)
}

// Retire notes that the texts in span may have new paths.
func (e *Editor) Retire(span pid.Range) { e.Rewrite(span) }

// Insert notes the only text of an element. It lies in the record of the start tag, but has the slot of the end tag.
func (e *Editor) Insert(element *index.Element) {
	if !element.Mixed {
		e.Rewrite(pid.NewRange(element.Span.End(), element.Span.End()))
	}
}

// Remove is like Insert.
func (e *Editor) Remove(element *index.Element) { e.Insert(element) }

// Replace is like Insert.
func (e *Editor) Replace(old, now *index.Element) {
	e.Insert(old)
	e.Insert(now)
}

// Abandon ends the goroutine of a load.
func (e *Editor) Abandon() { e.loaded.stop(func(*built) {}) }

// Finish stores the loaded texts, indexes the changed ones, and tidies the runs.
func (e *Editor) Finish(nodes func() *sdom.Cursor) {
	e.loaded.finish()
	spans := pid.Union(e.changed)
	for _, span := range spans {
		e.cut(span)
	}
	spans = append(spans, e.spansOf(e.wornOut())...)
	for {
		e.reindex(nodes, pid.Union(spans))
		spans = e.spansOf(e.crowded())
		if len(spans) == 0 || !e.pages.Alive() {
			break
		}
	}
	for _, path := range slices.Sorted(maps.Keys(e.totals)) {
		stored, _ := e.directory.Get(totalKey(path))
		if total := decodeTotal(stored) + e.totals[path]; total == 0 {
			e.directory.Delete(totalKey(path))
		} else if e.totals[path] != 0 {
			e.directory.Put(totalKey(path), wire.AppendUint(nil, total))
		}
	}
}

func (e *Editor) store(run *built) {
	out := e.directory.Writer()
	for i, page := range run.tables {
		run.head.tables[i].page = out.Put(schema.WordTextPage, page)
	}
	for i, page := range run.lists {
		run.head.lists[i].page = out.Put(schema.WordListPage, page)
	}
	id := out.Put(schema.WordRunPage, run.head.encode(nil))
	for _, p := range run.pieces {
		p.run = id
		p.put(e.directory)
	}
	e.directory.Put(usageKey(id), usage{run.head.words, len(run.pieces), run.full}.encode())
	for path, words := range run.totals {
		e.totals[path] += words
	}
}

func readHead(pages *buffer.Reader, run pager.ID) (*head, bool) {
	return buffer.Get(pages, run, schema.WordRunPage, decodeHead)
}

func (e *Editor) usage(run pager.ID) usage {
	stored, _ := e.directory.Get(usageKey(run))
	return decodeUsage(stored)
}

// cut takes the words in some slots out of use.
func (e *Editor) cut(span pid.Range) {
	for next := pieceKey(span.Start(), 0); ; {
		c := e.directory.Cursor()
		p, ok := pieceAt(e.directory.Map, &c, c.Ceil(next))
		if !ok || p.first > span.End() {
			return
		}
		next = pieceKey(p.last, p.run+1)
		if h, ok := readHead(e.pages, p.run); ok {
			e.cutPiece(p, h, span)
		}
	}
}

func (e *Editor) cutPiece(p piece, h *head, span pid.Range) {
	if p.from+p.words > h.words {
		failRun(e.pages, p.run)
		return
	}
	left, right := p, p
	left.last, right.first = span.Start()-1, span.End()+1
	left.words, right.from = 0, p.from+p.words
	if p.first <= left.last {
		left.words = min(max(h.rank(e.pages, left.last)-p.from, 0), p.words)
	}
	if right.first <= p.last {
		right.from = min(max(h.rank(e.pages, span.End()), p.from+left.words), right.from)
	}
	right.words = p.from + p.words - right.from
	h.visitTexts(e.pages, p.from+left.words, right.from, func(text tableText, words int) { e.totals[text.path] -= int64(words) })

	use := e.usage(p.run)
	use.words, use.pieces = use.words-p.words, use.pieces-1
	e.directory.Delete(pieceKey(p.last, p.run))
	for _, part := range [...]piece{left, right} {
		if part.words > 0 {
			part.put(e.directory)
			use.words, use.pieces = use.words+part.words, use.pieces+1
		}
	}
	if use.pieces > 0 {
		e.directory.Put(usageKey(p.run), use.encode())
		e.worn[p.run] = true
		return
	}
	delete(e.worn, p.run)
	e.directory.Delete(usageKey(p.run))
	e.directory.Writer().Free(p.run)
	h.visitPages(e.directory.Writer().Free)
}

// visitTexts calls visit with the texts of the words from one place up to
// another, and their lengths. One that lies in two tables comes twice.
func (h *head) visitTexts(pages *buffer.Reader, from, to int, visit func(text tableText, words int)) {
	for from < to {
		t, base := h.table(pages, from/tableWords), from/tableWords*tableWords
		if t == nil {
			return
		}
		for i := t.holding(from - base); i < len(t.texts)-1 && from < to; i++ {
			end := min(base+int(t.texts[i+1].start), to)
			visit(t.texts[i], end-from)
			from = end
		}
	}
}

// A run is indexed afresh when it has been cut this often, and once more for each
// wordsPerCut. That bounds the pieces, at a cost for each cut that does not grow with the run.
const (
	freeCuts    = 16
	wordsPerCut = 1024
)

// wornOut returns the runs that are half unused, or in too many pieces.
func (e *Editor) wornOut() (runs []pager.ID) {
	for run := range e.worn {
		h, ok := readHead(e.pages, run)
		if use := e.usage(run); ok && (2*use.words < h.words || use.pieces > len(h.spans)+freeCuts+h.words/wordsPerCut) {
			runs = append(runs, run)
		}
	}
	return runs
}

// fanIn runs of like size are made one, so a word is indexed again only a few times in its life.
const fanIn = 4

// crowded returns the runs of the smallest size of which there are too many.
func (e *Editor) crowded() []pager.ID {
	var tiers [8][]pager.ID
	for key, stored := range e.directory.From(usageKey(0)) {
		if use := decodeUsage(stored); !use.full && use.words <= RunLimits.Words/fanIn {
			tier := bits.Len(uint(use.words/256)) / 2
			tiers[tier] = append(tiers[tier], pager.ID(key.Minor))
		}
	}
	for _, runs := range tiers {
		if len(runs) >= fanIn {
			return runs
		}
	}
	return nil
}

// spansOf returns the slots that runs were written with.
func (e *Editor) spansOf(runs []pager.ID) (spans []pid.Range) {
	for _, run := range runs {
		if h, ok := readHead(e.pages, run); ok {
			spans = append(spans, h.spans...)
		}
	}
	return spans
}

// reindex replaces the words in sorted spans by those that the nodes have there.
func (e *Editor) reindex(nodes func() *sdom.Cursor, spans []pid.Range) {
	if len(spans) == 0 {
		return
	}
	for _, span := range spans {
		e.cut(span)
	}
	b := newBuilder(e.pageSize, e.store)
	r := rereader{Editor: e, tree: nodes(), builder: b, open: []openNode{{end: ^pid.Anchor(0) >> 1}}}
	for i, span := range spans {
		// Spans with no piece between them make one piece, as those of loads in a row do.
		if c := e.directory.Cursor(); i > 0 {
			if p, ok := pieceAt(e.directory.Map, &c, c.Ceil(pieceKey(spans[i-1].End()+1, 0))); ok && p.first < span.Start() {
				b.skip()
			}
		}
		r.read(span)
	}
	b.finish()
}

// A rereader passes the texts of rising spans to a builder. It keeps its place in the tree between them.
type rereader struct {
	*Editor
	tree    *sdom.Cursor
	builder *builder
	open    []openNode // first the store, as the parent of all documents
}

type openNode struct {
	next, end pid.Anchor // its children that are left lie between these
	path      guide.Path
}

func (r *rereader) read(span pid.Range) {
	for r.pages.Err() == nil {
		level := len(r.open) - 1
		parent := &r.open[level]
		var child *record.Record
		if span.Start() <= parent.end {
			child = r.tree.Reach(uint16(level), max(parent.next, 1), parent.end, span.Start())
		}
		if child == nil {
			if level == 0 {
				return
			}
			r.open = r.open[:level]
			continue
		}
		if child.Anchor > span.End() {
			return
		}
		path := guide.Root
		if child.IsElement() {
			path = r.guide.Child(parent.path, xdm.Element, r.tree.Names().Expanded(child.Name))
		}
		if span.Holds(child.Anchor) {
			r.text(child.Anchor, parent.path, child.Before)
		}
		if child.Kind == record.Leaf {
			if child.End > span.End() {
				return
			}
			r.text(child.End, path, child.Content)
		}
		parent.next = child.End + 1
		if child.HasChildren() {
			r.open = append(r.open, openNode{child.Anchor + 1, child.End, path})
		}
	}
}

func (r *rereader) text(slot pid.Anchor, path guide.Path, text record.Value) {
	eachPiece(r.pages, text, func(piece []byte, last bool) { r.builder.text(slot, path, piece, last) })
}

func eachPiece(pages *buffer.Reader, text record.Value, visit func(piece []byte, last bool)) {
	if len(text.Bytes) > 0 {
		visit(text.Bytes, true)
	}
	for text.Blob != 0 {
		text.Bytes, text.Blob = text.Blob.Piece(pages)
		visit(text.Bytes, text.Blob == 0)
	}
}
