package objstore

import (
	"context"

	"github.com/xylemdb/xylem/buffer"
)

// Verify is [Repository.Check] for the repository that has this root record, on pages that may be more than its own.
func Verify(ctx context.Context, source buffer.Source, rootRecord []byte) error {
	return readAll(ctx, buffer.NewReader(ctx, buffer.NewPool(checkCache), source), rootRecord).pages.Err()
}
