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
	saved := tempStore(t)
	must(t, Salvage(t.Context(), dir, saved, func(r *Remains, _ *Pager) error {
		if root, err := r.Root(0); !bytes.Equal(root, m.root) || err != nil || r.Len() != 6 || r.Behind() {
			t.Fatalf("%d commits were found, the last with root %q, error %v", r.Len(), root, err)
		}
		for id, want := range m.pages {
			if _, data, err := r.Read(id); err != nil || !bytes.Equal(data, want.data) {
				t.Errorf("page %d is %q: error %v", id, data, err)
			}
		}
		_, _, err := r.Read(999)
		wantErr(t, err, ErrCorrupt)
		return nil
	}))
	wantAbsent(t, saved)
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
