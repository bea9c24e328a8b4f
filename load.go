package xylem

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"io/fs"

	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/input"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

// maxDocumentName keeps a name well within the smallest page.
const maxDocumentName = 1024

// A LoadOption changes how a document is read.
type LoadOption func(*loadOptions)

type loadOptions struct {
	parser  xmlparse.Options
	replace bool
	links   *Links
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

// Links counts what is amiss with the IDs and references of a document. None of it is an error.
type Links struct{ counts store.Links }

// DuplicateIDs returns the number of IDs that an earlier element has too. The first wins.
func (l Links) DuplicateIDs() int64 { return l.counts.DuplicateIDs }

// DanglingRefs returns the number of references to no ID. They lead nowhere.
func (l Links) DanglingRefs() int64 { return l.counts.DanglingRefs }

// Estimated reports whether there were so many links that the counts come from a sample.
func (l Links) Estimated() bool { return l.counts.Estimated }

// Load is [Tx.Load] in a transaction of its own. Many small documents load far faster in one [DB.Update].
func (db *DB) Load(ctx context.Context, name string, r io.Reader, options ...LoadOption) error {
	return db.UpdateContext(ctx, func(tx *Tx) error { return tx.Load(ctx, name, r, options...) })
}

// Load stores the XML that r holds, plain or compressed by gzip, bzip2, xz or zstd,
// in bounded memory. The name must have 1 to 1,024 bytes.
//
// If the error is a [*SyntaxError] or [ErrExists], the transaction can go on without the document.
func (tx *Tx) Load(ctx context.Context, name string, r io.Reader, options ...LoadOption) error {
	if err := tx.writable(ctx); err != nil {
		return err
	}
	if r == nil {
		return errNoReader
	}
	if name == "" || len(name) > maxDocumentName {
		return fmt.Errorf("the document name %.40q must have 1 to %d bytes", name, maxDocumentName)
	}
	o := gatherLoadOptions(options)
	o.parser.Name = cmp.Or(o.parser.Name, name)
	text := openText(ctx, r)
	defer text.Close()
	tx.changed(nil)
	links, err := tx.txn.LoadXML(name, text, o.parser, o.replace)
	if err != nil {
		return cmp.Or(ctx.Err(), exported(err))
	}
	if o.links != nil {
		o.links.counts = links
	}
	if o.replace {
		return tx.dropped(name)
	}
	return nil
}

// openText returns the XML text in r, which ends early if ctx does.
func openText(ctx context.Context, r io.Reader) io.ReadCloser {
	text, err := input.Decompress(r)
	if err != nil {
		// The parser reports it with a place, as it would any later failure.
		text = io.NopCloser(failing{err})
	}
	return &cancellable{text, ctx}
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

type cancellable struct {
	io.ReadCloser
	ctx context.Context
}

func (c *cancellable) Read(dst []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.ReadCloser.Read(dst)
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
