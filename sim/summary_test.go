package sim

import (
	"strings"
	"testing"
	"time"

	"github.com/xylemdb/xylem"
)

func TestLongTimesAreSpoken(t *testing.T) {
	for d, want := range map[time.Duration]string{1500 * time.Microsecond: "1.5 ms", 4200 * time.Millisecond: "4.2 s", 9 * time.Minute: "9.0 min"} {
		if got := spoken(d); got != want {
			t.Errorf("%v: got %s, want %s", d, got, want)
		}
	}
}

func TestReportNamesItsInputAndOpensWithItsConclusion(t *testing.T) {
	sweep, err := New(Query(xylem.MustCompile("//a")))
	if err != nil {
		t.Fatal(err)
	}
	results, err := sweep.Run(t.Context(), func(tx *xylem.Tx) error { return tx.Load(t.Context(), "<b>.xml", strings.NewReader("<a/>")) })
	if err != nil {
		t.Fatal(err)
	}
	var page strings.Builder
	if err := results.WriteReport(&page); err != nil {
		t.Fatal(err)
	}
	opening, _, _ := strings.Cut(page.String(), "<section>")
	for _, want := range []string{"Of &lt;b&gt;.xml (4 B of XML)", "is best, at ", "xylem compact"} {
		if !strings.Contains(opening, want) {
			t.Errorf("the report does not open with %q", want)
		}
	}
}
