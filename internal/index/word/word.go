// Package word is the positional index of the words in a store's texts.
//
// All words are numbered in document order, so a phrase is a row of consecutive
// positions whatever tags it crosses, and an element is a range of them.
//
// A run is an immutable index of up to two million words. It lists the places of
// each word, and for each text its slot, which is the anchor of the tag after it,
// its parent's path and its number of words. A load writes one run after another,
// so it merges nothing and needs no temporary file.
//
// An update never changes a run. As in an editor's piece table, it cuts the changed
// slots out of the pieces that are in use, and indexes what is there now as a new run:
//
//	run A     to be or not to be        slots 32, 64 and 96, two words each
//	run B     and never                 the new text of slot 64
//	pieces    A[0:2] B[0:2] A[4:6]      to be and never to be
//
// A word's position is the words in the pieces before its own, plus its place in
// that. Runs that are small, or much cut, are indexed afresh from the nodes.
package word

import (
	"bytes"
	"math"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/wire"
	"github.com/xylemdb/xylem/internal/base/words"
	"github.com/xylemdb/xylem/internal/index"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/pid"
)

// Limits bound a run, and with it the memory of building one.
type Limits struct {
	Words, Keys, KeyBytes int
	// Near is the distance within which changed slots are indexed as one piece.
	Near pid.Anchor
}

// RunLimits are those in force. Tests lower them.
var RunLimits = Limits{Words: 2 << 20, Keys: 256 << 10, KeyBytes: 6 << 20, Near: 32 * pid.Gap}

// maxRunWords is the most that the format allows.
const maxRunWords = 1 << 24

// A key is a word folded, then its spelling: nothing if that is the same, the
// byte 0 if its first letter is an ASCII capital, or else the byte 1 and the word.
// So the spellings of a word lie together, and words sort as their folded forms do.
const (
	capitalized = 0
	spelled     = 1
)

func appendKey(dst, word []byte) []byte {
	start := len(dst)
	dst = words.FoldAll.Append(dst, word)
	switch folded := dst[start:]; {
	case bytes.Equal(folded, word):
		return dst
	case len(folded) > 0 && word[0]-'A' < 26 && word[0]|0x20 == folded[0] && bytes.Equal(folded[1:], word[1:]):
		return append(dst, capitalized)
	}
	return append(append(dst, spelled), word...)
}

// splitKey returns the word of a key folded, and appends it to dst as it was written.
func splitKey(dst, key []byte) (folded, word []byte) {
	for i, b := range key {
		if b == spelled {
			return key[:i], append(dst, key[i+1:]...)
		}
		if b == capitalized && i > 0 {
			return key[:i], append(append(dst, key[0]&^0x20), key[1:i]...)
		}
	}
	return key, append(dst, key...)
}

// A piece is a stretch of a run that is in use: all its words in the slots from
// first to last. Pieces share a slot only where runs end within a text.
type piece struct {
	first, last pid.Anchor
	run         pager.ID // its head page
	from, words int
}

// Runs are written in order, so of two pieces that end in one slot the earlier has the lower page.
func pieceKey(last pid.Anchor, run pager.ID) ordmap.Key {
	return ordmap.NewKey(schema.WordPieces, last, uint64(run))
}

func (p *piece) put(directory *ordmap.Editor) {
	directory.Put(pieceKey(p.last, p.run), appendUints(nil, p.last-p.first, uint64(p.from), uint64(p.words)))
}

func appendUints(dst []byte, numbers ...uint64) []byte {
	for _, n := range numbers {
		dst = wire.AppendUint(dst, n)
	}
	return dst
}

// pieceAt decodes the entry that a move of the cursor found, if it is a piece.
func pieceAt(m *ordmap.Map, c *ordmap.Cursor, found bool) (piece, bool) {
	if !found || c.Key().Space() != schema.WordPieces {
		return piece{}, false
	}
	in := wire.NewReader(c.Value())
	p := piece{last: c.Key().Major(), run: pager.ID(c.Key().Minor)}
	p.first = p.last - in.Uint()
	p.from = in.UpTo(maxRunWords)
	p.words = in.UpTo(maxRunWords)
	if in.Err() != nil || p.first == 0 || p.first > p.last || p.words == 0 {
		m.Pages().Fail(index.Fault("the word index has a malformed piece at node %d", p.last))
		return piece{}, false
	}
	return p, true
}

// A usage says how much of a run the pieces use.
type usage struct {
	words, pieces int
	full          bool // it reached a limit, so merging it would gain nothing
}

func usageKey(run pager.ID) ordmap.Key { return ordmap.NewKey(schema.WordRuns, 0, uint64(run)) }

func (u usage) encode() []byte {
	pieces := 2 * uint64(u.pieces)
	if u.full {
		pieces++
	}
	return appendUints(nil, uint64(u.words), pieces)
}

func decodeUsage(data []byte) usage {
	in := wire.NewReader(data)
	words, pieces := in.UpTo(maxRunWords), in.UpTo(2*maxRunWords+1)
	return usage{words: words, pieces: pieces / 2, full: pieces%2 == 1}
}

func totalKey(path guide.Path) ordmap.Key { return ordmap.NewKey(schema.WordTotals, 0, uint64(path)) }

func decodeTotal(data []byte) int64 {
	in := wire.NewReader(data)
	return int64(in.Uint() & math.MaxInt64)
}
