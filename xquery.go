package xylem

import (
	"context"
	"io"
	"io/fs"
	"iter"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query"
)

// ErrLimit is wrapped by the [QueryError] of an XQuery that passes [MaxDepth], [MaxMemory] or another limit.
var ErrLimit = query.ErrLimit

// XQuery makes [Compile] read XQuery 3.1. Nothing else does, so a service that accepts XPath accepts no programs.
// Each item of the result is a [Row].
func XQuery() CompileOption { return func(o *compileOptions) { o.xquery = true } }

// Files lets an XQuery read the files of fsys, by doc, json-doc, unparsed-text and import module.
// The URI of the file "a/b.xml" is file:///a/b.xml. Several of these options add up.
//
// A query reads nothing else. To keep it from following links out of a folder, pass the FS of an [os.Root].
func Files(fsys fs.FS) CompileOption {
	return func(o *compileOptions) {
		if fsys != nil {
			o.Files = append(o.Files, fsys)
		}
	}
}

// Modules is [Files] for import module alone.
func Modules(fsys fs.FS) CompileOption {
	return func(o *compileOptions) {
		if fsys != nil {
			o.Modules = append(o.Modules, fsys)
		}
	}
}

// BaseURI sets what the relative URIs of an XQuery start from. The default is file:///, the top of its [Files].
func BaseURI(uri string) CompileOption { return func(o *compileOptions) { o.BaseURI = uri } }

// Function lets an XQuery call the Go function f. A name without a prefix is called as local:name,
// and any other prefix must be bound by [Namespace].
//
// f may take a [context.Context] first. It returns one value, and then perhaps an error, which the
// query can catch as err:FOER0000. Its arguments are stored as by [Row.Decode]: a pointer takes an
// optional item, and a slice a sequence. Its result is converted as by [Var], and a struct becomes a map.
// It must be safe for as many goroutines as run the query. If it panics, the query ends with an error.
func Function(name string, f any) CompileOption {
	return func(o *compileOptions) { o.Functions = append(o.Functions, source.Function{Name: name, Func: f}) }
}

// MaxDepth sets how deep the function calls of an XQuery may nest. Tail calls do not count. Zero is the default.
func MaxDepth(calls int) QueryOption {
	return func(r *run) { r.request.XQuery.MaxDepth = max(calls, 0) }
}

// MaxMemory sets how many bytes the values of an XQuery may take. Zero is the default.
func MaxMemory(bytes int64) QueryOption {
	return func(r *run) { r.request.XQuery.MaxMemory = max(bytes, 0) }
}

// Trace writes to w what an XQuery passes to fn:trace.
func Trace(w io.Writer) QueryOption { return func(r *run) { r.request.XQuery.Trace = w } }

// Untyped is a string for [Var] that XQuery takes as it does the text of a node: as a number
// beside a number, and as a date beside a date.
type Untyped string

// Eval runs an XQuery with no store and no context item.
func Eval(ctx context.Context, q *Query, options ...QueryOption) iter.Seq2[Row, error] {
	return sequence(func(yield func(Row, error) bool) error {
		if err := q.usable(ctx); err != nil {
			return err
		}
		if !q.xquery {
			return errNoXQuery
		}
		_, err := new(scope).query(ctx, q, xdm.Node{}, options, yield)
		return err
	})
}

// nodeCodec implements [source.Nodes] for a run.
type nodeCodec struct{ *run }

func (c nodeCodec) Wrap(tree xdm.Tree, handle xdm.Node) any {
	if handle.Kind == 0 {
		return Node{}
	}
	return c.nodeIn(tree, handle)
}

func (c nodeCodec) Unwrap(v any) (xdm.Tree, xdm.Node, error) {
	n, ok := v.(Node)
	if !ok {
		return nil, xdm.Node{}, nil
	}
	n, err := n.resolve()
	switch {
	case err != nil:
		return nil, xdm.Node{}, err
	case n.scope == c.scope:
		return nil, n.handle, nil
	case n.scope.tx != nil:
		return nil, xdm.Node{}, errForeignNode
	}
	return n.scope.tree, n.handle, nil
}

// nodeIn returns a node of a tree that the query made or read. A nil tree is the one that it runs on.
func (r *run) nodeIn(tree xdm.Tree, handle xdm.Node) Node {
	switch {
	case r.lend != nil:
		return r.lend(tree, handle)
	case tree == nil:
		return Node{r.scope, handle}
	case r.foreign == nil || r.foreign.tree != tree:
		r.foreign = &scope{tree: tree, within: r.scope}
	}
	return Node{r.foreign, handle}
}
