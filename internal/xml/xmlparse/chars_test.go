package xmlparse

import (
	"bytes"
	"math/rand/v2"
	"strings"
	"testing"
	"unicode/utf8"
)

func legalPrefixPlain(text []byte) int {
	for i, r := range string(text) {
		if !isChar(r) || r == utf8.RuneError && !bytes.HasPrefix(text[i:], []byte("\uFFFD")) {
			return i
		}
	}
	return len(text)
}

func checkLegalPrefix(t *testing.T, text []byte) {
	want := legalPrefixPlain(text)
	if fast, portable := legalPrefix(text), legalPrefixPortable(text); fast != want || portable != want {
		t.Fatalf("%q: got %d and %d, want %d", text, fast, portable, want)
	}
	if got := countChars(text[:want]); got != utf8.RuneCount(text[:want]) {
		t.Fatalf("%q: counted %d", text[:want], got)
	}
}

func TestLegalPrefix(t *testing.T) {
	edges := []byte{0x00, 'a', 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbd, 0xbe, 0xbf, 0xc2}
	text, n := bytes.Repeat([]byte("a"), 3*blockSize), 0
	for pair := range 1 << 16 {
		for _, third := range edges {
			for _, fourth := range []byte{'a', 0x80} {
				at := text[n%(len(text)-3):]
				copy(at, []byte{byte(pair >> 8), byte(pair), third, fourth})
				checkLegalPrefix(t, text)
				copy(at, "aaaa")
				n++
			}
		}
	}
	random, chars := rand.New(rand.NewPCG(1, 2)), []rune("a \t\n\r\x7f\u0080é\u07FF\u0800\uD7FF\uE000\uFFFD\U00010000\U0010FFFF")
	for range 50_000 {
		text = text[:0]
		for range 1 + random.IntN(80) {
			text = utf8.AppendRune(text, chars[random.IntN(len(chars))])
		}
		checkLegalPrefix(t, text[:random.IntN(len(text))])
		text[random.IntN(len(text))] = byte(random.Uint32())
		checkLegalPrefix(t, text)
	}
}

func TestMarkBlocks(t *testing.T) {
	random, fast := rand.New(rand.NewPCG(3, 4)), new(window)
	for i := range fast.bytes {
		fast.bytes[i] = byte(random.Uint32())
	}
	portable := *fast
	markBlocks(fast, 1, windowSize/blockSize+1)
	markBlocksPortable(&portable, 1, windowSize/blockSize+1)
	if *fast != portable {
		t.Error("the bitmaps differ")
	}
}

func TestNamesAndChars(t *testing.T) {
	for name, want := range map[string][2]bool{
		"a": {true, true}, "_é-1.·": {true, true}, "a:b": {true, false}, ":": {true, false},
		"": {}, "1a": {}, "a b": {}, "-": {}, "a\xff": {}, "×": {}, "@": {}, "[": {},
	} {
		if got := [2]bool{IsName(name), IsNCName(name)}; got != want {
			t.Errorf("%q: got %v", name, got)
		}
	}
	for text, cause := range map[string]string{"a\x00": "U+0000", "\uFFFF": "U+FFFF", "a\xc3": "0xC3"} {
		if err := CheckChars([]byte(text)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: %v", text, err)
		}
	}
	if err := CheckChars([]byte("é\r\n<😀")); err != nil {
		t.Error(err)
	}
}
