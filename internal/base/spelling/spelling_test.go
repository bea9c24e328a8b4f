package spelling

import "testing"

func TestNearest(t *testing.T) {
	candidates := []string{"title", "titles", "count", "id", "x", "normalize-space", "größe"}
	for word, want := range map[string]string{
		"titel": "title", "TITLE": "title", "titless": "titles", "cuont": "count", "cont": "count", "di": "id", "X": "x",
		"normalise_space": "normalize-space", "grösse": "größe",
		"y": "", "": "", "table": "", "author": "",
	} {
		if got, ok := Nearest(word, candidates); got != want || ok != (want != "") {
			t.Errorf("Nearest(%q) = %q, %v; want %q", word, got, ok, want)
		}
	}
}
