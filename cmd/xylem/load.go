package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/spf13/cobra"

	"github.com/xylemdb/xylem"
	"github.com/xylemdb/xylem/internal/xml/input"
)

func init() { register(groupQuery, newLoadCommand) }

func newLoadCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "load DB INPUT...",
		Short: "Load XML files into a store, making it if need be",
		Long: `Load stores and indexes documents, in one transaction: after an error or Ctrl-C the store is as it was.

An INPUT is a file, a folder (the *.xml in and below it) or - for stdin, and may be compressed
by gzip, bzip2, xz or zstd. A document's name is its file's, or its path below the folder given.`,
		Example: `  xylem load plays.db hamlet.xml plays/
  xylem load dblp.db dblp.xml.gz --dtd dblp.dtd
  xylem load --replace --name feed.xml news.db - < latest.xml`,
		Args: arguments,
	}
	var l loader
	settings, reading := addSettingsFlags(cmd), addInputFlags(cmd)
	name := cmd.Flags().String("name", "", "call the one document `NAME`")
	cmd.Flags().BoolVar(&l.replace, "replace", false, "replace a document that has the same name")
	cmd.Flags().BoolVar(&l.keepGoing, "keep-going", false, "skip bad files, list them and exit 1")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if l.inputs, err = reading.open(args[1:], "loading"); err != nil {
			return err
		}
		if cmd.Flags().Changed("name") {
			if len(l.files) != 1 || *name == "" {
				return usagef("--name gives one document a name, but here are %s and the name %q", counted(int64(len(l.files)), "document"), *name)
			}
			l.files[0].Name = *name
		}
		return l.loadInto(cmd.Context(), args[0], settings.options()...)
	}
	return cmd
}

// maxLinkWarnings is how many documents are named for their IDs and references.
const maxLinkWarnings = 10

// A loader puts its inputs into a store.
type loader struct {
	*inputs
	replace, keepGoing bool
	skipped, badLinks  int64
}

func (l *loader) loadInto(ctx context.Context, path string, options ...xylem.Option) error {
	if err := l.checkNames(); err != nil {
		return err
	}
	err := withStore(path, streamingCache, func(db *xylem.DB) error {
		return db.UpdateContext(ctx, func(tx *xylem.Tx) error { return l.loadAll(ctx, tx) })
	}, options...)
	l.progress.clear()
	if err != nil {
		return err
	}
	if l.badLinks > maxLinkWarnings {
		warn("duplicate IDs or dangling references in %s", counted(l.badLinks-maxLinkWarnings, "more document"))
	}
	if l.skipped > 0 {
		return fmt.Errorf("skipped %d of %s, and loaded the rest", l.skipped, counted(int64(len(l.files)), "file"))
	}
	return nil
}

// checkNames refuses two inputs of one name, as --replace would silently drop the first.
func (l *loader) checkNames() error {
	if l.keepGoing && !l.replace {
		return nil // the second is skipped and listed
	}
	paths := make(map[string]string, len(l.files))
	for _, file := range l.files {
		if other, taken := paths[file.Name]; taken {
			return fmt.Errorf("%s and %s would both be named %s: load a folder above both, or one of them with --name", other, file.Path, file.Name)
		}
		paths[file.Name] = file.Path
	}
	return nil
}

func (l *loader) loadAll(ctx context.Context, tx *xylem.Tx) error {
	for file := range input.Preloaded(l.files) {
		err := l.load(ctx, tx, file)
		if err == nil {
			continue
		}
		if !l.keepGoing || ctx.Err() != nil || !isBadFile(file, err) {
			return err
		}
		l.skipped++
		l.progress.clear()
		tell(yellow, "skipped", "%v", err)
	}
	if l.skipped == int64(len(l.files)) {
		return errors.New("no file could be loaded")
	}
	return nil
}

// isBadFile tells the fault of one input from a failure of the store.
func isBadFile(file input.File, err error) bool {
	_, illFormed := errors.AsType[*xylem.SyntaxError](err)
	unread, ok := errors.AsType[*fs.PathError](err)
	return illFormed || ok && unread.Path == file.Path || errors.Is(err, xylem.ErrExists)
}

func (l *loader) load(ctx context.Context, tx *xylem.Tx, file input.File) error {
	var links xylem.Links
	err := l.read(ctx, file, func(r io.Reader, options []xylem.LoadOption) error {
		if l.replace {
			options = append(options, xylem.Replace())
		}
		return tx.Load(ctx, file.Name, r, append(options, xylem.CheckLinks(&links))...)
	})
	if errors.Is(err, xylem.ErrExists) {
		return fmt.Errorf("%w; use --replace, or another --name", err)
	}
	if err == nil && links.DuplicateIDs()+links.DanglingRefs() > 0 {
		l.warnOfLinks(file.Name, links)
	}
	return err
}

func (l *loader) warnOfLinks(name string, links xylem.Links) {
	l.badLinks++
	if l.badLinks > maxLinkWarnings {
		return
	}
	about := ""
	if links.Estimated() {
		about = "about "
	}
	l.progress.clear()
	if n := links.DuplicateIDs(); n > 0 {
		warn("%s: %s%s; the first element with an ID wins", name, about, counted(n, "duplicate ID"))
	}
	if n := links.DanglingRefs(); n > 0 {
		warn("%s: %s%s, leading nowhere", name, about, counted(n, "dangling reference"))
	}
}
