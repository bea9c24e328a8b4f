package objstore

import (
	"maps"
	"math"
	"slices"
	"sort"

	"github.com/xylemdb/xylem/internal/layout/ordmap"
)

// An Editor replaces objects anywhere in their lanes. Pages split and merge as
// needed. Edits in key order rewrite each page once.
type Editor struct {
	pageWriter
	windows map[int]*window
}

// A window is the objects of some neighbouring pages, taken out of the directory.
type window struct {
	objects     []Object
	first, last uint64 // the keys that it answers for, which no page has
}

// NewEditor returns an Editor. Its changes are complete after Flush.
func NewEditor(directory *ordmap.Editor, pageSize int) *Editor {
	return &Editor{pageWriter{directory: directory, pageSize: pageSize}, map[int]*window{}}
}

// Splice replaces the objects of a lane from low to high by others, whose keys
// ascend within those bounds. It keeps their bytes until Flush.
func (e *Editor) Splice(lane int, low, high uint64, objects []Object) {
	w := e.windows[lane]
	if w != nil && (low < w.first || len(w.objects) > e.pageSize/8 || !e.adjoins(lane, w, low)) {
		e.close(lane)
		w = nil
	}
	if w == nil {
		w = new(window)
		if before, ok := e.floor(lane, max(low, 1)-1); ok {
			w.first, w.last = before.last+1, before.last
		}
		e.windows[lane] = w
	}
	for w.last < high {
		switch ref, ok := e.ceil(lane, low); {
		case !ok:
			w.last = math.MaxUint64
		case ref.first > high:
			w.last = ref.first - 1
		case low <= ref.first && ref.last <= high:
			e.drop(lane, ref)
		case !e.absorb(lane, w, ref):
			return
		}
	}
	from := sort.Search(len(w.objects), func(i int) bool { return w.objects[i].key >= low })
	to := sort.Search(len(w.objects), func(i int) bool { return w.objects[i].key > high })
	w.objects = slices.Replace(w.objects, from, to, objects...)
}

// adjoins reports whether no whole page lies between the window and key.
func (e *Editor) adjoins(lane int, w *window, key uint64) bool {
	if key <= w.last {
		return true
	}
	next, ok := e.ceil(lane, w.last+1)
	return !ok || key <= next.last
}

// absorb moves a page that adjoins the window into it.
func (e *Editor) absorb(lane int, w *window, ref pageRef) bool {
	p := readPage(e.directory.Pages(), ref)
	if p == nil {
		return false
	}
	e.drop(lane, ref)
	if len(w.objects) > 0 && ref.last < w.objects[0].key {
		w.objects = append(appendObjects(nil, p), w.objects...)
	} else {
		w.objects = appendObjects(w.objects, p)
	}
	w.first, w.last = min(w.first, ref.first), max(w.last, ref.last)
	return true
}

func (e *Editor) close(lane int) {
	w := e.windows[lane]
	delete(e.windows, lane)
	if size := totalCost(w.objects); size > 0 && size < e.pageSize/4 {
		ref, ok := e.floor(lane, w.first)
		if !ok {
			ref, ok = e.ceil(lane, w.last)
		}
		if ok {
			e.absorb(lane, w, ref)
		}
	}
	e.pack(lane, w.objects)
}

// Flush writes all changed pages.
func (e *Editor) Flush() {
	for _, lane := range slices.Sorted(maps.Keys(e.windows)) {
		e.close(lane)
	}
}

// pack writes objects to pages that are about equally full, so that the next insert splits none.
func (s *pageWriter) pack(lane int, objects []Object) {
	size := totalCost(objects)
	target := size / max(1, (size+s.pageSize-1)/s.pageSize)
	var p page
	for i := range objects {
		if p.count() > 0 && (p.Size() >= target || !p.fits(&objects[i], s.pageSize)) {
			s.put(lane, &p)
			p.reset()
		}
		p.add(&objects[i])
	}
	if p.count() > 0 {
		s.put(lane, &p)
	}
}

func totalCost(objects []Object) (cost int) {
	for i := range objects {
		cost += objects[i].cost()
	}
	return cost
}

func appendObjects(objects []Object, p *page) []Object {
	objects = slices.Grow(objects, p.count())
	for i := range p.count() {
		objects = append(objects, p.object(i))
	}
	return objects
}
