package substring

import (
	"bytes"
	"math/rand/v2"
	"os"
	"testing"
)

func TestIndexIsThatOfBytes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	word := func(length, letters int) []byte {
		text := make([]byte, length)
		for i := range text {
			text[i] = byte(random.IntN(letters) * 37)
		}
		return text
	}
	for range 100_000 {
		letters := 1 + random.IntN(7)
		text, needle := word(random.IntN(300), letters), word(random.IntN(1+random.IntN(40)), letters)
		if random.IntN(2) == 0 {
			copy(text[random.IntN(len(text)+1):], needle)
		}
		if got, want := Index(text, needle), bytes.Index(text, needle); got != want {
			t.Fatalf("Index(%q, %q) = %d, want %d", text, needle, got, want)
		}
	}
}

func BenchmarkIndex(b *testing.B) {
	sample, err := os.ReadFile("../../../testdata/library.xml")
	if err != nil {
		b.Fatal(err)
	}
	text := bytes.Repeat(sample, 8)
	for name, index := range map[string]func(_, _ []byte) int{"substring": Index, "bytes": bytes.Index} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				index(text, []byte("treasure"))
			}
		})
	}
}
