package input

import (
	"io"
	"iter"
	"sync"
)

const (
	// maxPreloaded is the size from which opening a file costs little beside parsing it.
	maxPreloaded = 32 << 10
	// preloadBatch is how many bytes of files are handed over at a time.
	preloadBatch = 256 << 10
)

// A batch is some files in a row, with the contents of the small ones.
type batch struct {
	files []File
	data  []byte
}

// preloaded yields files in order, while another goroutine reads the small ones
// ahead: their system calls take longer than their parsing. A file must not be
// opened after the loop has moved on. Failures are left for [File.Open] to meet again.
func preloaded(files []File) iter.Seq[File] {
	return func(yield func(File) bool) {
		full, stop := make(chan *batch), make(chan struct{})
		var reader sync.WaitGroup
		defer reader.Wait()
		defer close(stop)
		reader.Go(func() { preload(files, full, stop) })
		for b := range full {
			for _, file := range b.files {
				if !yield(file) {
					return
				}
			}
		}
	}
}

// preload fills two batches by turns. When one has been taken, the other is free again.
func preload(files []File, full chan<- *batch, stop <-chan struct{}) {
	defer close(full)
	for b, other := new(batch), new(batch); len(files) > 0; b, other = other, b {
		if b.data == nil {
			b.data = make([]byte, preloadBatch)
		}
		b.files = b.files[:0]
		for room := b.data; len(files) > 0 && len(room) >= maxPreloaded; files = files[1:] {
			file := files[0]
			used := file.preload(room[:maxPreloaded])
			b.files, room = append(b.files, file), room[used:]
		}
		select {
		case full <- b:
		case <-stop:
			return
		}
	}
}

// preload keeps the file's content in room if it fits, and returns how much it read.
func (f *File) preload(room []byte) int {
	if !f.Regular || f.compressed() {
		return 0
	}
	r, err := f.Open()
	if err != nil {
		return 0
	}
	defer r.Close()
	n, err := io.ReadFull(r, room)
	if err == io.ErrUnexpectedEOF { //nolint:errorlint // only ReadFull's own says that the file has ended
		f.content = room[:n]
	}
	return n
}
