package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/dustin/go-humanize/english"
	"github.com/spf13/cobra"

	"github.com/xylemdb/xylem"
)

func init() { register(groupStore, newSalvageCommand) }

func newSalvageCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "salvage DB NEW",
		Short: "Make a new store of what can be saved of a damaged one",
		Long: `Salvage reads a damaged store, which it leaves as it is, and makes NEW, which must be
absent or an empty folder. Lost or damaged tables, MANIFEST or marker cost nothing.
If pages are gone, it saves the documents that are whole, names those that are
lost or that it has only in an older state, and exits with status 1.`,
		Example: "  xylem salvage books.db saved.db",
		Args:    arguments,
		RunE: func(cmd *cobra.Command, args []string) error {
			budgetMemory(4 * streamingCache)
			saved, err := xylem.Salvage(cmd.Context(), args[0], args[1])
			if err != nil {
				return err
			}
			if _, err := fmt.Print(describeSalvage(saved)); err != nil {
				return err
			}
			switch {
			case saved.Behind:
				return errors.New("the last commits are gone, or a part of the list of documents: " + args[1] + " may lack changes that nothing names")
			case !saved.Whole():
				return errors.New("not all could be saved: " + args[1] + " has the rest")
			}
			return nil
		},
	}
}

func describeSalvage(saved xylem.Salvaged) string {
	var text strings.Builder
	for _, name := range saved.Older {
		fmt.Fprintf(&text, "older: %s\n", name)
	}
	for _, name := range saved.Lost {
		fmt.Fprintf(&text, "lost: %s\n", name)
	}
	fmt.Fprintf(&text, "saved %s\n", english.Plural(saved.Documents, "document", ""))
	return text.String()
}
