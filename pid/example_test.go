package pid_test

import (
	"context"
	"fmt"
	"log"
	"slices"
	"strings"

	"github.com/xylemdb/xylem"
	"github.com/xylemdb/xylem/pid"
)

func ExampleRange() {
	book, title := pid.NewRange(16, 96), pid.NewRange(32, 48)
	fmt.Println(book.Holds(title.Start()), title.Holds(book.Start()))
	// Output: true false
}

// named returns the PIDs of the elements of a name, in document order, from the guide alone.
func named(tx *xylem.Tx, local string) (pids []xylem.PID, err error) {
	root, err := tx.Guide(context.Background())
	if err != nil {
		return nil, err
	}
	for path := range root.All() {
		if path.Kind() != xylem.ElementNode || path.Name().Local != local {
			continue
		}
		for p, err := range path.PIDs(tx) {
			if err != nil {
				return nil, err
			}
			pids = append(pids, p)
		}
	}
	slices.SortFunc(pids, xylem.PID.Compare)
	return pids, nil
}

// stackTreeJoin pairs each descendant with its ancestors, in one pass over both lists. It is
// Stack-Tree-Desc of "Structural joins" by Al-Khalifa and others.
func stackTreeJoin(ancestors, descendants []xylem.PID) (pairs [][2]xylem.PID) {
	var open []xylem.PID // each contains the next
	closeBefore := func(p xylem.PID) {
		for len(open) > 0 && !open[len(open)-1].Range().Holds(p.Range().Start()) {
			open = open[:len(open)-1]
		}
	}
	for _, d := range descendants {
		for ; len(ancestors) > 0 && ancestors[0].Compare(d) < 0; ancestors = ancestors[1:] {
			closeBefore(ancestors[0])
			open = append(open, ancestors[0])
		}
		closeBefore(d)
		for _, a := range open {
			pairs = append(pairs, [2]xylem.PID{a, d})
		}
	}
	return pairs
}

func printPairs(tx *xylem.Tx) error {
	sections, err := named(tx, "section")
	if err != nil {
		return err
	}
	figures, err := named(tx, "figure")
	if err != nil {
		return err
	}
	for _, pair := range stackTreeJoin(sections, figures) {
		var ids [2]string
		for i, p := range pair {
			node, err := tx.Node(p)
			if err != nil {
				return err
			}
			if ids[i], err = node.Attr("id"); err != nil {
				return err
			}
		}
		fmt.Println("section", ids[0], "has figure", ids[1])
	}
	return nil
}

// A structural join, section//figure, that reads no node until it prints one.
func Example() {
	db, err := xylem.Open("", xylem.InMemory())
	if err != nil {
		log.Fatal(err)
	}
	defer db.Close()
	const book = `<book>
		<section id="1"><figure id="a"/><section id="1.1"><figure id="b"/></section></section>
		<figure id="c"/><section id="2"/>
	</book>`
	if err := db.Load(context.Background(), "book.xml", strings.NewReader(book)); err != nil {
		log.Fatal(err)
	}
	if err := db.View(printPairs); err != nil {
		log.Fatal(err)
	}
	// Output:
	// section 1 has figure a
	// section 1 has figure b
	// section 1.1 has figure b
}
