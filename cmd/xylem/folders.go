package main

import (
	"errors"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
)

// folders is the whole file system as an XQuery sees it: all but the files in some folders are out of bounds.
// A name is an absolute path without its first slash.
type folders struct {
	home    string // where relative URIs start from
	allowed []string
}

// errOutside is an fs.ErrPermission, in words that say what to do.
type errOutside struct{ path string }

func (e errOutside) Error() string      { return e.path + " is in no folder that --files names" }
func (errOutside) Is(target error) bool { return target == fs.ErrPermission }

func (f folders) Open(name string) (fs.File, error) { return inFolders(f, name, fs.FS.Open) }

func (f folders) Stat(name string) (fs.FileInfo, error) { return inFolders(f, name, fs.Stat) }

// inFolders uses the file of that path. If none can be, a path from home is tried from each folder,
// so with --files data both "data/a.xml" and "a.xml" are found.
func inFolders[T any](f folders, name string, use func(fs.FS, string) (T, error)) (found T, err error) {
	path := filepath.FromSlash(name)
	if !filepath.IsAbs(path) { // as it is with a drive
		path = string(filepath.Separator) + path
	}
	err = errOutside{path}
	for _, folder := range f.allowed {
		if relative, within := below(folder, path); within {
			if found, err = inRoot(folder, relative, use); err == nil {
				return found, nil
			}
		}
	}
	if relative, within := below(f.home, path); within {
		for _, folder := range f.allowed {
			if found, err := inRoot(folder, relative, use); !errors.Is(err, fs.ErrNotExist) {
				return found, err
			}
		}
	}
	return found, err
}

func below(folder, path string) (relative string, within bool) {
	relative, err := filepath.Rel(folder, path)
	return filepath.ToSlash(relative), err == nil && filepath.IsLocal(relative)
}

// inRoot follows no link out of the folder.
func inRoot[T any](folder, name string, use func(fs.FS, string) (T, error)) (none T, err error) {
	root, err := os.OpenRoot(folder)
	if err != nil {
		return none, err
	}
	defer root.Close()
	return use(root.FS(), name)
}

func fileURI(path string) string {
	return (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}).String()
}
