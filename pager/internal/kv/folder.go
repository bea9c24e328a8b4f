package kv

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/dgraph-io/badger/v4"

	"github.com/xylemdb/xylem/pager/internal/fault"
)

// A folder is the directory of a store. Its name may come to mean another, by a
// rename, a changed link or a new working directory, so it is held open. Files
// are reached through that handle where the system allows it. Elsewhere they are
// reached by the path as first resolved, which is verified before each change.
type folder struct {
	dir    string // the name that the caller gave, for messages
	opts   Options
	handle *os.File
	at     string // the path by which its files are reached
}

// handleFolder is where Linux names what a process has open.
const handleFolder = "/proc/self/fd/"

// errMoved says that the folder can no longer be reached.
var errMoved = errors.New("the folder was moved or replaced while the store was open")

// pin opens the folder that path names now.
func (f *folder) pin(path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if !info.IsDir() {
		return fmt.Errorf("%w: it is a file, and a store is a folder", fault.ErrNotStore)
	}
	if f.handle, err = os.Open(path); err != nil {
		return err
	}
	f.at = handlePath(f.handle)
	if f.opts.ByPath || !f.isAt(f.at) {
		f.at, err = filepath.EvalSymlinks(path)
	}
	return err
}

// isAt reports whether path names the folder.
func (f *folder) isAt(path string) bool {
	held, errHeld := f.handle.Stat()
	named, errNamed := os.Stat(path)
	return errHeld == nil && errNamed == nil && os.SameFile(held, named)
}

// before must be asked before anything changes the folder, ourselves or Badger.
func (f *folder) before(action, name string) error {
	if f.opts.Fault != nil {
		if err := f.opts.Fault(action, name); err != nil {
			return err
		}
	}
	if !f.isAt(f.at) {
		return errMoved
	}
	return nil
}

// A renamed error has the caller's name for the folder in its text.
type renamed struct {
	error
	text string
}

func (r renamed) Error() string { return r.text }
func (r renamed) Unwrap() error { return r.error }

func (f *folder) named(err error) error {
	if err == nil || !strings.HasPrefix(f.at, handleFolder) || !strings.Contains(err.Error(), f.at) {
		return err
	}
	return renamed{err, strings.ReplaceAll(err.Error(), f.at, f.dir)}
}

const (
	// probeName is a file that is made only to see that it can be.
	probeName     = "PROBE"
	discardName   = "DISCARD"
	manifestDraft = "MANIFEST-REWRITE"
)

// litter names the files that hold nothing we need.
var litter = []string{probeName, discardName, manifestDraft, badger.KeyRegistryRewriteFileName}

// systemFiles are what systems put in a fresh volume, or in any folder that they show.
var systemFiles = []string{
	"lost+found", ".DS_Store", ".fseventsd", ".Spotlight-V100", ".Trashes", "System Volume Information", "$RECYCLE.BIN",
}

// number returns the number of a file named like 000012.vlog, if it has that ext.
func number(name, ext string) (uint32, bool) {
	digits, ok := strings.CutSuffix(name, ext)
	if !ok {
		return 0, false
	}
	n, err := strconv.ParseUint(digits, 10, 32)
	return uint32(n), err == nil
}

func isLog(name string) bool   { _, ok := number(name, ".vlog"); return ok }
func isWAL(name string) bool   { _, ok := number(name, ".mem"); return ok }
func isTable(name string) bool { _, ok := number(name, ".sst"); return ok }
func isDraft(name string) bool { _, ok := number(name, draftExt); return ok }

// isOurs reports whether a file is part of a store, the marker aside.
func isOurs(name string) bool {
	return isLog(name) || isWAL(name) || isTable(name) || isDraft(name) || slices.Contains(litter, name) ||
		name == badger.ManifestFilename || name == badger.KeyRegistryFileName || name == journalName
}

// isStray reports whether Badger would take someone else's file for its own.
func isStray(name string) bool {
	switch stem := strings.TrimSuffix(name, filepath.Ext(name)); filepath.Ext(name) {
	case ".vlog", ".mem":
		return !isOurs(name)
	case ".sst":
		_, err := strconv.Atoi(stem)
		return err == nil && !isOurs(name)
	}
	return false
}

func logName(n uint32) string { return fmt.Sprintf("%06d.vlog", n) }

func lastLog(names []string) (last uint32) {
	for _, name := range names {
		if n, ok := number(name, ".vlog"); ok {
			last = max(last, n)
		}
	}
	return last
}

// only returns the names of one kind, by rising number.
func only(names []string, is func(string) bool) []string {
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !is(name) })
	slices.SortFunc(names, func(a, b string) int { return cmp.Or(len(a)-len(b), cmp.Compare(a, b)) })
	return names
}

func (f *folder) path(name string) string { return filepath.Join(f.at, name) }

func (f *folder) stat(name string) (fs.FileInfo, error) { return os.Stat(f.path(name)) }

func (f *folder) damaged(name, format string, args ...any) error {
	return fault.Corrupt(filepath.Join(f.dir, name), format, args...)
}

func (f *folder) listOnly(is func(string) bool) ([]string, error) {
	entries, err := os.ReadDir(f.at)
	var names []string
	for _, e := range entries {
		if is(e.Name()) {
			names = append(names, e.Name())
		}
	}
	return names, err
}

// list returns the names of the store's files, sorted. Other files are left alone.
func (f *folder) list() ([]string, error) { return f.listOnly(isOurs) }

func (f *folder) checkStrays() error {
	strays, err := f.listOnly(isStray)
	if len(strays) > 0 {
		return fmt.Errorf("%q is no part of the store, but is named like one of its files: remove it", strays[0])
	}
	return err
}

// edit opens a file for reading and writing.
func (f *folder) edit(name string, flag int) (*os.File, error) {
	if err := f.before("open", name); err != nil {
		return nil, err
	}
	return os.OpenFile(f.path(name), os.O_RDWR|flag, 0o666)
}

// write makes a file with this content, and syncs it if asked.
func (f *folder) write(name string, data []byte, sync bool) error {
	file, err := f.edit(name, os.O_CREATE|os.O_TRUNC)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err == nil && sync && !f.opts.Scratch {
		err = file.Sync()
	}
	return cmp.Or(err, file.Close())
}

func (f *folder) rename(from, to string) error {
	if err := f.before("rename", to); err != nil {
		return err
	}
	return os.Rename(f.path(from), f.path(to))
}

func (f *folder) remove(names ...string) error {
	for _, name := range names {
		if err := f.before("remove", name); err != nil {
			return err
		}
		if err := os.Remove(f.path(name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// wipe removes all of the store's files but the marker.
func (f *folder) wipe() error {
	names, err := f.list()
	if err != nil {
		return err
	}
	return f.remove(names...)
}

// removeLitter removes the files that hold nothing, while Badger is closed.
func (f *folder) removeLitter() error {
	names, err := f.list()
	if err != nil {
		return err
	}
	return f.remove(slices.DeleteFunc(names, func(name string) bool {
		if isLog(name) || isWAL(name) {
			info, err := f.stat(name)
			return err != nil || info.Size() > logHeader
		}
		return !slices.Contains(litter, name)
	})...)
}

func (f *folder) sync() error {
	if err := f.before("sync", "."); err != nil || f.opts.Scratch {
		return err
	}
	return syncDir(f.handle)
}
