package pager

import (
	"fmt"
	"path/filepath"
	"testing"
	"time"
)

const benchPage = 16 << 10

// load commits size bytes of pages.
func load(t testing.TB, p *Pager, size int) (first, last ID) {
	t.Helper()
	var samples [64][]byte
	for i := range samples {
		samples[i] = text(uint64(i), benchPage)
	}
	txn := begin(t, p)
	for i := range size / benchPage {
		last = txn.Allocate()
		if i == 0 {
			first = last
		}
		must(t, txn.Write(last, 1, samples[i%len(samples)]))
	}
	must(t, txn.Commit([]byte("root")))
	return first, last
}

// loaded returns a closed store with size bytes of pages, numbered from 1.
func loaded(t testing.TB, size int) string {
	dir := filepath.Join(t.TempDir(), "db")
	p := open(t, dir, Create())
	load(t, p, size)
	must(t, p.Close())
	return dir
}

func BenchmarkLoad(b *testing.B) {
	const size = 128 << 20
	b.SetBytes(size)
	b.ReportAllocs()
	for b.Loop() {
		_, bytes := usage(b, loaded(b, size))
		b.ReportMetric(float64(bytes)/size, "stored/raw")
	}
}

func BenchmarkCreate(b *testing.B) {
	for b.Loop() {
		loaded(b, benchPage)
	}
}

func BenchmarkSnapshot(b *testing.B) {
	p := Memory()
	defer p.Close()
	for b.Loop() {
		s, _ := p.Snapshot()
		s.Close()
	}
}

func BenchmarkStore(b *testing.B) {
	for _, size := range []int{100 << 20, 1000 << 20} {
		b.Run(fmt.Sprintf("%dMiB", size>>20), func(b *testing.B) { benchmarkStore(b, size) })
	}
}

func benchmarkStore(b *testing.B, size int) {
	dir := loaded(b, size)
	pages := size / benchPage
	read := func(s *Snapshot, i int) {
		if _, _, err := s.Read(ID(1 + i*7919%pages)); err != nil {
			b.Fatal(err)
		}
	}
	b.Run("open-read-close", func(b *testing.B) {
		for b.Loop() {
			p, err := Open(dir, ReadOnly())
			must(b, err)
			s := snapshot(b, p)
			for i := range 4 {
				read(s, i)
			}
			must(b, p.Close())
		}
	})
	b.Run("read", func(b *testing.B) {
		p := open(b, dir, ReadOnly())
		s := snapshot(b, p)
		b.SetBytes(benchPage)
		for i := 0; b.Loop(); i++ {
			read(s, i%pages)
		}
	})
	data, updates := text(1, benchPage), 0
	update := func(p *Pager) {
		txn := begin(b, p)
		for range 10 {
			updates++
			txn.Free(ID(1 + updates%pages*7919%pages))
			must(b, txn.Write(txn.Allocate(), 1, data))
		}
		must(b, txn.Commit([]byte("root")))
	}
	b.Run("open-commit-close", func(b *testing.B) {
		for b.Loop() {
			p, err := Open(dir)
			must(b, err)
			update(p)
			must(b, p.Close())
		}
	})
	b.Run("commit", func(b *testing.B) {
		p := open(b, dir)
		for b.Loop() {
			update(p)
		}
	})
}

// BenchmarkLongLoad gives the time of a page in each million of one transaction.
func BenchmarkLongLoad(b *testing.B) {
	const million = 1_000_000
	data := noise(1, 40)
	for b.Loop() {
		p := open(b, tempStore(b), Create())
		txn := begin(b, p)
		for part := range 4 {
			start := time.Now()
			for range million {
				must(b, txn.Write(txn.Allocate(), 1, data))
			}
			b.ReportMetric(float64(time.Since(start))/million, fmt.Sprintf("ns/page-in-million-%d", part+1))
		}
		must(b, txn.Commit(nil))
		must(b, p.Close())
	}
}
