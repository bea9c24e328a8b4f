package pager

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func onBothBackEnds(t *testing.T, test func(*testing.T, *Pager)) {
	t.Run("memory", func(t *testing.T) {
		p := Memory()
		defer p.Close()
		test(t, p)
	})
	t.Run("disk", func(t *testing.T) { test(t, open(t, tempStore(t), Create())) })
}

func TestOpenRefuses(t *testing.T) {
	root := t.TempDir()
	absent, file := filepath.Join(root, "absent", "db"), filepath.Join(root, "file")
	for _, opts := range [][]Option{nil, {ReadOnly()}, {ReadOnly(), Create()}} {
		_, err := Open(absent, opts...)
		wantErr(t, err, ErrNoStore)
		_, err = Open(root, opts...)
		wantErr(t, err, ErrNotStore)
	}
	must(t, os.WriteFile(file, nil, 0o666))
	for _, path := range []string{root, file} {
		_, err := Open(path, Create())
		wantErr(t, err, ErrNotStore)
		if !strings.Contains(err.Error(), path) {
			t.Errorf("%q does not name the path", err)
		}
	}
	if files, _ := usage(t, root); files != 1 {
		t.Errorf("the folder has gained %d files", files-1)
	}
}

func TestDiscard(t *testing.T) {
	root := t.TempDir()
	dir := filepath.Join(root, "a", "b")
	p := open(t, dir, Create())
	txn := begin(t, p)
	for range 3 {
		must(t, txn.Write(txn.Allocate(), 0, noise(1, batchBytes)))
	}
	txn.Abort()
	must(t, p.Discard())
	must(t, open(t, root, Create()).Discard())
	if files, _ := usage(t, root); files != 0 {
		t.Fatal("something is left behind")
	}

	must(t, open(t, dir, Create()).Close())
	must(t, open(t, dir, Create()).Discard())
	p = open(t, dir, ReadOnly())
	model{}.check(t, p)
	_, err := p.Begin(t.Context())
	wantErr(t, err, ErrReadOnly)
	wantErr(t, p.Reclaim(t.Context()), ErrReadOnly)

	p = open(t, filepath.Join(root, "c"), Create())
	m := model{}.mustRewrite(t, p, 0, 1, 10)
	must(t, p.Discard())
	m.check(t, open(t, filepath.Join(root, "c")))
}

func TestCreateSideBySide(t *testing.T) {
	dir := tempStore(t)
	var writers sync.WaitGroup
	for i := range 6 {
		writers.Go(func() {
			p, err := Open(dir, Create(), lockWait(time.Minute))
			if err == nil && i%2 == 0 {
				_, err = commitNext(p)
			}
			if err != nil || p.Discard() != nil {
				t.Error("writer failed:", err)
			}
		})
	}
	writers.Wait()
	history(3).check(t, open(t, dir))
}

func TestMisuse(t *testing.T) {
	onBothBackEnds(t, func(t *testing.T, p *Pager) {
		txn := begin(t, p)
		id, unwritten := txn.Allocate(), txn.Allocate()
		must(t, txn.Write(id, 0, nil))
		if txn.Write(id, 0, nil) == nil || txn.Write(0, 0, nil) == nil || txn.Write(unwritten+1, 0, nil) == nil ||
			txn.Write(unwritten, 0, make([]byte, maxPage+1)) == nil {
			t.Error("a wrong write is accepted")
		}
		_, _, err := txn.Read(unwritten)
		wantErr(t, err, ErrCorrupt)

		ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		defer cancel()
		_, err = p.Begin(ctx)
		wantErr(t, err, context.DeadlineExceeded)

		must(t, txn.Commit(nil))
		wantErr(t, txn.Commit(nil), ErrClosed)
		wantErr(t, txn.Write(unwritten, 0, nil), ErrClosed)
		s := snapshot(t, p)
		for _, id := range []ID{0, unwritten, unwritten + 1} {
			_, _, err = s.Read(id)
			wantErr(t, err, ErrCorrupt)
		}
		s.Close()
		s.Close()
		_, _, err = s.Read(id)
		wantErr(t, err, ErrClosed)
	})
}

func TestLargePage(t *testing.T) {
	dir := tempStore(t)
	p := open(t, dir, Create())
	m := model{}.mustRewrite(t, p, 0, 1, rounds(32<<20, maxPage))
	must(t, p.Close())
	m.check(t, open(t, dir, ReadOnly()))
}

// Readers, a writer on several goroutines and the reclaiming of space run at
// once, until Close cuts them all off.
func TestEverythingAtOnce(t *testing.T) {
	onBothBackEnds(t, func(t *testing.T, p *Pager) {
		var all sync.WaitGroup
		var commits atomic.Int32
		repeat := func(f func() error) {
			all.Go(func() {
				var err error
				for err == nil {
					err = f()
					time.Sleep(time.Millisecond)
				}
				if !errors.Is(err, ErrClosed) {
					t.Error(err)
					commits.Store(1 << 20)
				}
			})
		}
		repeat(func() error {
			defer commits.Add(1)
			_, err := commitNext(p)
			return err
		})
		repeat(func() error { return writeAtOnceAndAbort(p) })
		repeat(func() error { return p.Reclaim(context.Background()) })
		for range 2 {
			repeat(func() error {
				s, err := p.Snapshot()
				if err != nil {
					return err
				}
				defer s.Close()
				return scriptedModel(s.Version(), s.Root()).compare(s)
			})
		}
		for int(commits.Load()) < rounds(18, 500) {
			time.Sleep(time.Millisecond)
		}
		must(t, p.Close())
		all.Wait()
	})
}

func writeAtOnceAndAbort(p *Pager) error {
	txn, err := p.Begin(context.Background())
	if err != nil {
		return err
	}
	defer txn.Abort()
	var writers sync.WaitGroup
	var errs [3]error
	for i := range errs {
		writers.Go(func() {
			for n := 0; n < 10 && errs[i] == nil; n++ {
				id := txn.Allocate()
				want := noise(uint64(id), 100_000)
				var got []byte
				errs[i] = txn.Write(id, 0, want)
				if errs[i] == nil {
					_, got, errs[i] = txn.Read(id)
				}
				if errs[i] == nil && !bytes.Equal(got, want) {
					errs[i] = errWrong
				}
				txn.Free(id)
			}
		})
	}
	writers.Wait()
	return errors.Join(errs[:]...)
}
