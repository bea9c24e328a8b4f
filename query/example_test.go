package query_test

import (
	"errors"
	"fmt"

	"github.com/xylemdb/xylem/query"
)

// A query can be checked, and its columns named, with no store.
func Example() {
	for _, text := range []string{"bind $b in //book return $b/title as title, $b/@year", "cuont(//book)"} {
		q, err := query.Compile(text, nil)
		if fault, ok := errors.AsType[*query.Error](err); ok {
			fmt.Println("at", fault.Offset(), fault.Message())
		} else if err == nil {
			fmt.Println(q.Columns())
		}
	}
	// Output:
	// [title $b/@year]
	// at 0 unknown function cuont(); did you mean count()?
}
