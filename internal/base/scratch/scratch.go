// Package scratch keeps bytes aside for a while: a few in memory, and more in a temporary file.
package scratch

import (
	"bytes"
	"fmt"
	"io"
	"os"
)

// memorySize is the most that a File holds in memory.
const memorySize = 1 << 20

// A File is written at its end and read anywhere. The zero File is empty. It must be closed.
type File struct {
	disk    *os.File // in [os.TempDir], once there is need of it
	linked  bool     // its name is still to be removed
	flushed int64
	tail    []byte // what follows the bytes on disk
}

// Size returns the number of bytes written.
func (f *File) Size() int64 { return f.flushed + int64(len(f.tail)) }

func (f *File) Write(data []byte) (int, error) {
	if len(f.tail)+len(data) <= memorySize {
		f.tail = append(f.tail, data...)
		return len(data), nil
	}
	if err := f.store(f.tail); err != nil {
		return 0, err
	}
	f.tail = f.tail[:0]
	if err := f.store(data); err != nil {
		return 0, err
	}
	return len(data), nil
}

func (f *File) store(data []byte) (err error) {
	if f.disk == nil {
		if f.disk, err = os.CreateTemp("", "xylem-*"); err != nil {
			return fmt.Errorf("cannot make a temporary file: %w", err)
		}
		// Where an open file can lose its name, not even a crash leaves it behind.
		f.linked = os.Remove(f.disk.Name()) != nil
	}
	if _, err := f.disk.WriteAt(data, f.flushed); err != nil {
		return fmt.Errorf("cannot write a temporary file: %w", err)
	}
	f.flushed += int64(len(data))
	return nil
}

// ReadAt implements [io.ReaderAt].
func (f *File) ReadAt(dst []byte, at int64) (n int, err error) {
	if at < f.flushed {
		n, err = f.disk.ReadAt(dst[:min(int64(len(dst)), f.flushed-at)], at)
		if err != nil || n == len(dst) {
			return n, err
		}
	}
	more, err := bytes.NewReader(f.tail).ReadAt(dst[n:], at+int64(n)-f.flushed)
	return n + more, err
}

// Append writes all that r holds, and returns a reader of just that.
func (f *File) Append(r io.Reader) (*io.SectionReader, error) {
	start := f.Size()
	size, err := io.Copy(f, r)
	return io.NewSectionReader(f, start, size), err
}

// Close drops the content.
func (f *File) Close() {
	if f.disk != nil {
		_ = f.disk.Close() // nothing is lost with it
		if f.linked {
			_ = os.Remove(f.disk.Name())
		}
	}
	*f = File{}
}
