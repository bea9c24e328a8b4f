package pager

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"

	"github.com/xylemdb/xylem/internal/base/progress"
	"github.com/xylemdb/xylem/pager/internal/fault"
)

// A backup is a header and then frames: the head, the pages in rising order,
// and an end. Integers are little-endian, except in keys.
//
//	header  "XYLEMBK\n", the format (4 bytes), CRC-32C of those (4)
//	frame   a key (9), the length of an envelope (4), the envelope
//
// The end has the key 'z' with the number of pages. It holds the CRC-32C of the
// checksums of all envelopes before it, as they are stored.
const (
	backupMagic  = "XYLEMBK\n"
	backupFormat = 1
	backupHeader = 16
	endTag       = 'z'
	frameHeader  = keyBytes + 4
)

func encodeBackupHeader(format uint32) []byte {
	b := binary.LittleEndian.AppendUint32([]byte(backupMagic), format)
	return binary.LittleEndian.AppendUint32(b, crc32.Checksum(b, castagnoli))
}

// Backup writes all of s to w, for [Restore]. It verifies each page on the
// way, and runs beside writes to the store.
func (s *Snapshot) Backup(ctx context.Context, w io.Writer) error {
	out := frameWriter{w: bufio.NewWriterSize(w, 256<<10)}
	if _, err := out.w.Write(encodeBackupHeader(backupFormat)); err != nil {
		return err
	}
	if err := out.write(key(headTag, 0), 0, encodeHead(s.head)); err != nil {
		return err
	}
	meter := progress.Start(ctx, s.pageCount)
	var count uint64
	for id, err := range s.Pages() {
		if err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		kind, data, err := s.Read(id)
		if err != nil {
			return err
		}
		if err := out.write(key(pageTag, uint64(id)), kind, data); err != nil {
			return err
		}
		count++
		meter.Add(1)
	}
	if err := out.write(key(endTag, count), 0, binary.LittleEndian.AppendUint32(nil, out.chain)); err != nil {
		return err
	}
	if err := out.w.Flush(); err != nil {
		return err
	}
	meter.Finish()
	return nil
}

type frameWriter struct {
	w     *bufio.Writer
	buf   []byte
	chain uint32
}

func (f *frameWriter) write(key []byte, kind Kind, data []byte) error {
	f.buf = wrap(append(append(f.buf[:0], key...), 0, 0, 0, 0), key, kind, data)
	binary.LittleEndian.PutUint32(f.buf[keyBytes:], uint32(len(f.buf)-frameHeader))
	f.chain = crc32.Update(f.chain, castagnoli, f.buf[frameHeader:][:4])
	_, err := f.w.Write(f.buf)
	return err
}

// Restore makes a store in dir, which must be absent or empty, from a backup.
// It verifies every byte. If it fails or is killed, there is no store in dir.
func Restore(ctx context.Context, r io.Reader, dir string) error {
	in := meter(ctx, r)
	err := fill(dir, "restoring", func(to backend) error { return restore(ctx, in, to) })
	if err == nil {
		in.meter.Finish()
	}
	return err
}

// fill makes a store in dir, and keeps it if write commits.
func fill(dir, doing string, write func(backend) error) error {
	d, err := openDisk(dir, gather(Create()))
	if errors.Is(err, ErrNotStore) {
		return fmt.Errorf("%s needs a new or empty folder: %s: %w", doing, dir, fs.ErrExist)
	} else if err != nil {
		return err
	}
	if !d.store.IsNew() {
		err = fmt.Errorf("%s needs a new or empty folder, not a store: %s: %w", doing, dir, fs.ErrExist)
	} else {
		err = write(d)
	}
	return errors.Join(err, d.close(true))
}

// A copier stores pages in batches, under the numbers that they have.
type copier struct {
	to    backend
	pages []page
	size  int
}

func (c *copier) add(p page) error {
	c.pages, c.size = append(c.pages, p), c.size+len(p.data)
	if c.size < batchBytes && len(c.pages) < batchPages {
		return nil
	}
	pages := c.pages
	c.pages, c.size = pages[:0], 0
	return c.to.apply(change{pages: pages})
}

func (c *copier) commit(h head) error {
	if err := c.to.apply(change{pages: c.pages, head: &h}); err != nil {
		return err
	}
	return c.to.sync()
}

// restore commits the content of a backup to an empty back end.
func restore(ctx context.Context, r io.Reader, to backend) error {
	in := frameReader{r: bufio.NewReaderSize(r, 256<<10)}
	h, err := in.start()
	if err != nil {
		return err
	}
	out := copier{to: to}
	var last, count uint64
	for {
		if err := ctx.Err(); err != nil {
			return err
		}
		chain := in.chain
		f, err := in.next()
		switch {
		case err != nil:
			return err
		case f.tag == endTag:
			if f.number != count || !bytes.Equal(f.data, binary.LittleEndian.AppendUint32(nil, chain)) {
				return in.damaged("pages are missing or out of place")
			}
			if err := in.end(); err != nil {
				return err
			}
			return out.commit(h)
		case f.tag != pageTag || f.number <= last || f.number >= uint64(h.next):
			return in.damaged("a page is out of place")
		}
		last, count = f.number, count+1
		if err := out.add(page{id: ID(f.number), kind: f.kind, data: f.data}); err != nil {
			return err
		}
	}
}

type frame struct {
	tag    byte
	number uint64
	kind   Kind
	data   []byte
}

type frameReader struct {
	r      *bufio.Reader
	buf    bytes.Buffer
	chain  uint32
	offset int64 // of the next byte
	place  int64 // where the last frame began
}

func (f *frameReader) damaged(cause string) error {
	return fault.Beyond(fmt.Sprintf("backup, at byte %d", f.place), cause)
}

// read adds n bytes to buf, which grows only as they arrive.
func (f *frameReader) read(n int64) error {
	n, err := io.CopyN(&f.buf, f.r, n)
	f.offset += n
	if errors.Is(err, io.EOF) {
		return f.damaged("it is cut short")
	}
	return err
}

// start reads the header and the head.
func (f *frameReader) start() (head, error) {
	if magic, err := f.r.Peek(len(backupMagic)); err == nil && string(magic) != backupMagic {
		return head{}, f.damaged("this is not a Xylem backup")
	}
	if err := f.read(backupHeader); err != nil {
		return head{}, err
	}
	format := binary.LittleEndian.Uint32(f.buf.Bytes()[len(backupMagic):])
	if !bytes.Equal(f.buf.Bytes(), encodeBackupHeader(format)) {
		return head{}, f.damaged("wrong checksum")
	}
	if format > backupFormat {
		return head{}, fmt.Errorf("backup: %w (%d, and this release reads up to %d)", ErrNewerFormat, format, backupFormat)
	}
	first, err := f.next()
	if err != nil {
		return head{}, err
	}
	h, err := decodeHead(first.data)
	if err != nil || first.tag != headTag {
		return head{}, f.damaged("the root record is missing")
	}
	return h, nil
}

func (f *frameReader) next() (frame, error) {
	f.buf.Reset()
	f.place = f.offset
	if err := f.read(frameHeader); err != nil {
		return frame{}, err
	}
	size := binary.LittleEndian.Uint32(f.buf.Bytes()[keyBytes:])
	if size > maxEnvelope {
		return frame{}, f.damaged("impossible length")
	}
	if err := f.read(int64(size)); err != nil {
		return frame{}, err
	}
	key, envelope := f.buf.Bytes()[:keyBytes], f.buf.Bytes()[frameHeader:]
	kind, data, err := unwrap(key, envelope)
	if errors.Is(err, ErrNewerFormat) {
		return frame{}, fmt.Errorf("backup: %w", err)
	} else if err != nil {
		return frame{}, f.damaged(err.Error())
	}
	f.chain = crc32.Update(f.chain, castagnoli, envelope[:4])
	return frame{key[0], binary.BigEndian.Uint64(key[1:]), kind, data}, nil
}

// end makes sure that nothing follows.
func (f *frameReader) end() error {
	f.place = f.offset
	switch _, err := f.r.ReadByte(); {
	case err == nil:
		return f.damaged("bytes follow its end")
	case errors.Is(err, io.EOF):
		return nil
	default:
		return err
	}
}
