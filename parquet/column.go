package parquet

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math"
	"math/bits"
	"strconv"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/encoding/rle"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	meta "github.com/parquet-go/parquet-go/format"
)

// A column holds what one leaf has in the current row group.
type column struct {
	deepest levels // those of a value
	chunk   meta.ColumnMetaData
	pages   []byte // the finished ones

	repetitions, definitions []uint8
	values                   []byte
	booleans                 int // how many values holds, a bit each
}

// addLevels adds an entry with no value, and returns the bytes that it takes.
func (c *column) addLevels(at levels) int {
	c.definitions = append(c.definitions, at.definition)
	if c.deepest.lists == 0 {
		return 1
	}
	c.repetitions = append(c.repetitions, at.repetition)
	return 2
}

// addValue is addLevels with a value, which the table has found to be of the column's type.
func (c *column) addValue(text []byte, at levels) int {
	before := len(c.values)
	switch c.chunk.Type {
	case meta.Boolean:
		if c.booleans%8 == 0 {
			c.values = append(c.values, 0)
		}
		if string(text) == "true" {
			c.values[c.booleans/8] |= 1 << (c.booleans % 8)
		}
		c.booleans++
	case meta.Int64:
		n, _ := strconv.ParseInt(string(text), 10, 64)
		c.values = binary.LittleEndian.AppendUint64(c.values, uint64(n))
	case meta.Double:
		x, _ := strconv.ParseFloat(string(text), 64)
		c.values = binary.LittleEndian.AppendUint64(c.values, math.Float64bits(x))
	default:
		c.values = append(binary.LittleEndian.AppendUint32(c.values, uint32(len(text))), text...)
	}
	return len(c.values) - before + c.addLevels(at)
}

// A packer has the buffers that all columns share.
type packer struct {
	compressor           *zstd.Encoder
	plain, packed, coded []byte
}

func (p *packer) endPage(c *column) error {
	entries := len(c.definitions)
	if entries == 0 {
		return nil
	}
	p.plain = p.plain[:0]
	if err := p.addLevels(c.repetitions, c.deepest.lists); err != nil {
		return err
	}
	if err := p.addLevels(c.definitions, c.deepest.definition); err != nil {
		return err
	}
	p.plain = append(p.plain, c.values...)
	p.packed = p.compressor.EncodeAll(p.plain, p.packed[:0])
	// The count of nulls is always written, and readers skip data by it.
	nulls := int64(entries - bytes.Count(c.definitions, []byte{c.deepest.definition}))
	header, err := thrift.Marshal(new(thrift.CompactProtocol), &meta.PageHeader{
		Type:                 meta.DataPage,
		UncompressedPageSize: int32(len(p.plain)),
		CompressedPageSize:   int32(len(p.packed)),
		CRC:                  int32(crc32.ChecksumIEEE(p.packed)),
		DataPageHeader: thrift.New(meta.DataPageHeader{
			NumValues: int32(entries), Encoding: meta.Plain, DefinitionLevelEncoding: meta.RLE, RepetitionLevelEncoding: meta.RLE,
			Statistics: meta.Statistics{NullCount: nulls},
		}),
	})
	c.pages = append(append(c.pages, header...), p.packed...)
	c.chunk.Statistics.NullCount += nulls
	c.chunk.NumValues += int64(entries)
	c.chunk.TotalUncompressedSize += int64(len(header) + len(p.plain))
	c.repetitions, c.definitions, c.values, c.booleans = emptied(c.repetitions), emptied(c.definitions), emptied(c.values), 0
	return err
}

func (p *packer) addLevels(all []uint8, greatest uint8) (err error) {
	if greatest > 0 {
		coding := rle.Encoding{BitWidth: bits.Len8(greatest)}
		p.coded, err = coding.EncodeLevels(p.coded, all)
		p.plain = append(binary.LittleEndian.AppendUint32(p.plain, uint32(len(p.coded))), p.coded...)
	}
	return err
}

// emptied keeps a buffer only if it was well used, or each column would keep the room of its largest page.
func emptied(buffer []byte) []byte {
	if len(buffer) < cap(buffer)/4 {
		return nil
	}
	return buffer[:0]
}
