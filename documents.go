package xylem

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"iter"

	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/layout/catalog"
	"github.com/xylemdb/xylem/internal/xml/format"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// A Document describes a stored document.
type Document struct {
	name string
	size int64
}

// Name returns the name under which it was loaded.
func (d Document) Name() string { return d.name }

// Size returns the bytes of XML that were loaded, after decompression.
func (d Document) Size() int64 { return d.size }

// sequence turns a function that yields values and may fail into a range function.
func sequence[T any](each func(yield func(T, error) bool) error) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		if err := each(yield); err != nil {
			var none T
			yield(none, err)
		}
	}
}

// Documents is [Tx.Documents] on a snapshot.
func (db *DB) Documents(ctx context.Context) iter.Seq2[Document, error] {
	return sequence(func(yield func(Document, error) bool) error {
		return db.ViewContext(ctx, func(tx *Tx) error {
			tx.Documents(ctx)(yield)
			return nil
		})
	})
}

// Documents yields the documents in load order.
func (tx *Tx) Documents(ctx context.Context) iter.Seq2[Document, error] {
	return sequence(func(yield func(Document, error) bool) error {
		v, err := tx.view(ctx)
		if err != nil {
			return err
		}
		defer v.Close()
		for entry := range catalog.Documents(v.Map, 0) {
			if !v.Pages.Alive() {
				break
			}
			if !yield(Document{entry.Name, entry.Bytes}, nil) {
				return nil
			}
		}
		return v.Pages.Err()
	})
}

// DocumentsWithPrefix is [Tx.DocumentsWithPrefix] on a snapshot.
func (db *DB) DocumentsWithPrefix(ctx context.Context, prefix string) iter.Seq2[Document, error] {
	return sequence(func(yield func(Document, error) bool) error {
		return db.ViewContext(ctx, func(tx *Tx) error {
			tx.DocumentsWithPrefix(ctx, prefix)(yield)
			return nil
		})
	})
}

// DocumentsWithPrefix yields the documents whose names start with prefix, in the byte order of their names.
func (tx *Tx) DocumentsWithPrefix(ctx context.Context, prefix string) iter.Seq2[Document, error] {
	return sequence(func(yield func(Document, error) bool) error {
		v, err := tx.view(ctx)
		if err != nil {
			return err
		}
		defer v.Close()
		for name, anchor := range catalog.WithPrefix(v.Map, prefix) {
			entry, _ := catalog.At(v.Map, anchor)
			if !v.Pages.Alive() {
				break
			}
			if !yield(Document{name, entry.Bytes}, nil) {
				return nil
			}
		}
		return v.Pages.Err()
	})
}

// Document returns the document node of this name, or [ErrNotFound].
func (tx *Tx) Document(name string) (Node, error) {
	s, err := tx.opened()
	if err != nil {
		return Node{}, err
	}
	document, err := findDocument(s.view, name)
	if err != nil {
		return Node{}, err
	}
	return Node{s, document}, nil
}

func findDocument(v *store.View, name string) (xdm.Node, error) {
	document, ok := documentNamed(v, name)
	if !ok {
		return document, cmp.Or(v.Pages.Err(), fmt.Errorf("%w: %s", ErrNotFound, name))
	}
	return document, nil
}

// Export is [Tx.Export] on a snapshot.
func (db *DB) Export(ctx context.Context, w io.Writer, name string) error {
	return db.ViewContext(ctx, func(tx *Tx) error { return tx.Export(ctx, w, name) })
}

// Export writes a document to w in UTF-8, with its DOCTYPE, in bounded memory.
// What was loaded and what is exported have the same canonical form.
func (tx *Tx) Export(ctx context.Context, w io.Writer, name string) error {
	if w == nil {
		return errNoWriter
	}
	v, err := tx.view(ctx)
	if err != nil {
		return err
	}
	defer v.Close()
	document, err := findDocument(v, name)
	if err != nil {
		return err
	}
	entry := v.Tree.Describe(document)
	return format.Export(w, v.Tree, document, format.Prolog{Doctype: entry.Doctype, DoctypeAt: entry.DoctypeAt})
}
