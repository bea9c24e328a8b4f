package xylem_test

import (
	"bytes"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xylemdb/xylem"
	"github.com/xylemdb/xylem/internal/xml/gen"
)

var agedSize = flag.Int("aged-size", 100, "the megabytes of XML in each store of BenchmarkQueriesAfterUpdates")

// compare runs work in two ways by turns, so that noise falls on both alike.
// It reports the median time of each, and the second's over the first's: for the median and for the best.
func compare(b *testing.B, names [2]string, work func(way int)) {
	var times [2][]time.Duration
	for b.Loop() {
		for i := range names {
			start := time.Now()
			work(i)
			times[i] = append(times[i], time.Since(start))
		}
	}
	var medians [2]float64
	for i, name := range names {
		slices.Sort(times[i])
		medians[i] = times[i][len(times[i])/2].Seconds() * 1000
		b.ReportMetric(medians[i], name+"-ms")
	}
	b.ReportMetric(medians[1]/medians[0], "ratio")
	b.ReportMetric(float64(times[1][0])/float64(times[0][0]), "best-ratio")
	b.ReportMetric(0, "ns/op")
}

// accounts returns a document of n records with the IDs 0 to n-1.
func accounts(n int) io.Reader {
	text := []byte("<bank>\n")
	for i := range n {
		text = fmt.Appendf(text, `<account id="%d"><owner>o%d</owner><balance>100</balance><log/></account>`+"\n", i, i*7919%n)
	}
	return bytes.NewReader(append(text, "</bank>"...))
}

// BenchmarkSmallUpdate times a synced commit that finds and changes one record.
func BenchmarkSmallUpdate(b *testing.B) {
	sizes := [2]int{100_000, 1_000_000}
	var stores [2]*xylem.DB
	for i, size := range sizes {
		stores[i] = openDB(b, filepath.Join(b.TempDir(), "db"))
		wantErr(b, stores[i].Load(b.Context(), "bank", accounts(size)), nil)
	}
	target, rng := xylem.MustCompile(`/bank/account[@id = $id]/owner`), rand.New(rand.NewPCG(1, 1))
	for _, c := range []struct {
		name   string
		change func(xylem.Node) error
	}{
		{"set", func(n xylem.Node) error { return n.Set(fmt.Sprint(rng.Uint32())) }},
		{"insert", func(n xylem.Node) error { return n.Insert(xylem.After, `<note by="clerk">moved</note>`) }},
		{"renumber", func(n xylem.Node) error { return n.Insert(xylem.After, strings.Repeat("<note>moved</note>", 20)) }},
		{"rename", func(n xylem.Node) error { return n.Rename("holder") }},
		{"delete", xylem.Node.Delete},
	} {
		b.Run(c.name, func(b *testing.B) {
			compare(b, [2]string{"small", "tenfold"}, func(i int) {
				wantErr(b, stores[i].Update(func(tx *xylem.Tx) error {
					for {
						for row, err := range tx.Query(b.Context(), target, xylem.Var("id", fmt.Sprint(rng.IntN(sizes[i])))) {
							wantErr(b, err, nil)
							return c.change(row.Node())
						}
					}
				}), nil)
			})
		})
	}
}

// BenchmarkQueriesAfterUpdates times queries on a store as it was loaded, and on one with 10,000 scattered updates.
func BenchmarkQueriesAfterUpdates(b *testing.B) {
	for _, corpus := range []struct{ name, files string }{
		{"org", ""},
		{"auction", "../shared/data/xmark/*.xml"},
		{"plays", "../shared/data/shakespeare/*.xml"},
		{"locales", "/usr/share/unicode/cldr/common/main/*.xml"},
	} {
		b.Run(corpus.name, func(b *testing.B) {
			queries, err := os.ReadFile("../shared/checks/queries/" + corpus.name + ".txt")
			files := must(filepath.Glob(corpus.files))
			if err != nil || corpus.files != "" && len(files) == 0 {
				b.Skip("no such data")
			}
			stores := [2]*xylem.DB{filledWith(b, files), filledWith(b, files)}
			scatterUpdates(b, stores[1], 10_000)
			wantErr(b, stores[1].Check(b.Context()), nil)
			for i, text := range strings.Split(strings.TrimSpace(string(queries)), "\n") {
				b.Run(fmt.Sprint(i+1), func(b *testing.B) {
					compare(b, [2]string{"fresh", "aged"}, func(i int) {
						q := xylem.MustCompile(text)
						encoder := xylem.NewEncoder(io.Discard, q, xylem.XML)
						for row, err := range stores[i].Query(b.Context(), q) {
							if err != nil || encoder.Encode(row) != nil {
								b.Fatal(err, encoder.Close())
							}
						}
						wantErr(b, encoder.Close(), nil)
					})
				})
			}
		})
	}
}

// filledWith returns a store of as many copies of the files as make -aged-size, or of an organization if there are none.
func filledWith(b *testing.B, files []string) *xylem.DB {
	db, size := openDB(b, filepath.Join(b.TempDir(), "db")), *agedSize<<20
	wantErr(b, db.Update(func(tx *xylem.Tx) error {
		if len(files) == 0 {
			var org bytes.Buffer
			wantErr(b, gen.Org(b.Context(), &org, gen.OrgOptions{Elements: size / 22}), nil)
			return tx.Load(b.Context(), "org", &org)
		}
		for i := 0; size > 0; i++ {
			text := must(os.ReadFile(files[i%len(files)]))
			wantErr(b, tx.Load(b.Context(), fmt.Sprint(i), bytes.NewReader(text)), nil)
			size -= len(text)
		}
		return nil
	}), nil)
	return db
}

// scatterUpdates makes updates of every kind, one at a time, at elements without children drawn from the whole store.
func scatterUpdates(b *testing.B, db *xylem.DB, count int) {
	const perCommit = 500
	leaves, rng := xylem.MustCompile(`//*[not(*)]`), rand.New(rand.NewPCG(2, 2))
	changes := []func(xylem.Node) error{
		func(n xylem.Node) error { return n.Set(fmt.Sprint(rng.IntN(100))) },
		func(n xylem.Node) error { return n.SetAttr("seen", "yes") },
		func(n xylem.Node) error { return n.Insert(xylem.Before, must(n.XML())) },
		func(n xylem.Node) error { return n.Insert(xylem.After, strings.Repeat(must(n.XML()), 10)) },
		func(n xylem.Node) error { return n.Rename("renamed") },
		xylem.Node.Delete,
	}
	for range count / perCommit {
		wantErr(b, db.Update(func(tx *xylem.Tx) error {
			var drawn []xylem.Node
			wanted, left := int64(perCommit), must(tx.Count(b.Context(), leaves))
			for row, err := range tx.Query(b.Context(), leaves) {
				if err != nil {
					return err
				}
				if rng.Int64N(left) < wanted {
					drawn, wanted = append(drawn, row.Node()), wanted-1
				}
				left--
			}
			for _, n := range drawn {
				wantErr(b, changes[rng.IntN(len(changes))](n), nil)
			}
			return nil
		}), nil)
	}
}

// BenchmarkUpdateEveryRow changes the nodes of a query one by one, in one transaction.
// The time for a row should not grow with their number.
func BenchmarkUpdateEveryRow(b *testing.B) {
	for _, rows := range []int{3000, 30_000} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			db := openDB(b, filepath.Join(b.TempDir(), "db"))
			wantErr(b, db.Load(b.Context(), "bank", accounts(rows)), nil)
			for round := 0; b.Loop(); round++ {
				wantErr(b, db.Update(func(tx *xylem.Tx) error {
					for row, err := range tx.Query(b.Context(), xylem.MustCompile("//owner")) {
						if err != nil {
							return err
						}
						wantErr(b, row.Node().Set(fmt.Sprint(round, must(row.Text()))), nil)
					}
					return nil
				}), nil)
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*rows), "µs/row")
		})
	}
}
