package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/xylemdb/xylem"
	"github.com/xylemdb/xylem/internal/base/remedy"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

// queryFlags give a query its namespaces, variables and documents.
type queryFlags struct {
	namespaces map[string]string
	variables  map[string]string
	documents  []string // patterns
	named      []string // documents, by their very names
	audience   remedy.Audience
}

// addQueryFlags adds --ns, --var, --doc and --doc-name.
func addQueryFlags(cmd *cobra.Command) *queryFlags {
	f := &queryFlags{namespaces: map[string]string{}, variables: map[string]string{}, audience: remedy.Command}
	flagFunc(cmd, "ns", "PREFIX=URI", "bind a prefix, or with =URI unprefixed element names; repeatable", f.bindPrefix)
	flagFunc(cmd, "var", "NAME=VALUE", "give $NAME a string; repeatable", f.bindVariable)
	cmd.Flags().StringArrayVar(&f.documents, "doc", nil, "use only the documents whose names match `GLOB`; repeatable")
	cmd.Flags().StringArrayVar(&f.named, "doc-name", nil, "use only the document of this `NAME`, which is never a pattern; repeatable")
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

// options returns those for --var, --doc and --doc-name.
func (f *queryFlags) options() (options []xylem.QueryOption) {
	for name, value := range f.variables {
		options = append(options, xylem.Var(name, value))
	}
	for _, pattern := range f.documents {
		options = append(options, xylem.In(pattern))
	}
	for _, name := range f.named {
		options = append(options, xylem.InDocument(name))
	}
	return options
}

func namespaceOptions(namespaces map[string]string) (options []xylem.CompileOption) {
	for prefix, uri := range namespaces {
		options = append(options, xylem.Namespace(prefix, uri))
	}
	return options
}

// check finds the faults of a query that no store could mend, before one is opened.
func (f *queryFlags) check(text string) error {
	if _, err := xylem.Compile(text, namespaceOptions(f.namespaces)...); !errors.Is(err, xylem.ErrUnknownPrefix) {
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

// compile compiles a query for a store: see [queryFlags.compileWith].
func (f *queryFlags) compile(ctx context.Context, db *xylem.DB, text string) (*xylem.Query, map[string]string, error) {
	return f.compileWith(text, func() (declarations, error) { return f.declared(ctx, db) })
}

// compileWith compiles a query, and returns the namespaces that it took. Only if
// --ns leaves a prefix unknown does it ask what the root elements declare.
func (f *queryFlags) compileWith(text string, roots func() (declarations, error)) (*xylem.Query, map[string]string, error) {
	q, err := xylem.Compile(text, namespaceOptions(f.namespaces)...)
	if !errors.Is(err, xylem.ErrUnknownPrefix) {
		return q, f.namespaces, err
	}
	declared, err := roots()
	if err != nil {
		return nil, nil, err
	}
	namespaces := map[string]string{}
	for prefix, uris := range declared {
		if len(uris) == 1 {
			namespaces[prefix] = uris[0]
		}
	}
	maps.Copy(namespaces, f.namespaces)
	q, err = xylem.Compile(text, namespaceOptions(namespaces)...)
	if fault, ok := errors.AsType[*xylem.QueryError](err); ok && errors.Is(err, xylem.ErrUnknownPrefix) {
		prefix, _, _ := strings.Cut(text[fault.Offset():], ":")
		if uris := declared[prefix]; len(uris) > 1 {
			err = fmt.Errorf("%w\nThe documents disagree on it: choose %s or %s", err, f.audience.Bind(prefix, uris[0]), f.audience.Bind(prefix, uris[1]))
		} else {
			err = fmt.Errorf("%w\nNo root element declares it: give %s", err, strings.ReplaceAll(f.audience.Bind(prefix, "URI"), "'", ""))
		}
	}
	return q, namespaces, err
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
