package sdom_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/xylemdb/xylem"
)

// search prints the elements of a name, and enters only the subtrees whose signatures may have it.
func search(n xylem.Node, local string) error {
	signature, err := n.Signature()
	if err != nil || !signature.MayHave(xylem.ElementNode, local) {
		return err
	}
	for child, err := range n.Elements() {
		if err != nil {
			return err
		}
		name, err := child.Name()
		if err != nil {
			return err
		}
		fmt.Println("visited", name.Local)
		if err := search(child, local); err != nil {
			return err
		}
	}
	return nil
}

// A search for isbn never enters the magazines.
func Example() {
	db, err := xylem.Open("", xylem.InMemory())
	if err != nil {
		log.Fatal(err)
	}
	defer db.Close()
	const shop = `<shop><magazines><issue/><issue/></magazines><book><isbn/></book></shop>`
	if err := db.Load(context.Background(), "shop.xml", strings.NewReader(shop)); err != nil {
		log.Fatal(err)
	}
	err = db.View(func(tx *xylem.Tx) error {
		document, err := tx.Document("shop.xml")
		if err != nil {
			return err
		}
		return search(document, "isbn")
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// visited shop
	// visited magazines
	// visited book
	// visited isbn
}
