// Package wordtest makes and changes stores of mixed content with a word index, for tests.
package wordtest

import (
	"errors"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/engine/store/storetest"
	"github.com/xylemdb/xylem/internal/engine/update"
	"github.com/xylemdb/xylem/internal/index/word"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

// Vocabulary is the words of the texts. The earlier ones are the more common.
var Vocabulary = strings.Fields("a b c A king kings King für fu\u0308r FUR λόγος ΛΟΓΟΣ мир كَتَبَ كتب 数 据")

// Word returns one of the vocabulary.
func Word(rng *rand.Rand) string { return Vocabulary[rng.IntN(1+rng.IntN(len(Vocabulary)))] }

func pick(rng *rand.Rand, choices ...string) string { return choices[rng.IntN(len(choices))] }

func text(rng *rand.Rand) string {
	var b strings.Builder
	for range rng.IntN(5) {
		b.WriteString(pick(rng, " ", " ", ", ", "\n") + Word(rng))
	}
	return strings.TrimPrefix(b.String(), " ") + pick(rng, "", "", " ", ".")
}

func content(rng *rand.Rand, depth int, budget *int) string {
	xml := text(rng)
	for *budget > 0 && (depth == 0 || depth < 4 && rng.IntN(2) == 0) {
		*budget--
		name := pick(rng, "p", "p", "q", "i", "comment")
		if name == "comment" {
			xml += "<!--" + text(rng) + "-->" + text(rng)
			continue
		}
		xml += "<" + name + pick(rng, "", ` n="`+text(rng)+`"`) + ">" + content(rng, depth+1, budget) + "</" + name + ">" + text(rng)
	}
	return xml
}

func document(rng *rand.Rand, size int) string { return "<r>" + content(rng, 0, &size) + "</r>" }

// Limit sets the limits of runs until the test ends.
func Limit(tb testing.TB, limits word.Limits) {
	usual := word.RunLimits
	word.RunLimits = limits
	tb.Cleanup(func() { word.RunLimits = usual })
}

// NewStore returns a store of about so many elements, often with tiny runs.
func NewStore(tb testing.TB, rng *rand.Rand, size int) *store.Store {
	tb.Helper()
	if rng.IntN(3) > 0 {
		Limit(tb, word.Limits{Words: 5 + rng.IntN(4*size), Keys: 1 << 10, KeyBytes: 1 << 20, Near: rng.Uint64N(100)})
	}
	config := storetest.Random(rng)
	config.Settings.FullText = true
	return storetest.New(tb, config, xmlparse.Options{}, document(rng, size*2/3), document(rng, size/3))
}

// Change commits a few random updates, loads and removals.
func Change(tb testing.TB, rng *rand.Rand, s *store.Store) {
	tb.Helper()
	storetest.Update(tb, s, func(txn *store.Txn) error {
		for range 1 + rng.IntN(4) {
			if err := step(tb, rng, txn); err != nil && !errors.Is(err, update.ErrRefused) {
				return err
			}
		}
		return nil
	})
}

func step(tb testing.TB, rng *rand.Rand, txn *store.Txn) error {
	size := rng.IntN(1 + rng.IntN(30))
	var change update.Change
	switch rng.IntN(8) {
	case 0:
		_, err := txn.LoadXML(strconv.Itoa(2+rng.IntN(3))+".xml", strings.NewReader(document(rng, size)), xmlparse.Options{}, true)
		return err
	case 1:
		change = update.Delete()
	case 2, 3:
		change = update.Set(text(rng))
	case 4:
		change = update.Rename(pick(rng, "p", "q", "i"))
	default:
		change = update.Insert(content(rng, 0, &size), update.Position(rng.IntN(4)))
	}
	view, err := txn.View(tb.Context())
	if err != nil {
		return err
	}
	var nodes, targets []xdm.Node
	var walker xdm.Walker
	for root := range view.Tree.Documents() {
		for walker.Reset(view.Tree, root); walker.Next(); {
			if !walker.Leaving() && walker.Node().Level > 1 {
				nodes = append(nodes, walker.Node())
			}
		}
	}
	view.Close()
	for range min(len(nodes), 1+rng.IntN(3)) {
		targets = append(targets, nodes[rng.IntN(len(nodes))])
	}
	_, err = update.Apply(tb.Context(), txn, change, targets)
	return err
}
