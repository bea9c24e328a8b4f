// Package input finds the files that a command names, decompresses them, reads
// the members of archives, and confines the DTDs and entities that they refer to.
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

	content  []byte    // if it has been read ahead
	unpacked *unpacked // if it has been decompressed ahead
}

// Unpacked reports whether [File.Open] gives the file's text, and not its bytes as stored.
func (f File) Unpacked() bool { return f.unpacked != nil && f.unpacked.text != nil }

// Open returns the file's content. Closing it leaves the standard input open.
func (f File) Open() (io.ReadCloser, error) {
	switch {
	case f.Unpacked():
		return io.NopCloser(f.unpacked.reader()), nil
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

// OpenIn opens a file of a folder. If it cannot, reading says why, so that the file fails as any bad one does.
func OpenIn(folder fs.FS, name string) io.ReadCloser {
	file, err := folder.Open(name)
	if err != nil {
		return io.NopCloser(failing{err})
	}
	return file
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
// chosen files in and below it, compressed or not, sorted by name; one with none is an error.
func Expand(args []string, o Options) ([]File, error) {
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
			files = append(files, File{Path: arg, Name: DocumentName(filepath.Base(arg)), Regular: info.Mode().IsRegular()})
			continue
		}
		found, err := List(osFolder(arg), arg, o)
		if err != nil {
			return nil, err
		}
		for _, name := range found {
			files = append(files, File{Path: osFolder(arg).path(name), Name: DocumentName(name), Regular: true})
		}
	}
	return files, nil
}

// An osFolder is like [os.DirFS], but takes names that are not UTF-8, and gives whole paths in its errors.
type osFolder string

func (f osFolder) path(name string) string {
	if os.IsPathSeparator(f[len(f)-1]) {
		return string(f) + filepath.FromSlash(name)
	}
	return string(f) + string(filepath.Separator) + filepath.FromSlash(name)
}

func (f osFolder) Open(name string) (fs.File, error)     { return os.Open(f.path(name)) }
func (f osFolder) Stat(name string) (fs.FileInfo, error) { return os.Stat(f.path(name)) }

// List returns the paths of the chosen files in a folder, in the order of their documents' names.
// It follows symbolic links to files, but not to folders, where they could form a loop.
func List(folder fs.FS, label string, o Options) (names []string, _ error) {
	var passed leftovers
	err := fs.WalkDir(folder, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		mode, taken := entry.Type(), o.Include.takes(name)
		if mode&fs.ModeSymlink != 0 {
			info, err := fs.Stat(folder, name)
			if err == nil {
				mode = info.Mode()
			} else if taken {
				return err
			}
		}
		switch {
		case !mode.IsRegular():
		case taken:
			names = append(names, name)
		case len(o.Include) == 0:
			passed.consider(name, func() (io.ReadCloser, error) { return folder.Open(name) })
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(names, func(a, b string) int { return strings.Compare(DocumentName(a), DocumentName(b)) })
	return names, passed.conclude(label, "folder", len(names), o)
}

// DocumentName returns the name of a file's document, which has no compression suffix.
func DocumentName(name string) string {
	suffix := path.Ext(name)
	if suffix != path.Base(name) && slices.ContainsFunc(formats, func(f format) bool { return strings.EqualFold(f.suffix, suffix) }) {
		return strings.TrimSuffix(name, suffix)
	}
	return name
}
