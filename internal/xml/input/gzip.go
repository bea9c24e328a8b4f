package input

import (
	"bufio"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
)

// A gzipReader reads streams in a row. Like the gzip command, and unlike the
// decoder, it passes over the zeros that pad a file to whole blocks.
type gzipReader struct {
	decoder *gzip.Reader
	raw     *bufio.Reader
}

func newGzip(raw *bufio.Reader) (io.Reader, error) {
	r := gzipReader{new(gzip.Reader), raw}
	return r, r.nextStream()
}

func (r gzipReader) Read(dst []byte) (int, error) {
	for {
		n, err := r.decoder.Read(dst)
		if !errors.Is(err, io.EOF) {
			return n, err
		} else if n > 0 {
			return n, nil // these need not wait for the next stream
		}
		if err := r.nextStream(); err != nil {
			return 0, err
		}
	}
}

// nextStream returns io.EOF if only padding is left.
func (r gzipReader) nextStream() error {
	if err := skipZeros(r.raw); err != nil {
		return err
	}
	err := r.decoder.Reset(r.raw)
	r.decoder.Multistream(false)
	return unexpected(err)
}
