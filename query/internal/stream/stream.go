// Package stream gives the elements of a name in document order, each with its
// start, end and level, which is what the structural and partial path joins read.
// A stream comes from the extents of the guide, and fetches no object. It
// is the merge of the extents of all paths that end in the name:
//
//	/r/a      2-9          14-15
//	/r/a/a        3-6
//	stream    2-9 3-6      14-15      unlike in an extent, elements may nest
package stream

import (
	"sync"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/lru"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

const (
	// fewPaths is the most extents that are merged anew for each query.
	fewPaths = 8
	// The memory that a shared stream takes.
	nodeSize = 32
	pathSize = 4
)

// A Stream is the elements that pass a name test.
type Stream struct {
	view *store.View
	test syntax.Test
	contents
}

type contents struct {
	paths []guide.Path
	count int64
	nodes []xdm.Node // nil until they are merged
}

// A cache keeps the merged streams of one state of a store, up to the size of its cache.
type cache struct {
	sync.Mutex
	streams *lru.Cache[syntax.Test, contents]
}

type cacheKey struct{}

func cacheOf(view *store.View) *cache {
	return store.Derived(view, cacheKey{}, func() *cache {
		return &cache{streams: lru.New[syntax.Test, contents](view.CacheSize())}
	})
}

// Open returns the stream of a test for elements. It reads only the guide.
func Open(view *store.View, test syntax.Test) *Stream {
	test.Prefix = ""
	s := &Stream{view: view, test: test}
	if !s.fromShelf() {
		s.paths = pathsOf(view, test)
		for _, path := range s.paths {
			s.count += view.Guide.Count(path)
		}
	}
	return s
}

func (s *Stream) fromShelf() bool {
	cache := cacheOf(s.view)
	cache.Lock()
	defer cache.Unlock()
	known, ok := cache.streams.Get(s.test)
	if ok {
		s.contents = known
	}
	return ok
}

func pathsOf(view *store.View, test syntax.Test) []guide.Path {
	g, names := view.Guide, view.Tree.Names()
	if test.IsExact() {
		if name, ok := names.Find(test.Space, test.Local); ok {
			return g.NamedBelow(guide.Root, xdm.Element, name)
		}
		return nil
	}
	var paths []guide.Path
	for _, path := range g.Below(guide.Root) {
		if test.Matches(g.Kind(path), names.Name(g.Name(path))) {
			paths = append(paths, path)
		}
	}
	return paths
}

// Len returns the number of elements.
func (s *Stream) Len() int64 { return s.count }

// Paths returns their guide paths, in preorder. They must not be changed.
func (s *Stream) Paths() []guide.Path { return s.paths }

// Cursor returns a new cursor. A stream of many paths is merged once, and then
// shared by the queries on this state of the store, if the cache has the room.
func (s *Stream) Cursor() *Cursor {
	if s.nodes != nil || s.fromShelf() {
		return Over(s.nodes)
	}
	source := Merge(s.view.Guide, s.paths)
	size := s.count*nodeSize + int64(len(s.paths))*pathSize
	if len(s.paths) <= fewPaths || size > s.view.CacheSize() {
		return NewCursor(source)
	}
	source.Restart(0)
	s.nodes = make([]xdm.Node, 0, s.count)
	for known := -1; known < len(s.nodes) && s.view.Pages.Alive(); {
		known, s.nodes = len(s.nodes), source.Fill(s.nodes)
	}
	if s.view.Pages.Err() == nil {
		cache := cacheOf(s.view)
		cache.Lock()
		defer cache.Unlock()
		cache.streams.Add(s.test, s.contents, size)
	}
	return Over(s.nodes)
}
