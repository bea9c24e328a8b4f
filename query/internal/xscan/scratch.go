package xscan

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/xylemdb/xylem/buffer"
	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/pager"
	"github.com/xylemdb/xylem/query/internal/spill"
	"github.com/xylemdb/xylem/sdom"
)

// A scratch is pages in a temporary folder, which nothing is ever committed to.
type scratch struct {
	ctx    context.Context
	dir    string
	pager  *pager.Pager
	lines  *lineFile    // nil unless lines are kept
	ids    *spill.Table // nil unless IDs are indexed apart from a store
	report *source.Report

	abort func()         // ends the transaction, once there is one
	pages *buffer.Reader // with tree, what the nodes are read through
	tree  *sdom.Cursor
}

func newScratch(ctx context.Context, stream *source.Stream) (*scratch, error) {
	dir, err := os.MkdirTemp("", "xylem-scan-")
	if err != nil {
		return nil, fmt.Errorf("making a temporary store (TMPDIR says where): %w", err)
	}
	s := &scratch{ctx: ctx, dir: dir, report: &stream.Report}
	if stream.NoDisk {
		s.pager = pager.Memory()
	} else {
		s.pager, err = pager.Open(filepath.Join(dir, "pages"), pager.Create(), pager.Scratch())
	}
	if err == nil && stream.Lines {
		s.lines, err = newLineFile(filepath.Join(dir, "lines"))
	}
	if err != nil {
		return nil, errors.Join(err, s.close())
	}
	return s, nil
}

func (s *scratch) close() error {
	if s.tree != nil {
		s.report.Objects += s.tree.Fetched()
		s.report.Pages += s.pages.Misses()
	}
	if s.ids != nil {
		s.ids.Reset()
	}
	if s.abort != nil {
		s.abort()
	}
	if s.pager != nil {
		_ = s.pager.Close() // Nothing in it is wanted any more.
	}
	return errors.Join(s.lines.close(), os.RemoveAll(s.dir))
}
