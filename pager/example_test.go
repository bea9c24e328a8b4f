package pager_test

import (
	"context"
	"encoding/binary"
	"fmt"
	"log"

	"github.com/xylemdb/xylem/pager"
)

// A commit writes new pages and switches the root. A snapshot from before goes on seeing the old ones.
func Example() {
	pages := pager.Memory() // or pager.Open(folder, pager.Create())
	defer pages.Close()

	// The root record is the caller's. Here it is the number of the only page.
	pageOf := func(root []byte) pager.ID {
		id, _ := binary.Uvarint(root)
		return pager.ID(id)
	}
	save := func(text string) error {
		txn, err := pages.Begin(context.Background())
		if err != nil {
			return err
		}
		defer txn.Abort()
		txn.Free(pageOf(txn.Root()))
		id := txn.Allocate()
		if err := txn.Write(id, 1, []byte(text)); err != nil {
			return err
		}
		return txn.Commit(binary.AppendUvarint(nil, uint64(id)))
	}

	var snapshots []*pager.Snapshot
	for _, text := range []string{"draft", "final"} {
		if err := save(text); err != nil {
			log.Fatal(err)
		}
		snapshot, err := pages.Snapshot()
		if err != nil {
			log.Fatal(err)
		}
		snapshots = append(snapshots, snapshot)
	}
	for _, snapshot := range snapshots {
		_, data, err := snapshot.Read(pageOf(snapshot.Root()))
		fmt.Println(snapshot.Version(), string(data), err)
		snapshot.Close()
	}
	// Output:
	// 1 draft <nil>
	// 2 final <nil>
}
