package input

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type sample struct{ packed, plain string }

// archives returns a sample of each format. Nothing here writes bzip2, so its sample is fixed.
func archives(t testing.TB, plain string) map[string]sample {
	all := map[string]sample{"bzip2": {"\x42\x5a\x68\x39\x31\x41\x59\x26\x53\x59\x15\xad\x1d\xc7\x00\x00\x01\x99\x80\x00\x00\x90\x05\x30\x20\x40\x10\x20\x00\x31\x06\x4c\x41\x03\x4d\x1e\xa5\xf2\xc7\x0d\xa0\x3c\x5d\xc9\x14\xe1\x42\x40\x56\xb4\x77\x1c", "<a>bzip2</a>"}}
	for name, writer := range map[string]func(io.Writer) (io.WriteCloser, error){
		"gzip": func(w io.Writer) (io.WriteCloser, error) { return gzip.NewWriter(w), nil },
		"xz":   func(w io.Writer) (io.WriteCloser, error) { return xz.WriterConfig{DictCap: 4096}.NewWriter(w) },
		"zstd": func(w io.Writer) (io.WriteCloser, error) { return zstd.NewWriter(w) },
	} {
		var packed bytes.Buffer
		w, err := writer(&packed)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := io.WriteString(w, plain); errors.Join(err, w.Close()) != nil {
			t.Fatal(name, err)
		}
		all[name] = sample{packed.String(), plain}
	}
	return all
}

func unpack(r io.Reader) (string, error) {
	plain, err := Decompress(r)
	if err != nil {
		return "", err
	}
	defer plain.Close()
	content, err := io.ReadAll(io.LimitReader(plain, 16<<20))
	return string(content), err
}

func TestStreamsInARow(t *testing.T) {
	for name, a := range archives(t, strings.Repeat("<a>some text</a>", 100_000)) {
		for _, r := range []io.Reader{strings.NewReader(a.packed + a.packed), iotest.OneByteReader(strings.NewReader(a.packed + a.packed))} {
			if got, err := unpack(r); err != nil || got != a.plain+a.plain {
				t.Errorf("%s: %d bytes, %v", name, len(got), err)
			}
		}
	}
}

func TestPlainPassesThrough(t *testing.T) {
	for _, plain := range []string{"", "B", "BZ", "BZ?", "<a/>", "<root>longer than any magic</root>"} {
		if got, err := unpack(iotest.DataErrReader(strings.NewReader(plain))); err != nil || got != plain {
			t.Errorf("%q: got %q, %v", plain, got, err)
		}
	}
	if _, err := Decompress(io.MultiReader(strings.NewReader("<"), iotest.ErrReader(io.ErrClosedPipe))); err != nil {
		t.Errorf("sniffing read more than it needed: %v", err)
	}
}

func TestTruncationAndDamage(t *testing.T) {
	for name, a := range archives(t, strings.Repeat("<a>some text</a>", 20)) {
		twice := a.packed + a.packed
		for n := longestMagic; n < len(twice); n++ {
			if _, err := unpack(strings.NewReader(twice[:n])); n != len(a.packed) && (err == nil || !strings.Contains(err.Error(), "the "+name+" data is")) {
				t.Errorf("%s cut at %d of 2 x %d: %v", name, n, len(a.packed), err)
			}
		}
		for i := longestMagic; i < len(a.packed); i++ {
			damaged := []byte(a.packed)
			damaged[i] ^= 0x10
			if got, err := unpack(bytes.NewReader(damaged)); err == nil && got != a.plain {
				t.Errorf("%s damaged at %d gave %q", name, i, got)
			}
		}
	}
}

func TestReadErrorIsNoDamage(t *testing.T) {
	for name, a := range archives(t, "<a/>") {
		_, err := unpack(io.MultiReader(strings.NewReader(a.packed[:12]), iotest.ErrReader(io.ErrClosedPipe)))
		if !errors.Is(err, io.ErrClosedPipe) || strings.Contains(err.Error(), "damaged") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestHugeWindowIsRefused(t *testing.T) {
	small := archives(t, "<a/>")["xz"].packed
	packed := []string{"\x28\xb5\x2f\xfd\x00\xa0\x01\x00\x00"}
	for _, size := range []int{12, 512, 516, 1024} {
		header := make([]byte, size-4)
		copy(header, []byte{byte(size/4 - 1), 0, 0x21, 1, 38})
		huge := small[:12] + string(binary.LittleEndian.AppendUint32(header, crc32.ChecksumIEEE(header))) + small[24:]
		packed = append(packed, huge, small+huge)
	}
	for i, p := range packed {
		if _, err := unpack(strings.NewReader(p)); !errors.Is(err, errWindow) {
			t.Errorf("case %d: %v", i, err)
		}
	}
}

func TestOtherFiltersAreNamed(t *testing.T) {
	small := archives(t, "<a/>")["xz"].packed
	header := []byte{2, 1, 0x04, 0, 0x21, 1, 0, 0} // x86, then LZMA2
	packed := small[:12] + string(binary.LittleEndian.AppendUint32(header, crc32.ChecksumIEEE(header))) + small[24:]
	if _, err := unpack(strings.NewReader(packed)); !errors.Is(err, errFilter) {
		t.Error(err)
	}
}

func TestPadding(t *testing.T) {
	zeros := string(make([]byte, 512))
	for _, name := range []string{"gzip", "bzip2", "xz"} {
		a := archives(t, "<a/>")[name]
		if got, err := unpack(strings.NewReader(a.packed + zeros + a.packed + zeros)); err != nil || got != a.plain+a.plain {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
		if _, err := unpack(strings.NewReader(a.packed + zeros + "other data")); err == nil {
			t.Errorf("%s: what follows the padding was ignored", name)
		}
	}
}

// The leak check in TestMain is half of this test.
func TestCloseWhileThePipeIsOpen(t *testing.T) {
	r, w := io.Pipe()
	defer r.Close()
	go func() {
		packer := gzip.NewWriter(w)
		_, _ = io.WriteString(packer, "<a>")
		_ = packer.Flush()
	}()
	plain, err := Decompress(r)
	if err != nil {
		t.Fatal(err)
	}
	got := make([]byte, 3)
	if _, err := io.ReadFull(plain, got); err != nil || string(got) != "<a>" {
		t.Errorf("got %q, %v", got, err)
	}
	if err := errors.Join(plain.Close(), plain.Close()); err != nil {
		t.Error(err)
	}
	if _, err := plain.Read(got); err == nil {
		t.Error("read after Close")
	}
}

func FuzzDecompress(f *testing.F) {
	for _, a := range archives(f, "<a>some text</a>") {
		f.Add(a.packed)
	}
	for _, name := range []string{"decoy.bz2", "blocks.xz"} {
		f.Add(packedSample(f, name))
	}
	f.Fuzz(func(t *testing.T, packed string) {
		want, wantErr := unpack(strings.NewReader(packed))
		got, err := unpack(iotest.OneByteReader(strings.NewReader(packed)))
		if (err == nil) != (wantErr == nil) || err == nil && got != want {
			t.Errorf("byte by byte: %q, %v; at once: %q, %v", got, err, want, wantErr)
		}
	})
}
