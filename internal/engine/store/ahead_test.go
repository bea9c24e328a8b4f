package store_test

import (
	"fmt"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/xylemdb/xylem/cluster"
	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/engine/store/storetest"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/query"
)

func TestReadingAheadChangesNoAnswerAndNoCount(t *testing.T) {
	var doc strings.Builder
	for i := range 20_000 {
		fmt.Fprintf(&doc, `<a k="%d"><b>%d</b><c>text</c></a>`, i%501, i)
	}
	for _, order := range []cluster.Order{cluster.DFS, cluster.BFS} {
		config := store.Config{Settings: store.Settings{Cluster: order, PageSize: 4096}, CacheSize: 64 << 10}
		pages := storetest.New(t, config, xmlparse.Options{}, "<r>"+doc.String()+"</r>").Pager
		run := func(text string, helpers int, limit int64) (outcome string, wasted int64) {
			var reads atomic.Int64
			config.Helpers, config.Watch = helpers, func(pager.ID) { reads.Add(1) }
			s, err := store.Open(pages, config)
			if err != nil {
				t.Fatal(err)
			}
			view, values := storetest.View(t, s), []byte(nil)
			q, _ := query.Compile(text, nil)
			err = q.Run(t.Context(), &source.Request{Source: source.Source{Tree: view.Tree, Store: view}, Limit: limit}, func(row *result.Row) bool {
				values = append(values, view.Tree.Value(row.Values[0].Node)...)
				return true
			})
			s.Dismiss()
			return fmt.Sprint(view.Pages.Misses(), view.Tree.Fetched(), err, string(values)), reads.Load() - view.Pages.Misses()
		}
		for _, text := range []string{"/r", "//b", "//a[@k = '7']", "//*[. > 19000]", "//text()"} {
			want, _ := run(text, 0, 0)
			if got, _ := run(text, 1, 0); got != want {
				t.Errorf("%s under %v: got %.40s, want %.40s", text, order, got, want)
			}
		}
		if _, wasted := run("//b", 1, 1); wasted != 0 {
			t.Errorf("one row had %d pages read ahead", wasted)
		}
	}
}
