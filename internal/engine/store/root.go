package store

import (
	"bytes"
	"fmt"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/xylemdb/xylem/cluster"
	"github.com/xylemdb/xylem/internal/index/value"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/objstore"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/pid"
)

// The versions of what is stored. The indexes have their own, as a later
// release can rebuild them from the nodes instead of migrating them.
const (
	FormatVersion     = 1
	guideVersion      = 1
	valueIndexVersion = 1
)

// Settings are fixed when a store is made, and changed only by compacting it.
type Settings struct {
	Cluster        cluster.Order `msgpack:"cluster"`
	PageSize       int           `msgpack:"page_size"`
	SignatureBytes int           `msgpack:"signature_bytes"`
	FullText       bool          `msgpack:"full_text,omitempty"`
}

// DefaultSettings returns the settings that suit most data.
func DefaultSettings() Settings {
	return Settings{Cluster: cluster.DFS, PageSize: 16 << 10, SignatureBytes: 4}
}

// Validate says what is wrong with s, if anything.
func (s Settings) Validate() error {
	switch {
	case s.Cluster != cluster.DFS && s.Cluster != cluster.BFS:
		return fmt.Errorf("unknown clustering %v: use dfs or bfs", s.Cluster)
	case s.PageSize < objstore.MinPageSize || s.PageSize > objstore.MaxPageSize || s.PageSize&(s.PageSize-1) != 0:
		return fmt.Errorf("page size %d is not a power of two from %d to %d", s.PageSize, objstore.MinPageSize, objstore.MaxPageSize)
	case s.SignatureBytes < 0 || s.SignatureBytes > xdm.MaxSignatureBytes:
		return fmt.Errorf("signature size %d is not from 0 to %d bytes", s.SignatureBytes, xdm.MaxSignatureBytes)
	}
	return nil
}

// A root is the record that a commit switches, stored as a msgpack map. All else hangs from it.
type root struct {
	Format   int      `msgpack:"format"`
	Features uint64   `msgpack:"features"`
	Settings Settings `msgpack:"settings"`
	Map      pager.ID `msgpack:"map"`
	// LastAnchor and LastSerial only grow, so a load never reuses what an index may remember.
	LastAnchor pid.Anchor `msgpack:"last_anchor"`
	LastSerial uint64     `msgpack:"last_serial"`

	GuideVersion      int         `msgpack:"guide_version"`
	ValueIndexVersion int         `msgpack:"values_version"`
	Values            value.State `msgpack:"values"`
}

func newRoot(settings Settings) root {
	return root{Format: FormatVersion, Features: settings.features(), Settings: settings, GuideVersion: guideVersion, ValueIndexVersion: valueIndexVersion}
}

func (r *root) encode() ([]byte, error) {
	var data bytes.Buffer
	encoder := msgpack.NewEncoder(&data)
	encoder.UseCompactInts(true)
	err := encoder.Encode(r)
	return data.Bytes(), err
}

// ErrRepository is [pager.ErrNotStore] for the folder of an [objstore.Repository].
var ErrRepository error = repositoryError{}

type repositoryError struct{}

func (repositoryError) Error() string {
	return "this is a repository of objects, not an XML store: open it with package objstore"
}
func (repositoryError) Unwrap() error { return pager.ErrNotStore }

func decodeRoot(data []byte) (r root, err error) {
	// The version is read alone first: a later format may give other fields new types.
	var head struct {
		Format   int    `msgpack:"format"`
		Features uint64 `msgpack:"features"`
	}
	if err := msgpack.Unmarshal(data, &head); err != nil {
		return r, pager.Corrupt(0, "%v", err)
	}
	if head.Features&schema.RepositoryFeature != 0 {
		return r, ErrRepository
	}
	if head.Format > FormatVersion || head.Features&^knownFeatures() != 0 {
		return r, fmt.Errorf("the store was %w (version %d, features %#x); this release reads version %d",
			pager.ErrNewerFormat, head.Format, head.Features, FormatVersion)
	}
	if err = msgpack.Unmarshal(data, &r); err == nil {
		err = r.Settings.Validate()
	}
	switch {
	case err != nil:
		return r, pager.Corrupt(0, "%v", err)
	case r.GuideVersion > guideVersion || r.ValueIndexVersion > valueIndexVersion:
		return r, fmt.Errorf("the store's indexes were %w (guide %d, values %d); this release reads %d and %d",
			pager.ErrNewerFormat, r.GuideVersion, r.ValueIndexVersion, guideVersion, valueIndexVersion)
	}
	return r, nil
}
