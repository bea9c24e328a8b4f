package query

import (
	"cmp"
	"errors"
	"io/fs"
	"net/url"
	"path"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// files are the file systems that a query may read, in the order in which they are tried.
type files []fs.FS

// defaultFileLimit bounds a file where no limit of memory is given.
const defaultFileLimit = 1 << 30

// read returns the file of a file: URI, whose path is a name in the file systems.
func (f files) read(uri string, limit int64) (data []byte, err error) {
	name, err := fileName(uri)
	if err != nil {
		return nil, err
	}
	err = errors.New("the query has been given no files to read")
	for _, fsys := range f {
		data, err = readRegular(fsys, name, cmp.Or(limit, defaultFileLimit))
		if !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrPermission) {
			break
		}
	}
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		err = failed.Err // the query's error names the file
	}
	return data, err
}

func fileName(uri string) (string, error) {
	parsed, err := url.Parse(uri)
	if err != nil || parsed.Scheme != "file" || parsed.Host != "" && parsed.Host != "localhost" || parsed.RawQuery != "" {
		return "", errors.New("a query reads only local files")
	}
	return cmp.Or(path.Clean("/" + parsed.Path)[1:], "."), nil
}

// readRegular looks before it opens, as opening a pipe could wait for ever.
func readRegular(fsys fs.FS, name string, limit int64) ([]byte, error) {
	info, err := fs.Stat(fsys, name)
	switch {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, errors.New("it is no regular file")
	case info.Size() > limit:
		return nil, item.Errorf("XPDY0130", "the %d bytes of %s pass the limit of memory", info.Size(), name)
	}
	return fs.ReadFile(fsys, name)
}
