package pager

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/xylemdb/xylem/internal/layout/split"
	"github.com/xylemdb/xylem/pager/internal/fault"
	"github.com/xylemdb/xylem/pager/internal/kv"
)

// dropsAtOnce bounds the memory that deleting many pages takes.
const dropsAtOnce = 10_000

// disk is the back end that keeps envelopes in a folder.
type disk struct {
	store   *kv.Store
	buffers chan []byte // for envelopes, to use again
}

// get returns the content of the envelope under a key.
func (d *disk) get(key []byte) (kind Kind, data []byte, err error) {
	err = d.store.Get(key, func(envelope []byte) error {
		kind, data, err = unwrap(key, envelope)
		return err
	})
	return kind, data, err
}

// blame names the place of a failure to read. Unless the cause is known to be
// something else, it is corruption.
func blame(place string, err error) error {
	if errors.Is(err, ErrCorrupt) || errors.Is(err, ErrNewerFormat) {
		return fmt.Errorf("%s: %w", place, err)
	}
	return fault.Corrupt(place, "%w", err)
}

func (d *disk) load() (head, []freeList, error) {
	_, data, err := d.get(key(headTag, 0))
	if errors.Is(err, kv.ErrMissing) {
		return head{next: 1}, nil, nil
	}
	var h head
	if err == nil {
		h, err = decodeHead(data)
	}
	if err != nil {
		return head{}, nil, blame("root record", err)
	}
	versions, err := d.numbers(freeTag, 0, h.version+1)
	if err != nil {
		return head{}, nil, err
	}
	var lists []freeList
	for _, version := range versions.ToArray() {
		list := freeList{version: version}
		if _, data, err = d.get(key(freeTag, version)); err == nil {
			list.pages, err = decodeFreeList(data, h.next)
		}
		if err != nil {
			return head{}, nil, blame(fmt.Sprintf("free list %d", version), err)
		}
		lists = append(lists, list)
	}
	return h, lists, nil
}

func (d *disk) read(id ID) (Kind, []byte, error) {
	kind, data, err := d.get(key(pageTag, uint64(id)))
	if err != nil {
		return 0, nil, blame(fmt.Sprintf("page %d", id), err)
	}
	return kind, data, nil
}

func (d *disk) skim(ids []ID, how split.Skim, use func(int, Kind, []byte)) error {
	keys := make([][]byte, len(ids))
	for i, id := range ids {
		keys[i] = key(pageTag, uint64(id))
	}
	done, err := d.store.GetEach(keys, func(i int, envelope []byte) error {
		kind, data, err := skim(keys[i], envelope, how)
		if err == nil {
			use(i, kind, data)
		}
		return err
	})
	if err != nil {
		return blame(fmt.Sprintf("page %d", ids[min(done, len(ids)-1)]), err)
	}
	return nil
}

func (d *disk) stored(from, to ID) (*pageSet, error) {
	return d.numbers(pageTag, uint64(from), uint64(to))
}

// numbers returns those in [from, to) of the keys with a tag.
func (d *disk) numbers(tag byte, from, to uint64) (*pageSet, error) {
	set := new(pageSet)
	return set, d.store.Keys(key(tag, from), func(key []byte) bool {
		if len(key) != keyBytes || key[0] != tag || binary.BigEndian.Uint64(key[1:]) >= to {
			return false
		}
		set.Add(binary.BigEndian.Uint64(key[1:]))
		return true
	})
}

func (d *disk) apply(c change) error {
	buf := d.buffer(c.pages)
	defer func() { d.recycle(buf) }()
	wrap := wrapLogged
	if c.head != nil {
		wrap = wrapRaw // to be packed later, if at all
	}
	set := func(key []byte, kind Kind, data []byte) kv.Op {
		start := len(buf)
		buf = wrap(buf, key, kind, data)
		return kv.Op{Key: key, Value: buf[start:]}
	}
	ops := make([]kv.Op, 0, len(c.pages))
	for _, p := range c.pages {
		k, start := key(pageTag, uint64(p.id)), len(buf)
		if p.front > 0 && c.head == nil {
			buf = wrapSplit(buf, k, p)
		} else {
			buf = wrap(buf, k, p.kind, p.data)
		}
		ops = append(ops, kv.Op{Key: k, Value: buf[start:]})
	}
	for id := range each(c.drop) {
		if len(ops) >= dropsAtOnce {
			if err := d.store.Write(ops); err != nil {
				return err
			}
			ops = ops[:0]
		}
		ops = append(ops, kv.Op{Key: key(pageTag, uint64(id))})
	}
	for _, version := range c.settled {
		ops = append(ops, kv.Op{Key: key(freeTag, version)})
	}
	var commit []kv.Op
	if c.freed != nil {
		commit = append(commit, set(key(freeTag, c.head.version), 0, encodeFreeList(c.freed)))
	}
	if c.head != nil {
		commit = append(commit, set(key(headTag, 0), 0, encodeHead(*c.head)))
	}
	return d.store.Write(ops, commit...)
}

// buffer returns an empty buffer that the envelopes of pages are likely to fit.
func (d *disk) buffer(pages []page) []byte {
	size := 1 << 10
	for _, p := range pages {
		size += envelopeHeader + len(p.data)
	}
	select {
	case buf := <-d.buffers:
		if cap(buf) >= size {
			return buf
		}
	default:
	}
	return make([]byte, 0, size+size/16)
}

func (d *disk) recycle(buf []byte) {
	if cap(buf) <= 2*batchBytes {
		select {
		case d.buffers <- buf[:0]:
		default:
		}
	}
}

func (d *disk) sync() error { return d.store.Sync() }

func (d *disk) tidy(ctx context.Context, thorough bool) error { return d.store.Tidy(ctx, thorough) }

func (d *disk) size() (int64, error) { return d.store.Size() }

func (d *disk) close(erase bool) error { return d.store.Close(erase) }
