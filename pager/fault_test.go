package pager

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
)

var errInjected = errors.New("injected failure")

// A mishap is what a faulty back end does at its chosen step.
type mishap int

const (
	cutBefore mishap = iota // this step and all later ones are lost
	cutAfter                // the step is done but reported as failed, and later ones are lost
	failOnce                // only this step fails, with unknown outcome
	fillOnce                // the disk is full for this step
	fillUp                  // the disk is full from this step on
	mishaps
)

// faulty splits each change into the steps between which a crash may come.
type faulty struct {
	backend
	mishap mishap

	mu     sync.Mutex
	steps  int // left before the mishap
	struck bool
}

func (f *faulty) apply(c change) error {
	var steps []change
	for _, p := range c.pages {
		steps = append(steps, change{pages: []page{p}})
	}
	for id := range each(c.drop) {
		steps = append(steps, change{drop: setOf(id)})
	}
	for _, version := range c.settled {
		steps = append(steps, change{settled: []uint64{version}})
	}
	if c.head != nil {
		steps = append(steps, change{freed: c.freed, head: c.head})
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, step := range steps {
		f.steps--
		now := f.steps == -1
		f.struck = f.struck || now
		switch {
		case now && f.mishap == fillOnce, f.struck && f.mishap == fillUp:
			return ErrDiskFull
		case now && f.mishap == cutAfter:
			return errors.Join(f.backend.apply(step), errInjected)
		case now, f.struck && f.mishap <= cutAfter:
			return errInjected
		}
		if err := f.backend.apply(step); err != nil {
			return err
		}
	}
	return nil
}

// close leaves the back end open, to be looked at as after a restart.
func (*faulty) close(bool) error { return nil }

func setOf(ids ...ID) *pageSet {
	set := new(pageSet)
	for _, id := range ids {
		set.Add(uint64(id))
	}
	return set
}

// TestFaultAtEveryStep has each mishap strike each step of a few commits, an
// abort and a close, and then each step of the recovery.
func TestFaultAtEveryStep(t *testing.T) {
	cases := 0
	for seed := range uint64(rounds(8, 100)) {
		for m := range mishaps {
			for step := 0; runFault(t, newMemory(), seed, m, step); step++ {
				cases++
			}
		}
	}
	t.Logf("%d cases", cases)
	if cases < 1000 {
		t.Errorf("only %d cases", cases)
	}
}

func TestFaultAtEveryStepOnDisk(t *testing.T) {
	t.Parallel()
	for m := range mishaps {
		for step, struck := int(m), true; struck; step += rounds(7, 1) {
			d, err := openDisk(tempStore(t), gather(Create(), Scratch()))
			must(t, err)
			struck = runFault(t, d, 0, m, step)
		}
	}
}

// runFault reports whether the work had that many steps. It closes b.
func runFault(t *testing.T, b backend, seed uint64, mishap mishap, step int) bool {
	defer func() {
		if t.Failed() {
			t.Logf("seed %d, mishap %d, step %d", seed, mishap, step)
		}
	}()
	rng := rand.New(rand.NewPCG(seed, 3))
	f := &faulty{backend: b, mishap: mishap, steps: step}
	p, err := start(f, false)
	must(t, err)
	p.batchBytes = 300
	var acked model
	var doubtful *model
	for round := range 5 {
		old, then := snapshot(t, p), acked
		if round == 2 {
			abandon(p)
		}
		next, err := acked.rewrite(p, rng, rng.IntN(6), 1+rng.IntN(8), 100)
		switch {
		case err == nil && doubtful != nil:
			t.Fatal("a commit succeeded after a write of unknown outcome")
		case err == nil:
			acked = next
		case errors.Is(err, ErrDiskFull):
		case doubtful == nil:
			wantErr(t, err, errInjected)
			doubtful = &next
		}
		must(t, then.compare(old))
		old.Close()
		acked.check(t, p)
	}
	if err := p.Close(); err != nil {
		wantErr(t, err, errInjected)
	}

	// Recover again and again, getting one step further each time.
	for steps := 0; ; steps++ {
		if p, err = start(&faulty{backend: b, mishap: cutAfter, steps: steps}, false); err == nil {
			break
		}
		wantErr(t, err, errInjected)
	}
	if doubtful != nil && p.head.version == doubtful.version {
		acked = *doubtful
	}
	must(t, p.Close())
	p, err = start(b, false)
	must(t, err)
	acked.checkSwept(t, p)
	acked.mustRewrite(t, p, 2, 2, 100).checkSwept(t, p)
	must(t, p.Close())
	return f.struck
}

// abandon writes a few batches and aborts. Any failure shows in later commits.
func abandon(p *Pager) {
	if txn, err := p.Begin(p.life); err == nil {
		for range 8 {
			_ = txn.Write(txn.Allocate(), 0, make([]byte, 100))
		}
		txn.Abort()
	}
}

// diskOf makes a store believe that its disk has this many bytes for it.
func diskOf(capacity *atomic.Int64) Option {
	return func(o *options) {
		o.FreeSpace = func(dir string) (int64, error) { return capacity.Load() - blocks(dir), nil }
	}
}

// blocks returns about the disk space of the files in dir, less their holes.
func blocks(dir string) (size int64) {
	names, _ := filepath.Glob(filepath.Join(dir, "*"))
	for _, name := range names {
		if info, err := os.Stat(name); err == nil {
			size += allocated(info)
		}
	}
	return size
}

// fillDisk writes until the disk is full, and shows that the store lives on.
func fillDisk(t *testing.T, dir string, opts ...Option) {
	p := open(t, dir, append(opts, Create())...)
	m := model{}.mustRewrite(t, p, 0, 100, 10_000)
	_, err := m.rewrite(p, rand.New(rand.NewPCG(1, 1)), 10, 10_000, 10_000)
	wantErr(t, err, ErrDiskFull)
	m.check(t, p)

	// What the failed transaction took comes back unasked.
	m = m.mustRewrite(t, p, 10, 500, 10_000)
	for err = nil; err == nil; {
		var next model
		if next, err = m.rewrite(p, rand.New(rand.NewPCG(m.version, 1)), 0, 20, 10_000); err == nil {
			m = next
		}
	}
	wantErr(t, err, ErrDiskFull)
	must(t, p.Close())

	p = open(t, dir, opts...)
	m.check(t, p)
	m = m.mustRewrite(t, p, len(m.pages)-10, 1, 1000) // a full store can be emptied
	must(t, p.Close())
	p = open(t, dir, opts...)
	m.mustRewrite(t, p, 0, 500, 10_000).check(t, p)
	must(t, p.Close())
}

func TestFullDiskInjected(t *testing.T) {
	t.Parallel()
	if !seesHoles {
		t.Skip("files have no holes here")
	}
	var capacity atomic.Int64
	dir := tempStore(t)
	_, err := Open(dir, Create(), diskOf(&capacity))
	wantErr(t, err, ErrDiskFull)
	wantAbsent(t, dir)
	capacity.Store(24 << 20)
	fillDisk(t, dir, diskOf(&capacity))
}

func TestFullDisk(t *testing.T) {
	if *smallDisk == "" {
		t.Skip("needs -small-disk")
	}
	root, err := os.MkdirTemp(*smallDisk, "")
	must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(root) })
	dir := filepath.Join(root, "db")
	fillDisk(t, dir)
	must(t, os.RemoveAll(dir))

	// Another program takes every block, while a writer runs and while it recovers.
	writer := startChild(t, "hold", dir)
	writer.await(t, "ready")
	filler, err := os.Create(filepath.Join(root, "filler"))
	must(t, err)
	defer filler.Close()
	for err == nil {
		_, err = filler.Write(make([]byte, 4096))
	}
	fmt.Fprintln(writer.stdin)
	writer.await(t, "full")
	writer.await(t, "closed")
	for _, opts := range [][]Option{{ReadOnly()}, nil, {ReadOnly()}} {
		p := open(t, dir, opts...)
		history(heldCommits).check(t, p)
		must(t, p.Close())
	}
	must(t, filler.Truncate(0))
	p := open(t, dir)
	history(heldCommits).mustRewrite(t, p, 3, 3, 1000).checkSwept(t, p)
	must(t, p.Close())
}
