package input

import (
	"bytes"
	"io"
	"iter"
	"runtime"
	"slices"
	"sync/atomic"

	"github.com/xylemdb/xylem/internal/base/scratch"
)

const (
	// aheadBytes bounds the text of the files that are decompressed before their turn.
	aheadBytes = 16 << 20
	maxAhead   = 8
	// spillBytes is how much more of each xz file goes to a temporary file. Of all the
	// formats it alone can be both far slower than the parser and bound to one core.
	spillBytes = 256 << 20
)

// An unpacked is a compressed file whose start has been decompressed.
type unpacked struct {
	done       chan struct{}
	due        atomic.Bool // its turn has come
	head       bytes.Buffer
	spilled    scratch.File  // what follows head
	text, file io.ReadCloser // nil if it is better opened afresh
}

// Ahead yields files in order, while other goroutines get the next ones ready: they read
// the small ones, and decompress the compressed ones. A file must not be opened after the loop has moved on.
func Ahead(files []File) iter.Seq[File] {
	if len(files) == 1 {
		return slices.Values(files)
	}
	return func(yield func(File) bool) {
		workers := min(runtime.GOMAXPROCS(0), maxAhead)
		var queue []*unpacked // for the current file and the next ones; nil for those that are not compressed
		defer func() {
			for _, u := range queue {
				u.close()
			}
		}()
		next := 0
		for file := range preloaded(files) {
			for ; next < len(files) && len(queue) <= workers; next++ {
				queue = append(queue, unpackAhead(files[next], aheadBytes/int64(workers+1)))
			}
			if u := queue[0]; u != nil {
				u.wait()
				file.unpacked = u
			}
			if !yield(file) {
				return
			}
			queue[0].close()
			queue = queue[1:]
		}
	}
}

// compressed goes by the name, as only a guess is needed.
func (f File) compressed() bool { return f.Regular && DocumentName(f.Path) != f.Path }

// unpackAhead starts to decompress up to so many bytes of a file.
func unpackAhead(f File, most int64) *unpacked {
	if !f.compressed() {
		return nil
	}
	u := &unpacked{done: make(chan struct{})}
	go func() {
		defer close(u.done)
		file, err := f.Open()
		if err != nil {
			return
		}
		text, err := Decompress(file)
		if err != nil {
			_ = file.Close() // it was only read
			return
		}
		// A failure comes again at the next read. An archive needs its own bytes, to be held against the limit.
		_, _ = u.head.ReadFrom(io.LimitReader(text, most))
		u.text, u.file = text, file
		if head := u.head.Bytes(); isTar(head) || isZip(head) {
			u.release()
		} else if p, ok := text.(*pipeline); ok && p.format.name == "xz" {
			u.spill()
		}
	}()
	return u
}

// spill goes on decompressing until the file is due.
func (u *unpacked) spill() {
	buffer := make([]byte, chunkSize)
	for !u.due.Load() && u.spilled.Size() < spillBytes {
		n, readErr := u.text.Read(buffer)
		if _, err := u.spilled.Write(buffer[:n]); err != nil {
			u.release()
			return
		}
		if readErr != nil {
			return
		}
	}
}

func (u *unpacked) wait() {
	u.due.Store(true)
	<-u.done
}

func (u *unpacked) reader() io.Reader {
	return io.MultiReader(&u.head, io.NewSectionReader(&u.spilled, 0, u.spilled.Size()), u.text)
}

func (u *unpacked) close() {
	if u != nil {
		u.wait()
		u.release()
	}
}

func (u *unpacked) release() {
	if u.text != nil {
		_, _ = u.text.Close(), u.file.Close() // they were only read
		u.text, u.file = nil, nil
		u.spilled.Close()
	}
}
