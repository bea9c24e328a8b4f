// Journal changes a title in many small commits, the last of which puts it back, and ends without closing the store.
package main

import (
	"context"
	"log"
	"os"

	"github.com/xylemdb/xylem"
)

func main() {
	db, err := xylem.Open(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	for range 12 {
		setTitle(db, "A draft")
	}
	setTitle(db, "Emma & <Harriet>")
}

func setTitle(db *xylem.DB, title string) {
	err := db.Update(func(tx *xylem.Tx) error {
		for row, err := range tx.Query(context.Background(), xylem.MustCompile("//book[@id = 'emma']/title")) {
			if err != nil {
				return err
			}
			return row.Node().Set(title)
		}
		return os.ErrNotExist
	})
	if err != nil {
		log.Fatal(err)
	}
}
