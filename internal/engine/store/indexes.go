package store

import (
	"github.com/xylemdb/xylem/internal/index"
	"github.com/xylemdb/xylem/internal/index/column"
	"github.com/xylemdb/xylem/internal/index/value"
	"github.com/xylemdb/xylem/internal/index/word"
)

// An indexKind ties an index to the store. This file alone lists them.
type indexKind struct {
	// feature is the bit of the root that says that a store has the index, or 0 if
	// all have. A release that does not know the bit refuses the store, as its
	// updates would leave the index stale.
	feature uint64
	// wanted, unless nil, says whether a new or compacted store gets the index.
	wanted func(Settings) bool
	// edit starts on the next state, whose root the editor may change when it finishes.
	edit  func(e *Edit, next *root) index.Editor
	check func(v *View) index.Checker
}

const (
	columnsFeature = 1 << 0
	wordsFeature   = 1 << 1
)

func indexKinds() []indexKind {
	return []indexKind{
		{
			edit: func(e *Edit, next *root) index.Editor {
				return value.NewIndexer(e.Map, &next.Values, e.Settings.PageSize)
			},
			check: func(v *View) index.Checker { return v.Values.Checker(v) },
		},
		{
			feature: columnsFeature,
			edit:    func(e *Edit, _ *root) index.Editor { return column.Edit(e.Guide, e.Map.Writer()) },
			check:   func(v *View) index.Checker { return v.Columns.Checker(v.PathName) },
		},
		{
			feature: wordsFeature,
			wanted:  func(s Settings) bool { return s.FullText },
			edit:    func(e *Edit, _ *root) index.Editor { return word.Edit(e.Map, e.Guide, e.Settings.PageSize) },
			check:   func(v *View) index.Checker { return v.Words().Checker() },
		},
	}
}

// orderedNames is the bit of a store whose documents' names are in order: see catalog.Ordered.
const orderedNames = 1 << 3

// knownFeatures returns the bits of the root that this release understands.
func knownFeatures() (features uint64) {
	features = orderedNames
	for _, kind := range indexKinds() {
		features |= kind.feature
	}
	return features
}

// features returns the bits of a new or compacted store.
func (s Settings) features() (features uint64) {
	for _, kind := range indexKinds() {
		if kind.wanted == nil || kind.wanted(s) {
			features |= kind.feature
		}
	}
	return features
}

func (r *root) has(feature uint64) bool { return r.Features&feature == feature }

func (e *Edit) editIndexes() {
	for _, kind := range indexKinds() {
		if e.next.has(kind.feature) {
			e.Indexes = append(e.Indexes, kind.edit(e, &e.next))
		}
	}
}

// Checkers returns what makes a checker, on any view of this state, for each index that the store has.
func (v *View) Checkers() (checkers []func(*View) index.Checker) {
	for _, kind := range indexKinds() {
		if v.state.has(kind.feature) {
			checkers = append(checkers, kind.check)
		}
	}
	return checkers
}

// Words returns a new reader of the word index, or nil if the store has none.
func (v *View) Words() *word.Reader {
	if !v.state.has(wordsFeature) {
		return nil
	}
	type key struct{}
	layout := Derived(v, key{}, func() *word.Layout { return word.ReadLayout(v.Map) })
	return word.NewReader(v.Map, layout, v.Guide.Len())
}
