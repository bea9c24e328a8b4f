package xylem

import (
	"context"
	"html"
	"iter"
	"strings"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/query"
)

// ErrSearch means that a [Search] has no word to look for, too many, or something else that its message names.
var ErrSearch = query.ErrSearch

// A Search asks for the nodes that best match some words.
type Search struct {
	// Words must all occur, whatever their case and diacritics. They may have "a phrase",
	// -unwanted, this OR that and prefix*. Nothing else in them means anything, so they
	// can come straight from a user.
	Words string
	// Within gives the nodes to search. If it is nil, they are the outermost elements
	// that have words right in them: paragraphs, say, and not their italics.
	Within *Query
	// Language, if it is a code like "en", lets the words match their other forms.
	Language string
}

// A Hit is a node that a [Search] found.
type Hit struct {
	// Node lives as one of [Row.Node] does.
	Node Node
	// Score lies between 0 and 1, and rises with the node's BM25.
	Score   float64
	Snippet Snippet
}

// A Snippet is a short stretch of text around the words that were found. Its strings are
// plain text and found words in turn: those at the odd indexes are the ones to mark.
type Snippet []string

// String returns the text without marks.
func (s Snippet) String() string { return strings.Join(s, "") }

// HTML returns the text escaped, with the found words in mark elements. That is XML too.
func (s Snippet) HTML() string {
	var out strings.Builder
	for i, part := range s {
		if i%2 == 0 {
			out.WriteString(html.EscapeString(part))
		} else {
			out.WriteString("<mark>" + html.EscapeString(part) + "</mark>")
		}
	}
	return out.String()
}

// Search is [Tx.Search] on a snapshot.
func (db *DB) Search(ctx context.Context, s Search, options ...QueryOption) iter.Seq2[Hit, error] {
	return s.hits(func(q *Query) iter.Seq2[Row, error] { return db.Query(ctx, q, options...) })
}

// Search yields the matches of s, the best first, and equal ones in document order. Give it a
// [Limit], which spares much of the work. Without the index of [FullText] it reads all the text.
func (tx *Tx) Search(ctx context.Context, s Search, options ...QueryOption) iter.Seq2[Hit, error] {
	return s.hits(func(q *Query) iter.Seq2[Row, error] { return tx.Query(ctx, q, options...) })
}

func (s Search) hits(run func(*Query) iter.Seq2[Row, error]) iter.Seq2[Hit, error] {
	return sequence(func(yield func(Hit, error) bool) error {
		var within Query
		if s.Within != nil {
			within = *s.Within
			if within.isZero() {
				return errNoQuery
			}
		}
		search := query.NewSearch(source.Search{Words: s.Words, Language: s.Language}, within.compiled)
		for row, err := range run(&Query{search, within.xquery}) {
			if err != nil {
				return err
			}
			values := row.live().Values
			if !yield(Hit{row.Node(), values[1].Number, values[2].Strings}, nil) {
				break
			}
		}
		return nil
	})
}
