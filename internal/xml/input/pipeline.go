package input

import (
	"bufio"
	"io"
	"io/fs"
	"sync"
)

const (
	// rawSize is large because the decoder idles from asking for input until its output is used up.
	rawSize     = 512 << 10
	chunkSize   = 64 << 10
	chunksAhead = 16
)

// The pools spare a folder of small archives from clearing large buffers for each.
var (
	rawPool   = sync.Pool{New: func() any { return bufio.NewReaderSize(nil, rawSize) }}
	chunkPool = sync.Pool{New: func() any { return new([chunkSize]byte) }}
)

// A pipeline decodes on a goroutine that never touches the input: it asks Read to do so.
// Hence Close need not wait for a stalled pipe, and leaves nothing behind.
type pipeline struct {
	format  *format
	raw     io.Reader
	events  chan event
	replies chan reply
	stop    chan struct{}
	stopped sync.WaitGroup

	chunk  *[chunkSize]byte
	unread []byte // of chunk
	rawErr error  // the input's own failure, which is no damage to the archive
	err    error
}

// An event from the decoder is output, a buffer that wants input, or the end.
type event struct {
	chunk *[chunkSize]byte
	n     int
	want  []byte
	err   error
}

type reply struct {
	n   int
	err error
}

func startPipeline(raw io.Reader, f *format) *pipeline {
	p := &pipeline{format: f, raw: raw, events: make(chan event, chunksAhead), replies: make(chan reply, 1), stop: make(chan struct{})}
	p.stopped.Go(func() {
		err := io.EOF
		if failed := guarded(p.decode); failed != nil {
			err = f.explain(failed)
		}
		p.send(event{err: err})
	})
	return p
}

func (p *pipeline) decode() error {
	raw := rawPool.Get().(*bufio.Reader)
	raw.Reset(requester{p})
	defer func() {
		raw.Reset(nil)
		rawPool.Put(raw)
	}()
	decoder, err := p.format.decoder(raw)
	if err != nil {
		return err
	}
	if closer, ok := decoder.(io.Closer); ok {
		defer closer.Close()
	}
	for {
		chunk := chunkPool.Get().(*[chunkSize]byte)
		n, err := decoder.Read(chunk[:])
		if !p.send(event{chunk: chunk, n: n}) || err == io.EOF {
			return nil
		}
		if err != nil {
			return err
		}
	}
}

func (p *pipeline) send(e event) bool {
	select {
	case p.events <- e:
		return true
	case <-p.stop:
		return false
	}
}

// A requester is the input as the decoder sees it.
type requester struct{ *pipeline }

func (r requester) Read(dst []byte) (int, error) {
	r.send(event{want: dst})
	select {
	case got := <-r.replies:
		return got.n, got.err
	case <-r.stop:
		return 0, fs.ErrClosed
	}
}

func (p *pipeline) Read(dst []byte) (int, error) {
	for len(p.unread) == 0 {
		if p.err != nil {
			return 0, p.err
		}
		p.handle(<-p.events)
	}
	n := copy(dst, p.unread)
	p.unread = p.unread[n:]
	return n, nil
}

func (p *pipeline) handle(e event) {
	if p.chunk != nil {
		chunkPool.Put(p.chunk)
	}
	p.chunk = e.chunk
	switch {
	case e.chunk != nil:
		p.unread = e.chunk[:e.n]
	case e.err == nil:
		n, err := p.raw.Read(e.want)
		if err != nil && err != io.EOF {
			p.rawErr = err
		}
		p.replies <- reply{n, err}
	case p.rawErr != nil:
		p.err = p.rawErr
	default:
		p.err = e.err
	}
}

// Close ends the decoder and waits for it. It must not run at the same time as Read.
func (p *pipeline) Close() error {
	select {
	case <-p.stop:
	default:
		close(p.stop)
		p.stopped.Wait()
		p.unread, p.err = nil, fs.ErrClosed
	}
	return nil
}
