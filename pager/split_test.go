package pager

import (
	"bytes"
	"encoding/binary"
	"errors"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/layout/split"
	"github.com/xylemdb/xylem/pager/internal/kv"
)

func TestASkimNamesThePageThatIsMissing(t *testing.T) {
	p := open(t, tempStore(t), Create())
	txn, err := p.Begin(t.Context())
	must(t, err)
	ids := []ID{txn.Allocate(), txn.Allocate(), txn.Allocate()}
	must(t, txn.Write(ids[0], 1, noise(1, 1<<20)))
	must(t, txn.Write(ids[2], 1, noise(2, 1<<20)))
	must(t, txn.Commit(nil))
	s := snapshot(t, p)
	used := 0
	skim := func() error { return s.Skim(ids, split.Skim{}, func(int, Kind, []byte) { used++ }) }
	if err := skim(); !errors.Is(err, ErrCorrupt) || !strings.Contains(err.Error(), "page 2") || used != 1 {
		t.Errorf("used %d pages, then: %v", used, err)
	}
	s.Close()
	if err := skim(); !errors.Is(err, ErrClosed) {
		t.Errorf("once closed: %v", err)
	}
}

func FuzzSplit(f *testing.F) {
	k := key(pageTag, 1)
	for _, data := range [][]byte{{0}, noise(1, 100), text(1, 900)} {
		f.Add(data, uint16(600))
		f.Add(data, uint16(len(data)))
		f.Add(wrapSplit(nil, k, page{1, 1, data, len(data) / 2})[envelopeHeader:], uint16(1))
	}
	f.Fuzz(func(t *testing.T, b []byte, front uint16) {
		p := page{1, 9, b, min(int(front), len(b))}
		envelope := wrapSplit([]byte("before"), k, p)[len("before"):]
		if len(envelope) < kv.MinLogged {
			t.Fatal("the envelope would not be logged")
		}
		for _, wanted := range []bool{true, false} {
			asked := false
			kind, data, err := skim(k, envelope, split.Skim{Room: make([]byte, 700), Wanted: func(seen []byte) bool {
				asked = bytes.Equal(seen, b[p.front:])
				return wanted
			}})
			if err != nil || kind != 9 || asked != (envelope[5] == codecSplit) {
				t.Fatalf("came back as kind %d, error %v; the back was shown: %t", kind, err, asked)
			}
			if refused := asked && !wanted; refused && data != nil || !refused && !bytes.Equal(data, b) {
				t.Fatalf("came back as %x", data)
			}
		}
		// With a right checksum, any bytes reach the decompressors.
		forged := append([]byte{9, codecSplit}, b...)
		_, data, _ := unwrap(k, append(binary.LittleEndian.AppendUint32(nil, checksum(k, forged)), forged...))
		if len(data) > maxPage {
			t.Fatal("the page is too long")
		}
	})
}
