// Package xquery compiles and runs XQuery 3.1.
//
// Package syntax parses a query, core lowers it to a small language, optimize
// rewrites that, and exec runs it, with the values of item and the functions of fn.
package xquery

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/query/internal/xquery/core"
	"github.com/xylemdb/xylem/query/internal/xquery/exec"
	"github.com/xylemdb/xylem/query/internal/xquery/fn"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/optimize"
	"github.com/xylemdb/xylem/query/internal/xquery/syntax"
	"github.com/xylemdb/xylem/query/internal/xquery/uri"
)

// Options are the static context of a query.
type Options struct {
	Namespaces map[string]string // the empty prefix gives the default namespace of elements
	BaseURI    string            // may be empty
	// ReadModule reads the library module at an absolute URI. Nil reads nothing.
	ReadModule func(uri string) ([]byte, error)
	Functions  []*fn.Function // beside those of the library
}

type (
	// A Request is one run of a program.
	Request = exec.Request
	// A Pending is a constructed element of the result that is not built yet.
	Pending = exec.Pending
)

// A Program is a compiled query. Goroutines may share it.
type Program struct {
	main      *syntax.Module
	optimized *core.Program
	plain     func() *core.Program // for the plan walk, which the optimizer is tested against
}

// Compile parses a main module and those that it imports. Any error is an *[item.Error] with its place.
func Compile(text string, o Options) (*Program, error) {
	main, err := syntax.Parse(text, syntax.Options{BaseURI: o.BaseURI, Namespaces: o.Namespaces})
	if err != nil {
		return nil, err
	}
	if main.Body == nil {
		return nil, main.Place(item.Errorf("XPST0003", "a library module is no query: import it"), 0)
	}
	modules, err := withImports(main, o.ReadModule)
	if err != nil {
		return nil, err
	}
	lower := func() *core.Program { return core.Lower(modules, o.Functions) }
	p := &Program{main: main, plain: sync.OnceValue(lower)}
	if err := item.Try(func() { p.optimized = lower() }); err != nil {
		return nil, err
	}
	optimize.Program(p.optimized)
	return p, nil
}

// Parses reports whether text has the grammar of a module, and binds its prefixes.
func Parses(text string, namespaces map[string]string) bool {
	_, err := syntax.Parse(text, syntax.Options{Namespaces: namespaces})
	return err == nil
}

// withImports returns main and every module that it needs, each once.
func withImports(main *syntax.Module, read func(string) ([]byte, error)) ([]*syntax.Module, error) {
	modules, byURI := []*syntax.Module{main}, map[string]*syntax.Module{}
	for i := 0; i < len(modules); i++ {
		m := modules[i]
		for _, imported := range m.Imports {
			fail := func(format string, args ...any) error {
				return m.Place(item.Errorf("XQST0059", "the module %q %s", imported.Namespace, fmt.Sprintf(format, args...)), imported.Pos)
			}
			isIt := func(m *syntax.Module) bool { return m.Namespace == imported.Namespace }
			if len(imported.Locations) == 0 && !slices.ContainsFunc(modules, isIt) {
				return nil, fail("has no location: give its file after \"at\"")
			}
			for _, location := range imported.Locations {
				absolute, ok := uri.Resolve(location, m.BaseURI)
				if !ok || read == nil {
					return nil, fail("cannot be read from %q: the query is allowed no such file", location)
				}
				if byURI[absolute] == nil {
					text, err := read(absolute)
					if err != nil {
						return nil, fail("cannot be read: %v", err)
					}
					library, err := syntax.Parse(string(text), syntax.Options{URI: absolute, BaseURI: absolute, Base: modules[len(modules)-1].End()})
					if err != nil {
						return nil, err
					}
					modules, byURI[absolute] = append(modules, library), library
				}
				if byURI[absolute].Namespace != imported.Namespace {
					return nil, fail("is not what %q holds", location)
				}
			}
		}
	}
	return modules, nil
}

// Main returns the main module, as it was parsed.
func (p *Program) Main() *syntax.Module { return p.main }

// Run passes the items of the result to yield, until that returns false.
func (p *Program) Run(ctx context.Context, r *Request, yield func(item.Item) bool) error {
	if r.Plan == "walk" {
		return exec.Run(ctx, p.plain(), r, yield)
	}
	return exec.Run(ctx, p.optimized, r, yield)
}

// Scan is [Program.Run] on a stream, in place of the request's source.
func (p *Program) Scan(ctx context.Context, stream *source.Stream, r *Request, yield func(item.Item) bool) error {
	return exec.Scan(ctx, p.optimized, stream, r, yield)
}
