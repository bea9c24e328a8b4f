package kv

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/xylemdb/xylem/pager/internal/fault"
)

const roleVariable = "KV_TEST_ROLE"

// roles are what a child process can do, given a store and a number.
var roles = map[string]func(dir string, n int){"die": dieAt}

func TestMain(m *testing.M) {
	if role := os.Getenv(roleVariable); role != "" {
		n, _ := strconv.Atoi(os.Args[2])
		roles[role](os.Args[1], n)
		return
	}
	m.Run()
}

func runChild(t testing.TB, role, dir string, n int) string {
	self, err := os.Executable()
	must(t, err)
	cmd := exec.Command(self, dir, strconv.Itoa(n))
	cmd.Env = append(os.Environ(), roleVariable+"="+role)
	out, _ := cmd.CombinedOutput() // what it prints says how far it came
	return string(out)
}

func keyOf(i int) string { return fmt.Sprintf("k%03d", i) }

// put sets a key, and deletes the one that is three before it.
func put(s *Store, i int) error {
	if err := s.Write(nil, Op{Key: []byte(keyOf(i - 3))}, Op{[]byte(keyOf(i)), value}); err != nil {
		return err
	}
	return s.Sync()
}

const agedPuts = maxNewTables

// aged returns a closed store whose next writer has tables to merge.
func aged(t testing.TB) string {
	dir := t.TempDir()
	for i := 1; i <= agedPuts; i++ {
		s, err := Open(dir, Options{Create: true, Scratch: true})
		must(t, err)
		must(t, errors.Join(put(s, i), s.Close(false)))
	}
	return dir
}

func copyOf(t testing.TB, dir string) string {
	to := t.TempDir()
	must(t, os.CopyFS(to, os.DirFS(dir)))
	return to
}

// work takes an aged store through a merge on closing, a journal, a checkpoint,
// the emptying of logs and a merge while open. It tells of each put that is acknowledged.
func work(dir string, opts Options, acked func(int)) error {
	i := agedPuts
	for _, puts := range []int{1, journalAfter + 2} {
		s, err := Open(dir, opts)
		if err != nil {
			return err
		}
		for ; puts > 0 && err == nil; puts-- {
			i++
			if err = put(s, i); err == nil {
				acked(i)
			}
		}
		if err == nil && i > agedPuts+1 {
			err = s.Tidy(context.Background(), true)
		}
		if err := errors.Join(err, s.Close(false)); err != nil {
			return err
		}
	}
	return nil
}

// wantPuts holds a store to the last put that was acknowledged, or the next, and writes to it.
func wantPuts(t testing.TB, dir string, acked int) {
	t.Helper()
	for _, readOnly := range []bool{true, false, true} {
		s, err := Open(dir, Options{ReadOnly: readOnly, Scratch: true, LockWait: time.Minute})
		must(t, err)
		if get(s, keyOf(acked+1)) == nil {
			acked++
		}
		var keys []string
		must(t, s.Keys(nil, func(key []byte) bool {
			keys = append(keys, string(key))
			return true
		}))
		want := []string{keyOf(acked - 2), keyOf(acked - 1), keyOf(acked)}
		if !slices.Equal(keys, append(want, string(stampKey))) {
			t.Fatalf("the keys are %v, after %d puts", keys, acked)
		}
		for _, key := range want {
			must(t, get(s, key))
		}
		if !readOnly {
			acked++
			must(t, put(s, acked))
		}
		must(t, s.Close(false))
	}
}

var errInjected = errors.New("injected failure")

func TestEachChangeToTheFolderFails(t *testing.T) {
	t.Parallel()
	base, seen := aged(t), map[string]bool{}
	for step, struck := 1, true; struck; step++ {
		dir, acked, calls := copyOf(t, base), agedPuts, 0
		struck = false
		opts := Options{ByPath: step%2 == 0, Fault: func(action, name string) error {
			// Every third case fails from then on.
			if calls++; calls == step || calls > step && step%3 == 0 {
				struck, seen[action+" "+strings.TrimLeft(name, "0123456789")] = true, true
				return errInjected
			}
			return nil
		}}
		if err := work(dir, opts, func(i int) { acked = i }); err != nil && !errors.Is(err, errInjected) {
			t.Fatalf("step %d: %v", step, err)
		}
		wantPuts(t, dir, acked)
		must(t, os.RemoveAll(dir))
	}
	for _, step := range []string{"open .draft", "rename .sst", "open MANIFEST-REWRITE", "rename MANIFEST", "remove .sst", "open JOURNAL", "sync JOURNAL", "remove .vlog"} {
		if !seen[step] {
			t.Errorf("%s never failed", step)
		}
	}
}

// dieAt works until the nth change to the folder that is a step of a merge, or concerns the journal.
func dieAt(dir string, n int) {
	merging := false
	err := work(dir, Options{Fault: func(action, name string) error {
		merging = isDraft(name) || merging && action != "mount" && name != markerName
		if merging || name == journalName {
			if n--; n == 0 {
				self, _ := os.FindProcess(os.Getpid())
				_ = self.Kill()
				select {}
			}
		}
		return nil
	}}, func(i int) { fmt.Println(i) })
	fmt.Println("done", err)
}

// lastAcked returns the last number that a child printed.
func lastAcked(out string) int {
	acked := agedPuts
	for line := range strings.Lines(out) {
		if i, err := strconv.Atoi(strings.TrimSpace(line)); err == nil {
			acked = i
		}
	}
	return acked
}

func TestKillAtEachStepOfAMerge(t *testing.T) {
	t.Parallel()
	base := aged(t)
	for step := 1; ; step++ {
		dir := copyOf(t, base)
		out := runChild(t, "die", dir, step)
		wantPuts(t, dir, lastAcked(out))
		if strings.Contains(out, "done") {
			if step < 30 || !strings.Contains(out, "done <nil>") {
				t.Fatalf("after %d steps: %s", step, out)
			}
			return
		}
	}
}

// A folder in the place of a file makes its creation fail inside Badger, past all our checks.
func TestEachFileThatBadgerMakesFails(t *testing.T) {
	t.Parallel()
	base := aged(t)
	for _, c := range []struct{ action, name string }{
		{"mount", "00001.mem"}, {"mount", logName(2*agedPuts + 2)}, {"commit", fmt.Sprintf("%06d.sst", agedPuts+1)},
	} {
		dir, acked := copyOf(t, base), agedPuts
		mounts := 0
		err := work(dir, Options{Fault: func(action, _ string) error {
			if action == "mount" {
				mounts++
			}
			if action == c.action && mounts == 2 { // the first is for reading
				_ = os.Mkdir(filepath.Join(dir, c.name), 0o777)
			}
			return nil
		}}, func(i int) { acked = i })
		if err == nil || strings.Contains(err.Error(), handleFolder) {
			t.Errorf("with %s in the way: %v", c.name, err)
		}
		must(t, os.Remove(filepath.Join(dir, c.name)))
		wantPuts(t, dir, acked)
	}
}

func TestMergesKeepEveryKey(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	s, err := Open(dir, Options{Create: true, Scratch: true})
	must(t, err)
	want := map[string]bool{string(stampKey): true}
	for round := range 6 {
		// The first round makes a bottom level so large that later merges stay above it.
		var ops []Op
		for i := range max(20, 40_000-round*40_000) {
			key := fmt.Sprintf("k%d-%d", round, i)
			ops, want[key] = append(ops, Op{[]byte(key), []byte(key)}), true
			if old := fmt.Sprintf("k%d-%d", i%max(round, 1), round+i); round > 0 && want[old] {
				ops = append(ops, Op{Key: []byte(old)})
				delete(want, old)
			}
		}
		must(t, s.Write(ops[1:], ops[0]))
		must(t, s.locked(func() error { return s.remount(nil) }))
		must(t, s.mergeOpen(t.Context(), round == 5))
		if above := s.db.Levels()[bottomLevel-1].NumTables; (above == 1) != (0 < round && round < 5) || s.newTables() > 0 {
			t.Errorf("round %d leaves %s", round, s.db.LevelsToString())
		}
		count := 0
		must(t, s.Keys(nil, func(key []byte) bool {
			count++
			return want[string(key)]
		}))
		if count != len(want) {
			t.Fatalf("round %d leaves %d keys of %d", round, count, len(want))
		}
	}
	must(t, s.Close(false))
}

func TestAnotherStoreTakesThePath(t *testing.T) {
	t.Parallel()
	if runtime.GOOS == "windows" {
		t.Skip("an open folder cannot be renamed")
	}
	base := aged(t)
	for _, byLink := range []bool{false, true} {
		for _, byPath := range []bool{false, true} {
			old, next, path := copyOf(t, base), copyOf(t, base), filepath.Join(t.TempDir(), "db")
			place := os.Rename
			if byLink {
				place = os.Symlink
			}
			must(t, place(old, path))
			s, err := Open(path, Options{ByPath: byPath})
			must(t, err)
			acked := agedPuts + 1
			must(t, put(s, acked))
			if byLink {
				must(t, os.Remove(path))
			} else {
				must(t, os.Rename(path, old))
			}
			must(t, place(next, path))
			if err := put(s, acked+1); err == nil {
				acked++
				must(t, s.Tidy(t.Context(), true))
			} else if byLink || !byPath && runtime.GOOS == "linux" || !errors.Is(err, errMoved) {
				t.Error(err)
			}
			must(t, get(s, keyOf(acked)))
			must(t, s.Close(false))
			wantPuts(t, old, acked)
			wantPuts(t, path, agedPuts)
		}
	}
}

func TestChdir(t *testing.T) {
	for _, byPath := range []bool{false, true} {
		here, there := t.TempDir(), t.TempDir()
		must(t, os.CopyFS(filepath.Join(here, "db"), os.DirFS(aged(t))))
		must(t, os.CopyFS(filepath.Join(there, "db"), os.DirFS(filepath.Join(here, "db"))))
		t.Chdir(here)
		s, err := Open("db", Options{ByPath: byPath})
		must(t, err)
		t.Chdir(there)
		must(t, errors.Join(put(s, agedPuts+1), put(s, agedPuts+2), s.Close(false)))
		wantPuts(t, filepath.Join(here, "db"), agedPuts+2)
		wantPuts(t, "db", agedPuts)
	}
}

func TestNeighbours(t *testing.T) {
	dir := t.TempDir()
	must(t, os.Mkdir(filepath.Join(dir, "lost+found"), 0o700))
	s, err := Open(dir, Options{Create: true})
	must(t, err)
	must(t, errors.Join(put(s, 1), s.Close(false)))
	marker, err := os.Stat(filepath.Join(dir, markerName))
	must(t, err)
	for _, name := range []string{"MANIFEST", "KEYREGISTRY"} {
		if info, err := os.Stat(filepath.Join(dir, name)); err != nil || info.Mode() != marker.Mode() {
			t.Errorf("%s does not have the mode %v: error %v", name, marker.Mode(), err)
		}
	}
	for _, stray := range []string{"._000002.vlog", "notes.mem", "-1.sst"} {
		must(t, os.WriteFile(filepath.Join(dir, stray), nil, 0o666))
		if _, err := Open(dir, Options{}); err == nil || errors.Is(err, fault.ErrCorrupt) || !strings.Contains(err.Error(), stray) {
			t.Errorf("beside %s: %v", stray, err)
		}
		must(t, os.Remove(filepath.Join(dir, stray)))
	}
}

func TestOpenTwice(t *testing.T) {
	s := written(t, "a")
	_, err := Open(s.dir, Options{ReadOnly: true})
	if !errors.Is(err, fault.ErrLocked) || !strings.Contains(err.Error(), "in this process") || strings.Contains(err.Error(), "another") {
		t.Error(err)
	}
	must(t, s.Close(false))
}

// crashed returns a copy of a store as a kill would leave it, after so many puts.
func crashed(t testing.TB, puts int, opts Options) (dir string, marker []byte) {
	opts.Create = true
	s, err := Open(t.TempDir(), opts)
	must(t, err)
	for i := 1; i <= puts; i++ {
		marker, err = s.marker.bytes()
		must(t, errors.Join(err, put(s, i)))
	}
	dir = t.TempDir()
	names, err := s.list()
	must(t, err)
	for _, name := range append(names, markerName) {
		file, err := os.Open(s.path(name))
		must(t, err)
		data := make([]byte, journalBytes) // more than any of them holds
		n, _ := file.ReadAt(data, 0)
		must(t, errors.Join(file.Close(), os.WriteFile(filepath.Join(dir, name), data[:n], 0o666)))
	}
	must(t, s.Close(false))
	return dir, marker
}

func TestDenseFilesOnAFullDisk(t *testing.T) {
	for _, puts := range []int{4, journalAfter + 4} {
		dir, _ := crashed(t, puts, Options{})
		s, err := Open(dir, Options{Dense: true, FreeSpace: func(string) (int64, error) { return 100 << 20, nil }})
		must(t, err)
		must(t, get(s, keyOf(puts)))
		if err := put(s, puts+1); !errors.Is(err, fault.ErrDiskFull) {
			t.Error("with no room for a value log:", err)
		}
		must(t, s.Close(false))
		wantPuts(t, dir, puts)
	}
}

func TestHardeningSyncsEachFileAndChangesNone(t *testing.T) {
	synced := map[string]int{}
	dir, _ := crashed(t, 5, Options{Harden: true, Fault: func(action, name string) error {
		synced[action+" "+filepath.Ext(name)]++
		return nil
	}})
	if synced["open .vlog"] < 5 || synced["open .mem"] < 5 || synced["open .sst"] != 1 {
		t.Errorf("the files were opened so often: %v", synced)
	}
	wantPuts(t, dir, 5)
}

// Where we sync, a power cut may keep the keys of a transaction and not its values.
func TestTornTransactionIsDropped(t *testing.T) {
	dir, marker := crashed(t, 5, Options{})
	path := filepath.Join(dir, logName(2))
	log, err := os.ReadFile(path)
	must(t, err)
	clear(log[bytes.LastIndex(log, value)+100:])
	must(t, errors.Join(os.WriteFile(path, log, 0o666), os.WriteFile(filepath.Join(dir, markerName), marker, 0o666)))
	wantPuts(t, dir, 4)
}

func TestDamageToTheJournal(t *testing.T) {
	const puts = journalAfter + 5
	base, marker := crashed(t, puts, Options{})
	journal, err := os.ReadFile(filepath.Join(base, journalName))
	must(t, err)
	for _, at := range []int{-1, 0, 13, 30, bytes.LastIndex(journal, value)} {
		dir, damaged := copyOf(t, base), bytes.Clone(journal)
		if at < 0 {
			must(t, os.Remove(filepath.Join(dir, journalName)))
		} else {
			damaged[at]++
			must(t, os.WriteFile(filepath.Join(dir, journalName), damaged, 0o666))
		}
		if _, err := Open(dir, Options{}); !errors.Is(err, fault.ErrCorrupt) || !strings.Contains(err.Error(), journalName) {
			t.Errorf("damaged at %d: %v", at, err)
		}
		if at > 30 { // before it was acknowledged, the same is a power cut
			must(t, os.WriteFile(filepath.Join(dir, markerName), marker, 0o666))
			wantPuts(t, dir, puts-1)
		}
	}
}

func TestJournalGoesRound(t *testing.T) {
	t.Parallel()
	puts := journalBytes/len(value) + 50
	dir, _ := crashed(t, puts, Options{})
	wantPuts(t, dir, puts)
	if _, err := os.Stat(filepath.Join(dir, journalName)); !errors.Is(err, fs.ErrNotExist) {
		t.Error("the journal is still there:", err)
	}
}

func TestFilesOfALaterBadger(t *testing.T) {
	dir, _ := crashed(t, 3, Options{})
	manifest, err := os.ReadFile(filepath.Join(dir, "MANIFEST"))
	must(t, err)
	if !bytes.HasPrefix(manifest, []byte(manifestHeader)) {
		t.Fatalf("this Badger starts its manifest with %q", manifest[:8])
	}
	manifest[7]++
	must(t, os.WriteFile(filepath.Join(dir, "MANIFEST"), manifest, 0o666))
	if _, err := Open(dir, Options{}); !errors.Is(err, fault.ErrNewerFormat) || !strings.Contains(err.Error(), "version 9") {
		t.Error(err)
	}
}

func FuzzJournal(f *testing.F) {
	f.Add(appendRecord(nil, 1, []Op{{[]byte("a"), []byte("b")}, {Key: []byte("c")}})[journalHeader:])
	f.Fuzz(func(t *testing.T, body []byte) {
		_, _ = readJournal(body)
		// With a right checksum, any bytes reach the decoder.
		data := append(appendRecord(nil, 7, nil), body...)
		le.PutUint32(data[8:], uint32(len(data)))
		copy(data[4:8], appendSum(bytes.Clone(data[8:]))[len(data)-8:])
		if ops, last := readJournal(data); last != 0 {
			again, _ := readJournal(appendRecord(nil, last, ops))
			if fmt.Sprint(again) != fmt.Sprint(ops) {
				t.Fatalf("%v came back as %v", ops, again)
			}
		}
	})
}

// FuzzLog puts any bytes between the entries of a value log, which must all be found.
func FuzzLog(f *testing.F) {
	s := written(f, "a")
	must(f, s.Close(false))
	log := onlyFile(f, s, "*.vlog")
	whole := log[logHeader:]
	f.Add([]byte(nil))
	f.Add(whole[:100])
	f.Add([]byte("\x00\x00\x11\xff\xff\xff\x07\x00"))
	f.Fuzz(func(t *testing.T, junk []byte) {
		data := slices.Concat(log, junk, whole, junk)
		var offsets []int64
		must(t, readLog(t.Context(), bytes.NewReader(data), int64(len(data)), func(e entry, offset int64) {
			if again, ok := readEntry(data[offset:]); !ok || !bytes.Equal(again.value, e.value) {
				t.Fatalf("there is no entry at %d", offset)
			}
			offsets = append(offsets, offset)
		}))
		if !slices.Contains(offsets, logHeader) || !slices.Contains(offsets, int64(len(log)+len(junk))) {
			t.Fatalf("entries were found at %v", offsets)
		}
	})
}

// badSector fails to read the second block of a file.
type badSector []byte

func (b badSector) ReadAt(dst []byte, at int64) (int, error) {
	if at < 8192 && at+int64(len(dst)) > 4096 {
		return copy(dst, b[min(at, 4096):4096]), errInjected
	}
	return bytes.NewReader(b).ReadAt(dst, at)
}

func TestLogIsReadPastABadSector(t *testing.T) {
	s := written(t, "a")
	must(t, s.Close(false))
	log := onlyFile(t, s, "*.vlog")
	log = append(log, bytes.Repeat(log[logHeader:], 300)...)
	found := 0
	must(t, readLog(t.Context(), badSector(log), int64(len(log)), func(entry, int64) { found++ }))
	if found != 300 {
		t.Errorf("%d entries were found", found)
	}
}
