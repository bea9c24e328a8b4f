package xylem

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
)

// ErrEncode means that a value has no form as XML.
var ErrEncode = errors.New("the value cannot be encoded as XML")

// Encode is [Tx.Encode] in a transaction of its own.
func (db *DB) Encode(ctx context.Context, name string, v any, options ...LoadOption) error {
	if err := db.usable(ctx); err != nil {
		return err
	}
	if db.closed.Load() {
		return ErrClosed
	}
	text, err := marshal(v)
	if err != nil {
		return err
	}
	return blameValue(v, db.Load(ctx, name, text, options...))
}

// Encode loads what [xml.Marshal] makes of v as a document, which [Node.Decode] reads back.
// That puts U+FFFD for a character that XML does not allow.
// If the error is [ErrEncode], the transaction can go on without the document.
func (tx *Tx) Encode(ctx context.Context, name string, v any, options ...LoadOption) error {
	if err := tx.writable(ctx); err != nil {
		return err
	}
	text, err := marshal(v)
	if err != nil {
		return err
	}
	return blameValue(v, tx.Load(ctx, name, text, options...))
}

func marshal(v any) (*bytes.Reader, error) {
	text, err := xml.Marshal(v)
	switch {
	case err != nil:
		return nil, fmt.Errorf("%w: %w", ErrEncode, err)
	case len(text) == 0:
		return nil, fmt.Errorf("%w: this %T gives no element", ErrEncode, v)
	}
	return bytes.NewReader(text), nil
}

// blameValue explains a fault in what [xml.Marshal] wrote, such as the several elements of a slice.
func blameValue(v any, err error) error {
	if _, ok := errors.AsType[*SyntaxError](err); ok {
		return fmt.Errorf("%w: this %T does not give one well-formed element: %w", ErrEncode, v, err)
	}
	return err
}
