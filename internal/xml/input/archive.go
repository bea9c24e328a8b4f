package input

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

// Options say how folders and archives are read.
type Options struct {
	Include Patterns
	// Warn, unless it is nil, is told of files that were passed over.
	Warn func(string)
}

// A Text is the bytes of a file, with the name of its document and the way to parse it.
type Text struct {
	Name    string
	Reader  io.Reader
	Parsing xmlparse.Options
}

// maxArchiveNesting bounds archives within archives, of which one can hold itself.
const maxArchiveNesting = 4

// Unpack calls visit with the XML in a file: the file itself, decompressed, or each
// chosen member if it is a zip or a tar. It stops at the first error of visit, and returns it.
func Unpack(ctx context.Context, file Text, o Options, visit func(Text) error) error {
	u := unpacker{ctx: ctx, Options: o, visit: visit}
	return u.unpack(file)
}

// An unpacker reads one file. Each archive gives its members to a copy of it.
type unpacker struct {
	Options
	ctx     context.Context
	visit   func(Text) error
	meter   *meter // nil outside archives
	nesting int
}

func (u unpacker) unpack(file Text) error {
	raw := &counter{Reader: file.Reader}
	text, err := Decompress(raw)
	if err != nil {
		text = io.NopCloser(failing{err}) // The parser reports it with a place, as it would any later failure.
	}
	defer text.Close()
	head, content := peekArchive(&metered{text, u.ctx, u.meter})
	if !isZip(head) && !isTar(head) {
		file.Reader = content
		return u.visit(file)
	}
	if u.nesting == maxArchiveNesting {
		return xmlparse.Unreadable(file.Parsing.Name, fmt.Errorf("archives are nested deeper than the limit of %d", maxArchiveNesting))
	}
	if u.meter == nil {
		u.meter = &meter{input: raw}
	}
	u.nesting++
	u.Include = u.Include.within(file.Name)
	a := &archive{unpacker: u, file: file}
	whole := seekable(file.Reader, raw.count)
	if isTar(head) {
		return a.readTar(content, whole)
	}
	if _, compressed := text.(*pipeline); compressed {
		whole = nil
	} else if whole != nil {
		raw.count = whole.Size()
	}
	return a.readZip(content, whole)
}

const tarHeaderSize, tarMagicAt = 512, 257

// isTar goes by the magic or, as the oldest kind has none, by the checksum of the first header.
// It also asks for a zero, which no XML in UTF-8 has.
func isTar(head []byte) bool {
	const sumAt, sumSize = 148, 8
	if len(head) > tarMagicAt && bytes.HasPrefix(head[tarMagicAt-1:], []byte("\x00ustar")) {
		return true
	}
	if len(head) < tarHeaderSize || bytes.IndexByte(head[:tarHeaderSize], 0) < 0 {
		return false
	}
	sum := uint64(sumSize * ' ')
	for _, b := range slices.Concat(head[:sumAt], head[sumAt+sumSize:tarHeaderSize]) {
		sum += uint64(b)
	}
	stated, err := strconv.ParseUint(strings.Trim(string(head[sumAt:sumAt+sumSize]), " \x00"), 8, 32)
	return err == nil && stated == sum
}

func isZip(head []byte) bool {
	return bytes.HasPrefix(head, []byte("PK\x03\x04")) || bytes.HasPrefix(head, []byte("PK\x05\x06"))
}

// peekArchive returns enough of the start of r to tell an archive, and a reader of all of r.
// It waits for no more than a byte of what starts like XML.
func peekArchive(r io.Reader) (head []byte, whole io.Reader) {
	head = make([]byte, tarHeaderSize)
	n, err := io.ReadAtLeast(r, head[:1], 1)
	for err == nil && n < len(head) && head[0] > ' ' && !strings.Contains("<\xef\xfe\xff", string(head[:1])) {
		var more int
		more, err = io.ReadAtLeast(r, head[n:], 1)
		n += more
	}
	if err != nil {
		r = failing{err}
	}
	return head[:n], io.MultiReader(bytes.NewReader(head[:n]), r)
}

// seekable returns all that r holds, of which some has been read, or nil if r cannot be read twice.
func seekable(r io.Reader, read int64) *io.SectionReader {
	file, ok := r.(interface {
		io.ReaderAt
		io.Seeker
	})
	if !ok {
		return nil
	}
	at, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil
	}
	end, endErr := file.Seek(0, io.SeekEnd)
	_, err = file.Seek(at, io.SeekStart)
	if cmp.Or(endErr, err) != nil || at < read {
		return nil
	}
	return io.NewSectionReader(file, at-read, end-at+read)
}

// An archive is a zip or a tar that is being read.
type archive struct {
	unpacker
	file      Text
	open      func(member string) (fs.File, error) // for DTDs, entities and includes
	taken     int
	leftovers leftovers
}

// memberName returns a name as an archive has it, without what only says that it starts at the top.
func memberName(name string) string {
	for strings.HasPrefix(name, "/") || strings.HasPrefix(name, "./") {
		_, name, _ = strings.Cut(name, "/")
	}
	return name
}

// memberPath returns the path by which other members refer to one. It cannot lead out of the archive.
func memberPath(name string) string { return path.Clean("/" + name)[1:] }

// member reads or passes over a member.
func (a *archive) member(name string, open func() (io.ReadCloser, error)) error {
	if err := a.ctx.Err(); err != nil {
		return err
	}
	if !a.Include.takes(name) {
		if len(a.Include) == 0 {
			a.leftovers.consider(name, open)
		}
		return nil
	}
	a.taken++
	member := Text{Name: a.file.Name + "/" + DocumentName(name), Parsing: a.file.Parsing}
	p := &member.Parsing
	p.Name += "/" + name
	folder := path.Dir(p.Base)
	p.FS, p.Base, p.Charge = overlay{a.open, folder, p.FS}, path.Join(folder, memberPath(name)), a.meter.charge
	r, err := open()
	if err != nil {
		return xmlparse.Unreadable(p.Name, err)
	}
	defer r.Close()
	member.Reader = r
	return a.unpack(member)
}

func (a *archive) conclude() error {
	return a.leftovers.conclude(a.file.Parsing.Name, "archive", a.taken, a.Options)
}

// An overlay shows the members of an archive as if it had been unpacked where it lies.
type overlay struct {
	open   func(member string) (fs.File, error)
	folder string
	around fs.FS // may be nil
}

func (o overlay) Open(name string) (fs.File, error) {
	member, inside := strings.CutPrefix(name, o.folder+"/")
	err := errOutside
	if inside || o.folder == "." {
		var file fs.File
		file, err = o.open(member)
		if !errors.Is(err, fs.ErrNotExist) {
			return file, err
		}
	}
	if o.around == nil {
		return nil, err
	}
	return o.around.Open(name)
}

// A meter holds all that comes out of an archive against the limit on expansion.
type meter struct {
	input  *counter
	output int64
}

var errExpansion = fmt.Errorf("the archive expands to more than the limit of %d times its size: unpack it with its own tool", xmlparse.MaxExpansion)

func (m *meter) charge(bytes int64) error {
	m.output += bytes
	if m.output > xmlparse.FreeExpansion+xmlparse.MaxExpansion*m.input.count {
		return errExpansion
	}
	return nil
}

// A metered reader fails once its context ends, or its meter, if it has one, runs out.
type metered struct {
	reader io.Reader
	ctx    context.Context
	meter  *meter
}

func (m *metered) Read(dst []byte) (int, error) {
	if err := m.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := m.reader.Read(dst)
	if m.meter != nil {
		err = cmp.Or(m.meter.charge(int64(n)), err)
	}
	return n, err
}

type counter struct {
	io.Reader
	count int64
}

func (c *counter) Read(dst []byte) (int, error) {
	n, err := c.Reader.Read(dst)
	c.count += int64(n)
	return n, err
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

// An explained reader words the errors of an archive's reader.
type explained struct {
	io.ReadCloser
	explain func(error) error
}

func (e explained) Read(dst []byte) (int, error) {
	n, err := e.ReadCloser.Read(dst)
	if err != nil && err != io.EOF { //nolint:errorlint // A wrapped EOF is a failure.
		err = e.explain(err)
	}
	return n, err
}
