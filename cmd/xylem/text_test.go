package main

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/xylemdb/xylem"
)

func TestNamesStayText(t *testing.T) {
	name := "é\x1b[2J\u009b\xff\n\u202e"
	if got, want := (style{terminal: true}).name(name), `é\x1b[2J\u009b\xff\n\u202e`; got != want {
		t.Errorf("on a terminal: got %q, want %q", got, want)
	}
	if got := (style{}).name(name); got != name {
		t.Errorf("in a pipe: got %q", got)
	}
}

func TestCutter(t *testing.T) {
	var out strings.Builder
	c := &cutter{w: &out, lines: 2, terminal: true}
	var err error
	for _, b := range []byte("€\x1b\né\nthird\n") {
		if _, err = c.Write([]byte{b}); err != nil {
			break
		}
	}
	if want := "€\\x1b\né\n"; out.String() != want || !errors.Is(err, errCut) {
		t.Errorf("got %q and %v, want %q cut", &out, err, want)
	}
}

func TestCompletion(t *testing.T) {
	db, err := xylem.Open("", xylem.InMemory())
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	if err := db.Load(t.Context(), "a", strings.NewReader(`<été><book by="me"><body/></book></été>`)); err != nil {
		t.Fatal(err)
	}
	for typed, want := range map[string][]string{
		"/été/bo":      {"/été/body]", "/été/book]"},
		"//book[@":     {"//book[@by]"},
		":count //é":   {":count //été]"},
		":l":           {":ls]", ":lines]"},
		":format j":    {":format json]"},
		"//book/nothi": nil,
	} {
		head, offers, tail := (&shell{db: db}).complete(typed+"]", len([]rune(typed)))
		for i := range offers {
			offers[i] = head + offers[i] + tail
		}
		if !slices.Equal(offers, want) {
			t.Errorf("%s: got %q, want %q", typed, offers, want)
		}
	}
}
