package objstore

import (
	"fmt"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/pager"
)

const (
	repositoryFormat = 1
	// repositoryPageSize is small, as each commit rewrites at least one page.
	repositoryPageSize = 8 << 10
	// maxInline is the longest value that lies in a slotted page. Longer ones go to a Blob.
	maxInline = repositoryPageSize / 4
)

// A root is the record that a repository's commit switches, stored as a msgpack map.
type root struct {
	Format   int      `msgpack:"format"`
	Features uint64   `msgpack:"features"`
	Map      pager.ID `msgpack:"map"`
	Objects  int64    `msgpack:"objects"`
	// LastCluster only grows, so that no ID is given twice.
	LastCluster uint64 `msgpack:"last_cluster"`
}

func decodeRoot(data []byte) (root, error) {
	r := root{Format: repositoryFormat, Features: schema.RepositoryFeature}
	if data == nil {
		return r, nil
	}
	// The version is read alone first: a later format may give other fields new types.
	var head struct {
		Format   int    `msgpack:"format"`
		Features uint64 `msgpack:"features"`
	}
	switch err := msgpack.Unmarshal(data, &head); {
	case err != nil:
		return r, pager.Corrupt(0, "%v", err)
	case head.Features&schema.RepositoryFeature == 0:
		return r, kindError{}
	case head.Format > repositoryFormat || head.Features != schema.RepositoryFeature:
		return r, fmt.Errorf("the repository was %w (version %d, features %#x); this release reads version %d",
			pager.ErrNewerFormat, head.Format, head.Features, repositoryFormat)
	}
	if err := msgpack.Unmarshal(data, &r); err != nil {
		return r, pager.Corrupt(0, "%v", err)
	}
	if r.Objects < 0 || r.LastCluster > maxCluster {
		return r, pager.Corrupt(0, "its counts are out of range")
	}
	return r, nil
}

// A kindError is [pager.ErrNotStore] for a store of the other kind.
type kindError struct{}

func (kindError) Error() string {
	return "this is an XML store, not a repository of objects: open it with package xylem"
}
func (kindError) Unwrap() error { return pager.ErrNotStore }
