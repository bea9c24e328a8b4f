package xquery_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// A limit on the size of files stands in for a full disk: a write fails part of the way.
func TestFullTemporaryDisk(t *testing.T) {
	if os.Getenv("XYLEM_TEST_CHILD") == "" { // The limit is the whole process's.
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), "XYLEM_TEST_CHILD=1")
		if output, err := child.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
		return
	}
	temporary := t.TempDir()
	setTemporary(t, temporary)
	var limit syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit); err != nil {
		t.Fatal(err)
	}
	if err := syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 50 << 10, Max: limit.Max}); err != nil {
		t.Fatal(err)
	}
	wantTemporaryError(t, syscall.EFBIG)
	if err := syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit); err != nil {
		t.Fatal(err)
	}
	wantEmpty(t, temporary)
	// A file without a name takes room for as long as it is open.
	descriptors, _ := filepath.Glob("/proc/self/fd/*")
	for _, descriptor := range descriptors {
		if file, _ := os.Readlink(descriptor); strings.HasPrefix(file, temporary) {
			t.Errorf("%s is still open", file)
		}
	}
}
