package record

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/objstore"
)

func random(rng *rand.Rand) (r Record, attrs []xdm.Attr) {
	number := func() uint64 { return rng.Uint64N(1 << (1 + rng.IntN(28))) }
	text := func() []byte { return bytes.Repeat([]byte("x"), []int{1, 31, 32, 255, 256, 70000}[rng.IntN(6)]) }
	value := func() Value {
		if rng.IntN(4) == 0 {
			return Value{Blob: objstore.Blob(1 + number())}
		}
		return Value{Bytes: text()}
	}
	r = Record{Anchor: 16, End: 16, Level: 3, Kind: Kind(rng.IntN(int(Document) + 1)), Before: value()}
	if r.Kind == Tail {
		return r, nil
	}
	r.Name, r.End, r.Content = xdm.NameID(number()), 16+number()<<rng.IntN(10), value()
	if r.HasChildren() {
		r.Content = Value{Bytes: []byte{1, 2, 3}}
	}
	for range []int{0, 1, 7, 8}[rng.IntN(4)] {
		attrs = append(attrs, xdm.Attr{Name: xdm.NameID(number()), Role: xdm.Role(rng.IntN(4)), Value: text()})
	}
	r.Attrs.Bytes = AppendAttrs(nil, attrs)
	return r, attrs
}

// byLibrary writes a head with the msgpack library, following the package comment.
func byLibrary(t *testing.T, r *Record, attrs []xdm.Attr) []byte {
	var out bytes.Buffer
	e := msgpack.NewEncoder(&out)
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	blob := func(v Value) bool {
		if v.Blob != 0 {
			must(e.EncodeExtHeader(1, 8))
			must(binary.Write(&out, binary.BigEndian, v.Blob))
		}
		return v.Blob != 0
	}
	must(e.EncodeArrayLen(map[bool]int{true: 2, false: 6}[r.Kind == Tail]))
	must(e.EncodeUint(uint64(r.Kind)))
	if !blob(r.Before) {
		must(e.EncodeUint(uint64(len(r.Before.Bytes))))
	}
	if r.Kind == Tail {
		return out.Bytes()
	}
	must(e.EncodeUint(uint64(r.Name)))
	if r.HasChildren() {
		must(e.EncodeUint64(r.End - r.Anchor))
		must(e.EncodeBytes(r.Content.Bytes))
	} else if must(e.EncodeUint(r.End - r.Anchor)); !blob(r.Content) {
		if r.Kind == Leaf {
			must(e.EncodeNil())
		} else {
			must(e.EncodeString(string(r.Content.Bytes)))
		}
	}
	must(e.EncodeArrayLen(2 * len(attrs)))
	for _, attr := range attrs {
		must(e.EncodeUint(uint64(attr.Name)*4 + uint64(attr.Role)))
		must(e.EncodeString(string(attr.Value)))
	}
	return out.Bytes()
}

func body(r *Record) []byte {
	if r.Kind == Leaf {
		return append(bytes.Clone(r.Before.Bytes), r.Content.Bytes...)
	}
	return r.Before.Bytes
}

func sameValue(a, b Value) bool { return a.Blob == b.Blob && bytes.Equal(a.Bytes, b.Bytes) }

func same(a, b *Record) bool {
	return a.End == b.End && a.Name == b.Name && a.Kind == b.Kind &&
		sameValue(a.Before, b.Before) && sameValue(a.Content, b.Content) && sameValue(a.Attrs, b.Attrs)
}

func TestHeadsAreWhatTheMsgpackLibraryWrites(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var got Record
	for range 1000 {
		r, attrs := random(rng)
		head := r.AppendHead(nil)
		if want := byLibrary(t, &r, attrs); !bytes.Equal(head, want) {
			t.Fatalf("head %.60x, want %.60x", head, want)
		}
		var fields []msgpack.RawMessage
		if err := msgpack.Unmarshal(head, &fields); err != nil || len(fields) != int(head[0]&0xf) {
			t.Fatalf("the library reads %d fields: %v", len(fields), err)
		}
		if !got.Decode(r.Anchor, r.Level, head, body(&r)) || !same(&got, &r) {
			t.Fatalf("%.60x does not come back", head)
		}
		if gotAttrs, ok := DecodeAttrs(nil, got.Attrs.Bytes, 1<<30); !ok || !reflect.DeepEqual(gotAttrs, attrs) {
			t.Fatalf("the attributes of %.60x do not come back", head)
		}
	}
}

func FuzzDecode(f *testing.F) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 200 {
		if r, _ := random(rng); len(r.AppendHead(body(&r))) < 400 {
			f.Add(r.AppendHead(nil), body(&r))
		}
	}
	f.Fuzz(func(t *testing.T, head, text []byte) {
		var r, again Record
		if !r.Decode(16, 1, head, text) {
			return
		}
		DecodeAttrs(nil, r.Attrs.Bytes, 100)
		if r.HasChildren() && len(r.Content.Bytes) > xdm.MaxSignatureBytes {
			return
		}
		if !again.Decode(16, 1, r.AppendHead(nil), body(&r)) || !same(&again, &r) {
			t.Fatalf("%+v came back as %+v", r, again)
		}
	})
}
