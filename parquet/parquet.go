// Package parquet lets a [xylem.Encoder] write the format [xylem.Parquet]. Import it for that alone:
//
//	import _ "github.com/xylemdb/xylem/parquet"
//
// It is apart so that other programs do not carry it.
package parquet

// The metadata and the coding of levels are parquet-go's. Its writer is not used: importing that
// adds megabytes and start-up time to the command, and it keeps a large buffer for each column.

import (
	"encoding/binary"
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	meta "github.com/parquet-go/parquet-go/format"

	"github.com/xylemdb/xylem/internal/xml/format"
	"github.com/xylemdb/xylem/internal/xml/table"
)

func init() {
	format.WriteParquet = func(w io.Writer, t *table.Table) error { return write(w, t, usualSizes) }
}

const magic = "PAR1"

// sizes bound the memory of a file.
type sizes struct {
	pages int   // bytes of all columns together that wait to be compressed
	group int   // bytes of a row group, compressed
	rows  int64 // of a row group, which is what readers share among their cores
}

var usualSizes = sizes{pages: 4 << 20, group: 16 << 20, rows: 1 << 17}

// A file is written a row group at a time.
type file struct {
	w       io.Writer
	written int64
	footer  meta.FileMetaData
	shredder
	packer packer

	rows   int64 // in the row group
	packed int   // bytes of its finished pages
}

func write(w io.Writer, t *table.Table, most sizes) error {
	compressor, err := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1))
	if err != nil {
		return err
	}
	f := &file{w: w, packer: packer{compressor: compressor}}
	f.footer = meta.FileMetaData{Version: 1, Schema: f.describe(t.Shape), NumRows: t.Rows, CreatedBy: "xylem"}
	if err := f.put([]byte(magic)); err != nil {
		return err
	}
	err = t.Each(func(record table.Members) error {
		f.object(t.Shape, record, levels{})
		f.rows++
		if f.rows == most.rows || f.packed >= most.group {
			return f.endGroup()
		}
		if f.waiting >= most.pages {
			return f.endPages()
		}
		return nil
	})
	if err == nil && f.rows > 0 {
		err = f.endGroup()
	}
	if err != nil {
		return err
	}
	footer, err := thrift.Marshal(new(thrift.CompactProtocol), &f.footer)
	if err != nil {
		return err
	}
	return f.put(append(binary.LittleEndian.AppendUint32(footer, uint32(len(footer))), magic...))
}

func (f *file) put(data []byte) error {
	n, err := f.w.Write(data)
	f.written += int64(n)
	return err
}

// endPages ends the page of each column.
func (f *file) endPages() error {
	f.waiting, f.packed = 0, 0
	for i := range f.columns {
		c := &f.columns[i]
		if err := f.packer.endPage(c); err != nil {
			return err
		}
		f.packed += len(c.pages)
	}
	return nil
}

func (f *file) endGroup() error {
	if err := f.endPages(); err != nil {
		return err
	}
	group := meta.RowGroup{NumRows: f.rows, FileOffset: f.written, Ordinal: int16(len(f.footer.RowGroups))}
	for i := range f.columns {
		c := &f.columns[i]
		chunk := c.chunk
		chunk.DataPageOffset, chunk.TotalCompressedSize = f.written, int64(len(c.pages))
		group.Columns = append(group.Columns, meta.ColumnChunk{MetaData: chunk})
		group.TotalByteSize += chunk.TotalUncompressedSize
		group.TotalCompressedSize += chunk.TotalCompressedSize
		if err := f.put(c.pages); err != nil {
			return err
		}
		c.pages = nil
		c.chunk.NumValues, c.chunk.TotalUncompressedSize, c.chunk.Statistics.NullCount = 0, 0, 0
	}
	f.footer.RowGroups = append(f.footer.RowGroups, group)
	f.rows, f.packed = 0, 0
	return nil
}
