package explain

import (
	"slices"
	"testing"
)

func TestString(t *testing.T) {
	root := New("join", "a//b")
	left := root.Add("extent", "a")
	left.Estimate(5)
	left.Add("filter", "").Estimate(1)
	root.Add("extent", "b")
	rows := slices.Collect(Counted(left, slices.Values([]int{7, 8})))
	want := "join a//b\n├─ extent a  (estimated 5, actual 2)\n│  └─ filter  (estimated 1)\n└─ extent b\n"
	if got := root.String(); got != want || len(rows) != 2 {
		t.Errorf("got %d rows and\n%s", len(rows), got)
	}
}

func TestNilRecordsNothing(t *testing.T) {
	var off *Node
	off.Name("x")
	off.Estimate(1)
	off.Count(1)
	if child := off.Add("x", ""); child != nil {
		t.Errorf("got %v", child)
	}
}
