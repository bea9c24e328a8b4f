package pager

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/xylemdb/xylem/internal/layout/split"
)

var (
	long      = flag.Bool("long", false, "run the long forms of the tests")
	smallDisk = flag.String("small-disk", "", "a `folder` on a file system of about 24 MiB, which tests may fill")
)

// rounds returns few, or many with -long.
func rounds(few, many int) int {
	if *long {
		return many
	}
	return few
}

func must(t testing.TB, err error) {
	if err != nil {
		t.Helper()
		t.Fatal(err)
	}
}

func wantErr(t testing.TB, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got error %v, want %v", err, want)
	}
}

func open(t testing.TB, dir string, opts ...Option) *Pager {
	t.Helper()
	p, err := Open(dir, opts...)
	must(t, err)
	t.Cleanup(func() { _ = p.Close() })
	return p
}

func begin(t testing.TB, p *Pager) *Txn {
	t.Helper()
	txn, err := p.Begin(context.Background())
	must(t, err)
	return txn
}

func snapshot(t testing.TB, p *Pager) *Snapshot {
	t.Helper()
	s, err := p.Snapshot()
	must(t, err)
	return s
}

// noise returns bytes that do not compress.
func noise(seed uint64, size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(seed), byte(seed >> 8), byte(seed >> 16), byte(seed >> 24)}).Read(data)
	return data
}

// text returns bytes that compress about as well as a page of nodes.
func text(seed uint64, size int) []byte {
	rng := rand.New(rand.NewPCG(seed, 1))
	var data []byte
	for len(data) < size {
		data = fmt.Appendf(data, "<w n='%d'>%x ", rng.IntN(300), rng.IntN(200)*0x9e3779)
	}
	return data[:size]
}

// A model is what a commit should hold.
type model struct {
	version uint64
	root    []byte
	pages   map[ID]page
}

func (m model) clone() model {
	pages := map[ID]page{}
	maps.Copy(pages, m.pages)
	return model{m.version, m.root, pages}
}

func (m model) ids() []ID { return slices.Sorted(maps.Keys(m.pages)) }

// errWrong marks an answer that differs from the model, unlike a refusal to answer.
var errWrong = errors.New("wrong answer")

func (m model) compare(s *Snapshot) error {
	if s.Version() != m.version || !bytes.Equal(s.Root(), m.root) {
		return fmt.Errorf("%w: commit %d with root %q, want %d with %q", errWrong, s.Version(), s.Root(), m.version, m.root)
	}
	var ids []ID
	for id, err := range s.Pages() {
		if err != nil {
			return err
		}
		ids = append(ids, id)
	}
	if !slices.Equal(ids, m.ids()) {
		return fmt.Errorf("%w: pages %v, want %v", errWrong, ids, m.ids())
	}
	for _, id := range ids {
		kind, data, err := s.Read(id)
		if err != nil {
			return err
		}
		if want := m.pages[id]; kind != want.kind || !bytes.Equal(data, want.data) {
			return fmt.Errorf("%w: page %d differs", errWrong, id)
		}
	}
	// In rising order, then by leaps, then falling.
	order := slices.Clone(ids)
	for i := 0; i < len(ids); i += 23 {
		order = append(order, ids[i])
	}
	slices.Reverse(ids)
	return m.compareSkimmed(s, append(order, ids[:min(len(ids), 5)]...))
}

func (m model) compareSkimmed(s *Snapshot, ids []ID) error {
	right := 0
	err := s.Skim(ids, split.Skim{Room: make([]byte, 0, 300)}, func(i int, kind Kind, data []byte) {
		if want := m.pages[ids[i]]; i == right && kind == want.kind && bytes.Equal(data, want.data) {
			right++
		}
	})
	if err == nil && right < len(ids) {
		return fmt.Errorf("%w: page %d differs when skimmed", errWrong, ids[right])
	}
	return err
}

// check holds the last commit against m.
func (m model) check(t testing.TB, p *Pager) {
	t.Helper()
	s := snapshot(t, p)
	defer s.Close()
	must(t, m.compare(s))
}

// checkSwept also makes sure that, with no snapshot open, only m's pages are stored.
func (m model) checkSwept(t testing.TB, p *Pager) {
	t.Helper()
	m.check(t, p)
	must(t, p.sweep())
	stored, err := p.backend.stored(0, maxID)
	must(t, err)
	_, lists, err := p.backend.load()
	must(t, err)
	if got := slices.Collect(each(stored)); !slices.Equal(got, m.ids()) || len(lists) > 0 {
		t.Fatalf("stored pages %v and %d free lists, want %v and none", got, len(lists), m.ids())
	}
}

// rewrite frees some pages of m at random and adds others, in one transaction.
// It returns the model of that commit, whether it succeeds or not.
func (m model) rewrite(p *Pager, rng *rand.Rand, free, add, size int) (model, error) {
	txn, err := p.Begin(context.Background())
	if err != nil {
		return m, err
	}
	defer txn.Abort()
	m = m.clone()
	m.version++
	m.root = fmt.Appendf(nil, "root %d", m.version)
	ids := m.ids()
	for _, i := range rng.Perm(len(ids))[:min(free, len(ids))] {
		txn.Free(ids[i])
		delete(m.pages, ids[i])
	}
	for range add {
		pg := page{txn.Allocate(), Kind(rng.Uint32()), noise(rng.Uint64(), size), 0}
		m.pages[pg.id] = pg
		if err := txn.Write(pg.id, pg.kind, pg.data); err != nil {
			return m, err
		}
	}
	return m, txn.Commit(m.root)
}

func (m model) mustRewrite(t testing.TB, p *Pager, free, add, size int) model {
	t.Helper()
	m, err := m.rewrite(p, rand.New(rand.NewPCG(m.version, 2)), free, add, size)
	must(t, err)
	return m
}

func tempStore(t testing.TB) string { return filepath.Join(t.TempDir(), "db") }

// usage returns the number of files in dir, and the sum of their lengths.
func usage(t testing.TB, dir string) (files int, size int64) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	must(t, err)
	for _, e := range entries {
		info, err := e.Info()
		must(t, err)
		size += info.Size()
	}
	return len(entries), size
}

func wantAbsent(t testing.TB, path string) {
	t.Helper()
	_, err := os.Stat(path)
	wantErr(t, err, os.ErrNotExist)
}
