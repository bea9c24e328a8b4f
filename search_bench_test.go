package xylem_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/xylemdb/xylem"
)

// playsWithWords returns a store of Shakespeare's plays.
func playsWithWords(b *testing.B, indexed bool) *xylem.DB {
	files := must(filepath.Glob("../shared/data/shakespeare/*.xml"))
	if len(files) == 0 {
		b.Skip("no such data")
	}
	db := openDB(b, filepath.Join(b.TempDir(), "db"), xylem.FullText(indexed))
	wantErr(b, db.Update(func(tx *xylem.Tx) error {
		for _, file := range files {
			wantErr(b, tx.Load(b.Context(), file, bytes.NewReader(must(os.ReadFile(file)))), nil)
		}
		return nil
	}), nil)
	return db
}

func BenchmarkLoadWords(b *testing.B) {
	for name, indexed := range map[string]bool{"plain": false, "indexed": true} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				wantErr(b, playsWithWords(b, indexed).Close(), nil)
			}
		})
	}
}

func BenchmarkBestTen(b *testing.B) {
	db, lines := playsWithWords(b, true), xylem.MustCompile("//LINE")
	for _, words := range []string{"kingdom", "the", "love death", `"to be or not to be"`, "the OR of OR crown", "crown*"} {
		b.Run(words, func(b *testing.B) {
			for b.Loop() {
				for _, err := range db.Search(b.Context(), xylem.Search{Words: words, Within: lines}, xylem.Limit(10)) {
					wantErr(b, err, nil)
				}
			}
		})
	}
}
