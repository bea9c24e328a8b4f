package xylem

import (
	"context"
	"encoding/xml"
	"iter"
	"slices"
	"strings"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/layout/catalog"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// Info describes a store at one moment.
type Info struct {
	settings                                      store.Settings
	documents, elements, attributes, paths, depth int64
	xmlSize, size                                 int64
	columns                                       bool
}

// Info returns the store's settings and sizes.
func (db *DB) Info(ctx context.Context) (Info, error) {
	return viewed(ctx, db, func(tx *Tx) (info Info, err error) {
		v, err := tx.view(ctx)
		if err != nil {
			return info, err
		}
		defer v.Close()
		info.settings, info.columns = v.Settings(), v.Columns.Present()
		info.documents, info.xmlSize = v.Guide.Count(guide.Root), catalog.Bytes(v.Map)
		for p := range rootPath(v).All() {
			info.paths++
			if p.Kind() == AttributeNode {
				info.attributes += p.Count()
			} else {
				info.elements += p.Count()
				info.depth = max(info.depth, int64(p.Depth()))
			}
		}
		if err := v.Pages.Err(); err != nil {
			return Info{}, err
		}
		info.size, err = db.store.Pager.Size()
		return info, err
	})
}

// Documents returns the number of documents.
func (i Info) Documents() int64 { return i.documents }

// Elements returns the number of elements.
func (i Info) Elements() int64 { return i.elements }

// Attributes returns the number of attributes.
func (i Info) Attributes() int64 { return i.attributes }

// Paths returns the number of distinct paths to elements and attributes.
func (i Info) Paths() int64 { return i.paths }

// Depth returns the deepest nesting of elements.
func (i Info) Depth() int { return int(i.depth) }

// XMLSize returns the sum of [Document.Size].
func (i Info) XMLSize() int64 { return i.xmlSize }

// Size returns the bytes that the store takes on disk, or in memory.
func (i Info) Size() int64 { return i.size }

// HasColumns reports whether the store has value columns, which speed up most queries
// that read values. One that an earlier release made gets them from [DB.Compact].
func (i Info) HasColumns() bool { return i.columns }

// Cluster returns the setting of that name.
func (i Info) Cluster() Layout { return i.settings.Cluster }

// PageSize returns the setting of that name.
func (i Info) PageSize() int { return i.settings.PageSize }

// SignatureBytes returns the setting of that name.
func (i Info) SignatureBytes() int { return i.settings.SignatureBytes }

// FullText returns the setting of that name.
func (i Info) FullText() bool { return i.settings.FullText }

// A Path is a node of the guide: the tree of the distinct paths of names in a
// store. It never changes, may be kept, and is safe for concurrent use.
//
// The zero Path has no kind, name, nodes or children.
type Path struct {
	guide *guide.Guide
	names *xdm.Names
	id    guide.Path
}

func rootPath(v *store.View) Path { return Path{v.Guide.Guide, v.Tree.Names(), guide.Root} }

// Guide is [Tx.Guide] on a snapshot.
func (db *DB) Guide(ctx context.Context) (Path, error) {
	return viewed(ctx, db, func(tx *Tx) (Path, error) { return tx.Guide(ctx) })
}

// Guide returns the root of the guide, which is the path of the document nodes.
func (tx *Tx) Guide(ctx context.Context) (Path, error) {
	v, err := tx.view(ctx)
	if err != nil {
		return Path{}, err
	}
	defer v.Close()
	return rootPath(v), nil
}

// Kind returns [DocumentNode], [ElementNode] or [AttributeNode].
func (p Path) Kind() Kind {
	if p.guide == nil {
		return 0
	}
	return Kind(p.guide.Kind(p.id))
}

// Name returns the last name of the path.
func (p Path) Name() xml.Name {
	if p.guide == nil {
		return xml.Name{}
	}
	return xmlName(p.names.Name(p.guide.Name(p.id)))
}

// Count returns the number of nodes on the path.
func (p Path) Count() int64 {
	if p.guide == nil {
		return 0
	}
	return p.guide.Count(p.id)
}

// Depth returns the number of names in the path.
func (p Path) Depth() int {
	if p.guide == nil {
		return 0
	}
	return int(p.guide.Level(p.id))
}

// Parent returns the path that p extends. That of the root is the root.
func (p Path) Parent() Path {
	if p.id == guide.Root {
		return p
	}
	return Path{p.guide, p.names, p.guide.Parent(p.id)}
}

// Children returns the paths that extend p by one name: attributes, then elements,
// each in the order first seen.
func (p Path) Children() []Path {
	if p.guide == nil {
		return nil
	}
	var children []Path
	for _, kind := range []xdm.Kind{xdm.Attribute, xdm.Element} {
		for _, id := range p.guide.Children(p.id) {
			if p.guide.Kind(id) == kind && p.guide.Count(id) > 0 {
				children = append(children, Path{p.guide, p.names, id})
			}
		}
	}
	return children
}

// All yields the paths below p, each before its [Path.Children].
func (p Path) All() iter.Seq[Path] {
	return func(yield func(Path) bool) {
		for pending := []Path{p}; len(pending) > 0; {
			next := pending[len(pending)-1]
			if next != p && !yield(next) {
				return
			}
			children := next.Children()
			slices.Reverse(children)
			pending = append(pending[:len(pending)-1], children...)
		}
	}
}

// String returns the path in local names, like /library/book/@id.
func (p Path) String() string {
	steps := make([]string, p.Depth())
	for ; p.id != guide.Root; p = p.Parent() {
		step := p.Name().Local
		if p.Kind() == AttributeNode {
			step = "@" + step
		}
		steps[p.Depth()-1] = step
	}
	return "/" + strings.Join(steps, "/")
}
