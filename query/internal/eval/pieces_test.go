package eval

import (
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/xml/memtree"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// A choppy tree writes values in pieces of one size.
type choppy struct {
	xdm.Tree
	size int
}

func (c choppy) WriteValue(w io.Writer, n xdm.Node) error {
	for piece := range slices.Chunk(c.Value(n), c.size) {
		if _, err := w.Write(piece); err != nil {
			return err
		}
	}
	return nil
}

func TestValuesInPieces(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	word := func(length int) (letters []rune) {
		for range length {
			letters = append(letters, []rune("aaé€")[random.IntN(4)])
		}
		return letters
	}
	for range 3000 {
		letters, part := word(random.IntN(9)), string(word(random.IntN(4)))
		text, skip, take := string(letters), random.IntN(6), random.IntN(6)
		tree, err := memtree.Parse("<r>" + text + "</r>")
		if err != nil {
			t.Fatal(err)
		}
		query := fmt.Sprintf("concat(r = %q, contains(r, %[1]q), starts-with(r, %[1]q), ends-with(r, %[1]q), string-length(r), substring(r, %d, %d))",
			part, skip+1, take)
		want := fmt.Sprintf("%t%t%t%t%d%s", text == part, strings.Contains(text, part), strings.HasPrefix(text, part),
			strings.HasSuffix(text, part), len(letters), string(letters[min(skip, len(letters)):min(skip+take, len(letters))]))
		size := 1 + random.IntN(7)
		ev := start(t, choppy{tree, size}, query)
		if got := string(ev.Top().String(ev.Query().Expr)()); got != want {
			t.Fatalf("%s on %q in pieces of %d: got %s, want %s", query, text, size, got, want)
		}
	}
}

func TestLongNumbers(t *testing.T) {
	padding := strings.Repeat(" ", 1000)
	for text, want := range map[string]string{padding + "-1.5" + padding: "-1.5", "1" + padding + "x": "NaN", "1" + padding + "1": "NaN"} {
		tree, err := memtree.Parse("<r>" + text + "</r>")
		if err != nil {
			t.Fatal(err)
		}
		ev := start(t, choppy{tree, 7}, "number(r)")
		if got := string(ev.Top().String(ev.Query().Expr)()); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
