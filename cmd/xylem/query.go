package main

import (
	"context"
	"fmt"
	"io"
	"iter"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/xylemdb/xylem"
)

func init() { register(groupQuery, newQueryCommand) }

func newQueryCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "query DB QUERY",
		Short: "Answer XPath, XQuery, a regular path join (bind) or a partial path (along)",
		Long: `Query runs on all the documents of a store, as one collection in load order.
A query that is not XPath 1.0, bind or along is read as XQuery 3.1.

Prefixes that the root elements declare need no --ns. Put -- before a query that starts with '-'.`,
		Example: `  xylem query books.db '//book[author = $who]/title' --var who='Jane Austen'
  xylem query books.db 'bind $b in //book return $b/title, $b/@pages as pages' --format csv
  xylem query books.db 'for $b in //book order by $b/year return $b/title'
  xylem query books.db 'count(//book)' --load library.xml`,
	}
	a, cache, cores, repeat := newAsker(cmd), cacheFlag(cmd), coresFlag(cmd), 1
	numberFlag(cmd, "repeat", "compile, run and format N times, and print once", 1, func(n int) { repeat = n })
	load := cmd.Flags().StringArray("load", nil, "load `INPUT` first, replacing a document of that name; repeatable")
	a.addFileFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		ctx, path := cmd.Context(), args[0]
		text, _, err := a.queryIn(args)
		if err != nil {
			return err
		}
		if err := a.check(text); err != nil {
			return err
		}
		if len(*load) > 0 {
			in, err := new(inputFlags).open(*load, "loading")
			if err != nil {
				return err
			}
			if err := (&loader{inputs: in, replace: true}).loadInto(ctx, path); err != nil {
				return err
			}
		}
		// The end of the process closes it. A reader has nothing to save, and yet Badger would wait for the disk.
		db, err := openStore(path, *cache, xylem.ReadOnly(), xylem.Cores(*cores))
		if err != nil {
			return err
		}
		got, err := a.ask(ctx, db, os.Stdout, text, repeat)
		if err != nil || !a.stats {
			return err
		}
		return printStats(a.plan, got.stats, got.best)
	}
	return cmd
}

// An asker runs queries as its flags say.
type asker struct {
	*queryFlags
	*outputFlags
	plan string
}

func newAsker(cmd *cobra.Command) *asker {
	a := &asker{addQueryFlags(cmd), addOutputFlags(cmd), "auto"}
	choiceFlag(cmd, &a.plan, "plan", "force a plan: "+strings.Join(xylem.Plans(), ", "), xylem.Plans()...)
	return a
}

// An answer has the counts of a query's first run and the time of its fastest.
type answer struct {
	stats xylem.Stats
	best  time.Duration
}

// ask writes the results of a query to w, and any plan and hint to stderr.
func (a *asker) ask(ctx context.Context, db *xylem.DB, w io.Writer, text string, repeat int) (answer, error) {
	q, err := a.compile(ctx, db, text)
	if err != nil {
		return answer{}, err
	}
	return a.answer(ctx, db, w, q, repeat)
}

// A querier is a store, or the lack of one.
type querier interface {
	Query(context.Context, *xylem.Query, ...xylem.QueryOption) iter.Seq2[xylem.Row, error]
	Count(context.Context, *xylem.Query, ...xylem.QueryOption) (int64, error)
}

// answer is [asker.ask] for a query that is known to compile.
func (a *asker) answer(ctx context.Context, db querier, w io.Writer, q compiled, repeat int) (got answer, err error) {
	text, bindings := q.String(), q.options
	options := append(a.options(), xylem.Plan(a.plan), xylem.Offset(a.offset), xylem.Limit(a.limit))
	var hints heldHints
	defer hints.show()
	first := append(options, xylem.Measure(&got.stats), xylem.Hints(hints.add))
	var plan strings.Builder
	if a.explain {
		first = append(first, xylem.Explain(&plan))
	}
	if got.best, err = a.run(ctx, db, w, text, bindings, first); err != nil {
		return got, err
	}
	for range repeat - 1 {
		took, err := a.run(ctx, db, io.Discard, text, bindings, options)
		if err != nil {
			return got, err
		}
		got.best = min(got.best, took)
	}
	fmt.Fprint(os.Stderr, printable(plan.String()))
	return got, nil
}

// run compiles, runs and formats a query once, and returns how long that took.
func (a *asker) run(ctx context.Context, db querier, w io.Writer, text string, bindings []xylem.CompileOption, options []xylem.QueryOption) (time.Duration, error) {
	start := time.Now()
	q, err := xylem.Compile(text, bindings...)
	if err != nil {
		return 0, err
	}
	if !a.count {
		err = a.printer(ctx, w, q).print(db.Query(ctx, q, options...))
		return time.Since(start), err
	}
	n, err := db.Count(ctx, q, options...)
	if err == nil {
		_, err = fmt.Fprintln(w, n)
	}
	return time.Since(start), err
}
