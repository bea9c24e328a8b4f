package query

import (
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/remedy"
	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/query/internal/syntax"
	"github.com/xylemdb/xylem/query/internal/xquery/fulltext"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// ErrSearch is wrapped by the error for a search that cannot be made as it was asked for.
var ErrSearch = errors.New("bad search")

type search struct {
	source.Search
	within *Query // nil for the store's blocks of text
}

// NewSearch returns a query on a store whose rows are the best matches among the nodes of within, which may be nil.
// A row has a node, its score and the parts of its snippet. It is for package xylem: only this module can make s.
func NewSearch(s source.Search, within *Query) *Query { return &Query{search: &search{s, within}} }

func searchColumns() []string { return []string{"node", "score", "snippet"} }

// A searchHost implements [fulltext.Host].
type searchHost struct {
	view *store.View
	fuel int
}

func (h *searchHost) Poll() {
	h.fuel++
	if h.fuel%1024 == 0 {
		h.check()
	}
}

// Charge has no limit to keep: a search holds a few words for each row that it gives.
func (*searchHost) Charge(int64) {}

func (h *searchHost) check() {
	if !h.view.Pages.Alive() {
		panic(item.Abort{Err: h.view.Pages.Err()})
	}
}

func (s *search) run(ctx context.Context, request *source.Request, yield func(*result.Row) bool) (rows int64, err error) {
	host := &searchHost{view: request.Store}
	corpus := &fulltext.Corpus{Host: host, Tree: &item.Tree{Tree: request.Tree}, Store: request.Store}
	if request.Plan != "walk" {
		corpus.Index = request.Store.Words()
	}
	if request.Hint != nil && !request.Store.Settings().FullText {
		request.Hint("the store has no word index, so all its text was read; " + remedy.Of(ctx).WordIndex() + " adds one")
	}
	err = item.Guard(func() {
		searcher := fulltext.NewSearcher(fulltext.Parse(s.Words, s.Language), corpus)
		row := result.Row{Tree: request.Tree, Columns: searchColumns()}
		for _, found := range s.best(ctx, request, corpus, searcher) {
			snippet := searcher.Snippet(found.Item(corpus.Tree), fulltext.SnippetWords)
			host.check()
			row.Values = append(row.Values[:0], result.Value{Kind: result.Node, Node: found.Node},
				result.Value{Kind: result.Number, Number: found.Score}, result.Value{Kind: result.Strings, Strings: snippet})
			rows++
			if !yield(&row) {
				break
			}
		}
		host.check()
	})
	request.Explain.Count(rows)
	if fault, ok := err.(*item.Error); ok { //nolint:errorlint // one that is wrapped is from the query within
		return 0, searchError(fault.Message)
	}
	return rows, err
}

type searchError string

func (e searchError) Error() string { return string(e) }
func (searchError) Unwrap() error   { return ErrSearch }

func (s *search) best(ctx context.Context, request *source.Request, corpus *fulltext.Corpus, searcher *fulltext.Searcher) []fulltext.Found {
	ranking := fulltext.NewRanking(request.Limit)
	offer := func(found fulltext.Found) {
		found.Score = searcher.Score(found.Item(corpus.Tree))
		ranking.Add(found)
	}
	paths, byPaths := s.paths(corpus)
	switch {
	case byPaths && corpus.Index != nil:
		note := request.Explain.Add("words", s.Words)
		finder := searcher.Finder(&fulltext.Scope{Searched: paths})
		finder.Floor = ranking.Floor
		for within := range rangesOf(request) {
			finder.Each(within, func(found fulltext.Found) bool {
				note.Count(1)
				ranking.Add(found)
				return true
			})
		}
	case s.within == nil:
		request.Explain.Add("walk", s.Words)
		for _, p := range paths {
			offerAll(request, p, offer)
		}
	default:
		s.offerWithin(ctx, *request, offer)
	}
	return ranking.Best()
}

// rangesOf yields the anchors of the request's documents.
func rangesOf(request *source.Request) iter.Seq[pid.Range] {
	if request.Documents == nil {
		return slices.Values([]pid.Range{fulltext.Everywhere})
	}
	return func(yield func(pid.Range) bool) {
		for document := range request.Documents {
			if !yield(pid.NewRange(document.Anchor, document.End)) {
				return
			}
		}
	}
}

func offerAll(request *source.Request, p guide.Path, offer func(fulltext.Found)) {
	g := request.Store.Guide
	extent := g.Extent(p)
	for within := range rangesOf(request) {
		for nodes := extent.Seek(within.Start()); len(nodes) > 0 && nodes[0].Start() <= within.End(); nodes = extent.Seek(nodes[0].End()) {
			offer(fulltext.Found{Node: g.Node(p, nodes[0]), Path: p})
		}
	}
}

func (s *search) offerWithin(ctx context.Context, request source.Request, offer func(fulltext.Found)) {
	request.Limit, request.Explain = 0, request.Explain.Add("plan", "")
	stored := true
	err := s.within.Run(ctx, &request, func(row *result.Row) bool {
		stored = (row.Item == nil || row.Item.Settle() == nil) && !row.Foreign && row.Values[0].Kind == result.Node
		if stored {
			offer(fulltext.Found{Node: row.Values[0].Node})
		}
		return stored
	})
	if err == nil && !stored {
		err = searchError("the query to search within must give nodes of the store")
	}
	if err != nil {
		panic(item.Abort{Err: err})
	}
}

// paths returns those of the guide whose elements are searched, if that is all that within says.
func (s *search) paths(corpus *fulltext.Corpus) ([]guide.Path, bool) {
	if s.within == nil {
		return corpus.Blocks(), true
	}
	if s.within.parsed == nil {
		return nil, false
	}
	operands := []syntax.Expr{s.within.parsed.Expr}
	if union, ok := operands[0].(*syntax.Union); ok {
		operands = union.Operands
	}
	var paths []guide.Path
	for _, operand := range operands {
		own, ok := pathsOf(corpus.Store, operand)
		if !ok {
			return nil, false
		}
		paths = append(paths, own...)
	}
	g := corpus.Store.Guide
	slices.SortFunc(paths, func(a, b guide.Path) int { return g.Rank(a) - g.Rank(b) })
	// With none, the query is run, for its hints on names.
	return slices.Compact(paths), len(paths) > 0
}

// pathsOf returns the paths of e, if it only goes down from the documents by names.
func pathsOf(view *store.View, e syntax.Expr) ([]guide.Path, bool) {
	path, ok := e.(*syntax.Path)
	if !ok || path.Start != nil {
		return nil, false
	}
	g, paths := view.Guide, []guide.Path{guide.Root}
	for _, step := range path.Steps {
		if step.Axis > syntax.Descendant || len(step.Predicates) > 0 || step.Test.Kind != xdm.Element {
			return nil, false
		}
		var below []guide.Path
		covered := -1 // the rank up to which the descendants were taken
		slices.SortFunc(paths, func(a, b guide.Path) int { return g.Rank(a) - g.Rank(b) })
		for _, p := range paths {
			if step.Axis == syntax.Child {
				below = append(below, g.Children(p)...)
			} else if g.Rank(p) > covered {
				below, covered = append(below, g.Below(p)...), g.Rank(p)+len(g.Below(p))
			}
		}
		paths = slices.DeleteFunc(below, func(p guide.Path) bool { return !step.Test.Matches(g.Kind(p), view.Tree.Names().Name(g.Name(p))) })
	}
	return paths, true
}
