package pager

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"
)

const roleVariable = "PAGER_TEST_ROLE"

func TestMain(m *testing.M) {
	if role := os.Getenv(roleVariable); role != "" {
		if err := roles[role](os.Args[1]); err != nil {
			fmt.Println("failed:", err)
			os.Exit(1)
		}
		return
	}
	goleak.VerifyTestMain(m)
}

// roles are what a child process can do with a store.
var roles = map[string]func(dir string) error{
	"write":   writeForEver,
	"share":   shareForEver,
	"hold":    hold,
	"recover": recoverOnce,
	"restore": restoreBeside,
}

// The children's commits follow a script, so that a version tells the content.
// A commit writes a page under a new number for each of some slots, and its
// root lists every slot's page.
const slots = 40

func scripted(version uint64, slot int) (changed bool, data func() []byte) {
	size := 2000
	if version%8 == 0 {
		size = 150_000 // for several batches, and waste to reclaim
	}
	changed = version == 1 || version%8 == 0 || (int(version)+slot)%5 == 0
	return changed, func() []byte { return noise(version*slots+uint64(slot), size) }
}

func rootIDs(root []byte) (ids [slots]ID) {
	for slot := 0; len(root) > 0; slot++ {
		var id uint64
		id, _, root, _ = cutPair(root)
		ids[slot] = ID(id)
	}
	return ids
}

func commitNext(p *Pager) (version uint64, err error) {
	txn, err := p.Begin(context.Background())
	if err != nil {
		return 0, err
	}
	defer txn.Abort()
	version = txn.Version() + 1
	var root []byte
	for slot, id := range rootIDs(txn.Root()) {
		if changed, data := scripted(version, slot); changed {
			txn.Free(id)
			id = txn.Allocate()
			if err := txn.Write(id, Kind(slot), data()); err != nil {
				return 0, err
			}
		}
		root = append(root, encodeHead(head{version: uint64(id)})...)
	}
	return version, txn.Commit(root)
}

// scriptedModel returns what a version must hold, under the numbers in its root.
func scriptedModel(version uint64, root []byte) model {
	m := model{version, root, map[ID]page{}}
	for slot, id := range rootIDs(root) {
		for v := version; v > 0; v-- {
			if changed, data := scripted(v, slot); changed {
				m.pages[id] = page{id, Kind(slot), data(), 0}
				break
			}
		}
	}
	return m
}

// history returns the model of a store that has had n scripted commits in one run.
func history(n int) model {
	p := Memory()
	defer p.Close()
	for range n {
		if _, err := commitNext(p); err != nil {
			panic(err)
		}
	}
	return scriptedModel(p.head.version, p.head.root)
}

// writeForEver commits, reclaims and reopens, and prints each acknowledged version.
func writeForEver(dir string) error {
	fmt.Println("ready")
	for {
		p, err := Open(dir, Create())
		if err != nil {
			return err
		}
		for range 1 + rand.N(4) {
			version, err := commitNext(p)
			if err != nil {
				return err
			}
			fmt.Println(version)
		}
		if rand.N(3) == 0 {
			err = p.Reclaim(context.Background())
		}
		if err := errors.Join(err, p.Close()); err != nil {
			return err
		}
	}
}

const heldCommits = 6

// hold makes a store in two sittings and keeps it open. When a line comes, it
// expects the disk to be full.
func hold(dir string) (err error) {
	p := Memory()
	for i := range heldCommits {
		if i%(heldCommits/2) == 0 {
			if err := p.Close(); err != nil {
				return err
			}
			if p, err = Open(dir, Create()); err != nil {
				return err
			}
		}
		if _, err := commitNext(p); err != nil {
			return err
		}
	}
	fmt.Println("ready")
	_, _ = fmt.Scanln()
	if _, err := commitNext(p); errors.Is(err, ErrDiskFull) {
		fmt.Println("full")
	}
	defer fmt.Println("closed")
	return p.Close()
}

func recoverOnce(dir string) error {
	fmt.Println("ready")
	p, err := Open(dir, ReadOnly())
	if errors.Is(err, ErrNoStore) || errors.Is(err, ErrNotStore) {
		return nil
	} else if err != nil {
		return err
	}
	return p.Close()
}

func restoreBeside(dir string) error {
	file, err := os.Open(dir + ".backup")
	if err != nil {
		return err
	}
	defer file.Close()
	fmt.Println("ready")
	return Restore(context.Background(), file, dir)
}

type child struct {
	cmd   *exec.Cmd
	stdin io.Writer
	lines *bufio.Scanner
}

func startChild(t *testing.T, role, dir string) *child {
	self, err := os.Executable()
	must(t, err)
	cmd := exec.Command(self, dir)
	cmd.Env = append(os.Environ(), roleVariable+"="+role)
	stdin, err := cmd.StdinPipe()
	must(t, err)
	stdout, err := cmd.StdoutPipe()
	must(t, err)
	cmd.Stderr = cmd.Stdout
	must(t, cmd.Start())
	t.Cleanup(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
	return &child{cmd, stdin, bufio.NewScanner(stdout)}
}

func (c *child) await(t *testing.T, line string) {
	t.Helper()
	if !c.lines.Scan() || c.lines.Text() != line {
		t.Fatalf("child says %q, want %q", c.lines.Text(), line)
	}
}

// killWithin kills the child at a random time after it is ready, and returns
// the last version that it acknowledged.
func (c *child) killWithin(t *testing.T, limit time.Duration) (acked uint64) {
	t.Helper()
	c.await(t, "ready")
	time.Sleep(rand.N(limit))
	_ = c.cmd.Process.Kill() // it may have finished
	for c.lines.Scan() {
		var err error
		if acked, err = strconv.ParseUint(c.lines.Text(), 10, 64); err != nil {
			t.Fatalf("child says %q", c.lines.Text())
		}
	}
	_ = c.cmd.Wait()
	return acked
}

// readScripted returns the version in dir, having verified it. No store is 0.
func readScripted(dir string) (uint64, error) {
	p, err := Open(dir, ReadOnly(), lockWait(time.Minute))
	if files, _ := filepath.Glob(filepath.Join(dir, "*")); errors.Is(err, ErrNoStore) || errors.Is(err, ErrNotStore) && len(files) == 0 {
		return 0, nil
	} else if err != nil {
		return 0, err
	}
	defer p.Close()
	s, err := p.Snapshot()
	if err != nil {
		return 0, err
	}
	return s.Version(), scriptedModel(s.Version(), s.Root()).compare(s)
}

// TestKill kills writers while they create, commit, reclaim and close, and
// readers while they recover.
func TestKill(t *testing.T) {
	t.Parallel()
	var dir string
	var known uint64
	for round := range rounds(36, 1200) {
		limit := 120 * time.Millisecond
		if round%12 < 3 {
			dir, known, limit = tempStore(t), 0, 20*time.Millisecond
		}
		known = max(known, startChild(t, "write", dir).killWithin(t, limit))
		if round%3 == 1 {
			startChild(t, "recover", dir).killWithin(t, 20*time.Millisecond)
		}
		var readers sync.WaitGroup
		var found [2]uint64
		var errs [2]error
		for i := range found {
			readers.Go(func() { found[i], errs[i] = readScripted(dir) })
		}
		readers.Wait()
		must(t, errors.Join(errs[:]...))
		if found[0] != found[1] || found[0] < known || found[0] > known+1 {
			t.Fatalf("readers find commits %v, and %d was acknowledged", found, known)
		}
		known = found[0]
		if round%12 == 2 || round%12 == 11 {
			p := open(t, dir, Create())
			scriptedModel(known, p.head.root).checkSwept(t, p)
			must(t, p.Discard())
		}
		if round%12 < 2 || round%12 == 11 {
			must(t, os.RemoveAll(dir))
		}
	}
}

func TestKillRestore(t *testing.T) {
	t.Parallel()
	p := Memory()
	defer p.Close()
	for range 8 {
		_, err := commitNext(p)
		must(t, err)
	}
	dir := tempStore(t)
	must(t, os.WriteFile(dir+".backup", backupOf(t, p), 0o666))
	for range rounds(10, 300) {
		startChild(t, "restore", dir).killWithin(t, 70*time.Millisecond)
		switch version, err := readScripted(dir); {
		case err != nil || version != 0 && version != 8:
			t.Fatalf("found commit %d, error %v", version, err)
		case version == 8:
			must(t, os.RemoveAll(dir))
		}
	}
}

func TestLockedByAnotherProcess(t *testing.T) {
	dir := tempStore(t)
	writer := startChild(t, "hold", dir)
	writer.await(t, "ready")
	for _, opt := range []Option{ReadOnly(), Create()} {
		_, err := Open(dir, opt, lockWait(10*time.Millisecond))
		wantErr(t, err, ErrLocked)
	}
	fmt.Fprintln(writer.stdin)
	open(t, dir, ReadOnly(), lockWait(time.Minute))
	open(t, dir, ReadOnly(), lockWait(0))
	_, err := Open(dir, lockWait(0))
	wantErr(t, err, ErrLocked)
}

func lockWait(d time.Duration) Option { return func(o *options) { o.LockWait = d } }
