package input

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/klauspost/compress/flate"
	"golang.org/x/text/encoding/charmap"

	"github.com/xylemdb/xylem/internal/base/scratch"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

// readZip reads the members in the order of their names. A zip lists them at its
// end, so unless the whole is at hand, the content goes to a temporary file first.
func (a *archive) readZip(content io.Reader, whole *io.SectionReader) (err error) {
	if whole == nil {
		var spool scratch.File
		defer spool.Close()
		if whole, err = spool.Append(&metered{content, a.ctx, a.meter}); err != nil {
			return xmlparse.Unreadable(a.file.Parsing.Name, err)
		}
	}
	members, err := listZip(whole)
	if err != nil {
		return xmlparse.Unreadable(a.file.Parsing.Name, explainZip(err))
	}
	byPath := make(map[string]*zip.File, len(members))
	for _, member := range members {
		byPath[memberPath(member.Name)] = member
	}
	a.open = func(name string) (fs.File, error) {
		member := byPath[name]
		if member == nil {
			return nil, fs.ErrNotExist
		}
		r, err := openZipped(member)
		if err != nil {
			return nil, err
		}
		return memberFile{&metered{r, a.ctx, a.meter}, r, member.FileInfo()}, nil
	}
	for _, member := range members {
		if err := a.member(member.Name, func() (io.ReadCloser, error) { return openZipped(member) }); err != nil {
			return err
		}
	}
	return a.conclude()
}

// listZip returns the ordinary files of a zip, by name.
func listZip(whole *io.SectionReader) ([]*zip.File, error) {
	r, err := zip.NewReader(whole, whole.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // no name is ever written to
		return nil, err
	}
	r.RegisterDecompressor(zip.Deflate, flate.NewReader)
	const bzip2Method, zstdMethod, xzMethod = 12, 93, 95
	for _, method := range []uint16{bzip2Method, zstdMethod, xzMethod} {
		r.RegisterDecompressor(method, func(packed io.Reader) io.ReadCloser {
			text, err := Decompress(packed)
			if err != nil {
				return io.NopCloser(failing{err})
			}
			return text
		})
	}
	members := slices.DeleteFunc(r.File, func(f *zip.File) bool { return !f.Mode().IsRegular() })
	for _, member := range members {
		if !utf8.ValidString(member.Name) {
			member.Name, _ = charmap.CodePage437.NewDecoder().String(member.Name) // it has a character for every byte
		}
		member.Name = memberName(strings.ReplaceAll(member.Name, `\`, "/"))
	}
	slices.SortStableFunc(members, func(a, b *zip.File) int { return strings.Compare(DocumentName(a.Name), DocumentName(b.Name)) })
	return members, nil
}

func openZipped(member *zip.File) (io.ReadCloser, error) {
	const encrypted = 1
	if member.Flags&encrypted != 0 {
		return nil, errors.New("it is encrypted: unpack the zip archive with its own tool")
	}
	r, err := member.Open()
	if errors.Is(err, zip.ErrAlgorithm) {
		return nil, fmt.Errorf("it is packed by method %d, which cannot be read: unpack the zip archive with its own tool", member.Method)
	} else if err != nil {
		return nil, explainZip(err)
	}
	return explained{r, explainZip}, nil
}

func explainZip(err error) error {
	_, corrupt := errors.AsType[flate.CorruptInputError](err)
	if corrupt || errors.Is(err, zip.ErrFormat) || errors.Is(err, zip.ErrChecksum) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return fmt.Errorf("the zip archive is truncated or damaged (%v)", err) //nolint:errorlint // It must not pass for the end.
	}
	return err
}

// A memberFile is a member as an [fs.File].
type memberFile struct {
	io.Reader
	io.Closer
	info fs.FileInfo
}

func (f memberFile) Stat() (fs.FileInfo, error) { return f.info, nil }
