package input

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/xylemdb/xylem/internal/base/scratch"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

const tarBlock = 512

// readTar reads the members in their order. Whole, if it is not nil, is the archive as stored.
func (a *archive) readTar(content io.Reader, whole *io.SectionReader) (err error) {
	aside := &tarFiles{archive: a, whole: whole, everything: a.file.Parsing.XInclude || a.file.Parsing.ExternalEntities}
	defer aside.spool.Close()
	a.open = aside.open
	if whole == nil && aside.everything {
		// Any member may be asked for at any time, so the pipe is kept.
		if aside.whole, err = aside.spool.Append(&metered{content, a.ctx, a.meter}); err != nil {
			return xmlparse.Unreadable(a.file.Parsing.Name, err)
		}
		content = io.NewSectionReader(aside.whole, 0, aside.whole.Size())
	}
	err = a.eachInTar(content, func(header *tar.Header, r io.Reader) error {
		name := memberName(header.Name)
		if isDTD(name) && !a.Include.takes(name) {
			return aside.keep(header, r)
		}
		return a.member(name, func() (io.ReadCloser, error) { return io.NopCloser(r), nil })
	})
	if err != nil {
		return err
	}
	return a.conclude()
}

// eachInTar visits the ordinary files of a tar. Links are not among them.
func (a *archive) eachInTar(content io.Reader, visit func(*tar.Header, io.Reader) error) error {
	read := &counter{Reader: content}
	for members := tar.NewReader(read); ; {
		_, err := io.Copy(io.Discard, members)
		boundary := (read.count + tarBlock - 1) / tarBlock * tarBlock
		var header *tar.Header
		if err == nil {
			header, err = members.Next()
		}
		switch ended := err == io.EOF; { //nolint:errorlint // A wrapped EOF is a failure.
		case ended && read.count <= boundary:
			err = io.ErrUnexpectedEOF // The reader takes a cut between members for the end, which a block of zeros marks.
		case ended:
			// The checksum of any compression is yet to come.
			if _, err = io.Copy(io.Discard, read); err == nil {
				return nil
			}
		case err == nil || errors.Is(err, tar.ErrInsecurePath): // no name is ever written to
			if header.Typeflag != tar.TypeReg && header.Typeflag != tar.TypeGNUSparse {
				continue
			}
			if err := visit(header, explained{io.NopCloser(members), explainTar}); err != nil {
				return err
			}
			continue
		}
		return xmlparse.Unreadable(a.file.Parsing.Name, explainTar(err))
	}
}

func explainTar(err error) error {
	switch {
	case err == io.ErrUnexpectedEOF: //nolint:errorlint // A decompressor has worded its own.
		return fmt.Errorf("the tar archive is truncated: %w", err)
	case errors.Is(err, tar.ErrHeader):
		return fmt.Errorf("the tar archive is damaged: %w", err)
	}
	return err
}

// tarFiles are the members of a tar that documents may refer to. A tar has no list of its
// members, so DTDs are kept as they pass. One that has not passed yet takes a second reading.
type tarFiles struct {
	archive    *archive
	whole      *io.SectionReader // nil if it cannot be read again, or has been
	everything bool              // more than DTDs may be asked for
	spool      scratch.File
	kept       map[string]keptFile
	err        error
}

type keptFile struct {
	content *io.SectionReader
	info    fs.FileInfo
}

func (t *tarFiles) keep(header *tar.Header, r io.Reader) error {
	name := memberPath(header.Name)
	if _, known := t.kept[name]; known {
		return nil
	}
	content, err := t.spool.Append(&metered{r, t.archive.ctx, t.archive.meter})
	if err != nil {
		return xmlparse.Unreadable(t.archive.file.Parsing.Name, err)
	}
	if t.kept == nil {
		t.kept = map[string]keptFile{}
	}
	t.kept[name] = keptFile{content, header.FileInfo()}
	return nil
}

func (t *tarFiles) open(name string) (fs.File, error) {
	if _, known := t.kept[name]; !known && t.whole != nil {
		t.err = t.readAgain(name)
	}
	file, known := t.kept[name]
	switch {
	case known:
		r := io.NewSectionReader(file.content, 0, file.content.Size())
		return memberFile{r, io.NopCloser(r), file.info}, nil
	case t.err != nil:
		return nil, t.err
	}
	return nil, fs.ErrNotExist
}

// readAgain keeps the member that is wanted, and all that may be later.
func (t *tarFiles) readAgain(wanted string) error {
	whole := t.whole
	t.whole = nil
	// All of the archive counts as input now. What is still to be read counts twice, which does no harm.
	t.archive.meter.input.count += whole.Size()
	content, err := Decompress(io.NewSectionReader(whole, 0, whole.Size()))
	if err != nil {
		return err
	}
	defer content.Close()
	return t.archive.eachInTar(&metered{reader: content, ctx: t.archive.ctx}, func(header *tar.Header, r io.Reader) error {
		if t.everything || isDTD(header.Name) || memberPath(header.Name) == wanted {
			return t.keep(header, r)
		}
		return nil
	})
}
