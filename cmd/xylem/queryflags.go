package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/xylemdb/xylem"
	"github.com/xylemdb/xylem/internal/base/remedy"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

// queryFlags give a query its namespaces, variables and documents.
type queryFlags struct {
	languageFlags
	namespaces map[string]string
	variables  map[string]string
	documents  []string // patterns
	named      []string // documents, by their very names
	audience   remedy.Audience
}

// addQueryFlags adds --ns, --var, --doc, --doc-name and the flags of XQuery.
func addQueryFlags(cmd *cobra.Command) *queryFlags {
	f := &queryFlags{namespaces: map[string]string{}, variables: map[string]string{}, audience: remedy.Command}
	flagFunc(cmd, "ns", "PREFIX=URI", "bind a prefix, or with =URI unprefixed element names; repeatable", f.bindPrefix)
	flagFunc(cmd, "var", "NAME=VALUE", "give $NAME a string; repeatable", f.bindVariable)
	cmd.Flags().StringArrayVar(&f.documents, "doc", nil, "use only the documents whose names match `GLOB`; repeatable")
	cmd.Flags().StringArrayVar(&f.named, "doc-name", nil, "use only the document of this `NAME`, which is never a pattern; repeatable")
	f.addTo(cmd)
	return f
}

func (f *queryFlags) bindPrefix(text string) error {
	prefix, uri, ok := strings.Cut(text, "=")
	if !ok || prefix != "" && (!xmlparse.IsNCName(prefix) || uri == "") {
		return errors.New("write PREFIX=URI, or =URI for unprefixed element names")
	}
	f.namespaces[prefix] = uri
	return nil
}

func (f *queryFlags) bindVariable(text string) error {
	name, value, ok := strings.Cut(strings.TrimPrefix(text, "$"), "=")
	if !ok || !xmlparse.IsName(name) {
		return errors.New("write NAME=VALUE")
	}
	f.variables[name] = value
	return nil
}

// options returns those for the limits, --var, --doc and --doc-name.
func (f *queryFlags) options() []xylem.QueryOption {
	options := f.limits()
	for name, value := range f.variables {
		options = append(options, xylem.Var(name, xylem.Untyped(value)))
	}
	for _, pattern := range f.documents {
		options = append(options, xylem.In(pattern))
	}
	for _, name := range f.named {
		options = append(options, xylem.InDocument(name))
	}
	return options
}

// errNoRoots stands for the prefixes of a store that has not been opened.
var errNoRoots = errors.New("the root elements are not known yet")

// check finds the faults of a query that no store could mend, before one is opened.
func (f *queryFlags) check(text string) error {
	if _, err := f.compileWith(text, func() (declarations, error) { return nil, errNoRoots }); !errors.Is(err, errNoRoots) {
		return err
	}
	return nil
}

// declarations lists, for each prefix, the distinct namespaces that root elements give it.
type declarations map[string][]string

func (d declarations) add(prefix, uri string) {
	if prefix != "" && !slices.Contains(d[prefix], uri) {
		d[prefix] = append(d[prefix], uri)
	}
}

// agreed returns the prefixes that have one namespace.
func (d declarations) agreed() map[string]string {
	namespaces := map[string]string{}
	for prefix, uris := range d {
		if len(uris) == 1 {
			namespaces[prefix] = uris[0]
		}
	}
	return namespaces
}

// compile compiles a query for a store: see [queryFlags.compileWith].
func (f *queryFlags) compile(ctx context.Context, db *xylem.DB, text string) (compiled, error) {
	return f.compileWith(text, func() (declarations, error) { return f.declared(ctx, db) })
}

// compileWith compiles a query. Only if --ns leaves a prefix unknown does it ask what the root elements declare.
func (f *queryFlags) compileWith(text string, roots func() (declarations, error)) (compiled, error) {
	roots = sync.OnceValues(roots)
	q, err := f.compileEither(text, f.namespaces, func() (map[string]string, error) {
		declared, err := roots()
		return declared.agreed(), err
	})
	prefix := unknownPrefix(err)
	if prefix == "" {
		return q, err
	}
	if declared, _ := roots(); len(declared[prefix]) > 1 {
		uris := declared[prefix]
		return q, fmt.Errorf("%w\nThe documents disagree on it: choose %s or %s", err, f.audience.Bind(prefix, uris[0]), f.audience.Bind(prefix, uris[1]))
	}
	return q, fmt.Errorf("%w\nNo root element declares it: give %s", err, strings.ReplaceAll(f.audience.Bind(prefix, "URI"), "'", ""))
}

func (f *queryFlags) declared(ctx context.Context, db *xylem.DB) (declarations, error) {
	declared := declarations{}
	for row, err := range db.Query(ctx, xylem.MustCompile("/*/namespace::*"), f.options()...) {
		if err != nil {
			return nil, err
		}
		prefix, err := row.Node().Name()
		if err != nil {
			return nil, err
		}
		uri, err := row.Text()
		if err != nil {
			return nil, err
		}
		declared.add(prefix.Local, uri)
	}
	return declared, nil
}
