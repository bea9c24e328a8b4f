package project

import (
	"flag"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "record the exported API in .ci/api.txt")

const record = root + "/.ci/api.txt"

// An addition fails too until it is recorded, or nothing would guard it.
func TestAPIIsAsRecorded(t *testing.T) {
	now := exportedAPI(t)
	if *update {
		if err := os.WriteFile(record, []byte(strings.Join(now, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	data, err := os.ReadFile(record)
	if err != nil {
		t.Fatal(err)
	}
	promised := strings.FieldsFunc(string(data), func(r rune) bool { return r == '\n' || r == '\r' })
	if gone := without(promised, now); gone != "" {
		t.Errorf("promised, but removed or changed:\n%s", gone)
	}
	if added := without(now, promised); added != "" {
		t.Errorf("new; to promise it for good, run go test ./internal/dev/project -update:\n%s", added)
	}
}

func without(lines, others []string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(others, line) }), "\n")
}

// exportedAPI returns the promises of every importable package, one a line.
func exportedAPI(t *testing.T) (lines []string) {
	t.Helper()
	var paths []string
	for _, p := range list(t, "./...") {
		if p.importable() {
			paths = append(paths, p.ImportPath)
		}
	}
	compiled := map[string]string{}
	for _, p := range list(t, append([]string{"-export", "-deps"}, paths...)...) {
		compiled[p.ImportPath] = p.Export
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(compiled[path]) })
	for _, path := range paths {
		p, err := packages.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		lines = append(lines, describe(p)...)
	}
	return lines
}

func TestWhatChangesTheAPI(t *testing.T) {
	api := func(source string) []string {
		files := token.NewFileSet()
		file, err := parser.ParseFile(files, "p.go", "package p;"+source, 0)
		if err != nil {
			t.Fatal(err)
		}
		p, err := new(types.Config).Check("p", files, []*ast.File{file}, nil)
		if err != nil {
			t.Fatal(err)
		}
		return describe(p)
	}
	for _, c := range []struct {
		before, after string
		breaks        bool
	}{
		{"func F(a int, f func(b int)) (c int)", "func F(x int, g func(y int)) int", false},
		{"type T struct{ a int }; func f()", "type T struct{ b, C string }; func (T) M()", false},
		{"type I interface{ a() }", "type I interface{ b(); M() }", false},
		{"type C interface{ int | string }", "type C interface{ bool | int | string }", false},
		{"type C interface{ bool | int | string }", "type C interface{ int | string }", true},
		{"type C interface{ ~int | string }", "type C interface{ int | string }", true},
		{"type C interface{ int | string }", "type C interface{ int | string; M() }", true},
		{"func F()", "func f()", true},
		{"func F(...int)", "func F([]int)", true},
		{"func F[T any](T) {}", "func F[T comparable](T) {}", true},
		{"const C = 1", "const C = 2", true},
		{"const C = 1", "const C int = 1", true},
		{"var V int", "var V int64", true},
		{"type T int", "type T = int", true},
		{"type T int", "type T uint", true},
		{"type T struct{ A int }", "type T struct{ A string }", true},
		{"type T struct{ a int }", "type T struct{ a []int }", true},
		{"type T int; func (T) M()", "type T int; func (*T) M()", true},
		{"type t int; func (t) M(); type T struct{ t }", "type T struct{}", true},
		{"type t struct{ A int }; type T struct{ t }", "type T struct{}", true},
		{"type t int; func (t) M(); type T = t", "type t int; type T = t", true},
		{"type I interface{ M() }", "type I interface{ M(); N() }", true},
	} {
		if gone := without(api(c.before), api(c.after)); (gone != "") != c.breaks {
			t.Errorf("from %s to %s, these are gone: %q", c.before, c.after, gone)
		}
	}
}
