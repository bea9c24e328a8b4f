package word

import (
	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/pid"
)

// A load may run ahead of its builder by so many batches, while that sorts a run.
const (
	batchBytes = 256 << 10
	batches    = 16
)

// A batch is copies of texts. The last may go on in the next batch.
type batch struct {
	bytes []byte
	texts []batchText
}

type batchText struct {
	slot pid.Anchor
	path guide.Path
	end  uint32
}

func (b *batch) giveTo(builder *builder) {
	start := uint32(0)
	for i, text := range b.texts {
		builder.text(text.slot, text.path, b.bytes[start:text.end], i < len(b.texts)-1)
		start = text.end
	}
	b.bytes, b.texts = b.bytes[:0], b.texts[:0]
}

// A feed takes the texts of a load to a builder on another goroutine, and its runs back.
type feed struct {
	pageSize int
	store    func(*built)
	filling  *batch
	slot     pid.Anchor // of the last piece that was taken

	// These are nil until the first batch is full.
	full, empty chan *batch
	runs        chan *built
}

func (f *feed) text(slot pid.Anchor, path guide.Path, piece []byte) {
	if slot != f.slot && isIndentation(piece) {
		return
	}
	f.slot = slot
	for len(piece) > 0 {
		if f.filling == nil {
			f.filling = new(batch)
		}
		b := f.filling
		n := min(len(piece), batchBytes-len(b.bytes))
		b.bytes, piece = append(b.bytes, piece[:n]...), piece[n:]
		if len(b.texts) == 0 || b.texts[len(b.texts)-1].slot != slot {
			b.texts = append(b.texts, batchText{slot: slot, path: path})
		}
		b.texts[len(b.texts)-1].end = uint32(len(b.bytes))
		if len(b.bytes) == batchBytes {
			f.send()
		}
	}
}

func isIndentation(piece []byte) bool {
	for _, b := range piece {
		if b > ' ' {
			return false
		}
	}
	return true
}

func (f *feed) start() {
	f.full, f.empty, f.runs = make(chan *batch, batches), make(chan *batch, batches+2), make(chan *built, 1)
	go func(full <-chan *batch, empty chan<- *batch, runs chan<- *built) {
		defer close(runs)
		builder := newBuilder(f.pageSize, func(run *built) { runs <- run })
		for b := range full {
			b.giveTo(builder)
			empty <- b
		}
		builder.finish()
	}(f.full, f.empty, f.runs)
}

func (f *feed) send() {
	if f.full == nil {
		f.start()
	}
	for sent := false; !sent; {
		select {
		case run := <-f.runs:
			f.store(run)
		case f.full <- f.filling:
			sent = true
		}
	}
	select {
	case f.filling = <-f.empty:
	default:
		f.filling = &batch{bytes: make([]byte, 0, batchBytes)}
	}
}

// finish stores all that was taken.
func (f *feed) finish() {
	switch {
	case f.full != nil:
		f.send()
		f.stop(f.store)
	case f.filling != nil:
		builder := newBuilder(f.pageSize, f.store)
		f.filling.giveTo(builder)
		builder.finish()
	}
}

// stop ends the goroutine, and passes its last runs to take.
func (f *feed) stop(take func(*built)) {
	if f.full == nil {
		return
	}
	close(f.full)
	for run := range f.runs {
		take(run)
	}
	f.full, f.filling = nil, nil
}
