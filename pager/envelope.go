package pager

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/xylemdb/xylem/internal/layout/split"
	"github.com/xylemdb/xylem/pager/internal/kv"
)

// An envelope holds a page or a record, on disk and in a backup:
//
//	0  CRC-32C of the key and of all that follows, little-endian
//	4  kind
//	5  codec
//	6  raw: the bytes. zstd: their length as a varint, then one frame. split: see wrapSplit
const (
	envelopeHeader = 6
	maxEnvelope    = envelopeHeader + maxPage

	codecRaw   = 0
	codecZstd  = 1
	codecSplit = 2

	// minCompressed is the shortest page that compression is tried on.
	minCompressed = 64
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(key, body []byte) uint32 {
	return crc32.Update(crc32.Checksum(key, castagnoli), castagnoli, body)
}

// wrap appends the envelope of data to dst.
func wrap(dst, key []byte, kind Kind, data []byte) []byte {
	start := len(dst)
	dst = append(dst, 0, 0, 0, 0, byte(kind), codecZstd)
	body := len(dst)
	if len(data) >= minCompressed {
		dst = compress(&encoders, binary.AppendUvarint(dst, uint64(len(data))), data)
	}
	if packed := len(dst) - body; packed == 0 || packed >= len(data) {
		dst = append(dst[:body], data...)
		dst[body-1] = codecRaw
	}
	binary.LittleEndian.PutUint32(dst[start:], checksum(key, dst[start+4:]))
	return dst
}

// wrapRaw is wrap without compression.
func wrapRaw(dst, key []byte, kind Kind, data []byte) []byte {
	start := len(dst)
	dst = append(append(dst, 0, 0, 0, 0, byte(kind), codecRaw), data...)
	binary.LittleEndian.PutUint32(dst[start:], checksum(key, dst[start+4:]))
	return dst
}

// padding is a frame that zstd skips.
const padding = "\x50\x2a\x4d\x18\x08\x00\x00\x00" + "\x00\x00\x00\x00\x00\x00\x00\x00"

// wrapLogged is wrap, but never so short that Badger would keep it out of the value logs.
func wrapLogged(dst, key []byte, kind Kind, data []byte) []byte {
	start := len(dst)
	dst = wrap(dst, key, kind, data)
	if len(dst)-start >= kv.MinLogged {
		return dst
	}
	dst = binary.AppendUvarint(append(dst[:start], 0, 0, 0, 0, byte(kind), codecZstd), uint64(len(data)))
	dst = append(compress(&encoders, dst, data), padding...)
	binary.LittleEndian.PutUint32(dst[start:], checksum(key, dst[start+4:]))
	return dst
}

// pack is wrapLogged for what wrapRaw has made.
func pack(dst []byte, op kv.Op) []byte {
	return wrapLogged(dst, op.Key, Kind(op.Value[4]), op.Value[envelopeHeader:])
}

// unwrap verifies an envelope, and returns its content in new memory.
func unwrap(key, envelope []byte) (Kind, []byte, error) { return skim(key, envelope, split.Skim{}) }

// skim is unwrap with the savings that how allows.
func skim(key, envelope []byte, how split.Skim) (kind Kind, data []byte, err error) {
	if len(envelope) < envelopeHeader || binary.LittleEndian.Uint32(envelope) != checksum(key, envelope[4:]) {
		return 0, nil, errors.New("wrong checksum")
	}
	kind, codec, body := Kind(envelope[4]), envelope[5], envelope[envelopeHeader:]
	if codec == codecRaw {
		return kind, bytes.Clone(body), nil
	}
	if codec > codecSplit {
		return 0, nil, fmt.Errorf("%w (codec %d)", ErrNewerFormat, codec)
	}
	size, n := binary.Uvarint(body)
	if n <= 0 || size > maxPage {
		return 0, nil, errImpossibleLength
	}
	data = slices.Grow(how.Room[:0], int(size)+decoderSlack)[:size]
	if codec == codecZstd {
		err = decompress(data, body[n:])
	} else {
		data, err = unsplit(data, body[n:], how.Wanted)
	}
	if err != nil {
		return 0, nil, err
	}
	return kind, slices.Clip(data), nil
}

var (
	errImpossibleLength = errors.New("impossible length")
	errUndecodable      = errors.New("it does not decompress")
)
