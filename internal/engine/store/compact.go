package store

import (
	"context"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/internal/base/progress"
	"github.com/xylemdb/xylem/internal/layout/catalog"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
	"github.com/xylemdb/xylem/sdom"
)

// Compact loads every document afresh, in one transaction, and gives back the
// space of the old pages. It reads no index, so it also mends damaged ones.
// The new settings, which must be valid, are what adjust makes of the old.
func (s *Store) Compact(ctx context.Context, adjust func(Settings) (Settings, error)) error {
	t, err := s.Begin(ctx)
	if err != nil {
		return err
	}
	defer t.Abort()
	old := t.state
	settings, err := adjust(old.Settings)
	if err != nil {
		return err
	}
	t.state, t.changed = &state{root: newRoot(settings)}, true
	t.txn.FreeAll()

	directory := ordmap.Open(buffer.NewReader(ctx, buffer.NewPool(min(s.pool.Budget(), replayCache)), t.txn), old.Map)
	tree := sdom.NewCursor(directory, catalog.ReadNames(directory), old.Settings.Cluster, old.Settings.SignatureBytes, nil)
	source := replayed{from: tree.Names(), ids: make([]xdm.NameID, tree.Names().Len())}
	if source.to, err = t.Names(); err != nil {
		return err
	}
	source.meter = progress.Start(ctx, func() int64 { return int64(old.LastAnchor) })
	for doc := range tree.Documents() {
		source.meter.Reach(int64(doc.Anchor))
		source.Tokens, source.doc = xdm.Replay(tree, doc), *tree.Describe(doc)
		if _, err := t.Load(source.doc.Name, &source, false); err != nil {
			return err
		}
	}
	if err := tree.Err(); err != nil {
		return err
	}
	if err := t.Commit(); err != nil {
		return err
	}
	if err := s.Pager.Reclaim(ctx); err != nil {
		return err
	}
	source.meter.Finish()
	return nil
}

// replayCache is the pool for the old pages, which are read about once and should not displace others.
const replayCache = 16 << 20

// replayed is a Source of a stored document. It names the tokens in a new
// table, so the names that are no longer used are left behind.
type replayed struct {
	xdm.Tokens
	doc      catalog.Document
	from, to *xdm.Names
	ids      []xdm.NameID    // in to, by those in from; 0 until met
	meter    *progress.Meter // in anchors, of which a load gave each element two
}

func (r *replayed) Next() (*xdm.Token, error) {
	token, err := r.Tokens.Next()
	if err != nil {
		return nil, err
	}
	if token.Kind == xdm.StartToken {
		r.meter.Add(2 * pid.Gap)
	}
	r.translate(&token.Name)
	for i := range token.Attrs {
		r.translate(&token.Attrs[i].Name)
	}
	return token, nil
}

func (r *replayed) translate(name *xdm.NameID) {
	if *name != 0 && r.ids[*name] == 0 {
		r.ids[*name] = r.to.Intern(r.from.Name(*name))
	}
	*name = r.ids[*name]
}

func (r *replayed) Describe(doc *catalog.Document) {
	r.doc.Anchor, r.doc.Serial = doc.Anchor, doc.Serial
	*doc = r.doc
}
