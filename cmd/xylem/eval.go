package main

import (
	"context"
	"iter"
	"os"

	"github.com/spf13/cobra"

	"github.com/xylemdb/xylem"
)

func init() { register(groupQuery, newEvalCommand) }

// evalMemory is what eval lets the collector grow to, as it has no cache.
const evalMemory = 1 << 30

func newEvalCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "eval QUERY",
		Short: "Evaluate XQuery, with no store",
		Long: `Eval runs XQuery 3.1 with no store and no context item.

It reads only the files under --files, and modules beside a query's --file. Put -- before a query that starts with '-'.`,
		Example: `  xylem eval 'xs:date("2024-03-01") - xs:date("2024-02-01")'
  xylem eval 'json-doc("orders.json")?*[?total > $least]' --files . --var least=100
  xylem eval --file report.xq --files data`,
	}
	a, repeat := newAsker(cmd), 1
	a.addFileFlag(cmd)
	numberFlag(cmd, "repeat", "compile, run and format N times, and print once", 1, func(n int) { repeat = n })
	for _, name := range []string{"doc", "doc-name", "plan", "xquery"} {
		cmd.Flags().Lookup(name).Hidden = true
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		text, _, err := a.queryIn(args)
		if err != nil {
			return err
		}
		budgetMemory(max(evalMemory, a.maxMemory))
		q, err := compileAs(text, a.namespaces, a.xqueryOptions()...)
		if err != nil {
			return err
		}
		got, err := a.answer(cmd.Context(), noStore{}, os.Stdout, q, repeat)
		if err != nil || !a.stats {
			return err
		}
		return printStats(a.plan, got.stats, got.best)
	}
	return cmd
}

// noStore is a [querier] without documents.
type noStore struct{}

func (noStore) Query(ctx context.Context, q *xylem.Query, options ...xylem.QueryOption) iter.Seq2[xylem.Row, error] {
	return xylem.Eval(ctx, q, options...)
}

func (noStore) Count(ctx context.Context, q *xylem.Query, options ...xylem.QueryOption) (rows int64, err error) {
	for _, err := range xylem.Eval(ctx, q, options...) {
		if err != nil {
			return 0, err
		}
		rows++
	}
	return rows, nil
}
