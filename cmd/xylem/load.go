package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"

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

An INPUT is a file, a folder, a zip or a tar (the *.xml in them, or see --include), or - for stdin.
It may be compressed by gzip, bzip2, xz or zstd. A document's name is its file's, its path below the
folder given, or ARCHIVE/MEMBER.`,
		Example: `  xylem load plays.db hamlet.xml plays/
  xylem load dblp.db dblp.xml.gz --dtd dblp.dtd
  xylem load papers.db papers/ --include '*.nxml' --sync
  xylem load --replace --name feed.xml news.db - < latest.xml`,
		Args: arguments,
	}
	var l loader
	settings, reading := addSettingsFlags(cmd), addInputFlags(cmd)
	name := cmd.Flags().String("name", "", "call the one document `NAME`")
	cmd.Flags().BoolVar(&l.replace, "replace", false, "replace a document that has the same name")
	cmd.Flags().BoolVar(&l.keepGoing, "keep-going", false, "skip bad files, list them and exit 1")
	cmd.Flags().BoolVar(&l.sync, "sync", false, "make the store hold just these inputs, and rewrite only those that changed")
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
	replace, keepGoing, sync bool
	skipped, badLinks        int64
	skippedMembers           int64 // those of the skipped that are in archives
}

func (l *loader) loadInto(ctx context.Context, path string, options ...xylem.Option) error {
	if err := l.checkNames(); err != nil {
		return err
	}
	var synced xylem.Synced
	err := withStore(path, streamingCache, func(db *xylem.DB) (err error) {
		budgetMemory(streamingCache + input.DecodingMemory(l.files))
		if l.sync {
			synced, err = db.Sync(ctx, l.all(ctx))
			return err
		}
		return db.UpdateContext(ctx, func(tx *xylem.Tx) error { return l.loadAll(ctx, tx) })
	}, options...)
	l.finish()
	if err != nil {
		return err
	}
	if l.sync {
		fmt.Printf("%d added, %d replaced, %d removed, %d unchanged\n", synced.Added(), synced.Replaced(), synced.Removed(), synced.Unchanged())
	}
	if l.badLinks > maxLinkWarnings {
		warn("duplicate IDs or dangling references in %s", counted(l.badLinks-maxLinkWarnings, "more document"))
	}
	if l.skipped > 0 {
		return fmt.Errorf("skipped %s, and loaded the rest", l.skippedFiles())
	}
	return nil
}

// checkNames refuses two inputs of one name, as --replace would silently drop the first.
func (l *loader) checkNames() error {
	if l.keepGoing && !l.replace && !l.sync {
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

func (l *loader) skippedFiles() string {
	if l.skippedMembers > 0 {
		return counted(l.skipped, "file")
	}
	return fmt.Sprintf("%d of %s", l.skipped, counted(int64(len(l.files)), "file"))
}

func (l *loader) loadAll(ctx context.Context, tx *xylem.Tx) error {
	for file := range input.Ahead(l.files) {
		err := l.load(ctx, file, func(r io.Reader, options []xylem.LoadOption) error { return tx.Load(ctx, file.Name, r, options...) })
		if err != nil {
			return l.withRemedy(err)
		}
	}
	if l.skipped-l.skippedMembers == int64(len(l.files)) {
		return errors.New("no file could be loaded")
	}
	return nil
}

// all yields the files for a sync, each while it is open.
func (l *loader) all(ctx context.Context) iter.Seq2[xylem.Input, error] {
	return func(yield func(xylem.Input, error) bool) {
		more := true
		for file := range input.Ahead(l.files) {
			err := l.load(ctx, file, func(r io.Reader, options []xylem.LoadOption) error {
				more = yield(xylem.NewInput(file.Name, r, options...), nil)
				return nil
			})
			if !more || err != nil && !yield(xylem.Input{}, err) {
				return
			}
		}
	}
}

// load opens a file, and has store put it into the store.
func (l *loader) load(ctx context.Context, file input.File, store func(io.Reader, []xylem.LoadOption) error) error {
	var links xylem.Links
	own := []xylem.LoadOption{xylem.CheckLinks(&links)}
	if l.replace {
		own = append(own, xylem.Replace())
	}
	if l.keepGoing {
		own = append(own, xylem.KeepGoing(func(err error) { l.skip(file, err) }))
	}
	opened := false
	err := l.read(ctx, file, func(r io.Reader, options []xylem.LoadOption) error {
		opened = true
		return store(r, append(options, own...))
	})
	if !opened && l.keepGoing {
		// It is skipped as any other bad file is, so that a sync keeps its document.
		err = store(unreadable{err}, append(own, xylem.FileName(file.Path)))
	}
	if err == nil && links.DuplicateIDs()+links.DanglingRefs() > 0 {
		l.warnOfLinks(file.Name, links)
	}
	return err
}

type unreadable struct{ err error }

func (u unreadable) Read([]byte) (int, error) { return 0, u.err }

// skip lists a file, or a member of it, that is at fault.
func (l *loader) skip(file input.File, err error) {
	l.skipped++
	if text := err.Error(); strings.HasPrefix(text, labelOf(file)+"/") || strings.Contains(text, ": "+file.Name+"/") {
		l.skippedMembers++
	}
	l.progress.clear()
	tell(yellow, "skipped", "%v", l.withRemedy(err))
}

func (l *loader) withRemedy(err error) error {
	if errors.Is(err, xylem.ErrExists) && !l.replace && !l.sync {
		return fmt.Errorf("%w; use --replace, or another --name", err)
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
