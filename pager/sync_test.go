package pager

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// gated is a back end whose syncs wait to be told their outcome.
type gated struct {
	backend
	outcome chan error
	full    bool
}

func (g *gated) sync() error { return <-g.outcome }

func (g *gated) apply(c change) error {
	if g.full {
		return ErrDiskFull
	}
	return g.backend.apply(c)
}

func TestCommitsShareASync(t *testing.T) {
	for _, outcome := range []error{nil, errInjected} {
		synctest.Test(t, func(t *testing.T) {
			g := &gated{backend: newMemory(), outcome: make(chan error)}
			p, err := start(g, false)
			must(t, err)
			results := make(chan error, 10)
			commit := func() {
				go func() {
					_, err := commitNext(p)
					results <- err
				}()
				synctest.Wait()
			}
			expect := func(returned int, want error, visible int) {
				t.Helper()
				synctest.Wait()
				if len(results) != returned {
					t.Fatalf("%d commits have returned, want %d", len(results), returned)
				}
				for range returned {
					wantErr(t, <-results, want)
				}
				history(visible).check(t, p)
			}
			for range 4 {
				commit()
			}
			expect(0, nil, 0)

			// One that is refused takes no other with it.
			g.full = true
			commit()
			expect(1, ErrDiskFull, 0)
			g.full = false
			commit()

			// One that only reads waits for what it has read.
			aborted := false
			txn := begin(t, p)
			go func() {
				txn.Abort()
				aborted = true
			}()
			g.outcome <- nil
			expect(1, nil, 1)
			if aborted {
				t.Error("a transaction has ended that saw what is not durable")
			}
			g.outcome <- outcome
			if outcome == nil {
				synctest.Wait()
				if len(results) != 4 || p.head.version != 5 {
					t.Errorf("the second sync served %d commits, up to %d", len(results), p.head.version)
				}
				s := snapshot(t, p)
				must(t, scriptedModel(5, s.Root()).compare(s))
			} else {
				expect(4, errInjected, 1)
				commit()
				expect(1, errInjected, 1)
			}
			close(g.outcome)
			must(t, p.Close())
		})
	}
}

const sharers = 8

// shareForEver commits from many goroutines, and prints each acknowledged version that is a new record.
func shareForEver(dir string) error {
	p, err := Open(dir, Create())
	if err != nil {
		return err
	}
	var mu sync.Mutex
	var acked uint64
	failed := make(chan error)
	for range sharers {
		go func() {
			for {
				version, err := commitNext(p)
				if err != nil {
					failed <- err
					return
				}
				mu.Lock()
				if acked < 24 && version >= 24 { // by now there is a journal
					fmt.Println("ready")
				}
				if version > acked && version >= 24 {
					fmt.Println(version)
				}
				acked = max(acked, version)
				mu.Unlock()
			}
		}()
	}
	return <-failed
}

func TestKillWhileSyncsAreShared(t *testing.T) {
	t.Parallel()
	for range rounds(6, 300) {
		dir := tempStore(t)
		acked := startChild(t, "share", dir).killWithin(t, 60*time.Millisecond)
		found, err := readScripted(dir)
		if err != nil || found < max(acked, 24) || found > max(acked, 24)+2*sharers {
			t.Fatalf("commit %d is found, and %d was acknowledged: error %v", found, acked, err)
		}
		p := open(t, dir)
		scriptedModel(found, p.head.root).checkSwept(t, p)
		must(t, p.Close())
	}
}

func TestSmallCommitsBesideReadersAndClose(t *testing.T) {
	t.Parallel()
	dir := tempStore(t)
	p := open(t, dir, Create())
	var group sync.WaitGroup
	var acked [sharers]uint64
	for i := range acked {
		group.Go(func() {
			for {
				version, err := commitNext(p)
				if err == nil {
					acked[i] = version
					err = checkLatest(p, version)
				}
				if err != nil {
					if !errors.Is(err, ErrClosed) {
						t.Error(err)
					}
					return
				}
				if version == 60 {
					time.Sleep(rand.N(time.Millisecond))
					if err := p.Close(); err != nil {
						t.Error(err)
					}
				}
			}
		})
	}
	group.Wait()
	found, err := readScripted(dir)
	must(t, err)
	if last := slices.Max(acked[:]); found != last {
		t.Errorf("commit %d is found, and %d was the last to succeed", found, last)
	}
}

func checkLatest(p *Pager, atLeast uint64) error {
	s, err := p.Snapshot()
	if err != nil {
		return err
	}
	defer s.Close()
	if s.Version() < atLeast {
		return fmt.Errorf("commit %d has returned, and a snapshot shows %d", atLeast, s.Version())
	}
	return scriptedModel(s.Version(), s.Root()).compare(s)
}

func TestOnDelete(t *testing.T) {
	p, deleted := Memory(), new(pageSet)
	p.OnDelete(func(id ID) { deleted.Add(uint64(id)) })
	m := model{}.mustRewrite(t, p, 0, 3, 10)
	txn := begin(t, p)
	brief := txn.Allocate()
	must(t, txn.Write(brief, 0, nil))
	txn.Free(brief)
	txn.Free(m.ids()[0])
	must(t, txn.Commit(nil))
	txn = begin(t, p)
	aborted := txn.Allocate()
	must(t, txn.Write(aborted, 0, nil))
	txn.Abort()
	must(t, p.Close())
	if want := setOf(m.ids()[0], brief, aborted); !deleted.Equals(want) {
		t.Errorf("deleted %v, want %v", deleted, want)
	}
}
