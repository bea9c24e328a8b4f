package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/xylemdb/xylem"
)

func init() {
	register(groupStore, newCheckCommand, newCompactCommand, newBackupCommand, newRestoreCommand)
}

func newCheckCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check DB",
		Short: "Verify every checksum, and every index against the nodes",
		Long: `Check reads the whole store, and prints ok or the first fault. If that is in an
index, compact rebuilds it. Otherwise restore a backup, or use salvage.`,
		Example: "  xylem check books.db",
		Args:    arguments,
	}
	cores := coresFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return readingEither(args[0], func(db anyStore) error {
			err := withBar(cmd.Context(), "checking", db.Check)
			if err == nil {
				_, err = fmt.Println("ok")
			}
			return err
		}, xylem.Cores(*cores))
	}
	return cmd
}

func newCompactCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "compact DB",
		Short: "Write the store afresh, perhaps with new settings",
		Long: `Compact reclusters the nodes, rebuilds the indexes and gives space back, in one
transaction. Meanwhile the disk holds the store twice. A setting that is not given stays.`,
		Example: "  xylem compact books.db\n  xylem compact books.db --cluster bfs --page-size 8192",
		Args:    arguments,
	}
	flags := addSettingsFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return writing(args[0], streamingCache, func(db *xylem.DB) error {
			return withBar(cmd.Context(), "compacting", func(ctx context.Context) error { return db.Compact(ctx, flags.settings...) })
		})
	}
	return cmd
}

func newBackupCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "backup DB FILE",
		Short:   "Copy the store into one file, or - for stdout",
		Long:    "Backup copies the store into one file, or - for stdout. An older backup is replaced\nonly once the new one is whole and on disk, and any other file is refused.",
		Example: "  xylem backup books.db books.backup",
		Args:    arguments,
		RunE: func(cmd *cobra.Command, args []string) error {
			return readingEither(args[0], func(db anyStore) error {
				write := func(w io.Writer) error {
					return withBar(cmd.Context(), "backing up", func(ctx context.Context) error { return db.Backup(ctx, w) })
				}
				switch {
				case args[1] == "-":
					if err := write(os.Stdout); !isClosedPipe(err) {
						return err
					}
					return errors.New("the backup is incomplete: its reader has stopped")
				case sameFile(filepath.Dir(args[1]), args[0]):
					return usagef("%s lies inside the store: put the backup elsewhere", args[1])
				case holdsOtherData(args[1]):
					return fmt.Errorf("%s exists and is not a backup: remove it, or choose another name", args[1])
				}
				return replaceFile(args[1], write)
			})
		},
	}
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// holdsOtherData reports whether path is a file that has content and does not start as every backup does.
func holdsOtherData(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return true
	}
	defer file.Close()
	const magic = "XYLEMBK\n"
	start, err := io.ReadAll(io.LimitReader(file, int64(len(magic))))
	return err != nil || !strings.HasPrefix(magic, string(start))
}

// replaceFile gives path what write writes, durably and all at once. A device or a pipe is only written to.
func replaceFile(path string, write func(io.Writer) error) error {
	mode := os.FileMode(0o666)
	if old, err := os.Stat(path); err == nil && old.Mode().IsRegular() {
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return err
		}
		mode = old.Mode().Perm()
	} else if err == nil {
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return errors.Join(write(file), file.Close())
	}
	draft, err := os.OpenFile(path+"."+rand.Text()[:8]+".partial", os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	if err = errors.Join(write(draft), draft.Sync(), draft.Close()); err == nil {
		err = os.Rename(draft.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(draft.Name()))
	}
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		defer folder.Close()
		_ = folder.Sync() // not every system can sync a folder
	}
	return nil
}

func newRestoreCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "restore FILE DB",
		Short:   "Make a new store from a backup, or - for stdin",
		Long:    "Restore verifies a backup, or - for stdin, and makes a store of it. DB must be absent\nor an empty folder. If the backup is damaged, no store is made.",
		Example: "  xylem restore books.backup books.db",
		Args:    arguments,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			file := os.Stdin
			if args[0] != "-" {
				if file, err = os.Open(args[0]); err != nil {
					return err
				}
				defer file.Close()
			}
			budgetMemory(streamingCache)
			return withBar(cmd.Context(), "restoring", func(ctx context.Context) error { return xylem.Restore(ctx, file, args[1]) })
		},
	}
}
