package kv

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/xylemdb/xylem/pager/internal/fault"
)

// errAgain says that opening should start over.
var errAgain = errors.New("try again")

// Open opens the store in dir, after recovering it if its last writer crashed.
// Nothing in a sealed store changes until the first write.
func Open(dir string, opts Options) (*Store, error) {
	abs, err := filepath.Abs(dir)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", dir, err)
	}
	s := &Store{folder: folder{dir: dir, opts: opts}, abs: abs}
	s.watcher.stuck = make(chan struct{})
	deadline := time.Now().Add(opts.LockWait)
	for {
		err := s.open()
		if err == nil {
			return s, nil
		}
		s.release()
		switch {
		case errors.Is(err, errAgain):
		case errors.Is(err, fault.ErrLocked) && time.Now().Before(deadline):
			time.Sleep(time.Millisecond + rand.N(4*time.Millisecond)) // at random, so that two who collide part
		default:
			s.unmake()
			return nil, s.explain(err)
		}
	}
}

// IsNew reports whether Open made the store, and nothing has been committed.
func (s *Store) IsNew() bool {
	s.writing.Lock()
	defer s.writing.Unlock()
	return s.marker.state == unborn
}

func (s *Store) open() error {
	if err := s.lock(!s.opts.ReadOnly); err != nil {
		return err
	}
	switch {
	case s.marker.state == unborn && s.creating():
		return s.create()
	case s.marker.state == unborn:
		return fault.ErrNoStore
	case s.marker.state == sealed:
		if err := s.verify(s.marker.inventory); err != nil {
			return err
		}
		if err := cmp.Or(s.checkVersion(), s.loadJournal()); err != nil {
			return err
		}
		return s.mount(false)
	case s.opts.ReadOnly:
		s.release()
		if err := s.lock(true); err != nil {
			return fmt.Errorf("recovering from a crash: %w", err)
		}
	}
	if s.marker.state == dirty { // unless another reader came first
		if err := s.recover(); err != nil {
			return err
		}
	}
	return errAgain
}

func (s *Store) creating() bool { return s.opts.Create && !s.opts.ReadOnly }

// lock opens, locks and reads the marker.
func (s *Store) lock(exclusive bool) error {
	err := s.pin(s.abs)
	if errors.Is(err, fs.ErrNotExist) {
		if !s.creating() {
			return fault.ErrNoStore
		}
		if err = s.makeFolders(); err == nil {
			err = s.pin(s.abs)
		}
	}
	if err != nil {
		return err
	}
	flag := os.O_RDONLY
	if exclusive {
		flag = os.O_RDWR
	}
	file, err := os.OpenFile(s.path(markerName), flag, 0)
	if errors.Is(err, fs.ErrPermission) || isOutOfDescriptors(err) {
		return err
	} else if err != nil {
		if file, err = s.claim(); err != nil {
			return err
		}
	}
	s.marker = &marker{file: file}
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if ok, err := tryLock(file, exclusive); err != nil {
		return err
	} else if !ok {
		return whoHolds(info, s.opts.ReadOnly)
	}
	held.Store(s.marker, info)
	if named, err := s.stat(markerName); err != nil || !os.SameFile(info, named) || !s.isAt(s.abs) {
		return errAgain // its last holder discarded the store, or another has taken its path
	}
	if !info.Mode().IsRegular() {
		return fault.ErrNotStore
	}
	b, err := s.marker.bytes()
	if err != nil {
		return err
	}
	if len(b) == 0 { // as it is for a moment when a store is made or removed
		return s.vacant()
	}
	s.marker.record, err = decodeRecord(b)
	switch {
	case err == nil || errors.Is(err, fault.ErrNewerFormat):
		return err
	case s.hasOurManifest():
		return s.damaged(markerName, "%w", err)
	}
	return fault.ErrNotStore
}

// claim makes an empty marker, if a store may be made here.
func (s *Store) claim() (*os.File, error) {
	err := s.vacant()
	if err == nil && !s.creating() {
		err = fmt.Errorf("%w: the folder is empty", fault.ErrNotStore)
	}
	// Another process may have begun a store since we looked for its marker.
	if info, statErr := s.stat(markerName); statErr == nil && info.Mode().IsRegular() {
		flag := os.O_RDWR
		if s.opts.ReadOnly {
			flag = os.O_RDONLY
		}
		return os.OpenFile(s.path(markerName), flag, 0)
	}
	if !s.isAt(s.abs) {
		return nil, errAgain
	}
	if err != nil {
		return nil, err
	}
	return s.edit(markerName, os.O_CREATE)
}

// vacant says what is wrong if a folder without a usable marker holds anything.
func (s *Store) vacant() error {
	entries, err := os.ReadDir(s.at)
	entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return slices.Contains(systemFiles, e.Name()) })
	switch {
	case err != nil:
		return err
	case s.hasOurManifest():
		return s.damaged(markerName, "the file is missing or empty")
	case s.manifestHeader() == "" && slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return isLog(e.Name()) }):
		return fmt.Errorf("%w: it has value logs but no marker and no MANIFEST; if it was one, try xylem salvage", fault.ErrNotStore)
	case slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() != markerName || e.IsDir() }):
		return fmt.Errorf("%w: the folder holds other files", fault.ErrNotStore)
	}
	return nil
}

func (s *Store) hasOurManifest() bool { return isOurManifest(s.manifestHeader()) }

func (s *Store) makeFolders() error {
	s.made = nil
	for dir := s.abs; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Lstat(dir); err == nil {
			break
		}
		s.made = append(s.made, dir)
	}
	return os.MkdirAll(s.abs, 0o777)
}

// unmake removes the folders that Open made, if they are empty.
func (s *Store) unmake() {
	for _, dir := range s.made {
		if info, err := os.Lstat(dir); err == nil && info.IsDir() {
			_ = os.Remove(dir)
		}
	}
}

// create starts a store, in place of any whose making was cut off.
func (s *Store) create() (err error) {
	defer func() {
		if err != nil {
			err = errors.Join(err, s.erase())
		}
	}()
	s.marker.record = record{}
	if err := cmp.Or(s.wipe(), s.canMount(0)); err != nil {
		return err
	}
	if err := s.marker.save(!s.opts.Scratch); err != nil {
		return err
	}
	for _, dir := range s.made {
		if err := s.syncParent(dir); err != nil {
			return err
		}
	}
	return s.mount(true)
}

func (s *Store) syncParent(dir string) error {
	if s.opts.Scratch {
		return nil
	}
	parent, err := os.Open(filepath.Dir(dir))
	if err != nil {
		return err
	}
	return cmp.Or(syncDir(parent), parent.Close())
}

// erase removes an unborn store. The marker goes last, so that what a crash
// leaves is still known to be ours.
func (s *Store) erase() error {
	_ = s.unmount() // its files are about to go
	if err := s.wipe(); err != nil {
		return err
	}
	err := s.remove(markerName)
	if err != nil { // Windows removes no open file
		s.marker.unlock()
		err = s.remove(markerName)
	}
	s.release()
	s.unmake()
	return err
}

// release lets go of the lock and the folder, once Badger can no longer write in it.
func (s *Store) release() {
	s.journal.closeFile()
	marker, handle, closing := s.marker, s.handle, s.closing
	s.marker, s.handle, s.closing = nil, nil, nil
	letGo := func() {
		if marker != nil {
			marker.unlock()
		}
		if handle != nil {
			_ = handle.Close() // nothing is written through it
		}
	}
	if closing == nil {
		letGo()
		return
	}
	go func() {
		<-closing
		letGo()
	}()
}

func (m *marker) unlock() {
	unlock(m.file)
	_ = m.file.Close() // what had to be durable has been synced
	held.Delete(m)
}

// explain makes sure that err names the store, and matches ErrDiskFull if it should.
func (s *Store) explain(err error) error {
	var pathErr *fs.PathError
	err = s.named(err)
	switch {
	case isDiskFull(err):
		return fmt.Errorf("%w: %w", fault.ErrDiskFull, err)
	case errors.Is(err, fault.ErrCorrupt), errors.Is(err, fault.ErrDiskFull), errors.As(err, &pathErr):
		return err
	}
	return fmt.Errorf("%s: %w", s.dir, err)
}

// Close reclaims space if that is due, and seals the store. With discard, it
// removes a store that [Store.IsNew] instead.
func (s *Store) Close(discard bool) error {
	defer s.release()
	if s.marker.state == unborn && (discard || s.failure != nil) {
		return s.named(s.erase())
	}
	return s.named(s.close())
}

// close may leave the store dirty. It then has all its commits, and the next opening recovers it.
func (s *Store) close() error {
	var err error
	if s.writable && s.failure == nil && !s.opts.Scratch {
		err = s.checkpoint()
		if err == nil {
			err = s.fail(s.dropJournal())
		}
		if err == nil {
			err = s.tidy(context.Background(), closing)
		}
		if canWait(err) {
			err = nil
		}
	}
	wrote := s.writable
	switch closeErr := s.unmount(); {
	case canWait(closeErr):
		return err
	case err != nil || closeErr != nil || s.failure != nil || s.marker.state == sealed:
		return errors.Join(err, closeErr)
	}
	if wrote && !s.opts.Scratch {
		if err := s.mergeClosed(); err != nil {
			return err
		}
	}
	return s.seal()
}

// canWait reports whether err only puts off work that no commit depends on.
func canWait(err error) bool {
	return errors.Is(err, fault.ErrDiskFull) || errors.Is(err, errMoved) || fault.IsRefusal(err)
}
