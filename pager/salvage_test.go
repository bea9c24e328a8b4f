package pager

import (
	"bytes"
	"maps"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/pager/internal/kv"
)

// Pages of a few bytes are those that Badger would keep in its tables.
func TestRemainsNeedOnlyTheLogs(t *testing.T) {
	dir := tempStore(t)
	var m model
	for _, size := range []int{0, 1, 9, 14, 15, 1000} {
		p := open(t, dir, Create())
		m = m.mustRewrite(t, p, 1, 3, size)
		must(t, p.Close())
	}
	img := imageOf(t, dir)
	maps.DeleteFunc(img, func(name string, _ content) bool { return !strings.HasSuffix(name, ".vlog") })
	img.writeTo(t, dir)
	r, err := OpenRemains(t.Context(), dir)
	must(t, err)
	defer r.Close()
	if version, root, err := r.Commit(0); version != m.version || !bytes.Equal(root, m.root) || err != nil || r.Len() != 6 || r.Behind() {
		t.Fatalf("%d commits were found, the last %d with root %q, error %v", r.Len(), version, root, err)
	}
	saved := tempStore(t)
	wantErr(t, r.Save(t.Context(), 0, append(m.ids(), 999), saved), ErrCorrupt)
	wantAbsent(t, saved)
	must(t, r.Save(t.Context(), 0, m.ids(), saved))
	m.checkSwept(t, open(t, saved))
}

// A commit is cut off when only its values are logged, and a later transaction takes its page numbers.
func TestRemainsLeaveOutACommitThatWasWrittenOver(t *testing.T) {
	s := search{pages: map[ID]found{}, commits: map[uint64]foundCommit{}, reused: map[uint64]ID{}}
	add := func(stamp uint64, key, data []byte) {
		s.add(kv.Find{Key: key, Value: wrap(nil, key, 0, data), Stamp: stamp})
	}
	add(1, key(pageTag, 1), []byte("kept"))
	add(1, key(headTag, 0), encodeHead(head{version: 1, next: 2}))
	add(2, key(pageTag, 2), []byte("cut off"))
	add(2, key(headTag, 0), encodeHead(head{version: 2, next: 3}))
	add(3, key(pageTag, 1), []byte("kept")) // moved
	if commits := s.sorted(); len(commits) != 2 {
		t.Errorf("found %v", commits)
	}
	add(4, key(pageTag, 2), []byte("another"))
	if commits := s.sorted(); len(commits) != 1 || commits[0].version != 1 {
		t.Errorf("found %v", commits)
	}
}
