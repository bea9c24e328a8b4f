package guide

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/RoaringBitmap/roaring/v2"
)

func ascending(random *rand.Rand, count int, widestStep uint32) []uint32 {
	numbers := make([]uint32, count)
	for i := 1; i < count; i++ {
		numbers[i] = numbers[i-1] + 1 + random.Uint32N(widestStep)
	}
	return numbers
}

func TestBitmapsAreWrittenAsRoaringWritesThem(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	cases := [][]uint32{{0}, {0, 0xffff, 0x10000, 0xffffffff}, ascending(random, maxChunk, 1)}
	for range 200 {
		cases = append(cases, ascending(random, 1+random.IntN(maxChunk), 1<<random.IntN(20)))
	}
	for _, numbers := range cases {
		want, err := roaring.BitmapOf(numbers...).ToBytes()
		if got := appendBitmap([]byte{7}, numbers); err != nil || !bytes.Equal(got[1:], want) {
			t.Fatalf("the %d numbers up to %d are written otherwise: %v", len(numbers), numbers[len(numbers)-1], err)
		}
	}
}

func BenchmarkBitmap(b *testing.B) {
	numbers := ascending(rand.New(rand.NewPCG(1, 2)), 1024, 100)
	var out bytes.Buffer
	b.Run("roaring", func(b *testing.B) {
		for b.Loop() {
			out.Reset()
			_, _ = roaring.BitmapOf(numbers...).WriteTo(&out)
		}
	})
	b.Run("appendBitmap", func(b *testing.B) {
		for b.Loop() {
			appendBitmap(out.Bytes()[:0], numbers)
		}
	})
}
