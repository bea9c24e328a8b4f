// Package input finds the files that a command names, decompresses them, and
// confines the DTDs and entities that they refer to.
package input

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
)

// Stdin is the Path of the standard input.
const Stdin = "-"

// A File is one document to read.
type File struct {
	Path string // Stdin, or a path for os.Open
	Name string // the document's name
	// Regular tells a file that can be read twice, and never waits, from a pipe or device.
	Regular bool

	content []byte // if it has been read ahead
}

// Open returns the file's bytes as stored. Closing it leaves the standard input open.
func (f File) Open() (io.ReadCloser, error) {
	switch {
	case f.content != nil:
		return io.NopCloser(bytes.NewReader(f.content)), nil
	case f.Path == Stdin:
		return io.NopCloser(os.Stdin), nil
	case f.Regular && runtime.GOOS == "linux":
		// The flag means nothing to a regular file, and spares the four system calls that would set and clear it.
		return os.OpenFile(f.Path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	}
	return os.Open(f.Path)
}

// TotalSize returns the bytes of files as stored, so perhaps compressed, or 0 if that is unknown.
func TotalSize(files []File) (total int64) {
	for _, file := range files {
		info, err := os.Stat(file.Path)
		if err != nil || !file.Regular {
			return 0
		}
		total += info.Size()
	}
	return total
}

// Expand lists the documents that args name, in their order. A folder stands for the
// XML files in and below it, compressed or not, sorted by name; one with none is an error.
func Expand(args []string) ([]File, error) {
	var files []File
	for i, arg := range args {
		if arg == Stdin {
			if slices.Contains(args[:i], Stdin) {
				return nil, errors.New("the standard input (-) can only be read once")
			}
			files = append(files, File{Path: Stdin, Name: "stdin"})
			continue
		}
		info, err := os.Stat(arg)
		if failed, ok := errors.AsType[*fs.PathError](err); ok {
			err = failed.Err
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", arg, err)
		}
		if !info.IsDir() {
			files = append(files, File{Path: arg, Name: documentName(filepath.Base(arg)), Regular: info.Mode().IsRegular()})
			continue
		}
		found, err := appendFolder(nil, arg, "")
		if err != nil {
			return nil, err
		}
		if len(found) == 0 {
			return nil, fmt.Errorf("%s: no .xml file in or below this folder; name files with other endings one by one", arg)
		}
		slices.SortStableFunc(found, func(a, b File) int { return strings.Compare(a.Name, b.Name) })
		files = append(files, found...)
	}
	return files, nil
}

// appendFolder follows symbolic links to files, but not to folders, where they could form a loop.
func appendFolder(files []File, folder, prefix string) ([]File, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		file := File{Path: folder + string(filepath.Separator) + entry.Name(), Name: prefix + documentName(entry.Name())}
		if os.IsPathSeparator(folder[len(folder)-1]) {
			file.Path = folder + entry.Name()
		}
		switch {
		case entry.IsDir():
			if files, err = appendFolder(files, file.Path, prefix+entry.Name()+"/"); err != nil {
				return nil, err
			}
		case strings.HasPrefix(entry.Name(), "._"): // macOS keeps a file's metadata under such a name.
		case strings.EqualFold(path.Ext(file.Name), ".xml"):
			mode := entry.Type()
			if mode&fs.ModeSymlink != 0 {
				info, err := os.Stat(file.Path)
				if err != nil {
					return nil, err
				}
				mode = info.Mode()
			}
			file.Regular = mode.IsRegular()
			if file.Regular {
				files = append(files, file)
			}
		}
	}
	return files, nil
}

// documentName drops a compression suffix.
func documentName(name string) string {
	suffix := path.Ext(name)
	if suffix != name && slices.ContainsFunc(formats, func(f format) bool { return strings.EqualFold(f.suffix, suffix) }) {
		return strings.TrimSuffix(name, suffix)
	}
	return name
}
