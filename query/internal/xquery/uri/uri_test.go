package uri

import (
	"net/url"
	"regexp"
	"testing"
)

// FuzzResolve holds resolution against net/url, on the references that that does not normalize.
func FuzzResolve(f *testing.F) {
	for _, ref := range []string{"", "c", "./c/.", "../../../c", "/c/../d", "?q", "#f", "c/..", "%4", "a:b"} {
		f.Add(ref)
	}
	const base = "http://example.com/a/b?x"
	plain := regexp.MustCompile(`^/?([a-z.]+/)*[a-z.]*(\?[a-z]+)?(#[a-z]+)?$`)
	parsed, _ := url.Parse(base)
	f.Fuzz(func(t *testing.T, ref string) {
		got, ok := Resolve(ref, base)
		if ok != IsValid(ref) || ok && !IsAbsolute(got) {
			t.Fatalf("got %q, %v", got, ok)
		}
		if want, err := parsed.Parse(ref); plain.MatchString(ref) && (err != nil || got != want.String()) {
			t.Fatalf("got %q, want %v, %v", got, want, err)
		}
	})
}
