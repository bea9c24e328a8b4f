package guide_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/RoaringBitmap/roaring/v2/roaring64"

	"github.com/xylemdb/xylem"
)

// An attribute has the anchor of its element. So the books that have both an isbn and a
// year are the intersection of two extents, and no node is read to find them.
func Example() {
	ctx := context.Background()
	db, err := xylem.Open("", xylem.InMemory())
	if err != nil {
		log.Fatal(err)
	}
	defer db.Close()
	const shelf = `<shelf><book isbn="1"/><book isbn="2" year="1815"/><book year="1818"/></shelf>`
	if err := db.Load(ctx, "shelf.xml", strings.NewReader(shelf)); err != nil {
		log.Fatal(err)
	}
	err = db.View(func(tx *xylem.Tx) error {
		root, err := tx.Guide(ctx)
		if err != nil {
			return err
		}
		extents := map[string]*roaring64.Bitmap{}
		for path := range root.All() {
			if extents[path.String()], err = path.Extent(tx); err != nil {
				return err
			}
			fmt.Println(path, path.Count())
		}
		fmt.Println("both:", extents["/shelf/book/@isbn"].AndCardinality(extents["/shelf/book/@year"]))
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// /shelf 1
	// /shelf/book 3
	// /shelf/book/@isbn 2
	// /shelf/book/@year 2
	// both: 1
}
