package xscan

import (
	"bufio"
	"encoding/binary"
	"os"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pid"
)

const (
	lineEntry = 16      // the line of a tag, and that of the text before it
	lineBlock = 4 << 10 // how much is read at a time
)

// A lineFile keeps the lines of the nodes in a scratch. There the i-th tag has
// the anchor (i+1) * [pid.Gap], so it needs no index. A nil *lineFile keeps nothing.
type lineFile struct {
	file   *os.File
	writer *bufio.Writer
	text   int // the line of the text since the last tag; 0 if there is none

	block  []byte
	offset int64 // of block
}

func newLineFile(path string) (*lineFile, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	return &lineFile{file: file, writer: bufio.NewWriterSize(file, 64<<10), block: make([]byte, 0, lineBlock)}, nil
}

func (f *lineFile) add(token *xdm.Token, line int) {
	switch {
	case f == nil || token.Kind == xdm.DoctypeToken:
	case token.Kind != xdm.TextToken:
		f.tag(line)
	case f.text == 0:
		f.text = line
	}
}

// tag notes whatever takes the next anchor.
func (f *lineFile) tag(line int) {
	if f == nil {
		return
	}
	entry := binary.LittleEndian.AppendUint64(f.writer.AvailableBuffer(), uint64(line))
	_, _ = f.writer.Write(binary.LittleEndian.AppendUint64(entry, uint64(f.text))) // Flush returns the failure.
	f.text = 0
}

func (f *lineFile) flush() error {
	if f == nil {
		return nil
	}
	return f.writer.Flush()
}

// of returns the line on which n begins, or 0 if that cannot be read.
func (f *lineFile) of(n xdm.Node) int {
	if f == nil {
		return 0
	}
	at := int64(n.Anchor/pid.Gap-1) * lineEntry
	switch n.Sub {
	case xdm.SubBefore:
		at += lineEntry / 2
	case xdm.SubOnly:
		at += lineEntry + lineEntry/2
	}
	if at < f.offset || at+8 > f.offset+int64(len(f.block)) {
		f.offset = at - at%lineBlock
		read, _ := f.file.ReadAt(f.block[:lineBlock], f.offset) // The last block is short.
		f.block = f.block[:read]
		if at+8 > f.offset+int64(read) {
			return 0
		}
	}
	return int(binary.LittleEndian.Uint64(f.block[at-f.offset:]))
}

func (f *lineFile) close() error {
	if f == nil {
		return nil
	}
	return f.file.Close()
}
