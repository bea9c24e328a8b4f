package input

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/zstd"
)

// MaxWindow is the most history that an archive may ask its decoder to keep.
// It admits every preset of xz and zstd, and zstd's --long.
const MaxWindow = 128 << 20

const useItsTool = "decompress it with its own tool, into a pipe"

var (
	errWindow = fmt.Errorf("it needs a window above the limit of %d MiB: %s", MaxWindow>>20, useItsTool)
	errFilter = errors.New("it has a filter other than LZMA2: " + useItsTool)
)

// A format is a kind of compression. Its decoder reads any number of streams in a row,
// and is closed if it is an [io.Closer].
type format struct {
	name, suffix string
	magics       []string
	decoder      func(*bufio.Reader) (io.Reader, error)
}

var formats = []format{
	{"gzip", ".gz", []string{"\x1f\x8b"}, newGzip},
	{"bzip2", ".bz2", []string{"BZh"}, newBzip2},
	{"xz", ".xz", []string{xzMagic}, newXZ},
	{"zstd", ".zst", zstdMagics(), newZstd},
}

const (
	xzMagic      = "\xfd7zXZ\x00"
	longestMagic = len(xzMagic)
)

// zstdMagics includes the sixteen kinds of skippable frame, which may come first.
func zstdMagics() []string {
	magics := []string{"\x28\xb5\x2f\xfd"}
	for kind := range byte(16) {
		magics = append(magics, string([]byte{0x50 + kind, 0x2a, 0x4d, 0x18}))
	}
	return magics
}

// skipZeros passes over the padding between streams. It returns [io.EOF] if nothing else is left.
func skipZeros(raw *bufio.Reader) error {
	for {
		b, err := raw.ReadByte()
		if err != nil {
			return err
		} else if b != 0 {
			return raw.UnreadByte()
		}
	}
}

// newZstd returns a decoder that starts no goroutines, and so needs no closing.
func newZstd(r *bufio.Reader) (io.Reader, error) {
	return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(MaxWindow), zstd.WithDecoderMaxMemory(MaxWindow))
}

// Decompress returns the content of r, which may be gzip, bzip2, xz or zstd data, or plain.
// Decoding runs on a goroutine of its own until Close, which does not close r.
// Only the caller's goroutine ever reads r.
func Decompress(r io.Reader) (io.ReadCloser, error) {
	head := make([]byte, 0, longestMagic)
	for {
		found, undecided := sniff(string(head))
		if !undecided {
			whole := io.MultiReader(bytes.NewReader(head), r)
			if found == nil {
				return io.NopCloser(whole), nil
			}
			return startPipeline(whole, found), nil
		}
		n, err := io.ReadAtLeast(r, head[len(head):cap(head)], 1)
		head = head[:len(head)+n]
		if err == io.EOF {
			return io.NopCloser(bytes.NewReader(head)), nil
		} else if err != nil {
			return nil, err
		}
	}
}

// sniff returns the format that head starts with, or says that more bytes could still make one.
func sniff(head string) (found *format, undecided bool) {
	for i := range formats {
		for _, magic := range formats[i].magics {
			if strings.HasPrefix(head, magic) {
				return &formats[i], false
			}
			undecided = undecided || strings.HasPrefix(magic, head)
		}
	}
	return nil, undecided
}

// explain words a decoder's error.
func (f *format) explain(err error) error {
	switch {
	case errors.Is(err, errWindow) || errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return fmt.Errorf("cannot read this %s data: %w", f.name, errWindow)
	case errors.Is(err, errFilter):
		return fmt.Errorf("cannot read this %s data: %w", f.name, errFilter)
	case errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF):
		return fmt.Errorf("the %s data is truncated: %w", f.name, io.ErrUnexpectedEOF)
	}
	return fmt.Errorf("the %s data is damaged: %w", f.name, err)
}
