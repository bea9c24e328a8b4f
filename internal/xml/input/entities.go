package input

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Entities returns what the parser may read for the document at path, and the
// document's own path in it. That is the document's folder and below, and
// likewise dir, unless it is empty. A file found in neither is sought in dir, by its
// path from the document and then by its name alone. The standard input has no folder.
//
// Nothing is opened until it is asked for, and nothing needs closing.
func Entities(path, dir string) (_ fs.FS, base string, err error) {
	var allowed confined
	if dir != "" {
		if info, err := os.Stat(dir); err != nil {
			return nil, "", err
		} else if !info.IsDir() {
			return nil, "", fmt.Errorf("%s is not a folder", dir)
		}
		if allowed.dir, err = filepath.Abs(dir); err != nil {
			return nil, "", err
		}
	}
	if path == Stdin {
		if dir == "" {
			return nil, "", nil
		}
		path = filepath.Join(allowed.dir, Stdin)
	}
	if path, err = filepath.Abs(path); err != nil {
		return nil, "", err
	}
	allowed.home = filepath.Dir(path)
	return allowed, strings.TrimPrefix(filepath.ToSlash(path[len(filepath.VolumeName(path)):]), "/"), nil
}

// confined shows a whole volume, so that any relative path can be resolved, but opens files in two folders only.
type confined struct{ home, dir string }

var errOutside = errors.New("it lies outside the folders allowed")

func (c confined) Open(name string) (fs.File, error) {
	local, err := filepath.Localize(name)
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrInvalid}
	}
	full := filepath.VolumeName(c.home) + string(filepath.Separator) + local
	err = errOutside
	for _, try := range [][2]string{
		{c.home, below(c.home, full)},
		{c.dir, below(c.dir, full)},
		{c.dir, below(c.home, full)},
		{c.dir, filepath.Base(full)},
	} {
		if try[0] == "" || try[1] == "" {
			continue
		}
		file, failed := openRegular(try[0], try[1])
		if failed == nil {
			return file, nil
		}
		if errors.Is(err, errOutside) {
			err = failed
		}
	}
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		err = failed.Err
	}
	return nil, &fs.PathError{Op: "open", Path: name, Err: err}
}

// below returns path as seen from folder, or nothing if it is not inside.
func below(folder, path string) string {
	if relative, err := filepath.Rel(folder, path); err == nil && filepath.IsLocal(relative) {
		return relative
	}
	return ""
}

// openRegular opens a file that no link takes out of folder. A pipe or device could block for ever.
func openRegular(folder, name string) (*os.File, error) {
	root, err := os.OpenRoot(folder)
	if err != nil {
		return nil, err
	}
	defer root.Close()
	if info, err := root.Stat(name); err != nil {
		return nil, err
	} else if !info.Mode().IsRegular() {
		return nil, errors.New("it is not an ordinary file")
	}
	return root.Open(name)
}
