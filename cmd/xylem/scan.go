package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"iter"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/xylemdb/xylem"
	"github.com/xylemdb/xylem/internal/xml/input"
)

func init() { register(groupQuery, newScanCommand) }

func newScanCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "scan INPUT... QUERY",
		Short: "Answer a query on files or a pipe, with no store",
		Long: `Scan reads its inputs once, as one collection, and prints each result as soon as it is certain.

It holds one record at a time. A query that needs more goes through a temporary store in $TMPDIR,
with the same answer: --explain says why. The inputs are as for load, and the output as for query.`,
		Example: `  xylem scan dump.xml.gz '//page[ns = 0]/title' --format text
  xylem scan plays/ 'count(//SPEECH)'
  xylem scan books.zip 'bind $b in //book return $b/title, $b/@pages' --format csv`,
	}
	s, reading := &scanner{queryFlags: addQueryFlags(cmd), outputFlags: addOutputFlags(cmd)}, addInputFlags(cmd)
	s.addFileFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		text, files, err := s.queryIn(args)
		if err != nil {
			return err
		}
		if err := s.check(text); err != nil {
			return err
		}
		if s.inputs, err = reading.open(files, "scanning"); err != nil {
			return err
		}
		return s.scan(cmd.Context(), text)
	}
	return cmd
}

// A scanner runs one query on its inputs.
type scanner struct {
	*queryFlags
	*outputFlags
	*inputs

	begun map[int]begun // by the index of the file
}

// A begun is a pipe whose start has been read, and is kept to be read again.
type begun struct {
	reader  io.Reader
	options []xylem.LoadOption
	close   func()
}

func (s *scanner) scan(ctx context.Context, text string) error {
	s.begun = map[int]begun{}
	defer func() {
		for _, pipe := range s.begun {
			pipe.close()
		}
	}()
	start := time.Now()
	q, err := s.compileWith(text, func() (declarations, error) { return s.declaredByRoots(ctx) })
	if err != nil {
		return err
	}
	var stats xylem.Stats
	var plan strings.Builder
	var hints heldHints
	options := append(s.scanOptions(), xylem.Offset(s.offset), xylem.Limit(s.limit), xylem.Measure(&stats), xylem.Hints(hints.add))
	if s.explain {
		options = append(options, xylem.Explain(&plan))
	}
	if s.format == "json" && !s.count && !s.tabular() {
		options = append(options, xylem.Lines())
	}
	err = s.print(ctx, q.Query, options)
	s.finish()
	hints.show()
	if err != nil {
		return err
	}
	fmt.Fprint(os.Stderr, printable(plan.String()))
	switch {
	case !s.stats:
		return nil
	case stats.Streamed():
		return printStats("x-scan", stats, time.Since(start))
	}
	return printStats("temporary-store", stats, time.Since(start))
}

func (s *scanner) scanOptions() (options []xylem.ScanOption) {
	for _, option := range s.queryFlags.options() {
		options = append(options, option)
	}
	return options
}

func (s *scanner) print(ctx context.Context, q *xylem.Query, options []xylem.ScanOption) error {
	var out io.Writer = os.Stdout
	if isTerminal(os.Stdout) {
		out = belowBar{s.progress}
	}
	if s.count {
		count, err := xylem.ScanCount(ctx, s.all(ctx), q, options...)
		if err == nil {
			_, err = fmt.Fprintln(out, count)
		}
		return err
	}
	printer := s.printer(ctx, out, q)
	s.beforeRead = printer.Flush // so that no row waits for a silent pipe
	return printer.print(func(yield func(xylem.Row, error) bool) {
		for row, err := range xylem.ScanAll(ctx, s.all(ctx), q, options...) {
			if err != nil {
				err = cmp.Or(printer.Flush(), err) // A failed write is no fault of the input that it stopped.
			}
			if !yield(row, err) {
				return
			}
		}
	})
}

// belowBar is the standard output of a terminal that also shows a progress bar.
type belowBar struct{ progress *progress }

func (b belowBar) Write(data []byte) (int, error) {
	b.progress.clear()
	return os.Stdout.Write(data)
}

// all yields the inputs, each while it is open.
func (s *scanner) all(ctx context.Context) iter.Seq2[xylem.Input, error] {
	return func(yield func(xylem.Input, error) bool) {
		i := -1
		for file := range input.Ahead(s.files) {
			i++
			more := true
			use := func(r io.Reader, options []xylem.LoadOption) error {
				more = yield(xylem.NewInput(file.Name, r, options...), nil)
				return nil
			}
			if pipe, ok := s.begun[i]; ok {
				_ = use(pipe.reader, pipe.options)
			} else if err := s.read(ctx, file, use); err != nil {
				yield(xylem.Input{}, err)
				return
			}
			if !more {
				return
			}
		}
	}
}

// declaredByRoots reads each input up to its root's start tag. One that holds several
// documents is read to its end, unless it is a pipe.
func (s *scanner) declaredByRoots(ctx context.Context) (declarations, error) {
	declared, root := declarations{}, xylem.MustCompile("bind $root in /* return $root/namespace::*, document-name($root) as name")
	for i, file := range s.files {
		look := func(r io.Reader, options []xylem.LoadOption) error {
			options = append(slices.Clip(options), xylem.Warnings(nil)) // the scan itself will give them
			one := func(yield func(xylem.Input, error) bool) { yield(xylem.NewInput(file.Name, r, options...), nil) }
			for row, err := range xylem.ScanAll(ctx, one, root, s.scanOptions()...) {
				name, _ := row.Column("name").Text() // its failure is the row's
				err = cmp.Or(err, declared.addColumn(row))
				if err != nil || name == file.Name || !file.Regular {
					return err
				}
			}
			return nil
		}
		var err error
		if file.Regular {
			aside := *s.inputs
			aside.progress = new(progress)
			err = aside.read(ctx, file, look)
		} else {
			s.begun[i], err = begin(ctx, s.inputs, file, look)
		}
		if err != nil {
			return nil, err
		}
	}
	return declared, nil
}

func (d declarations) addColumn(row xylem.Row) error {
	namespaces, err := row.Nodes()
	for _, namespace := range namespaces {
		prefix, nameErr := namespace.Name()
		uri, textErr := namespace.Text()
		err = cmp.Or(err, nameErr, textErr)
		d.add(prefix.Local, uri)
	}
	return err
}

// begin lets look read the start of a pipe, and keeps the pipe open.
func begin(ctx context.Context, in *inputs, file input.File, look func(io.Reader, []xylem.LoadOption) error) (pipe begun, err error) {
	var next func() (error, bool)
	next, pipe.close = iter.Pull(func(yield func(error) bool) {
		yield(in.read(ctx, file, func(r io.Reader, options []xylem.LoadOption) error {
			var seen bytes.Buffer
			pipe.reader, pipe.options = io.MultiReader(&seen, r), options
			yield(look(io.TeeReader(r, &seen), options))
			return nil
		}))
	})
	err, _ = next()
	return pipe, err
}
