package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/xylemdb/xylem"
)

func init() {
	register(groupUpdate, newInsertCommand, newSetCommand, newRenameCommand, newDeleteCommand)
}

// updateCache holds the pages that the target's query reads and the update then rewrites.
const updateCache = 64 << 20

// errDryRun rolls back an update that was only tried. Trying it shows a refusal too, which counting its targets would not.
var errDryRun = errors.New("dry run")

// An updater changes the nodes that target selects, given the arguments after it.
type updater func(ctx context.Context, tx *xylem.Tx, target *xylem.Query, rest []string, options []xylem.QueryOption) (int64, error)

// asUpdate completes a command whose first arguments are DB and TARGET.
func asUpdate(cmd *cobra.Command, change updater) *cobra.Command {
	flags := addQueryFlags(cmd)
	dryRun := cmd.Flags().Bool("dry-run", false, "print the number of nodes that would change, and change nothing")
	cmd.Args = arguments
	cmd.Long += `

It applies to every node that the XPath or XQuery TARGET selects, in one transaction, and prints
their number. If any document would be left ill-formed, nothing is changed.`
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := flags.check(args[1]); err != nil {
			return err
		}
		ctx := cmd.Context()
		return writing(args[0], updateCache, func(db *xylem.DB) error {
			target, err := flags.compile(ctx, db, args[1])
			if err != nil {
				return err
			}
			var count int64
			var hints heldHints
			defer hints.show()
			err = db.UpdateContext(ctx, func(tx *xylem.Tx) error {
				count, err = change(ctx, tx, target.Query, args[2:], append(flags.options(), xylem.Hints(hints.add)))
				if err == nil && *dryRun {
					return errDryRun
				}
				return err
			})
			if errors.Is(err, errDryRun) {
				err = nil
			}
			if errors.Is(err, xylem.ErrTarget) {
				return usageError{err}
			} else if err == nil {
				_, err = fmt.Println(count)
			}
			return err
		})
	}
	return cmd
}

func newInsertCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "insert DB TARGET XML",
		Short: "Insert XML into nodes, or beside them",
		Long:  "Insert adds any element content, read in the namespaces in scope at the target.",
		Example: `  xylem insert books.db /library '<book><title>Persuasion</title></book>'
  xylem insert books.db '//book[not(year)]' '<!-- undated -->' --at before`,
	}
	at := "last"
	positions := map[string]xylem.Position{"first": xylem.First, "last": xylem.Last, "before": xylem.Before, "after": xylem.After}
	choiceFlag(cmd, &at, "at", "first or last among the target's children, or before or after it (default last)", "first", "last", "before", "after")
	return asUpdate(cmd, func(ctx context.Context, tx *xylem.Tx, target *xylem.Query, rest []string, options []xylem.QueryOption) (int64, error) {
		return tx.Insert(ctx, target, positions[at], rest[0], options...)
	})
}

func newSetCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "set DB TARGET VALUE",
		Short: "Give nodes a value, or elements an attribute",
		Long: `Set gives an attribute, text, comment or instruction its value, and replaces the
children of an element with one text. VALUE is text, never markup.`,
		Example: `  xylem set books.db '//book[@id = "emma"]/year' 1815
  xylem set books.db '//book[year < 1900]' yes --attr rare`,
	}
	attr := cmd.Flags().String("attr", "", "add or change the attribute `NAME` of each element instead")
	return asUpdate(cmd, func(ctx context.Context, tx *xylem.Tx, target *xylem.Query, rest []string, options []xylem.QueryOption) (int64, error) {
		if cmd.Flags().Changed("attr") {
			return tx.SetAttr(ctx, target, *attr, rest[0], options...)
		}
		return tx.Set(ctx, target, rest[0], options...)
	})
}

func newRenameCommand() *cobra.Command {
	return asUpdate(&cobra.Command{
		Use:     "rename DB TARGET NAME",
		Short:   "Rename elements, attributes or instructions",
		Long:    "Rename gives nodes a name, read in the namespaces in scope at the target.",
		Example: "  xylem rename books.db //book/year published",
	}, func(ctx context.Context, tx *xylem.Tx, target *xylem.Query, rest []string, options []xylem.QueryOption) (int64, error) {
		return tx.Rename(ctx, target, rest[0], options...)
	})
}

func newDeleteCommand() *cobra.Command {
	return asUpdate(&cobra.Command{
		Use:     "delete DB TARGET",
		Short:   "Delete nodes",
		Long:    "Delete removes nodes with all below them. To remove a whole document, use rm.",
		Example: "  xylem delete books.db '//book[not(title)]'\n  xylem delete books.db '//comment()' --doc 'drafts/*'",
	}, func(ctx context.Context, tx *xylem.Tx, target *xylem.Query, _ []string, options []xylem.QueryOption) (int64, error) {
		return tx.Delete(ctx, target, options...)
	})
}
