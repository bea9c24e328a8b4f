package main

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/xylemdb/xylem"
)

// languageFlags say where a query comes from, which language it is in, and what an XQuery may use.
type languageFlags struct {
	xquery    bool
	file      string
	folders   []string
	maxDepth  int
	maxMemory int64
}

// addTo adds --xquery, --files, --max-depth and --max-memory.
func (f *languageFlags) addTo(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.xquery, "xquery", false, "read the query as XQuery 3.1, even if it is XPath 1.0 too")
	flagFunc(cmd, "files", "DIR", "let an XQuery read the files in DIR and below; repeatable", f.allowFolder)
	numberFlag(cmd, "max-depth", "let the function calls of an XQuery nest N deep", 1, func(n int) { f.maxDepth = n })
	flagFunc(cmd, "max-memory", "SIZE", "let the values of an XQuery take this much memory", func(text string) (err error) {
		f.maxMemory, err = parseSize(text)
		return err
	})
}

func (f *languageFlags) allowFolder(name string) error {
	if info, err := os.Stat(name); err != nil {
		return err
	} else if !info.IsDir() {
		return errors.New("give a folder")
	}
	folder, err := filepath.Abs(name)
	f.folders = append(f.folders, folder)
	return err
}

// addFileFlag adds --file, which takes the place of the command's last argument.
func (f *languageFlags) addFileFlag(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.file, "file", "", "read the query from `FILE`, or - for the standard input, and leave out QUERY")
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if f.file == "" {
			return arguments(cmd, args)
		}
		if len(args) == len(strings.Fields(cmd.Use))-1 && !strings.Contains(cmd.Use, "...") {
			return errors.New("give either QUERY or --file")
		}
		return arguments(cmd, append(slices.Clip(args), f.file))
	}
}

// maxQueryFile keeps a data file that is given by mistake from being read whole.
const maxQueryFile = 64 << 20

// queryIn returns the text of the query, and the other arguments.
func (f *languageFlags) queryIn(args []string) (text string, others []string, err error) {
	if f.file == "" {
		return args[len(args)-1], args[:len(args)-1], nil
	}
	if slices.Contains([]string{".xq", ".xqy", ".xqm", ".xquery"}, strings.ToLower(filepath.Ext(f.file))) {
		f.xquery = true
	}
	file := os.Stdin
	if f.file != "-" {
		if file, err = os.Open(f.file); err != nil {
			return "", nil, usageError{err}
		}
		defer file.Close()
	}
	data, err := io.ReadAll(io.LimitReader(transform.NewReader(file, unicode.BOMOverride(transform.Nop)), maxQueryFile+1))
	if err == nil && len(data) > maxQueryFile {
		err = fmt.Errorf("%s is too large for a query: the limit is 64 MiB", f.file)
	}
	if err != nil {
		return "", nil, usageError{err}
	}
	return string(data), args, nil
}

func (f *languageFlags) limits() []xylem.QueryOption {
	return []xylem.QueryOption{xylem.MaxDepth(f.maxDepth), xylem.MaxMemory(f.maxMemory), xylem.Trace(os.Stderr)}
}

// A compiled is a query, with the options that compile it again.
type compiled struct {
	*xylem.Query
	options []xylem.CompileOption
}

func compileAs(text string, namespaces map[string]string, options ...xylem.CompileOption) (compiled, error) {
	for prefix, uri := range namespaces {
		options = append(options, xylem.Namespace(prefix, uri))
	}
	q, err := xylem.Compile(text, options...)
	return compiled{q, options}, err
}

// xqueryOptions resolve relative URIs from the query's file, or else from the working folder.
func (f *languageFlags) xqueryOptions() []xylem.CompileOption {
	home, _ := os.Getwd() // without one, only absolute URIs work
	base, options := fileURI(home+string(filepath.Separator)), []xylem.CompileOption{xylem.XQuery()}
	if f.file != "" && f.file != "-" {
		file, _ := filepath.Abs(f.file)
		home, base = filepath.Dir(file), fileURI(file)
		options = append(options, xylem.Modules(folders{home, []string{home}}))
	}
	return append(options, xylem.BaseURI(base), xylem.Files(folders{home, f.folders}))
}

// xqueryPrefixes keep their meaning in XQuery, whatever root elements declare.
var xqueryPrefixes = []string{"xs", "xsi", "fn", "local", "map", "array", "math", "err", "output"}

// compileEither compiles a query as XPath, bind or along if it is one, and otherwise as XQuery.
// It calls roots for more prefixes, but only if it needs them.
func (f *languageFlags) compileEither(text string, given map[string]string, roots func() (map[string]string, error)) (compiled, error) {
	attempt := func(reserved []string, options ...xylem.CompileOption) (compiled, error) {
		q, err := compileAs(text, given, options...)
		if !errors.Is(err, xylem.ErrUnknownPrefix) {
			return q, err
		}
		declared, err := roots()
		if err != nil {
			return q, err
		}
		maps.DeleteFunc(declared, func(prefix, _ string) bool { return slices.Contains(reserved, prefix) })
		maps.Copy(declared, given)
		return compileAs(text, declared, options...)
	}
	if f.xquery {
		return attempt(xqueryPrefixes, f.xqueryOptions()...)
	}
	q, pathErr := attempt(nil)
	if _, isFault := errors.AsType[*xylem.QueryError](pathErr); !isFault {
		return q, pathErr
	}
	q, err := attempt(xqueryPrefixes, f.xqueryOptions()...)
	if reach(text, err) > reach(text, pathErr) {
		return q, err
	}
	return q, pathErr
}

// reach returns how far into a query a compiler came before it failed.
func reach(text string, err error) int {
	fault, ok := errors.AsType[*xylem.QueryError](err)
	switch {
	case !ok || fault.Query() != text || !slices.Contains([]string{"", "XPST0003", "XPST0081"}, fault.Code()):
		return math.MaxInt // it was understood
	case errors.Is(err, io.ErrUnexpectedEOF):
		return len(text) // though the caret may be under what was left open
	}
	return fault.Offset()
}

// isUnfinished reports whether more lines might make a query of text.
func isUnfinished(text string) bool {
	if _, err := xylem.Compile(text); err == nil {
		return false
	}
	bound := map[string]string{}
	for {
		_, err := compileAs(text, bound, xylem.XQuery())
		prefix := unknownPrefix(err)
		if prefix == "" || bound[prefix] != "" {
			return errors.Is(err, io.ErrUnexpectedEOF)
		}
		bound[prefix] = "urn:" + prefix // whatever it will be bound to
	}
}

// unknownPrefix returns the prefix that err complains of, if any.
func unknownPrefix(err error) string {
	fault, ok := errors.AsType[*xylem.QueryError](err)
	if !ok || !errors.Is(err, xylem.ErrUnknownPrefix) {
		return ""
	}
	prefix, _, _ := strings.Cut(fault.Query()[fault.Offset():], ":")
	return prefix
}
