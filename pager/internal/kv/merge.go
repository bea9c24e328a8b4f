package kv

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"slices"
	"strconv"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/pb"
	"github.com/dgraph-io/badger/v4/table"
	"github.com/dgraph-io/badger/v4/y"
	"github.com/dgraph-io/ristretto/v2/z"
	"google.golang.org/protobuf/proto"

	"github.com/xylemdb/xylem/pager/internal/fault"
)

// Badger never merges its tables: if it cannot create the result, it deletes
// the originals all the same. We merge them with its table package instead:
//
//  1. Write and sync the merged tables as drafts, while Badger runs.
//  2. Close Badger, and rename the drafts to tables, which nothing lists yet.
//  3. Rename a new manifest into place. This is the one step that changes the store.
//  4. Remove the old tables.
//
// Whichever step fails or is cut off, the manifest lists whole tables with every
// key, and recovery removes the others.

const (
	draftExt = ".draft"
	// The manifest starts with "Bdgr", our magic number and the version of Badger's files.
	manifestHeader = "Bdgr\x58\x79\x00\x08"
	// A full merge goes to the bottom level. While the other tables are below
	// 1/bottomShare of that, they are merged among themselves, a level above.
	bottomLevel = 6
	bottomShare = 8
	tableBytes  = 16 << 20
)

// levels gives the level of each table, by its number.
type levels map[uint64]uint8

func (f *folder) readManifest() (levels, error) {
	file, err := os.Open(f.path(badger.ManifestFilename))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, f.damaged(badger.ManifestFilename, "the file is missing")
	} else if err != nil {
		return nil, err
	}
	defer file.Close()
	manifest, _, err := badger.ReplayManifestFile(file, manifestMagic, badger.Options{})
	if err != nil {
		return nil, f.damaged(badger.ManifestFilename, "%w", err)
	}
	tables := levels{}
	for id, t := range manifest.Tables {
		tables[id] = t.Level
	}
	return tables, nil
}

// encode returns a manifest: the header, then the length and checksum of one set of changes, and that set.
func (l levels) encode() ([]byte, error) {
	var set pb.ManifestChangeSet
	for id, level := range l {
		set.Changes = append(set.Changes, &pb.ManifestChange{Id: id, Op: pb.ManifestChange_CREATE, Level: uint32(level)})
	}
	changes, err := proto.Marshal(&set)
	b := binary.BigEndian.AppendUint32([]byte(manifestHeader), uint32(len(changes)))
	return append(binary.BigEndian.AppendUint32(b, crc32.Checksum(changes, castagnoli)), changes...), err
}

// A merge is drafts that can take the place of some tables.
type merge struct {
	inputs []uint64
	drafts []string
	level  uint8
}

// draftMerge does step 1, with every table or only the newer ones. If it fails, nothing has changed.
func (f *folder) draftMerge(ctx context.Context, all bool) (m merge, err error) {
	tables, err := f.readManifest()
	if err != nil {
		return m, err
	}
	var upper, bottom int64
	for id, level := range tables {
		info, err := f.stat(table.IDToFilename(id))
		switch {
		case err != nil:
			return m, err
		case level == bottomLevel:
			bottom += info.Size()
		default:
			upper += info.Size()
		}
	}
	m.level = bottomLevel
	if !all && upper < bottom/bottomShare {
		m.level, bottom = bottomLevel-1, 0
	}
	if err := f.need(upper + bottom + spareRoom); err != nil {
		return m, err
	}
	var sources []y.Iterator
	for id, level := range tables {
		if level > m.level {
			continue
		}
		t, unmap, err := f.mapTable(table.IDToFilename(id))
		if err != nil {
			return m, err
		}
		defer unmap()
		m.inputs, sources = append(m.inputs, id), append(sources, t.NewIterator(table.NOCACHE))
	}
	if len(sources) > 0 {
		err = f.writeDrafts(ctx, &m, table.NewMergeIterator(sources, false))
	}
	if err != nil {
		return merge{}, errors.Join(err, f.remove(m.drafts...))
	}
	return m, nil
}

// mapTable returns a verified table, which holds no descriptor.
func (f *folder) mapTable(name string) (t *table.Table, unmap func(), err error) {
	file, err := os.Open(f.path(name))
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, nil, err
	}
	data, err := z.Mmap(file, false, info.Size())
	if err != nil {
		return nil, nil, fmt.Errorf("mapping %s: %w", name, err)
	}
	unmap = func() { _ = z.Munmap(data) } // it fails only for what is not mapped
	if t, err = openTable(data); err != nil {
		unmap()
		return nil, nil, f.damaged(name, "%w", err)
	}
	return t, unmap, nil
}

// writeDrafts writes the newest version of each key. A deletion is needed only above the bottom.
func (f *folder) writeDrafts(ctx context.Context, m *merge, it y.Iterator) error {
	var last []byte
	for it.Rewind(); it.Valid(); {
		defaults := badger.DefaultOptions("")
		builder := table.NewTableBuilder(table.Options{TableSize: builderStart(), BlockSize: defaults.BlockSize, BloomFalsePositive: defaults.BloomFalsePositive})
		for size := 0; it.Valid() && size < tableBytes; it.Next() {
			key, value := y.ParseKey(it.Key()), it.Value()
			if bytes.Equal(key, last) {
				continue
			}
			last = append(last[:0], key...)
			if value.Meta&isDeleted == 0 || m.level < bottomLevel {
				p, _ := decodePointer(value.Meta, value.Value)
				builder.Add(it.Key(), value, p.size)
				size += len(it.Key()) + len(value.Value)
			}
		}
		err := ctx.Err()
		if err == nil && !builder.Empty() {
			err = f.writeDraft(m, builder.Finish())
		}
		builder.Close()
		if err != nil {
			return err
		}
	}
	return nil
}

// builderStart is the size for which a table's builder first makes room. On 32-bit
// systems its allocator writes over its first buffer in place of growing, so it must never need to.
func builderStart() uint64 {
	if strconv.IntSize < 64 {
		return 2 * tableBytes
	}
	return 64 << 10
}

// writeDraft verifies a table before it can take the place of any other.
func (f *folder) writeDraft(m *merge, data []byte) error {
	if _, err := openTable(data); err != nil {
		return fmt.Errorf("a merged table was built wrongly: %w", err)
	}
	name := fmt.Sprintf("%06d%s", len(m.drafts), draftExt)
	m.drafts = append(m.drafts, name)
	return f.write(name, data, true)
}

// install does steps 2 to 4, while Badger is closed.
func (s *Store) install(m merge) error {
	if len(m.inputs) == 0 {
		return nil
	}
	tables, err := s.readManifest()
	if err != nil {
		return err
	}
	var id uint64
	for listed := range tables {
		id = max(id, listed)
	}
	var old []string
	for _, input := range m.inputs {
		delete(tables, input)
		old = append(old, table.IDToFilename(input))
	}
	for _, draft := range m.drafts {
		id++
		tables[id] = m.level
		if err := s.rename(draft, table.IDToFilename(id)); err != nil {
			return err
		}
	}
	manifest, err := tables.encode()
	if err != nil {
		return err
	}
	if err := cmp.Or(s.write(manifestDraft, manifest, true), s.sync()); err != nil {
		return err
	}
	if err := s.rename(manifestDraft, badger.ManifestFilename); err != nil {
		return err
	}
	s.share()
	if err := s.sync(); err != nil {
		return err
	}
	return s.remove(old...)
}

// newTables returns the number of tables that have not been merged. The caller holds writing.
func (s *Store) newTables() int {
	if !s.writable {
		return 0
	}
	return s.db.Levels()[0].NumTables
}

// mergeOpen merges the tables of a store in use. The caller holds tidying.
func (s *Store) mergeOpen(ctx context.Context, all bool) error {
	m, err := s.draftMerge(ctx, all)
	if err != nil {
		return fault.Refusal(s.explain(err))
	}
	err = s.locked(func() error { return s.remount(func() error { return s.install(m) }) })
	if err != nil {
		_ = s.remove(m.drafts...) // or else closing does
	}
	return err
}

// mergeClosed merges the tables before sealing, if that is due.
func (s *Store) mergeClosed() error {
	names, err := s.list()
	if err != nil || len(only(names, isTable)) <= maxNewTables {
		return err
	}
	tables, err := s.readManifest()
	if err != nil {
		return err
	}
	fresh := 0
	for _, level := range tables {
		if level == 0 {
			fresh++
		}
	}
	if fresh <= maxNewTables || slices.ContainsFunc(names, isWAL) {
		return nil
	}
	m, err := s.draftMerge(context.Background(), false)
	if err != nil {
		return nil // it can wait
	}
	return s.install(m)
}
