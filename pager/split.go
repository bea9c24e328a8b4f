package pager

import (
	"encoding/binary"
	"slices"

	"github.com/klauspost/compress/s2"

	"github.com/xylemdb/xylem/pager/internal/kv"
)

// wrapSplit is wrapLogged for a page with a front. The body of its envelope is
//
//	the page's length as a varint
//	the length of the next part, in 4 bytes
//	the front, as a block of S2
//	the back, as a frame of zstd, unless it is empty
//
// A second frame would cost more time to read than it saves room, as each brings its own tables.
func wrapSplit(dst, key []byte, p page) []byte {
	start, front, back := len(dst), p.data[:p.front], p.data[p.front:]
	dst = binary.AppendUvarint(append(dst, 0, 0, 0, 0, byte(p.kind), codecSplit), uint64(len(p.data)))
	dst = slices.Grow(dst, 4+s2.MaxEncodedLen(len(front)))
	block := s2.Encode(dst[len(dst)+4:cap(dst)], front)
	dst = append(binary.LittleEndian.AppendUint32(dst, uint32(len(block))), block...)
	if len(back) > 0 {
		dst = compress(&textEncoders, dst, back)
	}
	switch size := len(dst) - start; {
	case min(size, len(p.data)) < kv.MinLogged:
		return wrapLogged(dst[:start], key, p.kind, p.data)
	case size >= len(p.data):
		return wrapRaw(dst[:start], key, p.kind, p.data)
	}
	binary.LittleEndian.PutUint32(dst[start:], checksum(key, dst[start+4:]))
	return dst
}

// unsplit fills data from the parts that follow its length, and returns it. If wanted refuses the back, it returns nil.
func unsplit(data, parts []byte, wanted func(back []byte) bool) ([]byte, error) {
	if len(parts) < 4 || uint64(binary.LittleEndian.Uint32(parts)) > uint64(len(parts)-4) {
		return nil, errImpossibleLength
	}
	end := 4 + int(binary.LittleEndian.Uint32(parts))
	block, frame := parts[4:end], parts[end:]
	front, err := s2.DecodedLen(block)
	if err != nil || front > len(data) {
		return nil, errImpossibleLength
	}
	if front < len(data) || len(frame) > 0 {
		if err := decompress(data[front:], frame); err != nil {
			return nil, err
		}
	}
	if wanted != nil && !wanted(data[front:]) {
		return nil, nil
	}
	if _, err := s2.Decode(data[:front:front], block); err != nil {
		return nil, errUndecodable
	}
	return data, nil
}
