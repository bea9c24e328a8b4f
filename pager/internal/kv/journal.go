package kv

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io/fs"
	"math/rand/v2"
	"os"
	"slices"
	"sync"
	"sync/atomic"
)

// A transaction of Badger's syncs two growing files. That is too dear for a
// series of small commits, so those go to the journal: one file of fixed length,
// where a sync writes nothing but data, and serves every commit made so far.
// What the journal holds is also kept in memory, and overrides Badger. When it is
// full, or a large write comes, a checkpoint gives Badger what is still live.
//
// The journal is a series of records. Integers are little-endian.
//
//	0  "XYJR"                          12  its number, 8 bytes
//	4  CRC-32C of bytes 8 to the end   20  for each op, a key and a value as byte
//	8  its whole length, 4 bytes           strings. An empty value deletes
//
// Numbers rise by one, from a random start, so no older bytes pass for the next
// record. A checkpoint ends by putting an empty record first.
const (
	journalName   = "JOURNAL"
	journalMagic  = "XYJR"
	journalHeader = 20
	journalBytes  = 4 << 20
	// maxRecord is the most that one write puts in the journal.
	maxRecord = journalBytes / 4
	// journalAfter is how many small commits show that making a journal will pay.
	journalAfter = 8
)

type journal struct {
	// These are guarded by the store's writing.
	file    *os.File // nil if there is none, or an earlier process left it
	image   []byte   // its records, in which the pending values lie
	commits int      // small ones, while there was no journal
	closed  bool     // it takes no more records before a checkpoint
	cost    cost     // of a checkpoint, at most

	written atomic.Uint64 // the number of the last record
	syncing sync.Mutex
	synced  uint64
	broken  error // a failed sync cannot be tried again: the system may have dropped the data

	mu      sync.RWMutex // is held with writing to change pending
	pending map[string][]byte
}

func appendRecord(b []byte, number uint64, ops []Op) []byte {
	start := len(b)
	b = le.AppendUint64(append(b, journalMagic+"\x00\x00\x00\x00\x00\x00\x00\x00"...), number)
	for _, op := range ops {
		b = append(binary.AppendUvarint(b, uint64(len(op.Key))), op.Key...)
		b = append(binary.AppendUvarint(b, uint64(len(op.Value))), op.Value...)
	}
	le.PutUint32(b[start+8:], uint32(len(b)-start))
	le.PutUint32(b[start+4:], crc32.Checksum(b[start+8:], castagnoli))
	return b
}

// readRecord returns the record that data starts with. Its size is 0 if it is not whole.
func readRecord(data []byte) (number uint64, ops []Op, size int) {
	if len(data) < journalHeader || string(data[:4]) != journalMagic {
		return 0, nil, 0
	}
	length := le.Uint32(data[8:])
	if length < journalHeader || uint64(length) > uint64(len(data)) || le.Uint32(data[4:]) != crc32.Checksum(data[8:length], castagnoli) {
		return 0, nil, 0
	}
	ops, ok := readOps(data[journalHeader:length])
	if !ok {
		return 0, nil, 0
	}
	return le.Uint64(data[12:]), ops, int(length)
}

func readOps(data []byte) (ops []Op, ok bool) {
	for len(data) > 0 {
		var fields [2][]byte
		for i := range fields {
			n, width := binary.Uvarint(data)
			if width <= 0 || n > uint64(len(data)-width) {
				return nil, false
			}
			if n > 0 {
				fields[i] = data[width:][:n]
			}
			data = data[width:][n:]
		}
		ops = append(ops, Op{fields[0], fields[1]})
	}
	return ops, true
}

// readJournal returns the ops of the records that count, and the number of the last.
func readJournal(data []byte) (all []Op, last uint64) {
	for {
		number, ops, size := readRecord(data)
		if size == 0 || last != 0 && number != last+1 {
			return all, last
		}
		all, last, data = append(all, ops...), number, data[size:]
	}
}

// get is [Store.Get], if the journal overrides Badger for that key.
func (j *journal) get(key []byte, use func(value []byte) error) (pending bool, err error) {
	j.mu.RLock()
	defer j.mu.RUnlock()
	switch value, pending := j.pending[string(key)]; {
	case !pending:
		return false, nil
	case value == nil:
		return true, ErrMissing
	default:
		return true, use(value)
	}
}

// ops returns what is pending for the keys from from on, in order. The values last until the next checkpoint.
func (j *journal) ops(from []byte) []Op {
	j.mu.RLock()
	defer j.mu.RUnlock()
	var ops []Op
	for key, value := range j.pending {
		if key >= string(from) {
			ops = append(ops, Op{[]byte(key), value})
		}
	}
	slices.SortFunc(ops, func(a, b Op) int { return bytes.Compare(a.Key, b.Key) })
	return ops
}

// note keeps ops, without copying them. A key that comes and goes never reaches Badger.
func (j *journal) note(ops []Op) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.pending == nil {
		j.pending = map[string][]byte{}
	}
	for _, op := range ops {
		old, known := j.pending[string(op.Key)]
		if known {
			j.cost = j.cost.plus(costOfOp(Op{op.Key, old}), -1)
		}
		if op.Value == nil && old != nil {
			delete(j.pending, string(op.Key))
			continue
		}
		j.pending[string(op.Key)] = op.Value
		j.cost = j.cost.plus(costOfOp(op), 1)
	}
}

func (j *journal) append(ops []Op) error {
	start := len(j.image)
	j.image = appendRecord(j.image, j.written.Load()+1, ops)
	if _, err := j.file.WriteAt(j.image[start:], int64(start)); err != nil {
		return err
	}
	j.written.Add(1)
	kept, _ := readOps(j.image[start+journalHeader:])
	j.note(kept)
	return nil
}

// syncJournal makes every record so far durable, and returns the number of the last.
func (s *Store) syncJournal() (uint64, error) {
	j := &s.journal
	j.syncing.Lock()
	defer j.syncing.Unlock()
	if last := j.written.Load(); last > j.synced && j.broken == nil {
		if s.opts.Fault != nil {
			j.broken = s.opts.Fault("sync", journalName)
		}
		j.broken = cmp.Or(j.broken, syncData(j.file))
		if j.broken == nil {
			j.synced = last
		}
	}
	return j.synced, j.broken
}

// Sync makes all earlier writes durable. Others can write meanwhile. After an
// error their outcome is unknown, and the store takes no more.
func (s *Store) Sync() error {
	if s.journal.written.Load() == 0 {
		return nil
	}
	synced, err := s.syncJournal()
	s.writing.Lock()
	defer s.writing.Unlock()
	if err != nil {
		return s.fail(err)
	}
	if s.marker.journaled != 0 && s.marker.journaled < synced {
		s.marker.journaled = synced
		_ = s.fail(s.marker.save(false)) // these writes are safe all the same
	}
	return nil
}

// journalWrite puts ops in the journal if they belong there, and otherwise
// empties it. The caller holds writing.
func (s *Store) journalWrite(ops []Op, commit bool) (done bool, err error) {
	j, c := &s.journal, costOf(ops)
	size := c.values + c.keys
	small := (commit || c.values == 0) && size <= maxRecord && !s.opts.Scratch && s.marker.state != unborn
	// Near a full disk, Badger's own accounts decide what may still be written.
	small = small && s.need(s.ledger.room(c.plus(j.cost, 1), false)+journalBytes) == nil
	if !small || j.closed || int64(len(j.image))+size > journalBytes {
		if err := s.checkpoint(); err != nil {
			return false, err
		}
	}
	if small && commit && j.file == nil {
		if j.commits++; j.commits > journalAfter {
			err = s.startJournal()
		}
	}
	if err != nil || !small || j.file == nil {
		return false, err
	}
	if err := j.append(ops); err != nil {
		return false, s.fail(err)
	}
	return true, nil
}

// startJournal makes the journal if it can. Commits do as well without.
func (s *Store) startJournal() error {
	j := &s.journal
	j.commits = 0
	if !s.writable || s.needFiles(1+writingFiles) != nil {
		return nil
	}
	first := max(j.written.Load(), 1+rand.Uint64N(1<<62))
	content := appendRecord(make([]byte, 0, journalBytes), first, nil)[:journalBytes]
	if cmp.Or(s.write(journalName, content, true), s.sync()) != nil {
		_ = s.remove(journalName) // or else closing does
		return nil
	}
	file, err := s.edit(journalName, 0)
	if err != nil {
		return nil
	}
	j.syncing.Lock()
	j.file, j.image, j.synced = file, content[:journalHeader], first
	j.written.Store(first)
	j.syncing.Unlock()
	s.marker.journaled = first
	return s.fail(s.marker.save(true))
}

// checkpoint moves what the journal holds into Badger. If it is cut off, the
// journal still overrides Badger, and with the same values. The caller holds writing.
func (s *Store) checkpoint() error {
	j := &s.journal
	if !j.closed && len(j.image) <= journalHeader {
		return nil
	}
	if _, err := s.syncJournal(); err != nil {
		return s.fail(err)
	}
	j.closed = true
	// Backwards, so that a caller can choose keys that put a root after what it refers to.
	ops := j.ops(nil)
	slices.Reverse(ops)
	for batch := range slices.Chunk(s.pack(ops), maxOps) {
		if err := s.transact(batch, true, s.ledger.floor(costOf(batch))); err != nil {
			return err
		}
	}
	if j.file == nil {
		if err := s.dropJournal(); err != nil {
			return s.fail(err)
		}
	} else {
		j.image = j.image[:0]
		if err := j.append(nil); err != nil {
			return s.fail(err)
		}
		if _, err := s.syncJournal(); err != nil {
			return s.fail(err)
		}
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	j.pending, j.cost, j.closed = nil, cost{}, false
	return nil
}

// dropJournal removes a journal that holds nothing that Badger lacks.
func (s *Store) dropJournal() error {
	if s.marker.journaled != 0 {
		s.marker.journaled = 0
		if err := s.dirty(); err != nil {
			return err
		}
	}
	s.journal.closeFile()
	return s.remove(journalName)
}

func (j *journal) closeFile() {
	if j.file != nil {
		_ = j.file.Close() // what was acknowledged has been synced
		j.file, j.image = nil, nil
	}
}

// loadJournal reads the journal that an earlier process left, if any.
func (s *Store) loadJournal() error {
	s.journal.pending, s.journal.cost, s.journal.closed = nil, cost{}, s.marker.journaled != 0
	if s.marker.journaled == 0 {
		return nil
	}
	data, err := os.ReadFile(s.path(journalName))
	if errors.Is(err, fs.ErrNotExist) {
		return s.damaged(journalName, "the file is missing")
	} else if err != nil {
		return err
	}
	ops, last := readJournal(data)
	if last < s.marker.journaled {
		return s.damaged(journalName, "the file is damaged, and acknowledged writes with it")
	}
	s.journal.note(ops)
	return nil
}
