package store

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/xylemdb/xylem/internal/layout/catalog"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/layout/relic"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/sdom"
)

// Salvaged says what [Salvage] made of a store.
type Salvaged struct {
	// Documents counts those in the new store.
	Documents int
	// Older names those that were saved as an earlier commit had them, and Lost those that were not saved.
	Older, Lost []string
	// Behind says that the last commits are gone, or a part of the list of
	// documents, so that there may be changes which nothing names.
	Behind bool
}

// Salvage loads the documents of a damaged store into an empty one. As [Store.Compact],
// it reads no index. Each document comes from the newest commit in which it is whole.
func Salvage(ctx context.Context, from *pager.Remains, to *pager.Pager) (Salvaged, error) {
	s := salvage{sources: map[*commit]*replayed{}}
	s.Site = relic.NewSite(ctx, from, func(record []byte) (root, pager.ID, error) {
		r, err := decodeRoot(record)
		return r, r.Map, err
	})
	var err error
	if s.newest, err = s.Newest(); err != nil {
		return Salvaged{}, err
	}
	s.result.Behind = s.newest.Age > 0 || from.Behind()
	target, err := Open(to, Config{Settings: s.newest.Root.Settings, CacheSize: replayCache})
	if err != nil {
		return Salvaged{}, err
	}
	defer target.Dismiss()
	if s.txn, err = target.Begin(ctx); err != nil {
		return Salvaged{}, err
	}
	defer s.txn.Abort()
	for _, doc := range s.documents() {
		if err := s.save(doc); err != nil {
			return Salvaged{}, err
		}
	}
	if err := s.Err(); err != nil {
		return Salvaged{}, err
	}
	return s.result, s.txn.Commit()
}

type commit = relic.Commit[root]

type salvage struct {
	*relic.Site[root]
	newest  *commit
	sources map[*commit]*replayed // nil where the names are gone
	txn     *Txn
	result  Salvaged
}

// A listed document is one that a commit has.
type listed struct {
	catalog.Document
	in *commit
}

// documents returns those of the newest commit, in order. Where a part of its
// list is gone, older commits may know what was there.
func (s *salvage) documents() []listed {
	docs, gaps := s.list(s.newest, pid.NewRange(0, math.MaxUint64))
	s.result.Behind = s.result.Behind || len(gaps) > 0
	for older := range s.From(s.newest.Age + 1) {
		if len(gaps) == 0 {
			break
		}
		var left []pid.Range
		for _, gap := range gaps {
			more, gone := s.list(older, gap)
			docs, left = append(docs, more...), append(left, gone...)
		}
		gaps = left
	}
	// Of one name, the first comes from the newest commit.
	seen := map[string]bool{}
	docs = slices.DeleteFunc(docs, func(doc listed) bool {
		again := seen[doc.Name]
		seen[doc.Name] = true
		return again
	})
	slices.SortStableFunc(docs, func(a, b listed) int { return cmp.Compare(a.Anchor, b.Anchor) })
	return docs
}

// list returns the documents of a commit in a range, and where their list is gone.
func (s *salvage) list(c *commit, within pid.Range) (docs []listed, gaps []pid.Range) {
	for entry := range s.Remnants(c, ordmap.NewKey(schema.Documents, 0, within.Start())) {
		if entry.Minor > within.End() {
			break
		}
		if entry.Err != nil {
			gaps = append(gaps, pid.NewRange(entry.Minor, min(entry.Last, within.End())))
		} else if doc, ok := catalog.At(s.Open(c), entry.Minor); ok {
			docs = append(docs, listed{doc, c})
		} else {
			gaps = append(gaps, pid.NewRange(entry.Minor, entry.Minor))
		}
	}
	return docs, gaps
}

// save loads a document from the newest commit that has it whole.
func (s *salvage) save(wanted listed) error {
	for c := range s.From(wanted.in.Age) {
		doc, ok := s.find(c, wanted)
		if !ok || !s.replay(doc, verify) {
			continue
		}
		if !s.replay(doc, s.load) {
			return cmp.Or(s.txn.Err(), s.Err(), fmt.Errorf("%s could be read once, but not again", doc.Name))
		}
		s.result.Documents++
		if c != s.newest {
			s.result.Older = append(s.result.Older, doc.Name)
		}
		return nil
	}
	s.result.Lost = append(s.result.Lost, wanted.Name)
	return s.Err()
}

// find returns the document of the same name in a commit.
func (s *salvage) find(c *commit, wanted listed) (listed, bool) {
	if doc, ok := catalog.At(s.Open(c), wanted.Anchor); ok && doc.Name == wanted.Name {
		return listed{doc, c}, true
	}
	doc, ok := catalog.Named(s.Open(c), wanted.Name)
	return listed{doc, c}, ok
}

// source returns what translates the names of a commit, or nil if they are gone.
func (s *salvage) source(c *commit) *replayed {
	source, known := s.sources[c]
	if !known {
		if names := s.names(c); names != nil {
			source = &replayed{from: names, ids: make([]xdm.NameID, names.Len())}
		}
		s.sources[c] = source
	}
	return source
}

// names returns those of a commit, or else those of an older one, or nil.
//
// The list of names only grows, so an older one serves every document that has no
// newer name. But compacting numbers them afresh. It also replaces every page, so a
// page of nodes that is older than the other commit's map proves that none came between.
func (s *salvage) names(c *commit) *xdm.Names {
	for other := range s.From(c.Age) {
		m := s.Open(other)
		if names := catalog.ReadNames(m); s.Whole(m) && (other == c || s.hasPageBefore(c, other.Map)) {
			return names
		}
	}
	return nil
}

// hasPageBefore reports whether a commit is known to have a page of nodes that is older than another page.
func (s *salvage) hasPageBefore(c *commit, other pager.ID) bool {
	for entry := range s.Remnants(c, ordmap.NewKey(schema.Directory, 0, 0)) {
		if page, _ := binary.Uvarint(entry.Value); entry.Err == nil && pager.ID(page) < other {
			return true
		}
	}
	return false
}

// replay gives use the tokens of a document, and reports whether all went well.
func (s *salvage) replay(doc listed, use func(*replayed) error) bool {
	source := s.source(doc.in)
	if source == nil {
		return false
	}
	m, settings := s.Open(doc.in), doc.in.Root.Settings
	tree := sdom.NewCursor(m, source.from, settings.Cluster, settings.SignatureBytes, nil)
	node, ok := tree.Node(tree.Record(doc.Anchor, 0))
	ok = ok && node.Kind == xdm.Document
	if ok {
		source.Tokens, source.doc = xdm.Replay(tree, node), doc.Document
		ok = s.OK(use(source))
	}
	return s.Whole(m) && ok
}

var errMalformed = fmt.Errorf("%w: its nodes make no document", pager.ErrCorrupt)

// verify reads a document to its end. A load trusts its tokens to be a parser's, which
// has one root element, after the DOCTYPE, and no text outside that.
func verify(source *replayed) error {
	depth, children, roots := 0, 0, 0
	for {
		token, err := source.Tokens.Next()
		switch {
		case errors.Is(err, io.EOF) && roots == 1:
			return nil
		case errors.Is(err, io.EOF):
			return errMalformed
		case err != nil:
			return err
		case token.Kind == xdm.EndToken:
			depth--
			continue
		case depth > 0:
		case token.Kind == xdm.TextToken:
			return errMalformed
		case token.Kind != xdm.StartToken:
			children++
		case source.doc.DoctypeAt < 0 || source.doc.DoctypeAt > children:
			return errMalformed
		default:
			roots++
		}
		if token.Kind == xdm.StartToken {
			depth++
		}
	}
}

func (s *salvage) load(source *replayed) (err error) {
	if source.to, err = s.txn.Names(); err == nil {
		_, err = s.txn.Load(source.doc.Name, ruled{source}, false)
	}
	return err
}

// ruled gives attributes their roles by the document's rules, as the stored ones may be wrong.
type ruled struct{ *replayed }

func (r ruled) Next() (*xdm.Token, error) {
	token, err := r.replayed.Next()
	if err != nil {
		return nil, err
	}
	for i, attr := range token.Attrs {
		token.Attrs[i].Role = xmlparse.RoleOf(r.doc.Rules, r.to.Name(token.Name).String(), r.to.Name(attr.Name).String())
	}
	return token, nil
}
