package value

import (
	"cmp"
	"slices"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/wire"
	"github.com/xylemdb/xylem/pid"
)

// maxChanges is how many changes to fresh postings wait to be sorted. In the
// order of their making, each would rewrite a leaf of the ordered map.
const maxChanges = 2 << 20

// A change adds a fresh posting or, if its path is the documents', removes those of its key and anchor.
type change struct {
	key    Key
	path   guide.Path
	anchor pid.Anchor
}

// Insert adds a fresh posting. Loaded postings at its anchor must have been retired.
func (e *Editor) Insert(key Key, path guide.Path, anchor pid.Anchor) {
	e.state.Edited = true
	e.note(change{key, path, anchor})
}

// Remove deletes the fresh postings of a key at an anchor, if there are any.
// It must come before any Insert there.
func (e *Editor) Remove(key Key, anchor pid.Anchor) { e.note(change{key, guide.Root, anchor}) }

func (e *Editor) note(c change) {
	e.changes = append(e.changes, c)
	if len(e.changes) == maxChanges {
		e.applyChanges()
	}
}

func (e *Editor) applyChanges() {
	slices.SortFunc(e.changes, func(a, b change) int {
		if a.key != b.key {
			return cmp.Compare(a.key, b.key)
		}
		return cmp.Or(cmp.Compare(a.anchor, b.anchor), cmp.Compare(a.path, b.path))
	})
	for _, c := range e.changes {
		if entry := freshKey(c.key, c.anchor); c.path == guide.Root {
			e.directory.Delete(entry)
		} else {
			paths, _ := e.directory.Get(entry)
			e.directory.Put(entry, wire.AppendUint(slices.Clip(paths), c.path))
		}
	}
	e.changes = e.changes[:0]
}
