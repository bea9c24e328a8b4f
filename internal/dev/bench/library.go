package main

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
)

// A library is books of made-up prose, whose words are as unevenly common as real ones.
type library struct {
	*rand.Rand
	words []string
	ranks *rand.Zipf
	text  []byte // of one book
}

var (
	syllables = strings.Fields("a an ba ce da del e en fi go ha i is ka lo ma ne o or pe qui ri sa sté ta the u ve wo zü")
	languages = []string{"en", "en", "en", "en", "de", "fr", "es", "el"}
)

// writeLibrary writes books until they take size bytes.
func writeLibrary(ctx context.Context, w io.Writer, size int) error {
	l := library{Rand: rand.New(rand.NewPCG(1, 1)), words: make([]string, 30_000)}
	for i := range l.words {
		for range 1 + l.IntN(4) {
			l.words[i] += syllables[l.IntN(len(syllables))]
		}
	}
	l.ranks = rand.NewZipf(l.Rand, 1.1, 2, uint64(len(l.words)-1))
	l.printf("<library>\n")
	for id := 1; size > 0; id++ {
		l.book(id)
		size -= len(l.text)
		if size <= 0 {
			l.printf("</library>\n")
		}
		if _, err := w.Write(l.text); err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		l.text = l.text[:0]
	}
	return nil
}

func (l *library) printf(format string, args ...any) { l.text = fmt.Appendf(l.text, format, args...) }

func (l *library) book(id int) {
	l.printf("  <book id=\"b%d\" lang=\"%s\">\n    <title>%s</title>\n", id, languages[l.IntN(len(languages))], l.phrase(6))
	for range l.IntN(4) {
		l.printf("    <author>%s</author>\n", l.phrase(3))
	}
	l.printf("    <year>%d</year>\n", 1900+l.IntN(120))
	for n := range 1 + l.IntN(4) {
		l.printf("    <chapter n=\"%d\">\n      <heading>%s</heading>\n", n+1, l.phrase(5))
		for range 1 + l.IntN(6) {
			l.paragraph()
		}
		l.printf("    </chapter>\n")
	}
	l.printf("  </book>\n")
}

func (l *library) paragraph() {
	l.printf("      <p>%s", l.phrase(20))
	for range l.IntN(6) {
		switch l.IntN(12) {
		case 0:
			l.printf(" <em>%s</em> ", l.phrase(3))
		case 1:
			l.printf("<note>%s <em>%s</em></note> ", l.phrase(10), l.phrase(2))
		case 2:
			l.printf(" &amp; ")
		default:
			l.printf(". ")
		}
		l.printf("%s", l.phrase(20))
	}
	l.printf(".</p>\n")
}

// phrase returns at most so many words.
func (l *library) phrase(most int) string {
	words := make([]string, 1+l.IntN(most))
	for i := range words {
		words[i] = l.words[l.ranks.Uint64()]
	}
	return strings.Join(words, " ")
}
