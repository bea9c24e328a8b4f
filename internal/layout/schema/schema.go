// Package schema hands out the stored numbers that several packages must keep
// apart: kinds of page, and key spaces of the ordered map. None may ever change.
package schema

import "github.com/xylemdb/xylem/pager"

// The kinds of page.
const (
	MapPage      pager.Kind = 1
	ObjectPage   pager.Kind = 2
	OverflowPage pager.Kind = 3
	ExtentPage   pager.Kind = 4
	PostingPage  pager.Kind = 5
	ColumnPage   pager.Kind = 6
	WordListPage pager.Kind = 8
	WordTextPage pager.Kind = 9
	WordRunPage  pager.Kind = 13
)

// RepositoryFeature is the bit of a root record that makes it a repository's, and not an XML store's.
const RepositoryFeature = 1 << 2

// A Space is a part of the ordered map.
type Space uint8

// The spaces, each with the two parts of its keys.
const (
	Names         Space = 1 // 0, block number
	Documents     Space = 2 // 0, anchor
	DocumentNames Space = 3 // hash of the name, anchor
	Directory     Space = 4 // lane, last key of the page
	Paths         Space = 5 // 0, block number
	Extents       Space = 6 // path, last anchor of the chunk
	PostingRuns   Space = 7 // run and last value key of the page, its last anchor
	FreshPostings Space = 8 // value key, anchor
	StaleRanges   Space = 9 // 0, last anchor of the range

	WordPieces Space = 13 // last slot of the piece, head page of its run
	WordRuns   Space = 14 // 0, head page
	WordTotals Space = 15 // 0, path

	NameTrie   Space = 18 // node of the trie, label
	RetiredIDs Space = 19 // 0, cluster of a repository
)
