package query

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/query/internal/syntax"
	"github.com/xylemdb/xylem/query/internal/xquery"
	"github.com/xylemdb/xylem/query/internal/xquery/fn"
	"github.com/xylemdb/xylem/query/internal/xquery/govalue"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
	"github.com/xylemdb/xylem/query/internal/xquery/serial"
)

// A program is a compiled XQuery.
type program struct {
	*xquery.Program
	text    string
	files   files
	modules map[string]string // the text of each imported module, by its URI
	output  *serial.Params    // nil unless it declares serialization parameters
}

// CompileXQuery compiles XQuery 3.1. A fault in the text is an *[Error].
// It is for package xylem: only this module can make the options.
func CompileXQuery(text string, o source.Program) (*Query, error) {
	p := &program{text: text, files: o.Files, modules: map[string]string{}}
	options := xquery.Options{Namespaces: o.Namespaces, BaseURI: cmp.Or(o.BaseURI, "file:///")}
	options.ReadModule = func(uri string) ([]byte, error) {
		data, err := files(slices.Concat(o.Modules, o.Files)).read(uri, 0)
		p.modules[uri] = string(data)
		return data, err
	}
	for _, f := range o.Functions {
		name, err := functionName(f.Name, o.Namespaces)
		if err != nil {
			return nil, err
		}
		function, err := govalue.Function(name, f.Func)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(options.Functions, func(f *fn.Function) bool { return f.Name.Is(name) && len(f.Params) == len(function.Params) }) {
			return nil, fmt.Errorf("the function %s is given twice", name)
		}
		options.Functions = append(options.Functions, function)
	}
	var err error
	if p.Program, err = xquery.Compile(text, options); err == nil {
		err = item.Guard(p.readOutput)
	}
	if err != nil {
		return nil, p.placed(err, false)
	}
	return &Query{program: p}, nil
}

// functionName resolves the name of a Go function: local, prefix:local or Q{space}local.
func functionName(name string, namespaces map[string]string) (item.QName, error) {
	if braced, ok := strings.CutPrefix(name, "Q{"); ok {
		if space, local, _ := strings.Cut(braced, "}"); space != "" && item.IsNCName(local) {
			return item.QName{Space: space, Local: local}, nil
		}
	}
	prefix, local, ok := item.SplitQName(name)
	switch {
	case !ok:
		return item.QName{}, fmt.Errorf("%q is no name of a function", name)
	case prefix == "" || prefix == "local":
		return item.QName{Space: item.LocalSpace, Prefix: "local", Local: local}, nil
	case namespaces[prefix] == "":
		return item.QName{}, fmt.Errorf("%w in the name of the function %s", ErrUnknownPrefix, name)
	}
	return item.QName{Space: namespaces[prefix], Prefix: prefix, Local: local}, nil
}

// placed makes an error of XQuery an *[Error], and leaves others alone.
func (p *program) placed(err error, running bool) error {
	fault, ok := errors.AsType[*item.Error](err)
	if !ok {
		return err
	}
	coded := syntax.Coded{Message: fault.Message, Line: fault.Line, Column: fault.Column, Cause: fault.Cause}
	coded.Code, _, _ = strings.Cut(fault.Error(), ": ")
	text, imported := p.modules[fault.Module]
	if imported {
		coded.Module = fault.Module
	} else {
		text = p.text
	}
	static := fault.Code.Space == item.ErrorSpace && strings.Index(coded.Code, "ST") == 2
	coded.Dynamic = running && !static || !running && isDynamic(fault.Code)
	switch coded.Code {
	case "XPST0081":
		coded.Cause = ErrUnknownPrefix
	case "XPDY0130":
		coded.Cause = ErrLimit
	}
	return syntax.CodedError(text, coded)
}

// isDynamic reports whether an error that the compiler foresaw is by its code one of evaluation.
func isDynamic(code item.QName) bool {
	return strings.HasPrefix(code.Local, "FO") || strings.Index(code.Local, "DY") == 2 && code.Local != "XPDY0130"
}

// ErrLimit is wrapped by the [Error] of an XQuery that passes a limit.
var ErrLimit = errors.New("a limit was passed")

// run runs p on the request's source, or on the stream unless that is nil. It only counts if yield is nil.
func (p *program) run(ctx context.Context, stream *source.Stream, request *source.Request, yield func(*result.Row) bool) (rows int64, err error) {
	r := &xquery.Request{
		Request: request, Values: map[string]item.Sequence{}, Pending: true,
		Trace: request.XQuery.Trace, MaxDepth: request.XQuery.MaxDepth, MaxMemory: request.XQuery.MaxMemory,
		ReadFile: func(uri string) ([]byte, error) { return p.files.read(uri, request.XQuery.MaxMemory) },
	}
	if request.Tree != nil {
		r.Collection = &item.Tree{Tree: request.Tree}
	}
	current := newItemRow(p, &govalue.Converter{Nodes: request.XQuery.Nodes, Collection: r.Collection})
	for name, value := range request.XQuery.Values {
		if err := item.Guard(func() { r.Values[name] = current.converter.Sequence(value) }); err != nil {
			return 0, fmt.Errorf("$%s: %w", name, err)
		}
	}
	empty := true
	emit := func(it item.Item) bool {
		rows++
		empty = rows == 1 && (it == item.Integer(0) || it == item.String(""))
		return (yield == nil || yield(current.set(it))) && rows != request.Limit
	}
	ctx = current.converter.In(ctx)
	advisor := p.advisor(ctx, stream, request)
	if stream != nil {
		err = p.Scan(ctx, stream, r, emit)
	} else {
		err = p.Run(ctx, r, emit)
	}
	if advisor != nil && err == nil {
		advisor.LongNumbers()
		advisor.Names(request, empty)
	}
	if note := request.Explain; note != nil {
		note.Detail = strings.TrimSuffix("XQuery, "+note.Detail, ", ")
		note.Count(rows)
	}
	return rows, p.placed(err, true)
}
