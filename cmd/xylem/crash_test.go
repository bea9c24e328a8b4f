//go:build unix

package main

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

var (
	crashRounds = flag.Int("crash-rounds", 2, "how often each command is killed, and a bit of each file flipped")
	processes   = flag.Int("processes", 60, "the updates of TestUpdatesFromManyProcessesStaySmall")
)

// attempt runs a command that may fail.
func attempt(t *testing.T, args ...string) (stdout, stderr string, status int) {
	t.Helper()
	var out, errs strings.Builder
	cmd := exec.Command("xylem", args...)
	cmd.Stdout, cmd.Stderr = &out, &errs
	status, err := exitStatus(cmd.Run())
	failOn(t, err)
	return out.String(), errs.String(), status
}

func failOn(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// orgStore returns a store of one generated document, and that document's file.
func orgStore(t *testing.T, elements int) (db, file string) {
	db, file = filepath.Join(t.TempDir(), "db"), filepath.Join(t.TempDir(), "org.xml")
	failOn(t, os.WriteFile(file, []byte(mustRun(t, "", "gen", "org", "--elements", fmt.Sprint(elements))), 0o666))
	mustRun(t, "", "load", db, file)
	return db, file
}

// copyStore makes the folder to a copy of from, or removes it if from is empty.
func copyStore(t *testing.T, from, to string) {
	failOn(t, os.RemoveAll(to))
	if from != "" {
		failOn(t, os.CopyFS(to, os.DirFS(from)))
	}
}

// stateOf describes a store by its settings and its content, using only commands that read.
func stateOf(t *testing.T, db string) string {
	t.Helper()
	info, stderr, status := attempt(t, "info", db)
	if status == statusFailed && strings.Contains(stderr, "no such store") {
		return "no store"
	}
	_, settings, _ := strings.Cut(info, "cluster")
	return stderr + settings + mustRun(t, "", "check", db) + mustRun(t, "", "query", db, "/")
}

func TestKilledCommandLeavesTheStateBeforeOrAfter(t *testing.T) {
	t.Parallel()
	full, file := orgStore(t, min(10_000**crashRounds, 400_000))
	backup := filepath.Join(t.TempDir(), "backup")
	mustRun(t, "", "backup", full, backup)
	for _, c := range []struct {
		name, from string
		args       func(db string) []string
	}{
		{"first load", "", func(db string) []string { return []string{"load", db, file} }},
		{"load", full, func(db string) []string { return []string{"load", db, file, "--name", "again"} }},
		{"update", full, func(db string) []string { return []string{"insert", db, "//employee", "<badge>1</badge>"} }},
		{"compact", full, func(db string) []string { return []string{"compact", db, "--cluster", "bfs"} }},
		{"restore", "", func(db string) []string { return []string{"restore", backup, db} }},
	} {
		t.Run(c.name, func(t *testing.T) {
			db := filepath.Join(t.TempDir(), "db")
			copyStore(t, c.from, db)
			before, start := stateOf(t, db), time.Now()
			mustRun(t, "", c.args(db)...)
			whole, after, undone := time.Since(start), stateOf(t, db), 0
			for round := range *crashRounds {
				copyStore(t, c.from, db)
				cmd, delay := exec.Command("xylem", c.args(db)...), whole*time.Duration(2*round+1)/time.Duration(2**crashRounds-1)
				failOn(t, cmd.Start())
				killer := time.AfterFunc(delay, func() { _ = cmd.Process.Kill() })
				acknowledged := cmd.Wait() == nil
				killer.Stop()
				state := stateOf(t, db)
				if state == before && !acknowledged {
					undone++
					mustRun(t, "", c.args(db)...)
					state = stateOf(t, db)
				}
				if state != after {
					t.Fatalf("killed after %v of %v, it leaves %.300s", delay, whole, state)
				}
			}
			t.Logf("%d of %d kills came before the commit", undone, *crashRounds)
		})
	}
}

// damages returns ways to damage a file's content, by name. Nil stands for a missing file.
func damages(content []byte) map[string][]byte {
	all := map[string][]byte{"missing": nil, "cut": content[:len(content)/2]}
	rng := rand.New(rand.NewPCG(uint64(len(content)), 1))
	for range *crashRounds - 1 {
		flipped, at := append([]byte{}, content...), rng.IntN(len(content))
		flipped[at] ^= 1 << rng.IntN(8)
		all[fmt.Sprint("flipped at ", at)] = flipped
	}
	return all
}

func TestDamageGivesAnErrorAndNeverAWrongAnswer(t *testing.T) {
	t.Parallel()
	sound, _ := orgStore(t, 5000)
	mustRun(t, "", "set", sound, "/manager/name", "the last commit")
	want, db := mustRun(t, "", "query", sound, "/"), filepath.Join(t.TempDir(), "db")
	files, err := os.ReadDir(sound)
	failOn(t, err)
	for _, file := range files {
		content, err := os.ReadFile(filepath.Join(sound, file.Name()))
		failOn(t, err)
		for how, damaged := range damages(content) {
			copyStore(t, sound, db)
			path := filepath.Join(db, file.Name())
			failOn(t, os.Remove(path))
			if damaged != nil {
				failOn(t, os.WriteFile(path, damaged, 0o666))
			}
			// refused reports whether a command failed, which it must do by naming the file.
			refused := func(args ...string) (string, bool) {
				stdout, stderr, status := attempt(t, args...)
				if status != 0 && (status != statusFailed || !strings.Contains(stderr, "corrupt") || !strings.Contains(stderr, file.Name())) {
					t.Errorf("%s %s: %s exits %d with %s", file.Name(), how, args[0], status, stderr)
				}
				return stdout, status != 0
			}
			_, found := refused("check", db)
			if got, failed := refused("query", db, "/"); failed && !found || !failed && got != want || !strings.HasPrefix(want, got) {
				t.Errorf("%s %s: check failed: %v, the query failed: %v, and gave %.100s", file.Name(), how, found, failed, got)
			}
			if !found && !strings.HasPrefix(how, "flipped") { // a bit may be in a page that is no longer used
				t.Errorf("%s %s: check finds nothing", file.Name(), how)
			}
			if _, failed := refused("compact", db); failed {
				failOn(t, os.WriteFile(path, content, 0o666))
			}
			if mustRun(t, "", "query", db, "/") != want {
				t.Errorf("%s %s: a writer has made it worse", file.Name(), how)
			}
		}
	}
}

func TestDamagedBackupMakesNoStore(t *testing.T) {
	sound, _ := orgStore(t, 5000)
	dir := t.TempDir()
	backup, db := filepath.Join(dir, "backup"), filepath.Join(dir, "db")
	for how, damaged := range damages([]byte(mustRun(t, "", "backup", sound, "-"))) {
		failOn(t, os.WriteFile(backup, damaged, 0o666))
		_, stderr, status := attempt(t, "restore", backup, db)
		if _, err := os.Stat(db); err == nil || status != statusFailed || !strings.Contains(stderr, "backup, at byte") {
			t.Errorf("%s: exits %d with %s, and the store gives %v", how, status, stderr, err)
		}
	}
}

func sizeOf(t *testing.T, db string) (files int, bytes int64) {
	entries, err := os.ReadDir(db)
	failOn(t, err)
	for _, entry := range entries {
		info, err := entry.Info()
		failOn(t, err)
		bytes += info.Size()
	}
	return len(entries), bytes
}

func TestUpdatesFromManyProcessesStaySmall(t *testing.T) {
	t.Parallel()
	elements := 400 * *processes
	db, _ := orgStore(t, elements)
	rng, mostFiles := rand.New(rand.NewPCG(1, 1)), 0
	for range *processes {
		mustRun(t, "", "insert", db, fmt.Sprintf("(//employee)[%d]", 1+rng.IntN(elements/10)), "<badge>1</badge>")
		files, _ := sizeOf(t, db)
		mostFiles = max(mostFiles, files)
	}
	if got := mustRun(t, "", "query", db, "//badge", "--count"); got != fmt.Sprintln(*processes) {
		t.Errorf("%s of the updates are there", got)
	}
	_, aged := sizeOf(t, db)
	mustRun(t, "", "compact", db)
	_, compacted := sizeOf(t, db)
	t.Logf("at most %d files; %d bytes at the end, and %d when compacted", mostFiles, aged, compacted)
	if mostFiles >= 50 || aged > 2*compacted+16e6 {
		t.Fail()
	}
}
