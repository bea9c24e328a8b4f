package xylem

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"

	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/input"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

// maxDocumentName keeps a name well within the smallest page.
const maxDocumentName = 1024

// smallInput is how much [DB.Load] reads before it makes other writers wait.
const smallInput = 1 << 20

// A LoadOption changes how a document is read.
type LoadOption func(*loadOptions)

type loadOptions struct {
	parser    xmlparse.Options
	listing   input.Options
	replace   bool
	links     *Links
	keepGoing func(error)

	// For [DB.Sync]:
	keepEqual bool
	skipped   func(name string)
}

func gatherLoadOptions(options []LoadOption) *loadOptions {
	o := new(loadOptions)
	for _, apply := range options {
		if apply != nil {
			apply(o)
		}
	}
	return o
}

// Replace lets the document take the place of one with the same name. It comes last in load order.
func Replace() LoadOption { return func(o *loadOptions) { o.replace = true } }

// FileName sets what a [SyntaxError] calls the input, in place of the document's name.
func FileName(name string) LoadOption { return func(o *loadOptions) { o.parser.Name = name } }

// Encoding names the encoding of the input. It overrides the declaration, but not a byte order mark.
func Encoding(name string) LoadOption { return func(o *loadOptions) { o.parser.Encoding = name } }

// StripSpace drops texts of white space alone, except under xml:space="preserve".
func StripSpace() LoadOption { return func(o *loadOptions) { o.parser.StripSpace = true } }

// DTD supplies the external DTD, in place of any that the document names. The name
// is for errors. The files that the DTD refers to are read from files or, if that is nil, from the [FS].
func DTD(name string, text []byte, files fs.FS) LoadOption {
	dtd := &xmlparse.DTD{Name: name, Text: text, FS: files}
	return func(o *loadOptions) { o.parser.DTD = dtd }
}

// FS lets external DTDs and parameter entities be read from files, in which the
// document itself lies at path. Without it, a load opens no file.
//
// The FS of an [os.Root] keeps symbolic links inside its folder. [os.DirFS] does not.
func FS(files fs.FS, path string) LoadOption {
	return func(o *loadOptions) { o.parser.FS, o.parser.Base = files, path }
}

// ExternalEntities lets external general entities be read from the [FS] too. A URL
// is sought there under its last segment: the network is never touched.
func ExternalEntities() LoadOption { return func(o *loadOptions) { o.parser.ExternalEntities = true } }

// Repair mends the common faults of exported XML as it reads, such as a bare & or a
// control character: docs/input.md lists them. It never changes a well-formed document.
func Repair() LoadOption { return func(o *loadOptions) { o.parser.Repair = true } }

// Many makes each top-level element, with the prolog before it, a document: NAME#1, NAME#2 and so on.
func Many() LoadOption { return func(o *loadOptions) { o.parser.Many = true } }

// XInclude replaces each xi:include by the file that it names, which must be in the [FS] or in the same archive.
func XInclude() LoadOption { return func(o *loadOptions) { o.parser.XInclude = true } }

// Include chooses the files of an archive or a [Folder], in place of *.xml. A pattern is
// as for [path.Match]. It is held against a file's name or, if it has a slash, its path.
func Include(patterns ...string) LoadOption {
	patterns = slices.Clone(patterns)
	return func(o *loadOptions) { o.listing.Include = append(o.listing.Include, patterns...) }
}

// Warnings has warn told of repairs, of includes that were not followed, of files that
// were passed over and of a doubtful encoding. Each text starts with the [FileName].
func Warnings(warn func(text string)) LoadOption {
	return func(o *loadOptions) { o.parser.Warn, o.listing.Warn = warn, warn }
}

// KeepGoing has a load pass over a file, or a member of an archive, that cannot be read or whose
// name is taken, and tell skip why. [DB.Sync] keeps what was stored of it. A scan ignores it.
func KeepGoing(skip func(error)) LoadOption { return func(o *loadOptions) { o.keepGoing = skip } }

// ID makes an attribute an ID, as a DTD could. The names are as written in the
// document, and an empty element is any.
func ID(element, attribute string) LoadOption { return withRole(element, attribute, xdm.ID) }

// Ref is like [ID] for an attribute that lists references, each of which may start with '#'.
func Ref(element, attribute string) LoadOption { return withRole(element, attribute, xdm.Ref) }

func withRole(element, attribute string, role xdm.Role) LoadOption {
	return func(o *loadOptions) {
		o.parser.Rules = append(o.parser.Rules, xdm.Rule{Element: element, Attribute: attribute, Role: role})
	}
}

// CheckLinks has a load fill in links.
func CheckLinks(links *Links) LoadOption { return func(o *loadOptions) { o.links = links } }

// Links counts what is amiss with the IDs and references of the documents of a load. None of it is an error.
type Links struct{ counts store.Links }

// DuplicateIDs returns the number of IDs that an earlier element has too. The first wins.
func (l Links) DuplicateIDs() int64 { return l.counts.DuplicateIDs }

// DanglingRefs returns the number of references to no ID. They lead nowhere.
func (l Links) DanglingRefs() int64 { return l.counts.DanglingRefs }

// Estimated reports whether there were so many links that the counts come from a sample.
func (l Links) Estimated() bool { return l.counts.Estimated }

// Load is [Tx.Load] and a commit. Small loads that run at once share one commit, in which
// each stands or falls alone. Many small documents load faster still in one [DB.Update].
//
// It waits for the first MiB of r before it starts, so a small upload that stalls holds
// up no other writer. It returns when ctx ends, even if a call of r.Read has yet to.
func (db *DB) Load(ctx context.Context, name string, r io.Reader, options ...LoadOption) error {
	// What is sure to be refused waits for nothing.
	if db.usable(ctx) == nil && r != nil && checkName(name) == nil && !db.readOnly && !db.closed.Load() {
		var text []byte
		text, r = input.Await(ctx, r, smallInput)
		if o := gatherLoadOptions(options); o.canShare(text) {
			return db.share(ctx, func(tx *Tx) error {
				_, err := tx.load(ctx, name, bytes.NewReader(text), o)
				return err
			})
		}
	}
	return db.UpdateContext(ctx, func(tx *Tx) error { return tx.Load(ctx, name, r, options...) })
}

// canShare reports whether loading text is quick, calls none of the caller's code, and can be done again.
func (o *loadOptions) canShare(text []byte) bool {
	const maxShared = 64 << 10
	plain := len(text) <= maxShared && bytes.HasPrefix(bytes.TrimLeft(text, "\ufeff \t\r\n"), []byte("<"))
	return plain && o.parser.FS == nil && o.parser.DTD == nil && o.parser.Warn == nil && o.keepGoing == nil && !o.parser.Many
}

// Load stores the XML that r holds, plain or compressed by gzip, bzip2, xz or zstd,
// in bounded memory. The name must have 1 to 1,024 bytes.
//
// If r holds a zip or a tar, its members are stored, as NAME/MEMBER: see [Include]. A zip
// goes through a temporary file unless r is an [io.ReaderAt] and an [io.Seeker].
//
// After a [*SyntaxError] or [ErrExists], the transaction can go on without any of the input's documents.
func (tx *Tx) Load(ctx context.Context, name string, r io.Reader, options ...LoadOption) error {
	_, err := tx.load(ctx, name, r, gatherLoadOptions(options))
	return err
}

func (tx *Tx) load(ctx context.Context, name string, r io.Reader, o *loadOptions) (*store.Batch, error) {
	if err := tx.writable(ctx); err != nil {
		return nil, err
	}
	if r == nil {
		return nil, errNoReader
	}
	if err := cmp.Or(checkName(name), o.listing.Include.Check()); err != nil {
		return nil, err
	}
	tx.changed(nil)
	batch := &store.Batch{Txn: tx.txn, Replace: o.replace, KeepEqual: o.keepEqual}
	// A failure takes back the documents of one member, or of the whole input.
	atomically := func(name string, load func() error) error {
		err := batch.Atomically(load)
		if err != nil && ctx.Err() == nil && tx.txn.Err() == nil && o.passesOver(name, exported(err)) {
			return nil
		}
		return err
	}
	err := atomically(name, func() error {
		return o.unpack(ctx, name, r, func(text input.Text) error {
			if err := checkName(text.Name); err != nil {
				return xmlparse.Unreadable(text.Parsing.Name, err)
			}
			return atomically(text.Name, func() error { return batch.LoadXML(text.Name, text.Reader, text.Parsing) })
		})
	})
	if err != nil {
		return nil, cmp.Or(ctx.Err(), exported(err))
	}
	if o.links != nil {
		o.links.counts = batch.Links
	}
	for _, name := range slices.Concat(batch.Replaced, batch.Removed) {
		if err := tx.dropped(name); err != nil {
			return nil, err
		}
	}
	return batch, nil
}

func checkName(name string) error {
	if name == "" || len(name) > maxDocumentName {
		return fmt.Errorf("the document name %.40q must have 1 to %d bytes", name, maxDocumentName)
	}
	return nil
}

// passesOver serves [KeepGoing], and reports whether the load goes on.
func (o *loadOptions) passesOver(name string, err error) bool {
	_, unreadable := errors.AsType[*SyntaxError](err)
	if o.keepGoing == nil || !unreadable && !errors.Is(err, ErrExists) {
		return false
	}
	if o.skipped != nil {
		o.skipped(name)
	}
	o.keepGoing(err)
	return true
}

// unpack calls visit with each XML text in r, which ends early if ctx does.
func (o *loadOptions) unpack(ctx context.Context, name string, r io.Reader, visit func(input.Text) error) error {
	file := input.Text{Name: name, Reader: r, Parsing: o.parser}
	file.Parsing.Name = cmp.Or(o.parser.Name, name)
	return input.Unpack(ctx, file, o.listing, visit)
}

// Remove is [Tx.Remove] in a transaction of its own.
func (db *DB) Remove(ctx context.Context, name string) error {
	return db.UpdateContext(ctx, func(tx *Tx) error { return tx.Remove(ctx, name) })
}

// Remove deletes the document of this name, or returns [ErrNotFound].
func (tx *Tx) Remove(ctx context.Context, name string) error {
	if err := tx.writable(ctx); err != nil {
		return err
	}
	if err := tx.txn.Remove(name); err != nil {
		return err
	}
	return tx.dropped(name)
}
