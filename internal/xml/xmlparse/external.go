package xmlparse

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"path"
	"slices"
	"strings"
)

// A location is the path of a file in Options.FS, or in the FS of the supplied DTD.
type location struct {
	path      string
	besideDTD bool
}

// A file is an external entity, read whole.
type file struct {
	location
	name     string // for errors
	raw      []byte
	err      error // why there is no raw
	text     []byte
	encoding string // as declared
	decoded  bool
}

// A cachedDTD is an external subset that was read on its own, with everything that went into it.
type cachedDTD struct {
	dtdKey
	supplied            []byte
	files               map[location]*file
	dtd                 *declarations
	fileBytes, expanded int64
}

// A dtdKey holds all but the files that reading an external subset depends on.
type dtdKey struct {
	location
	system                                string
	supplied, standalone, version11, urls bool
}

// innermostFile returns the external entity that the cursor is in, if any.
func (c *cursor) innermostFile() *file {
	for i := len(c.frames) - 1; i >= 0; i-- {
		if f := c.frames[i].file; f != nil {
			return f
		}
	}
	return nil
}

// externalSubset reads the supplied DTD or else the one that the DOCTYPE names. Where no internal
// subset can alter it and its files are unchanged, the previous document's reading is used again.
func (p *Parser) externalSubset(named *entity) {
	key := dtdKey{location: location{path: path.Dir(p.options.Base)}, standalone: p.standalone, version11: p.version11, urls: p.options.ExternalEntities}
	var supplied []byte
	if dtd := p.options.DTD; dtd != nil {
		key.supplied, key.besideDTD, supplied = true, dtd.FS != nil, dtd.Text
	} else {
		key.system = named.system
	}
	alone := p.dtd == nil
	if last := p.lastDTD; alone && last != nil && last.dtdKey == key && bytes.Equal(last.supplied, supplied) && p.unchanged(last.files) {
		p.dtd = last.dtd
		p.fileBytes += last.fileBytes
		p.expanded += last.expanded
		return
	}
	fileBytes, expanded := p.fileBytes, p.expanded
	p.readSubset(named)
	if alone {
		p.lastDTD = &cachedDTD{key, bytes.Clone(supplied), p.files, p.dtd, p.fileBytes - fileBytes, p.expanded - expanded}
		p.files = nil
	}
}

func (p *Parser) unchanged(files map[location]*file) bool {
	for at, f := range files {
		var err error
		if p.scratch, err = p.readFile(p.scratch[:0], at); (err == nil) != (f.err == nil) || !bytes.Equal(p.scratch, f.raw) {
			return false
		}
	}
	p.scratch = p.scratch[:0]
	return true
}

func (p *Parser) readSubset(named *entity) {
	d := p.declarations()
	if dtd := p.options.DTD; dtd != nil {
		f := &file{location: location{path: p.options.Base}, name: dtd.Name, raw: dtd.Text}
		if dtd.FS != nil {
			f.location = location{besideDTD: true}
		}
		d.ignoring = false // The caller's DTD is what makes up for a missing part.
		p.enterFile(frame{entity: &entity{}, file: f, whole: true})
	} else if d.ignoring {
		return
	} else if err := p.enterExternal(frame{entity: named, whole: true}); err != nil {
		p.doWithout(named, err)
		return
	}
	p.subset()
	p.leave()
}

// doWithout goes on without a part of the DTD. As XML requires, later declarations
// no longer count, so the rest of the files now open is passed over.
func (p *Parser) doWithout(e *entity, cause error) {
	d := p.dtd
	if d.unread == "" {
		d.unread = fmt.Sprintf("the DTD %q could not be read (%v)", e.system, cause)
	}
	d.ignoring = !p.standalone
	if !d.ignoring {
		return
	}
	if outermost := slices.IndexFunc(p.frames, func(f frame) bool { return f.file != nil }); outermost >= 0 {
		for len(p.frames) > outermost+1 {
			p.leave()
		}
		p.pos, d.sections = len(p.text), 0
	}
}

// enterExternal enters the frame's entity, or says why its file cannot be read.
func (p *Parser) enterExternal(f frame) error {
	at, err := p.locate(f.entity)
	if err != nil {
		return err
	}
	f.file = p.files[at]
	if f.file == nil {
		f.file = &file{location: at, name: f.entity.system}
		f.file.raw, f.file.err = p.readFile(nil, at)
		if p.files == nil {
			p.files = map[location]*file{}
		}
		p.files[at] = f.file
	}
	if f.file.err == nil {
		p.enterFile(f)
	}
	return f.file.err
}

func (p *Parser) enterFile(f frame) {
	var err error
	if f.file.decoded {
		p.charge(int64(len(f.file.text)))
	} else {
		p.fileBytes += int64(len(f.file.raw))
		err = f.file.decode()
	}
	p.enter(f, f.file.text)
	if err != nil {
		p.pos = len(p.text)
		p.fail("%v", err)
	}
	p.xmlDeclaration(f.file.encoding)
}

var errNetwork = errors.New("the network is never used")

// locate resolves a system identifier. Only relative paths that stay inside the FS lead anywhere.
func (p *Parser) locate(e *entity) (location, error) {
	name := e.system
	if unescaped, err := url.PathUnescape(name); err == nil {
		name = unescaped
	}
	name = strings.ReplaceAll(name, `\`, "/")
	scheme, _, hasScheme := strings.Cut(name, ":")
	hasScheme = hasScheme && !strings.Contains(scheme, "/")
	switch web := hasScheme && (scheme == "http" || scheme == "https" || scheme == "ftp"); {
	case web && p.options.ExternalEntities:
		name = path.Base(name)
	case web:
		return location{}, errNetwork
	case hasScheme || path.IsAbs(name):
		return location{}, errors.New("only relative paths are followed")
	}
	at := location{path.Join(path.Dir(e.base.path), name), e.base.besideDTD}
	if !fs.ValidPath(at.path) {
		return location{}, errors.New("it lies outside the folder allowed")
	}
	return at, nil
}

// openFile returns an error that does not repeat the path.
func (p *Parser) openFile(at location) (fs.File, error) {
	files := p.options.FS
	if at.besideDTD {
		files = p.options.DTD.FS
	}
	if files == nil {
		return nil, errors.New("no folder is open to read it from")
	}
	f, err := files.Open(at.path)
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		err = failed.Err
	}
	return f, err
}

// readFile reads a file into the empty dst, which it leaves empty on failure.
func (p *Parser) readFile(dst []byte, at location) ([]byte, error) {
	f, err := p.openFile(at)
	if err != nil {
		return dst, err
	}
	defer f.Close()
	content := bytes.NewBuffer(dst)
	if _, err := content.ReadFrom(io.LimitReader(f, MaxValue+1)); err != nil {
		return dst, err
	}
	p.limit(content.Bytes(), "the external entity "+path.Base(at.path))
	return content.Bytes(), nil
}

// decode sets the file's text, up to the first fault.
func (f *file) decode() (err error) {
	var s source
	s.reset(bytes.NewReader(f.raw))
	f.decoded, f.text = true, make([]byte, 0, len(f.raw)+2*headSize)
	for f.encoding, err = s.detect(""); err == nil; {
		var n int
		f.text = slices.Grow(f.text, 2*headSize)
		n, err = s.read(f.text[len(f.text):cap(f.text)])
		f.text = f.text[:len(f.text)+n]
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
