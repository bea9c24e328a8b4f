package xylem

import (
	"errors"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/query"
)

// A Query is a compiled query. It never changes, and fits any store.
type Query struct {
	compiled *query.Query
	xquery   bool
}

// A CompileOption changes how a query is read.
type CompileOption func(*compileOptions)

type compileOptions struct {
	source.Program
	xquery bool
}

// Namespace binds a prefix. The empty prefix gives the namespace of unprefixed
// element names, and xml is always bound.
func Namespace(prefix, uri string) CompileOption {
	return func(o *compileOptions) {
		if o.Namespaces == nil {
			o.Namespaces = map[string]string{}
		}
		o.Namespaces[prefix] = uri
	}
}

// Compile parses XPath 1.0, a regular path join (bind) or a partial path query
// (along), or with the option [XQuery] that language. A fault in the text is a [*QueryError].
func Compile(text string, options ...CompileOption) (*Query, error) {
	var o compileOptions
	for _, apply := range options {
		if apply != nil {
			apply(&o)
		}
	}
	compiled, err := o.compile(text)
	if err != nil {
		return nil, exported(err)
	}
	return &Query{compiled, o.xquery}, nil
}

func (o *compileOptions) compile(text string) (*query.Query, error) {
	if o.xquery {
		return query.CompileXQuery(text, o.Program)
	}
	if o.Files != nil || o.Modules != nil || o.Functions != nil || o.BaseURI != "" {
		return nil, errors.New("the options Files, Modules, BaseURI and Function need the option XQuery")
	}
	return query.Compile(text, o.Namespaces)
}

// MustCompile is [Compile] for a query written in the program. It panics on an error.
func MustCompile(text string, options ...CompileOption) *Query {
	q, err := Compile(text, options...)
	if err != nil {
		panic("xylem: " + err.Error())
	}
	return q
}

// String returns the text that q was compiled from.
func (q *Query) String() string {
	if q.isZero() {
		return ""
	}
	return q.compiled.String()
}

// Columns returns the names of the columns of bind or along, and nil for XPath and XQuery.
func (q *Query) Columns() []string {
	if q.isZero() {
		return nil
	}
	return q.compiled.Columns()
}
