package objstore_test

import (
	"fmt"
	"log"

	"github.com/xylemdb/xylem/objstore"
)

func Example() {
	type Line struct {
		Item  string
		Count int
	}
	type Order struct {
		Customer string
		Lines    []objstore.ID
	}
	repo, err := objstore.Open("orders.db", objstore.InMemory()) // without the option, a folder
	if err != nil {
		log.Fatal(err)
	}
	defer repo.Close()

	err = repo.Update(func(tx *objstore.Tx) error {
		order := Order{Customer: "Ada"}
		id, err := tx.Put(order)
		if err != nil {
			return err
		}
		for _, line := range []Line{{"pen", 2}, {"ink", 1}} {
			lineID, err := tx.Put(line, objstore.Near(id))
			if err != nil {
				return err
			}
			order.Lines = append(order.Lines, lineID)
		}
		if err := tx.Replace(id, order); err != nil {
			return err
		}
		return tx.SetRoot("latest", id)
	})
	if err != nil {
		log.Fatal(err)
	}

	err = repo.View(func(tx *objstore.Tx) error {
		id, err := tx.Root("latest")
		if err != nil {
			return err
		}
		var order Order
		if err := tx.Get(id, &order); err != nil {
			return err
		}
		for _, lineID := range order.Lines {
			var line Line
			if err := tx.Get(lineID, &line); err != nil {
				return err
			}
			fmt.Println(order.Customer, line.Item, line.Count)
		}
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// Ada pen 2
	// Ada ink 1
}
