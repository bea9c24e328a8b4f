package buffer_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/pager"
)

// words is a page as it is kept in the pool: decoded.
type words []string

func (w words) Size() int { return 32 * len(w) }

func decodeWords(data []byte) (words, error) { return strings.Fields(string(data)), nil }

// A page is decoded once, however often it is asked for.
func Example() {
	const wordsKind = 1
	ctx, pages, pool := context.Background(), pager.Memory(), buffer.NewPool(1<<20)
	defer pages.Close()
	txn, err := pages.Begin(ctx)
	if err != nil {
		log.Fatal(err)
	}
	defer txn.Abort()

	w := buffer.NewWriter(ctx, pool, txn)
	id := w.Put(wordsKind, []byte("to be or not"))
	for range 3 {
		if page, ok := buffer.Get(w.Reader, id, wordsKind, decodeWords); ok {
			fmt.Println(len(page), "words; pages read:", w.Misses())
		}
	}
	fmt.Println(w.Err())
	// Output:
	// 4 words; pages read: 1
	// 4 words; pages read: 1
	// 4 words; pages read: 1
	// <nil>
}
