package pager

import (
	"context"
	"io"
	"io/fs"

	"github.com/xylemdb/xylem/internal/base/progress"
)

// pageCount is the size of a backup, for its progress.
func (s *Snapshot) pageCount() int64 {
	live, err := s.pager.live(s.head)
	if err != nil {
		return 0 // the backup itself will report it
	}
	return int64(live.GetCardinality())
}

// A metered is a backup whose bytes are counted as they are read.
type metered struct {
	io.Reader
	meter *progress.Meter
}

func meter(ctx context.Context, r io.Reader) metered {
	return metered{r, progress.Start(ctx, func() int64 {
		if file, ok := r.(fs.File); ok {
			if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
				return info.Size()
			}
		}
		return 0
	})}
}

func (m metered) Read(dst []byte) (int, error) {
	n, err := m.Reader.Read(dst)
	m.meter.Add(int64(n))
	return n, err
}
