package kv

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/dgraph-io/badger/v4"

	"github.com/xylemdb/xylem/pager/internal/fault"
)

// Badger's own collector sees waste only after compactions, never merges small
// logs, and drops all that follows a damaged value. Instead we take a census of
// the keys, write the live values of poor logs again, and remove those logs.

// A policy says when tidying is worth its work.
type policy struct {
	slack int64 // waste that is never worth a census
	fill  int64 // a log is emptied if less than this percentage of it is live
}

// With a census whenever an eighth has died, a fill of 60% keeps the logs
// within twice their live bytes, plus the slack.
var (
	running  = policy{slack: 32 << 20, fill: 60}
	closing  = policy{slack: 4 << 20, fill: 60}
	thorough = policy{slack: 0, fill: 98}
)

const (
	unknownWaste  = 1 << 60
	smallLog      = 16 << 20
	maxSmallLogs  = 20 // each process that writes leaves one
	minMerge      = 10
	maxNewTables  = 10 // and one of these
	maxLoadTables = 64 // within one transaction, where few keys are looked up
	moveBytes     = 1 << 20
)

// Tidy gives space back: with all set as much as can be, and otherwise only if
// enough has gathered. Readers and writers go on meanwhile, with short pauses.
func (s *Store) Tidy(ctx context.Context, all bool) error {
	if all {
		if err := s.locked(s.checkpoint); err != nil {
			return s.named(err)
		}
		return s.named(s.tidy(ctx, thorough))
	}
	return s.named(s.tidy(ctx, running))
}

// A valueLog is what a census knows of one file.
type valueLog struct {
	number     uint32
	size, live int64
}

func (s *Store) tidy(ctx context.Context, p policy) error {
	s.tidying.Lock()
	defer s.tidying.Unlock()
	logs, waste, err := s.survey(p)
	if err != nil {
		return err
	}
	if logs != nil {
		if err := s.census(logs); err != nil {
			return err
		}
		if err := s.collect(ctx, p.victims(logs), p == thorough); err != nil {
			return err
		}
	}
	due := false
	err = s.locked(func() error {
		if logs != nil {
			s.marker.waste = max(0, s.marker.waste-waste)
		}
		due = p == thorough && s.writable || p == running && s.newTables() > maxNewTables
		return nil
	})
	if err != nil || !due {
		return err
	}
	if err := s.mergeOpen(ctx, p == thorough); !errors.Is(err, fault.ErrDiskFull) {
		return err
	}
	return nil // it can wait
}

func (s *Store) locked(f func() error) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	if s.failure != nil {
		return s.failure
	}
	return f()
}

// survey returns the value logs if a census is due, and the waste counted so far.
func (s *Store) survey(p policy) (logs []valueLog, waste int64, err error) {
	err = s.locked(func() error {
		waste = s.marker.waste
		// On a disk that is nearly full, any waste is worth a look.
		pressed := waste > 0 && s.need(min(waste, p.slack)+s.ledger.room(cost{values: spareRoom}, false)) != nil
		if p == running && waste < p.slack && !pressed {
			return nil
		}
		names, err := s.list()
		if err != nil {
			return err
		}
		var total int64
		for _, name := range names {
			n, ok := number(name, ".vlog")
			if !ok {
				continue
			}
			info, err := s.stat(name)
			if err != nil {
				return err
			}
			log := valueLog{number: n, size: info.Size() - logHeader}
			if s.writable && n == s.last.log() {
				log.size = s.ledger.logged // the file is longer than its content
			}
			if log.size > 0 {
				logs, total = append(logs, log), total+log.size
			}
		}
		if p != thorough && !pressed && waste < max(p.slack, total/8) && len(small(logs)) <= maxSmallLogs {
			logs = nil
		}
		return nil
	})
	return logs, waste, err
}

// small returns the small logs, smallest first.
func small(logs []valueLog) []valueLog {
	logs = slices.DeleteFunc(slices.Clone(logs), func(l valueLog) bool { return l.size >= smallLog })
	slices.SortFunc(logs, func(a, b valueLog) int { return cmp.Compare(a.size, b.size) })
	return logs
}

// census adds up the live bytes of each log.
func (s *Store) census(logs []valueLog) error {
	live := map[uint32]int64{}
	err := s.scan(nil, func(item *badger.Item) bool {
		live[stamp(item.Version()).log()] += item.EstimatedSize()
		return true
	})
	for i := range logs {
		logs[i].live = live[logs[i].number]
	}
	return err
}

// victims returns the logs to empty, those with the least to move first.
func (p policy) victims(logs []valueLog) []valueLog {
	var victims, others []valueLog
	for _, log := range logs {
		if log.live*100 < log.size*p.fill {
			victims = append(victims, log)
		} else {
			others = append(others, log)
		}
	}
	// A log joins a merge only with its like, so a value moves few times.
	others = small(others)
	if len(others) > maxSmallLogs-minMerge/2 {
		var merged int64
		for i, log := range others {
			if i >= minMerge && log.live > merged {
				break
			}
			victims, merged = append(victims, log), merged+log.live
		}
	}
	slices.SortFunc(victims, func(a, b valueLog) int { return cmp.Compare(a.live, b.live) })
	return victims
}

// collect empties and removes logs, a few at a time so as to need little room.
// A damaged log stays as it is, which is an error only if strict.
func (s *Store) collect(ctx context.Context, victims []valueLog, strict bool) error {
	for len(victims) > 0 {
		n, live := 1, victims[0].live
		for ; n < len(victims); n++ {
			live += victims[n].live
			if live > MaxValue || s.need(live+4*spareRoom) != nil {
				break
			}
		}
		if err := s.evacuate(ctx, victims[:n]); err != nil && (strict || !errors.Is(err, fault.ErrCorrupt)) {
			return err
		}
		victims = victims[n:]
	}
	return nil
}

// evacuate moves the live values out of some logs, and removes the logs.
func (s *Store) evacuate(ctx context.Context, victims []valueLog) error {
	doomed := map[uint32]bool{}
	var names []string
	for _, log := range victims {
		doomed[log.number], names = true, append(names, logName(log.number))
	}
	err := s.locked(func() error {
		if s.writable && doomed[s.last.log()] {
			return s.remount(nil) // so that nothing more goes into it
		}
		return nil
	})
	if err != nil {
		return err
	}
	var keys [][]byte
	err = s.scan(nil, func(item *badger.Item) bool {
		if doomed[stamp(item.Version()).log()] && !bytes.Equal(item.Key(), stampKey) {
			keys = append(keys, item.KeyCopy(nil))
		}
		return true
	})
	for err == nil && len(keys) > 0 {
		err = ctx.Err()
		if err == nil {
			err = s.locked(func() (err error) {
				keys, err = s.move(keys)
				return err
			})
		}
	}
	if err != nil {
		return err
	}
	return s.locked(func() error {
		return s.remount(func() error { return s.remove(names...) })
	})
}

// move writes the values of the first few keys again, and returns the other
// keys. The caller holds writing, so no value changes in between.
func (s *Store) move(keys [][]byte) ([][]byte, error) {
	var ops []Op
	for size := 0; len(keys) > 0 && len(ops) < maxOps && size < moveBytes; keys = keys[1:] {
		err := s.getStored(keys[0], func(value []byte) error {
			ops, size = append(ops, Op{keys[0], bytes.Clone(value)}), size+len(value)
			return nil
		})
		if err != nil && !errors.Is(err, ErrMissing) {
			return nil, err
		}
	}
	waste := s.marker.waste
	defer func() { s.marker.waste = waste }() // this waste goes with its log
	return keys, s.transact(ops, false, s.ledger.floor(costOf(ops)))
}
