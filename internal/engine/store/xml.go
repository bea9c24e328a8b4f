package store

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"sync"

	"github.com/xylemdb/xylem/internal/layout/catalog"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

// parsers spares a small transaction the clearing of a parser's large buffers.
var parsers = sync.Pool{New: func() any { return xmlparse.New() }}

// LoadXML is [Txn.Load] from XML text. It sets the table of names in options.
func (t *Txn) LoadXML(name string, r io.Reader, options xmlparse.Options, replace bool) (Links, error) {
	b := Batch{Txn: t, Replace: replace}
	err := b.LoadXML(name, r, options)
	return b.Links, err
}

// A Batch loads the documents of one input, so that they can stand or fall together.
type Batch struct {
	Txn *Txn
	// Replace lets a document take the place of one of its name. With KeepEqual, one
	// that has the same content is left as it is.
	Replace, KeepEqual bool

	Links    Links
	Added    []string
	Replaced []string
	Kept     []string
	Removed  []string

	displaced   []catalog.Document
	firstSerial uint64 // of the documents loaded, if any
}

// LoadXML loads the documents of one XML text. It sets the table of names in options.
func (b *Batch) LoadXML(name string, r io.Reader, options xmlparse.Options) (err error) {
	t := b.Txn
	if options.Names, err = t.Names(); err != nil {
		return err
	}
	if t.parser == nil {
		t.parser = parsers.Get().(*xmlparse.Parser)
	}
	source := &parsed{Parser: t.parser, text: countingReader{Reader: r}, many: options.Many}
	t.parser.Reset(&source.text, options)
	count := 0
	for name := range t.parser.Documents(name) {
		count++
		if err := b.load(name, source); err != nil {
			return err
		}
	}
	if options.Many && b.Replace {
		return b.removeSurplus(name, count)
	}
	return nil
}

func (b *Batch) load(name string, source Source) error {
	l, err := b.Txn.loading()
	if err != nil {
		return err
	}
	old, exists := b.Txn.find(l, name)
	// Only an archive can give one name twice, and then the second must not oust the first.
	if exists && b.firstSerial != 0 && old.Serial >= b.firstSerial {
		return fmt.Errorf("%w: %s is in its archive twice", ErrExists, name)
	}
	if exists && b.Replace && b.KeepEqual {
		changed, err := compare(l.Old, &old, source)
		if err != nil {
			return err
		}
		if changed == nil {
			b.Kept = append(b.Kept, name)
			return nil
		}
		source = changed
	}
	links, err := b.Txn.Load(name, source, b.Replace)
	switch {
	case err != nil:
		return err
	case exists:
		b.Replaced, b.displaced = append(b.Replaced, name), append(b.displaced, old)
	default:
		b.Added = append(b.Added, name)
	}
	if b.firstSerial == 0 {
		b.firstSerial = l.lastSerial
	}
	b.Links.DuplicateIDs += links.DuplicateIDs
	b.Links.DanglingRefs += links.DanglingRefs
	b.Links.Estimated = b.Links.Estimated || links.Estimated
	return nil
}

// removeSurplus removes the documents of an input that had more of them before.
func (b *Batch) removeSurplus(name string, count int) error {
	l, err := b.Txn.loading()
	for err == nil {
		count++
		old, exists := b.Txn.find(l, name+"#"+strconv.Itoa(count))
		if !exists {
			return b.Txn.Err()
		}
		b.Removed, b.displaced = append(b.Removed, old.Name), append(b.displaced, old)
		err = b.Txn.Remove(old.Name)
	}
	return err
}

// Atomically calls load, and takes back what that has done to the batch if it fails.
func (b *Batch) Atomically(load func() error) error {
	before := *b
	err := load()
	if err == nil {
		return nil
	}
	for _, name := range slices.Concat(b.Added[len(before.Added):], b.Replaced[len(before.Replaced):]) {
		err = cmp.Or(b.Txn.Remove(name), err)
	}
	for _, old := range b.displaced[len(before.displaced):] {
		delete(b.Txn.doomed, old.Anchor)
	}
	*b = before
	return err
}

// parsed is a Source of XML text.
type parsed struct {
	*xmlparse.Parser
	text countingReader
	many bool
}

func (p *parsed) Describe(doc *catalog.Document) {
	doc.Bytes, doc.Rules = p.text.count, p.Rules()
	if p.many {
		doc.Bytes = p.Size()
	}
}

type countingReader struct {
	io.Reader
	count int64
}

func (r *countingReader) Read(dst []byte) (int, error) {
	n, err := r.Reader.Read(dst)
	r.count += int64(n)
	return n, err
}
