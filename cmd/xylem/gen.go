package main

import (
	"context"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/xylemdb/xylem/internal/xml/gen"
)

func init() { register(groupExperiment, newGenCommand) }

func newGenCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "gen org|tree|graph",
		Short: "Write a synthetic document to stdout",
		Long:  "Gen writes a document of any size in constant memory. The same flags give the same bytes.",
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return usagef("unknown generator %q: use org, tree or graph", args[0])
			}
			return usagef("gen needs org, tree or graph")
		},
	}

	var orgOptions gen.OrgOptions
	org := generator("org", "Nested managers, departments and employees, for structural joins", gen.Org, &orgOptions, &orgOptions.Seed, &orgOptions.Elements)
	org.Example = "  xylem gen org --elements 1000000 > org.xml"
	org.Flags().IntVar(&orgOptions.Depth, "depth", 16, "at most `N` levels of elements")

	var treeOptions gen.TreeOptions
	tree := generator("tree", "A few names that recur along every path, for partial paths", gen.Tree, &treeOptions, &treeOptions.Seed, &treeOptions.Elements)
	tree.Example = "  xylem gen tree --depth 20 --seed 7 | xylem load tree.db --name tree.xml -"
	tree.Flags().IntVar(&treeOptions.Depth, "depth", 12, "`N` levels of elements")
	tree.Flags().IntVar(&treeOptions.Names, "names", 5, "use the first `N` letters as names")

	var graphOptions gen.GraphOptions
	graph := generator("graph", "Small trees with random references between them, for regular paths", gen.Graph, &graphOptions, &graphOptions.Seed, &graphOptions.Elements)
	graph.Example = "  xylem gen graph --elements 100000 --references 50000 > graph.xml"
	graph.Flags().IntVar(&graphOptions.References, "references", 0, "write `N` references (default one for 8 elements)")
	graph.PreRun = func(cmd *cobra.Command, _ []string) {
		if !cmd.Flags().Changed("references") {
			graphOptions.References = graphOptions.Elements / 8
		}
	}

	cmd.Example = org.Example + "\n" + tree.Example + "\n" + graph.Example
	cmd.AddCommand(org, tree, graph)
	return cmd
}

// generator returns the command that calls write, with the flags for two fields of its options.
func generator[O interface{ Validate() error }](name, short string, write func(context.Context, io.Writer, O) error, options *O, seed *uint64, elements *int) *cobra.Command {
	cmd := &cobra.Command{Use: name, Short: short, Args: arguments}
	cmd.Flags().Uint64Var(seed, "seed", 1, "make the random choices from `N`")
	cmd.Flags().IntVar(elements, "elements", 100_000, "write `N` elements")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := (*options).Validate(); err != nil {
			return usageError{err}
		}
		return write(cmd.Context(), os.Stdout, *options)
	}
	return cmd
}
