package xylem

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"slices"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/input"
)

// Folder yields the *.xml files of a folder and below, or those that [Include] chooses, compressed or
// not, sorted by name. Each has the options, and the folder as its [FS]. It is an error to find none.
// Include and [Warnings] must be among these options to bear on the folder: given later, they only reach into its files.
func Folder(folder fs.FS, options ...LoadOption) iter.Seq2[Input, error] {
	return sequence(func(yield func(Input, error) bool) error {
		if folder == nil {
			return errors.New("the folder is nil")
		}
		listing := gatherLoadOptions(options).listing
		if err := listing.Include.Check(); err != nil {
			return err
		}
		names, err := input.List(folder, ".", listing)
		if err != nil {
			return err
		}
		for _, name := range names {
			file := input.OpenIn(folder, name)
			own := slices.Concat([]LoadOption{FS(folder, name), FileName(name)}, options)
			more := yield(NewInput(input.DocumentName(name), file, own...), nil)
			_ = file.Close() // it was only read
			if !more {
				break
			}
		}
		return nil
	})
}

// LoadAll is [Tx.LoadAll] in a transaction of its own, so it stores all the inputs or none.
func (db *DB) LoadAll(ctx context.Context, inputs iter.Seq2[Input, error], options ...LoadOption) error {
	return db.UpdateContext(ctx, func(tx *Tx) error { return tx.LoadAll(ctx, inputs, options...) })
}

// LoadAll is [Tx.Load] for each of inputs, such as those of a [Folder], until one fails.
// The options come before each input's own.
func (tx *Tx) LoadAll(ctx context.Context, inputs iter.Seq2[Input, error], options ...LoadOption) error {
	if err := tx.writable(ctx); err != nil {
		return err
	}
	return eachInput(inputs, options, func(in Input, o *loadOptions) error {
		_, err := tx.load(ctx, in.name, in.reader, o)
		return err
	})
}

func eachInput(inputs iter.Seq2[Input, error], options []LoadOption, load func(Input, *loadOptions) error) error {
	if inputs == nil {
		return errNoInputs
	}
	for in, err := range inputs {
		if err == nil {
			err = load(in, gatherLoadOptions(slices.Concat(options, in.options)))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Synced counts the documents of a [DB.Sync].
type Synced struct{ added, replaced, unchanged, removed int }

// Added returns the number of documents that were new.
func (s Synced) Added() int { return s.added }

// Replaced returns the number that differed from the stored ones.
func (s Synced) Replaced() int { return s.replaced }

// Unchanged returns the number that were left as they were.
func (s Synced) Unchanged() int { return s.unchanged }

// Removed returns the number of stored documents that were not among the inputs.
func (s Synced) Removed() int { return s.removed }

// Sync makes the store hold just the documents of inputs, in one transaction. Each input is read
// as by [Tx.Load] and compared with what is stored, and only a new or changed document is written.
// Those come last in load order. With no input at all, Sync fails and leaves the store as it is.
func (db *DB) Sync(ctx context.Context, inputs iter.Seq2[Input, error], options ...LoadOption) (Synced, error) {
	s := syncer{present: map[string]bool{}, skipped: map[string]bool{}}
	err := db.UpdateContext(ctx, func(tx *Tx) error {
		err := eachInput(inputs, options, func(in Input, o *loadOptions) error { return s.load(ctx, tx, in, o) })
		if err != nil {
			return err
		}
		if len(s.present) == 0 {
			return errors.New("no document could be read, and a sync does not empty the store")
		}
		return s.removeOthers(ctx, tx)
	})
	if err != nil {
		return Synced{}, err
	}
	return s.Synced, nil
}

type syncer struct {
	Synced
	present map[string]bool // the documents that the inputs have
	skipped map[string]bool // the names of bad files, whose old documents stay
}

func (s *syncer) load(ctx context.Context, tx *Tx, in Input, o *loadOptions) error {
	o.replace, o.keepEqual = true, true
	o.skipped = func(name string) { s.skipped[name] = true }
	batch, err := tx.load(ctx, in.name, in.reader, o)
	if err != nil {
		return err
	}
	for _, name := range slices.Concat(batch.Added, batch.Replaced, batch.Kept) {
		if s.present[name] {
			return fmt.Errorf("%w: two inputs are named %s", ErrExists, name)
		}
		s.present[name] = true
	}
	s.added += len(batch.Added)
	s.replaced += len(batch.Replaced)
	s.unchanged += len(batch.Kept)
	s.removed += len(batch.Removed)
	return nil
}

func (s *syncer) removeOthers(ctx context.Context, tx *Tx) error {
	var others []string
	for doc, err := range tx.Documents(ctx) {
		if err != nil {
			return err
		}
		if !s.present[doc.name] && !s.fromSkipped(doc.name) {
			others = append(others, doc.name)
		}
	}
	for _, name := range others {
		if err := tx.Remove(ctx, name); err != nil {
			return err
		}
	}
	s.removed += len(others)
	return nil
}

// fromSkipped reports whether a document is a skipped file, one of its members or one of its many.
func (s *syncer) fromSkipped(name string) bool {
	for end := len(name); end > 0; end = strings.LastIndexAny(name[:end], "/#") {
		if s.skipped[name[:end]] {
			return true
		}
	}
	return false
}
