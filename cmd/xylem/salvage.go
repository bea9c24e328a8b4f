package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/dustin/go-humanize/english"
	"github.com/spf13/cobra"

	"github.com/xylemdb/xylem"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/objstore"
)

func init() { register(groupStore, newSalvageCommand) }

func newSalvageCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "salvage DB NEW",
		Short: "Make a new store of what can be saved of a damaged one",
		Long: `Salvage reads a damaged store or repository, which it leaves as it is, and makes NEW,
which must be absent or an empty folder. Lost or damaged tables, MANIFEST or marker
cost nothing. If pages are gone, it saves what is whole, names what is lost or is
there only in an older state, and exits with status 1.`,
		Example: "  xylem salvage books.db saved.db",
		Args:    arguments,
		RunE: func(cmd *cobra.Command, args []string) error {
			budgetMemory(4 * streamingCache)
			saved, err := salvageStore(cmd.Context(), args[0], args[1])
			if errors.Is(err, store.ErrRepository) {
				saved, err = salvageRepository(cmd.Context(), args[0], args[1])
			}
			if err != nil {
				return err
			}
			if _, err := fmt.Println(strings.Join(append(saved.losses, "saved "+saved.count), "\n")); err != nil {
				return err
			}
			switch {
			case saved.behind:
				return errors.New("the last commits are gone, or a part of the list of what was stored: " + args[1] + " may lack changes that nothing names")
			case len(saved.losses) > 0:
				return errors.New("not all could be saved: " + args[1] + " has the rest")
			}
			return nil
		},
	}
}

// salvaged is what there is to say of a salvage.
type salvaged struct {
	losses []string
	count  string
	behind bool
}

func salvageStore(ctx context.Context, path, newPath string) (salvaged, error) {
	saved, err := xylem.Salvage(ctx, path, newPath)
	var losses []string
	for _, name := range saved.Older {
		losses = append(losses, "older: "+name)
	}
	for _, name := range saved.Lost {
		losses = append(losses, "lost: "+name)
	}
	return salvaged{losses, english.Plural(saved.Documents, "document", ""), saved.Behind}, err
}

func salvageRepository(ctx context.Context, path, newPath string) (salvaged, error) {
	saved, err := objstore.Salvage(ctx, path, newPath)
	var losses []string
	for _, ids := range saved.Damaged {
		losses = append(losses, fmt.Sprintf("lost or older: IDs %d to %d", ids.First, ids.Last))
	}
	return salvaged{losses, english.Plural(int(saved.Objects), "object", ""), saved.Behind}, err
}
