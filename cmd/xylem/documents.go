package main

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"iter"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/xylemdb/xylem"
)

func init() {
	register(groupQuery, newExportCommand)
	register(groupStore, newListCommand, newRemoveCommand)
}

func newExportCommand() *cobra.Command {
	return &cobra.Command{
		Use:               "export DB NAME",
		Short:             "Write one document as XML",
		Example:           "  xylem export plays.db hamlet.xml > hamlet.xml",
		Args:              arguments,
		ValidArgsFunction: completeDocuments,
		RunE: func(cmd *cobra.Command, args []string) error {
			return reading(args[0], streamingCache, func(db *xylem.DB) error {
				return db.Export(cmd.Context(), os.Stdout, args[1])
			})
		},
	}
}

func newListCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "ls DB",
		Short:   "List the documents, in load order",
		Example: "  xylem ls plays.db\n  xylem ls plays.db --long",
		Args:    arguments,
	}
	long := cmd.Flags().BoolP("long", "l", false, "show the bytes of XML that each was loaded from")
	prefix := cmd.Flags().String("prefix", "", "list the names that start with `TEXT`, sorted")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return reading(args[0], streamingCache, func(db *xylem.DB) error {
			documents := db.Documents(cmd.Context())
			if cmd.Flags().Changed("prefix") {
				documents = db.DocumentsWithPrefix(cmd.Context(), *prefix)
			}
			return printDocuments(documents, os.Stdout, *long)
		})
	}
	return cmd
}

func printDocuments(documents iter.Seq2[xylem.Document, error], w io.Writer, long bool) error {
	out, style := bufio.NewWriter(w), styleOf(os.Stdout)
	for document, err := range documents {
		if err != nil {
			return cmp.Or(out.Flush(), err)
		}
		if long {
			fmt.Fprintf(out, "%12d  ", document.Size())
		}
		if _, err := fmt.Fprintln(out, style.name(document.Name())); err != nil {
			return err
		}
	}
	return out.Flush()
}

func newRemoveCommand() *cobra.Command {
	return &cobra.Command{
		Use:               "rm DB NAME...",
		Short:             "Remove documents: all of those named, or none",
		Example:           "  xylem rm plays.db hamlet.xml lear.xml",
		Args:              arguments,
		ValidArgsFunction: completeDocuments,
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx, names := cmd.Context(), slices.Compact(slices.Sorted(slices.Values(args[1:])))
			return writing(args[0], streamingCache, func(db *xylem.DB) error {
				return db.UpdateContext(ctx, func(tx *xylem.Tx) error {
					for _, name := range names {
						if err := tx.Remove(ctx, name); err != nil {
							return err
						}
					}
					return nil
				})
			})
		},
	}
}

// completeDocuments completes a folder, and then the names of its documents.
func completeDocuments(cmd *cobra.Command, args []string, start string) (names []string, _ cobra.ShellCompDirective) {
	if len(args) == 0 {
		return nil, cobra.ShellCompDirectiveFilterDirs
	}
	// A store that cannot be read has nothing to offer.
	_ = reading(args[0], streamingCache, func(db *xylem.DB) error {
		for document, err := range db.DocumentsWithPrefix(cmd.Context(), start) {
			// Some shells expand what they are offered.
			if name := document.Name(); err == nil && printable(name) == name && !strings.ContainsAny(name, "$`\n\t") {
				names = append(names, name)
			}
		}
		return nil
	})
	return names, cobra.ShellCompDirectiveNoFileComp
}
