package xylem_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/iotest"

	"github.com/xylemdb/xylem"
)

// put stores the n-th of a series of small documents, in a commit of its own.
func put(ctx context.Context, db *xylem.DB, n int64) error {
	text := fmt.Sprintf(`<visit room="%d"><guest>g%d</guest><night on="d%d" beds="2"/><night on="d%d" beds="1"/>`+
		`<wish>A quiet room, well away from the lift.</wish><paid>%d.25</paid></visit>`, n, n%991, n%127, n%73, n%380)
	return db.Load(ctx, fmt.Sprintf("visit-%d.xml", n), strings.NewReader(text))
}

// upload starts a load of what is written to the pipe that it returns, and sends start.
func upload(ctx context.Context, db *xylem.DB, start string) (*io.PipeWriter, <-chan error) {
	body, sender := io.Pipe()
	done := make(chan error, 1)
	go func() { done <- db.Load(ctx, "upload", body) }()
	must(io.WriteString(sender, start))
	return sender, done
}

func TestASmallUploadThatStallsHoldsUpNobody(t *testing.T) {
	db := memoryDB(t)
	sender, done := upload(t.Context(), db, "<slow>"+strings.Repeat("<i/>", 50_000))
	wantErr(t, put(t.Context(), db, 1), nil)
	must(io.WriteString(sender, "</slow>"))
	wantErr(t, errors.Join(sender.Close(), <-done), nil)
	wantEqual(t, must(db.Count(t.Context(), xylem.MustCompile("/slow/i | /visit"))), 50_001)
}

func TestAnUploadThatStallsEndsWithItsContext(t *testing.T) {
	for _, elements := range []int{1, 300_000} {
		db := memoryDB(t)
		ctx, cancel := context.WithCancel(t.Context())
		sender, done := upload(ctx, db, "<slow>"+strings.Repeat("<i/>", elements))
		cancel()
		wantErr(t, <-done, context.Canceled)
		wantErr(t, put(t.Context(), db, 1), nil)
		wantEqual(t, must(db.Count(t.Context(), xylem.MustCompile("/*"))), 1)
		wantErr(t, sender.Close(), nil)
	}
}

type panickingReader struct{}

func (panickingReader) Read([]byte) (int, error) { panic("the reader's own") }

func TestTheFailuresOfAnUploadReachItsCaller(t *testing.T) {
	db, lost := memoryDB(t), errors.New("connection lost")
	wantErr(t, db.Load(t.Context(), "a", io.MultiReader(strings.NewReader("<a/>"), iotest.ErrReader(lost))), lost)
	defer func() { wantEqual(t, recover(), "the reader's own") }()
	t.Error(db.Load(t.Context(), "a", panickingReader{}))
}

func TestAPutThatFailsTakesNoOtherWithIt(t *testing.T) {
	const writers, each = 8, 30
	path := filepath.Join(t.TempDir(), "db")
	db := openDB(t, path)
	var group sync.WaitGroup
	for w := range int64(writers) {
		group.Go(func() {
			for n := w * each; n < (w+1)*each; n++ {
				stored, again := put(t.Context(), db, n), put(t.Context(), db, n)
				broken := db.Load(t.Context(), "broken", strings.NewReader("<visit>"))
				if stored != nil || !errors.Is(again, xylem.ErrExists) || broken == nil {
					t.Error(stored, again, broken)
				}
			}
		})
	}
	group.Wait()
	wantErr(t, db.Close(), nil)
	db = openDB(t, path)
	wantErr(t, db.Check(t.Context()), nil)
	wantEqual(t, must(db.Count(t.Context(), xylem.MustCompile("/visit"))), writers*each)
}

// BenchmarkPut stores small documents, each in a synced commit, and gives the heap that they leave.
func BenchmarkPut(b *testing.B) {
	for _, writers := range []int{1, 16} {
		b.Run(fmt.Sprint(writers), func(b *testing.B) {
			db := openDB(b, filepath.Join(b.TempDir(), "db"))
			b.ReportAllocs()
			var next atomic.Int64
			var group sync.WaitGroup
			for range writers {
				group.Go(func() {
					for n := next.Add(1); n <= int64(b.N); n = next.Add(1) {
						if err := put(b.Context(), db, n); err != nil {
							b.Error(err)
						}
					}
				})
			}
			group.Wait()
			b.StopTimer()
			var stats runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&stats)
			b.ReportMetric(float64(stats.HeapAlloc>>20), "heap-MiB")
		})
	}
}
