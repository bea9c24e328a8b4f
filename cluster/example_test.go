package cluster_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/xylemdb/xylem"
	"github.com/xylemdb/xylem/cluster"
)

// A walk over the children of the root reads fewer pages where siblings lie together.
func Example() {
	shelf := "<shelf>" + strings.Repeat("<book><text>"+strings.Repeat("word ", 150)+"</text></book>", 200) + "</shelf>"
	pagesRead := func(order cluster.Order) (int64, error) {
		db, err := xylem.Open("", xylem.InMemory(), xylem.Cluster(order), xylem.PageSize(4096), xylem.CacheSize(32<<10))
		if err != nil {
			return 0, err
		}
		defer db.Close()
		if err := db.Load(context.Background(), "shelf.xml", strings.NewReader(shelf)); err != nil {
			return 0, err
		}
		var stats xylem.Stats
		_, err = db.Count(context.Background(), xylem.MustCompile("/shelf/book"), xylem.Plan("walk"), xylem.Measure(&stats))
		return stats.PagesRead(), err
	}
	for _, order := range []cluster.Order{cluster.DFS, cluster.BFS} {
		pages, err := pagesRead(order)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(order, "reads more than 10 pages:", pages > 10)
	}
	// Output:
	// dfs reads more than 10 pages: true
	// bfs reads more than 10 pages: false
}
