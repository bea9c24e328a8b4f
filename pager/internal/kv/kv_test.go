package kv

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/xylemdb/xylem/pager/internal/fault"
)

var value = bytes.Repeat([]byte("v"), 10_000)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// written returns an open store in which each key was set by a commit.
func written(t testing.TB, keys ...string) *Store {
	s, err := Open(t.TempDir(), Options{Create: true})
	must(t, err)
	for _, key := range keys {
		must(t, s.Write(nil, Op{[]byte(key), value}))
	}
	return s
}

func get(s *Store, key string) error {
	return s.Get([]byte(key), func(got []byte) error {
		if !bytes.Equal(got, value) {
			return errors.New("wrong value")
		}
		return nil
	})
}

func TestNewerFormat(t *testing.T) {
	s := written(t, "a")
	must(t, s.Close(false))
	must(t, os.WriteFile(filepath.Join(s.dir, markerName), appendSum(le.AppendUint32([]byte(markerMagic), markerFormat+1)), 0o666))
	if _, err := Open(s.dir, Options{Create: true}); !errors.Is(err, fault.ErrNewerFormat) {
		t.Fatal(err)
	}
}

// Badger tells only its logger when the sync of a value log fails.
func TestNoWritesAfterFailedSync(t *testing.T) {
	s := written(t, "a")
	s.watcher.Errorf("Error while curlf sync: %v\n", "input/output error")
	for _, key := range []string{"b", "c"} {
		if s.Write(nil, Op{[]byte(key), value}) == nil {
			t.Fatal("a write is acknowledged")
		}
	}
	must(t, get(s, "a"))
	if s.Close(false) == nil {
		t.Error("closing reports nothing")
	}
	s, err := Open(s.dir, Options{})
	must(t, err)
	must(t, get(s, "a"))
	if err := get(s, "c"); !errors.Is(err, ErrMissing) {
		t.Error("a refused write was made:", err)
	}
	must(t, s.Close(false))
}

func TestLogCutWhileOpen(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a mapped file cannot be cut")
	}
	s := written(t, "a", "b")
	must(t, os.Truncate(filepath.Join(s.dir, logName(s.last.log())), 100))
	if err := get(s, "b"); !errors.Is(err, fault.ErrCorrupt) {
		t.Error("reading:", err)
	}
	if err := s.Write(nil, Op{[]byte("c"), value}); !errors.Is(err, fault.ErrCorrupt) {
		t.Error("writing:", err)
	}
	if err := s.Close(false); !errors.Is(err, fault.ErrCorrupt) {
		t.Error("closing:", err)
	}
}

func TestCloseAfterFolderIsRemoved(t *testing.T) {
	s := written(t, "a")
	if runtime.GOOS != "linux" || os.RemoveAll(s.dir) != nil {
		t.Skip("here it cannot be removed, or cannot be told from one that was moved")
	}
	if err := s.Close(false); !errors.Is(err, os.ErrNotExist) {
		t.Error(err)
	}
}

// The store is left dirty after Badger has gone through several memtables. No
// table may then be lost from the manifest unnoticed.
func TestRecoveryMissesLostTables(t *testing.T) {
	s := written(t, "a")
	var ops []Op
	for i := range 70_000 {
		ops = append(ops, Op{fmt.Appendf(nil, "k%d", i), value[:1]})
	}
	must(t, s.Write(ops, Op{[]byte("b"), value}))
	must(t, s.db.Close())
	s.release()

	manifest := onlyFile(t, s, "MANIFEST")
	for size := range manifest {
		must(t, os.WriteFile(filepath.Join(s.dir, "MANIFEST"), manifest[:size], 0o666))
		if _, err := Open(s.dir, Options{}); !errors.Is(err, fault.ErrCorrupt) {
			t.Fatalf("with %d bytes of the manifest: %v", size, err)
		}
	}
	must(t, os.WriteFile(filepath.Join(s.dir, "MANIFEST"), manifest, 0o666))
	s, err := Open(s.dir, Options{})
	must(t, err)
	must(t, errors.Join(get(s, "a"), get(s, "b"), s.Close(false)))
}

func onlyFile(t testing.TB, s *Store, pattern string) []byte {
	names, err := filepath.Glob(filepath.Join(s.dir, pattern))
	must(t, err)
	if len(names) != 1 {
		t.Fatalf("%s matches %v", pattern, names)
	}
	data, err := os.ReadFile(names[0])
	must(t, err)
	return data
}

func FuzzMarker(f *testing.F) {
	r := record{sealed, 5<<32 | 2, 5<<32 | 1, 300, 0, []fileSum{{"MANIFEST", 30, 7}}}
	f.Add(r.header()[markerPrefix:markerHeader-4], encodeInventory(r.inventory)[:21])
	f.Fuzz(func(t *testing.T, header, inventory []byte) {
		_, _ = decodeRecord(header)
		// With right checksums, any bytes reach the decoder.
		b := append(appendSum(append(r.header()[:markerPrefix:markerPrefix], header...)), appendSum(slices.Clone(inventory))...)
		if r, err := decodeRecord(b); err == nil {
			again, err := decodeRecord(append(r.header(), encodeInventory(r.inventory)...))
			if err != nil || !reflect.DeepEqual(again, r) {
				t.Fatalf("%v came back as %v, error %v", r, again, err)
			}
		}
	})
}

func FuzzWAL(f *testing.F) {
	s := written(f, "a", "b")
	wal := onlyFile(f, s, "*.mem")[:400]
	if found := readWAL(wal); len(found) != 2 || found[0].stamp != s.last-1 || found[1].stamp != s.last {
		f.Fatalf("the log holds %v, and the last transaction is %v", found, s.last)
	}
	must(f, s.Close(false))
	f.Add(wal)
	f.Fuzz(func(t *testing.T, data []byte) {
		found := readWAL(data)
		if len(found) == 0 {
			return
		}
		if again := readWAL(data[:found[len(found)-1].end]); !reflect.DeepEqual(again, found) {
			t.Fatalf("cut at its end, the log holds %v and not %v", again, found)
		}
	})
}

func FuzzTable(f *testing.F) {
	s := written(f, "a", "b")
	must(f, s.Close(false))
	good := onlyFile(f, s, "*.sst")
	f.Add(good)
	f.Fuzz(func(t *testing.T, data []byte) {
		if table, err := openTable(data); bytes.Equal(data, good) && (err != nil || stamp(table.MaxVersion()) != s.last) {
			t.Fatalf("the table does not end at %v, error %v", s.last, err)
		}
	})
}
