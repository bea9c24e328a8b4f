package query

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/base/explain"
	"github.com/xylemdb/xylem/internal/dev/querygen"
	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/engine/store/storetest"
	"github.com/xylemdb/xylem/internal/engine/update"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

var spellingSeeds = flag.Uint64("spelling-seeds", 6, "how many random stores to ask in the usual spellings")

// rowsOn returns the rows of any query as text, with their nodes' values.
func rowsOn(t *testing.T, view *store.View, text, plan string, note *explain.Node) (rows []string) {
	t.Helper()
	q, err := Compile(text, querygen.Namespaces())
	if err != nil {
		t.Fatal(err)
	}
	request := &source.Request{Source: source.Source{Tree: view.Tree, Store: view}, Plan: plan, Explain: note}
	err = q.Run(t.Context(), request, func(row *result.Row) bool {
		var line []byte
		for _, value := range row.Values {
			nodes := value.Nodes
			switch value.Kind {
			case result.Node, result.NodeString:
				nodes = []xdm.Node{value.Node}
			case result.String, result.Number, result.Boolean:
				line = fmt.Append(line, value.String, value.Number, value.Boolean)
			}
			for _, n := range nodes {
				line = fmt.Appendf(line, "%d.%d.%d=%s;", n.Anchor, n.Sub, n.Level, view.Tree.Value(n))
			}
			line = append(line, '|')
		}
		rows = append(rows, string(line))
		return true
	})
	if err != nil {
		t.Fatalf("%s under %s: %v", text, plan, err)
	}
	return rows
}

// changeAtRandom updates a few nodes.
func changeAtRandom(t *testing.T, s *store.Store, rng *rand.Rand) {
	changes := []struct {
		update.Change
		targets string
	}{
		{update.Set("red"), "//c"}, {update.Set("7"), "//@k"}, {update.Set(""), "//c"}, {update.Delete(), "//c/node()"}, {update.Delete(), "/r/*/*"},
		{update.Rename("b"), "/r/*"}, {update.SetAttribute("v", "RED Fox"), "/r//*"}, {update.Insert(`<c k="2">King</c>`, update.Position(rng.IntN(4))), "/r/*/*"},
	}
	change, view := changes[rng.IntN(len(changes))], storetest.View(t, s)
	values, err := valuesOf(t.Context(), change.targets, requestFor(view.Tree, planWalk))
	if err != nil {
		t.Fatal(err)
	}
	var targets []xdm.Node
	for _, value := range values {
		if rng.IntN(20) == 0 {
			targets = append(targets, value.Node)
		}
	}
	storetest.Update(t, s, func(txn *store.Txn) error {
		_, err := update.Apply(t.Context(), txn, change.Change, targets)
		return err
	})
}

func TestSpellingsAndJoinsAgreeWithWalk(t *testing.T) {
	ran := map[string]bool{}
	var noteRan func(*explain.Node)
	noteRan = func(note *explain.Node) {
		ran[note.Operator] = ran[note.Operator] || note.Actual > 0
		for _, child := range note.Children {
			noteRan(child)
		}
	}
	for seed := range *spellingSeeds {
		g, rng := querygen.New(seed), rand.New(rand.NewPCG(seed, 7))
		documents := [][]string{{g.Records(200)}, {g.Records(110), g.Records(50), g.Document(40)}, {g.Document(250)}}[seed%3]
		s := storetest.New(t, storetest.Random(rng), xmlparse.Options{}, documents...)
		for round := range 3 {
			view := storetest.View(t, s)
			for i := range 70 {
				text := g.Spelling()
				if i%5 == 0 {
					text = g.Join()
				}
				want, note := rowsOn(t, view, text, planWalk, nil), explain.New("", "")
				for _, got := range [][]string{rowsOn(t, view, text, planAuto, nil), rowsOn(t, view, text, planAuto, note), rowsOn(t, view, text, planGuide, nil)} {
					if !slices.Equal(got, want) {
						t.Fatalf("seed %d, round %d: %s\ngot %d rows, want %d\n%s", seed, round, text, len(got), len(want), note)
					}
				}
				noteRan(note)
			}
			for range 3 {
				changeAtRandom(t, s, rng)
			}
		}
	}
	for _, operator := range []string{"index join", "hash join", "inner side first", "sort distinct", "fields", "value-index"} {
		if !ran[operator] {
			t.Errorf("no query got rows from the operator %s", operator)
		}
	}
}

func TestSpellingsReadFewRecords(t *testing.T) {
	const records = 8000
	var doc strings.Builder
	for i := range records {
		fmt.Fprintf(&doc, `<p id="p%d"><name>Name %[1]d</name></p><o n="%[1]d" by="p%d"><l x="1"/><l x="%d"/></o>`, i, i*7%records, i%1000)
	}
	s := storetest.New(t, storetest.Default(), xmlparse.Options{}, "<r>"+doc.String()+"</r>")
	for text, rows := range map[string]int{
		"bind $o in //o, $p in //p[@id = $o/@by] return $o/@n, $p/name":                                      records,
		"bind $o in //o, $p in //p where $p/@id = $o/@by return $o/@n, $p/name":                              records,
		"bind $o in //o[@n = '7'], $p in //p[@id = $o/@by] return $p/name":                                   1,
		"bind $p in //p, $o in //o where $p/@id = $o/@by and $o/@n = '7' return $p":                          1,
		"bind $o in //o, $p in //p[@id = $o/@by or name = $o/@n] return $p/@id":                              records,
		"bind $o in //o[@n < 9], $q in //o[@n > $o/@n][@n < $o/@n + 3] return $o/@n, $q/@n":                  18,
		"bind $o in //o, $q in //o, $p in //p where $p/@id = $o/@by and $q/@by = $p/@id return $o/@n, $q/@n": records,
		"//p[@id = //o[@n = '7']/@by]/name":                                                                  1,
		"//l[@x = ../@n]/@x":                                                                                 1001,
		"//l[@x = ancestor::o[1]/@n]/@x":                                                                     1001,
		"//o[preceding-sibling::p[1]/name = 'Name 7']/@n":                                                    1,
		"//o[following-sibling::p/name = 'Name 7']/@n":                                                       7,
		"//p/following-sibling::*[1][self::o]/@n":                                                            records,
		"//*[last()]/@x":                      records,
		"//l[@x = 1][last()]/@x":              records,
		"(//l/@x)[last()]":                    1,
		"//name[matches(., 'e 7998|e 7999')]": 2,
		"//p[@id = concat('p', 7)]":           1,
		"//p[@id = tokenize('p1 p2 p3')]":     3,
		"//*[local-name() = 'p'][@id = 'p7']": 1,
		"//*[name() = 'name'][. = 'Name 7']":  1,
		"//name/text()[. = 'Name 7']":         1,
		"//name[text()[. = 'Name 7']]":        1,
		"//*[starts-with(name(), 'na')]":      records,
		"//o[position() mod 2 = 0]/@n":        records / 2,
		"//o[count(l[@x = 1]) = 2]/@n":        records / 1000,
		"//p[.//text() = 'Name 7999']":        1,
		"//name[not(text())]":                 0,
		"//name/text()":                       records,
		"(//p | //o)[@id = 'p7']":             1,
		"//o[l[1]/@x = l[last()]/@x]/@n":      records / 1000,
		"//p[count(name) > 0][contains(translate(name, 'NAME', 'name'), 'me 7999')]": 1,
	} {
		view := storetest.View(t, s)
		if got := rowsOn(t, view, text, planAuto, nil); len(got) != rows || view.Tree.Fetched() > 200 {
			t.Errorf("%s: %d rows from %d objects, want %d from at most 200", text, len(got), view.Tree.Fetched(), rows)
		}
	}
	for text, rows := range map[string]int{
		"//p[count(preceding-sibling::o) = 5000]":  1,
		"//p[count(following-sibling::o) = 5000]":  1,
		"//p[count(preceding::o) = 5000]":          1,
		"//o[not(@n < ../o/@n)]":                   1,
		"//l[not(@x = preceding::l/@x)]":           1000,
		"//o[not(l/@x = following-sibling::o/@n)]": records - 1,
	} {
		view := storetest.View(t, s)
		if got := rowsOn(t, view, text, planAuto, nil); len(got) != rows || view.Tree.Fetched() > 40*records {
			t.Errorf("%s: %d rows from %d objects", text, len(got), view.Tree.Fetched())
		}
	}
}
