package scratch

import (
	"bytes"
	"io"
	"math/rand/v2"
	"testing"
	"testing/iotest"
)

func TestWhatIsWrittenIsRead(t *testing.T) {
	var f File
	defer f.Close()
	var all []byte
	rng := rand.NewChaCha8([32]byte{})
	for _, size := range []int{0, 10, memorySize - 10, 1, 3 * memorySize, 100} {
		data := make([]byte, size)
		_, _ = rng.Read(data)
		all = append(all, data...)
		part, err := f.Append(bytes.NewReader(data))
		if err == nil && size <= 100 {
			err = iotest.TestReader(part, data)
		}
		got, readErr := io.ReadAll(io.NewSectionReader(&f, 0, f.Size()))
		if err != nil || readErr != nil || !bytes.Equal(got, all) {
			t.Fatalf("after %d more bytes: %v, %v, %d of %d", size, err, readErr, len(got), len(all))
		}
	}
}
