package xylem

import (
	"fmt"
	"iter"
	"path"
	"slices"
	"strings"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/remedy"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/layout/catalog"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// In restricts the query to the documents whose name is pattern, or matches it as
// for [path.Match]. Several of these options, and of [InDocument], add up.
//
// Only the names that start with the pattern's fixed prefix are looked at.
func In(pattern string) QueryOption {
	return func(r *run) { r.selection = append(r.selection, selector{text: pattern}) }
}

// InDocument is [In] for a name, which is never a pattern.
func InDocument(name string) QueryOption {
	return func(r *run) { r.selection = append(r.selection, selector{text: name, literal: true}) }
}

// A selector is one [In] or [InDocument], and what it has selected.
type selector struct {
	text    string
	literal bool

	named bool   // a document has the text as its name
	other string // the first document that matches by another name
}

// A selection is the selectors of a run. Without any, all documents are queried.
type selection []selector

const wildcards = `*?[\`

func (s *selector) isPattern() bool { return !s.literal && strings.ContainsAny(s.text, wildcards) }

// takes reports whether s selects the document of this name.
func (s *selector) takes(name string) (bool, error) {
	if name == s.text {
		s.named = true
		return true, nil
	}
	if !s.isPattern() {
		return false, nil
	}
	matches, err := path.Match(s.text, name)
	if err != nil {
		return false, fmt.Errorf("%w: %s", err, s.text)
	}
	if matches && s.other == "" {
		s.other = name
	}
	return matches, nil
}

// takes is [selector.takes] for all of them. A bad pattern is no fault where a name is just that text.
func (all selection) takes(name string) (taken bool, err error) {
	for i := range all {
		matches, bad := all[i].takes(name)
		taken = taken || matches
		if err == nil {
			err = bad
		}
	}
	if taken || all == nil {
		return true, nil
	}
	return false, err
}

// stored yields the selected documents of a store, in load order.
func (all selection) stored(v *store.View) (iter.Seq[xdm.Node], error) {
	var documents []xdm.Node
	for i := range all {
		s := &all[i]
		if document, ok := documentNamed(v, s.text); ok {
			documents, s.named = append(documents, document), true
		}
		if !s.isPattern() {
			continue
		}
		if _, err := path.Match(s.text, ""); err != nil && s.named {
			continue
		} else if err != nil {
			return nil, fmt.Errorf("%w: %s", err, s.text)
		}
		for name, anchor := range catalog.WithPrefix(v.Map, s.text[:strings.IndexAny(s.text, wildcards)]) {
			if matches, _ := s.takes(name); matches {
				document, _ := v.NodeAt(guide.Root, anchor)
				documents = append(documents, document)
			}
		}
	}
	slices.SortFunc(documents, xdm.Compare)
	return slices.Values(slices.Compact(documents)), v.Pages.Err()
}

// advise names the selectors that took nothing, or probably more than was meant. The
// listing says how to see the names, if there is a way.
func (all selection) advise(hint func(string), audience remedy.Audience, listing string) {
	for _, s := range all {
		switch {
		case s.named && s.other != "":
			hint(fmt.Sprintf("%q is a document's name, but as a pattern it also selects %q; for just the one, use %s", s.text, s.other, audience.Document()))
		case s.named || s.other != "":
		case s.literal:
			hint(fmt.Sprintf("no document is named %q%s", s.text, listing))
		default:
			hint(fmt.Sprintf("no document's name matches %s %q, in which * stops at a /%s", audience.Pattern(), s.text, listing))
		}
	}
}
