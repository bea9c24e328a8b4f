package input

import (
	"bytes"
	"compress/bzip2"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/ulikunitz/xz"
)

// The samples in testdata:
//
//	blocks.bz2  eight blocks
//	decoy.bz2   blocks whose list of bytes spells the magic number of a block
//	runs.bz2    one block of runs of every length, which is 4 MB of text
//	blocks.xz   five blocks that give their sizes
func packedSample(t testing.TB, name string) string {
	t.Helper()
	packed, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(packed)
}

// byLibrary decodes on one core, by other code than ours.
func byLibrary(packed string) (string, error) {
	r := bzip2.NewReader(strings.NewReader(packed))
	if strings.HasPrefix(packed, xzMagic) {
		var err error
		if r, err = xz.NewReader(strings.NewReader(packed)); err != nil {
			return "", err
		}
	}
	plain, err := io.ReadAll(io.LimitReader(r, 16<<20))
	return string(plain), err
}

func TestBlocksOnAllCores(t *testing.T) {
	for _, name := range []string{"blocks.bz2", "decoy.bz2", "runs.bz2", "blocks.xz"} {
		packed := strings.Repeat(packedSample(t, name), 2)
		want, err := byLibrary(packed)
		if err != nil {
			t.Fatal(name, err)
		}
		for _, r := range []io.Reader{strings.NewReader(packed), iotest.OneByteReader(strings.NewReader(packed))} {
			if got, err := unpack(r); err != nil || got != want {
				t.Errorf("%s: %d bytes of %d, %v", name, len(got), len(want), err)
			}
		}
	}
}

func TestDamagedBlocks(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for name, rounds := range map[string]int{"blocks.bz2": 20, "decoy.bz2": 40, "blocks.xz": 400} {
		packed := packedSample(t, name)
		want, _ := byLibrary(packed)
		for range rounds {
			at := longestMagic + rng.IntN(len(packed)-longestMagic)
			if got, err := unpack(strings.NewReader(packed[:at])); err == nil || !strings.HasPrefix(want, got) {
				t.Errorf("%s cut at %d: %d bytes, %v", name, at, len(got), err)
			}
			damaged := []byte(packed)
			damaged[at] ^= 1 << rng.IntN(8)
			if got, err := unpack(bytes.NewReader(damaged)); err == nil && got != want {
				t.Errorf("%s damaged at %d was misread", name, at)
			}
		}
	}
}

// The leak check in TestMain is half of this test.
func TestBlocksDoNotWaitForASilentPipe(t *testing.T) {
	for _, name := range []string{"blocks.bz2", "blocks.xz"} {
		packed := packedSample(t, name)
		want, _ := byLibrary(packed)
		for _, size := range []int{len(want) / 3, len(want)} {
			overread := readerFunc(func([]byte) (int, error) {
				t.Errorf("%s: waited for more before giving %d bytes", name, size)
				return 0, io.EOF
			})
			plain, err := Decompress(io.MultiReader(strings.NewReader(packed), overread))
			if err != nil {
				t.Fatal(err)
			}
			if _, err := io.CopyN(io.Discard, plain, int64(size)); err != nil || plain.Close() != nil {
				t.Error(name, err)
			}
		}
	}
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(dst []byte) (int, error) { return f(dst) }

func TestSkippableFrames(t *testing.T) {
	a := archives(t, "<a/>")["zstd"]
	for _, magic := range zstdMagics()[1:] {
		if got, err := unpack(strings.NewReader(magic + "\x02\x00\x00\x00no" + a.packed)); err != nil || got != a.plain {
			t.Errorf("%q: got %q, %v", magic, got, err)
		}
	}
}

// packedBy returns what a command makes of plain.
func packedBy(t testing.TB, command, plain string) string {
	t.Helper()
	args := strings.Fields(command)
	if _, err := exec.LookPath(args[0]); err != nil {
		t.Skip(err)
	}
	cmd := exec.CommandContext(t.Context(), args[0], args[1:]...)
	cmd.Stdin = strings.NewReader(plain)
	packed, err := cmd.Output()
	if err != nil {
		t.Fatal(command, err)
	}
	return string(packed)
}

func TestWhatTheToolsWrite(t *testing.T) {
	for _, command := range []string{"bzip2 -1", "xz -0 -T1 -C crc32", "xz -0 -T2 --block-size=50000 -C sha256", "xz -0 -T2 --block-size=50000 -C none"} {
		t.Run(command, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(3, 4))
			for _, size := range []int{0, 1, 4, 5, 1023, 1024, 1025, 250_000} {
				for _, alphabet := range []int{1, 2, 256} {
					plain := make([]byte, size)
					for i := range plain {
						plain[i] = byte(rng.IntN(alphabet) >> rng.IntN(8))
					}
					if got, err := unpack(strings.NewReader(packedBy(t, command, string(plain)))); err != nil || got != string(plain) {
						t.Errorf("%d bytes of %d kinds: got %d, %v", size, alphabet, len(got), err)
					}
				}
			}
		})
	}
}

func FuzzBzip2(f *testing.F) {
	f.Add(archives(f, "")["bzip2"].packed[3:])
	f.Add(packedSample(f, "decoy.bz2")[3:])
	f.Fuzz(func(t *testing.T, packed string) {
		got, err := unpack(strings.NewReader("BZh" + packed))
		if want, wantErr := byLibrary("BZh" + packed); err == nil && wantErr == nil && got != want {
			t.Errorf("got %d bytes, want %d", len(got), len(want))
		}
	})
}

// BenchmarkDecompress sets each format beside its own tool, and bzip2 beside compress/bzip2.
func BenchmarkDecompress(b *testing.B) {
	rng := rand.New(rand.NewPCG(5, 6))
	var plain strings.Builder
	for plain.Len() < 15<<20 {
		fmt.Fprintf(&plain, "  <node id=\"%d\" lat=\"%.7f\" user=\"u%x\"/>\n", plain.Len(), rng.NormFloat64(), rng.IntN(500))
	}
	for _, tool := range []string{"lbzip2", "xz -1 -T0 --block-size=2MiB"} {
		packed := packedBy(b, tool, plain.String())
		for name, decode := range map[string]func() (string, error){
			"ours":    func() (string, error) { return unpack(strings.NewReader(packed)) },
			"library": func() (string, error) { return byLibrary(packed) },
			"tool":    func() (string, error) { return packedBy(b, tool+" -d", packed), nil },
		} {
			b.Run(strings.Fields(tool)[0]+"/"+name, func(b *testing.B) {
				b.SetBytes(int64(plain.Len()))
				for b.Loop() {
					if _, err := decode(); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

func TestFilesDecodedAheadAreWhole(t *testing.T) {
	want, _ := byLibrary(packedSample(t, "blocks.xz"))
	file := File{Path: filepath.Join(t.TempDir(), "a.xml.xz"), Regular: true}
	if err := os.WriteFile(file.Path, []byte(strings.Repeat(packedSample(t, "blocks.xz"), 200)), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, early := range []bool{false, true} {
		u := unpackAhead(file, 100)
		if early {
			<-u.done
		}
		u.wait()
		got, err := io.ReadAll(u.reader())
		if err != nil || string(got) != strings.Repeat(want, 200) || early && u.spilled.Size() != int64(len(got)-100) {
			t.Errorf("got %d bytes, of which %d were spilled, %v", len(got), u.spilled.Size(), err)
		}
		u.close()
	}
}

func TestTarWithoutMagic(t *testing.T) {
	header := make([]byte, tarHeaderSize)
	copy(header, "a")
	copy(header[148:], fmt.Sprintf("%06o\x00 ", 'a'+8*' '))
	if !isTar(header) || isTar(append([]byte("b"), header[1:]...)) {
		t.Error("the checksum does not decide")
	}
}
