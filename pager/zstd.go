package pager

import (
	"sync"

	"github.com/klauspost/compress/zstd"
)

// With decoderSlack bytes to spare after a page, zstd copies in whole blocks, which is faster.
const decoderSlack = 32

// One coder of zstd can serve many goroutines, but passes its tables round among them. From
// a pool each core gets back the ones that are in its cache. Used on whole buffers, coders
// start no goroutines and need no closing. The options are constants, so no constructor can fail.
var (
	encoders = sync.Pool{New: func() any { return newEncoder(false) }}
	// Text that repeats little still gains from codes for its letters.
	textEncoders = sync.Pool{New: func() any { return newEncoder(true) }}
	decoders     = sync.Pool{New: func() any {
		d, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(maxPage), zstd.WithDecodeAllCapLimit(true))
		return d
	}}
)

func newEncoder(alwaysCodesLiterals bool) *zstd.Encoder {
	e, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderCRC(false), zstd.WithEncoderConcurrency(1),
		zstd.WithWindowSize(128<<10), zstd.WithLowerEncoderMem(true), zstd.WithAllLitEntropyCompression(alwaysCodesLiterals))
	return e
}

// compress appends data as a frame.
func compress(from *sync.Pool, dst, data []byte) []byte {
	encoder := from.Get().(*zstd.Encoder)
	dst = encoder.EncodeAll(data, dst)
	from.Put(encoder)
	return dst
}

// decompress fills dst from a frame. It may write to decoderSlack bytes more.
func decompress(dst, frame []byte) error {
	decoder := decoders.Get().(*zstd.Decoder)
	data, err := decoder.DecodeAll(frame, dst[:0:len(dst)+decoderSlack])
	decoders.Put(decoder)
	if err != nil || len(data) != len(dst) {
		return errUndecodable
	}
	if len(dst) > 0 && &data[0] != &dst[0] { // the decoder has made room of its own
		copy(dst, data)
	}
	return nil
}
