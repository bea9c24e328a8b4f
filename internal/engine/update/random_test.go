package update_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/cluster"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/engine/store/storetest"
	"github.com/xylemdb/xylem/internal/engine/update"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xdm/treetest"
	"github.com/xylemdb/xylem/pager"
)

var seeds = flag.Uint64("seeds", 8, "the number of random histories")

type dice struct{ *rand.Rand }

func (d dice) pick(choices ...string) string { return choices[d.IntN(len(choices))] }

// text has every length around the inline limit of the smallest page.
func (d dice) text() string {
	if d.IntN(30) == 0 {
		return strings.Repeat(fmt.Sprint(10+d.IntN(90)), []int{300, 511, 512, 513, 2500}[d.IntN(5)])
	}
	return d.pick("", "", "\n ", "red", "fox", "1", "2", "3", "1 2 2")
}

func (d dice) value() string {
	if d.IntN(5) == 0 {
		return d.pick("<a>&amp;", "a--b", "a-", "?>", "é€😀")
	}
	return d.text()
}

func (d dice) name() string {
	if d.IntN(4) == 0 {
		return d.pick("p:a", "q:y", "p:y", "xml:id", "xml:lang", "xmlns", "xmlns:p", "none:a", "1a", "XML")
	}
	return d.pick("a", "b", "c", "new", "k", "id", "to")
}

func (d dice) content(b *strings.Builder, depth int, budget *int) {
	for b.WriteString(d.text()); *budget > 0 && (depth == 0 || depth < 5 && d.IntN(3) > 0); b.WriteString(d.text()) {
		*budget--
		if d.IntN(10) == 0 {
			b.WriteString(d.pick("<!--"+d.text()+"-->", "<?t "+d.text()+"?>", "<new/>"))
			continue
		}
		name := d.pick("a", "b", "c")
		b.WriteString("<" + name)
		for _, attr := range []string{"k", "id", "to"} {
			if d.IntN(4) == 0 {
				fmt.Fprintf(b, ` %s="%s"`, attr, d.text())
			}
		}
		b.WriteString(">")
		d.content(b, depth+1, budget)
		b.WriteString("</" + name + ">")
	}
}

func (d dice) fragment(budget int) string {
	var b strings.Builder
	d.content(&b, 0, &budget)
	return b.String()
}

func (d dice) document() string {
	if d.IntN(2) == 0 {
		return "<!--1--><!DOCTYPE r><?two?><r>" + d.fragment(d.IntN(500)) + "</r>"
	}
	// An export has the DOCTYPE as it was, whose defaults and types would act on it anew.
	return strings.Replace(treetest.RandomDocument(d.Uint64()), `x IDREFS #IMPLIED d CDATA "default"`, `to CDATA #IMPLIED`, 1)
}

// step makes one random update of a few nodes or of many.
func (d dice) step(w *world) {
	kinds, copies := []xdm.Kind{xdm.Element, xdm.Attribute, xdm.Text, xdm.Comment, xdm.Instruction}, 1
	var op operation
	switch d.IntN(9) {
	case 0:
		op = assignment(d.value())
	case 1:
		op, kinds = attribution(d.name(), d.value()), kinds[:1]
	case 2:
		op, kinds = renaming(d.name()), [][]xdm.Kind{{xdm.Element}, {xdm.Attribute}, {xdm.Element, xdm.Attribute, xdm.Instruction}}[d.IntN(3)]
	case 3, 4:
		op = deletion()
	default:
		at, size := update.Position(d.IntN(4)), []int{0, 1, 2, 10, 10, 120}[d.IntN(6)]
		xml := d.fragment(size)
		if d.IntN(4) == 0 {
			xml = d.pick("<!--c-->\n<?t?>", " ", `<p:a q:y="1"><b xmlns=""/></p:a>`, `<a xml:id="red" xmlns:q="urn:4"/>`, "<a>")
		}
		op, kinds, copies = insertion(xml, at), []xdm.Kind{xdm.Element, xdm.Text, xdm.Comment}, 1+size
		if at == update.First || at == update.Last {
			kinds = kinds[:1]
		}
	}
	count, outermost := len(listAll(w.docs)), d.IntN(6) == 0
	share := min([]float64{4, 4, 30, 600}[d.IntN(4)], max(4, float64(4000-count)/float64(2*copies))) / float64(count)
	anyKind := d.IntN(15) == 0
	w.apply(op, func(n *node) bool {
		top := n.parent == nil || n.parent.parent == nil
		suits := anyKind
		for _, kind := range kinds {
			suits = suits || kind == n.kind
		}
		if outermost {
			return top && (suits || n.parent == nil && d.IntN(3) == 0) && d.IntN(4) == 0
		}
		return suits && !top && d.Float64() < share
	})
}

func TestRandomHistoriesAgreeWithTheModel(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			d := dice{rand.New(rand.NewPCG(seed, 4))}
			config := storetest.Random(d.Rand)
			config.Settings.Cluster = cluster.Order(seed / 4 % 2)
			w := newWorld(t, config)
			reopen := func() *pager.Pager { return w.store.Pager }
			if seed%4 == 3 {
				dir := t.TempDir()
				reopen = func() *pager.Pager {
					w.must(w.store.Pager.Close())
					p, err := pager.Open(dir, pager.Create())
					w.must(err)
					t.Cleanup(func() { _ = p.Close() })
					return p
				}
			}
			for round := range 12 {
				var err error
				if round%4 == 0 {
					w.store, err = store.Open(reopen(), w.config)
					w.must(err)
				}
				if d.IntN(15) == 0 {
					w.config = storetest.Random(d.Rand)
					w.must(w.store.Compact(t.Context(), func(store.Settings) (store.Settings, error) { return w.config.Settings, nil }))
				}
				w.transact(d.IntN(8) > 0, func() {
					for range 1 + d.IntN(6) {
						switch choice := d.IntN(20); {
						case choice == 0 || len(w.docs) < 2:
							w.load(d.pick("1", "2", "3", "4"), d.document())
						case choice == 1:
							w.remove(d.pick("1", "2", "3", "4"))
						default:
							d.step(w)
						}
					}
				})
			}
		})
	}
}

func TestThousandsOfInsertsAtOneSpot(t *testing.T) {
	const inserts, xml = 2000, `<a k="red">fox</a>1`
	for i, at := range []update.Position{update.First, update.Last, update.Before, update.After} {
		config := storetest.Default()
		config.Settings.Cluster, config.Settings.PageSize = cluster.Order(i%2), 4096
		d, w := dice{rand.New(rand.NewPCG(uint64(i), 5))}, newWorld(t, config)
		w.transact(true, func() {
			w.load("before", "<r>"+d.fragment(100)+"</r>")
			w.load("spot", "<r><spot/></r>")
			w.load("after", "<r>"+d.fragment(100)+"</r>")
		})
		w.transact(true, func() {
			op, model := insertion(xml, at), w.docs[1].children[0].children[0]
			spot := w.handles()[len(w.docs[0].list(nil))+2]
			for range inserts {
				mapping, err := update.Apply(t.Context(), w.txn, op.Change, []xdm.Node{spot})
				w.must(err)
				spot, _ = mapping.Node(spot)
				w.must(op.model(model))
			}
		})
	}
}
