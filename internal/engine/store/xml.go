package store

import (
	"io"

	"github.com/xylemdb/xylem/internal/layout/catalog"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

// LoadXML is [Txn.Load] from XML text. It sets the table of names in options.
func (t *Txn) LoadXML(name string, r io.Reader, options xmlparse.Options, replace bool) (links Links, err error) {
	if options.Names, err = t.Names(); err != nil {
		return links, err
	}
	if t.parser == nil {
		t.parser = xmlparse.New()
	}
	source := &parsed{Parser: t.parser, text: countingReader{Reader: r}}
	t.parser.Reset(&source.text, options)
	return t.Load(name, source, replace)
}

// parsed is a Source of XML text.
type parsed struct {
	*xmlparse.Parser
	text countingReader
}

func (p *parsed) Describe(doc *catalog.Document) {
	doc.Bytes, doc.Rules = p.text.count, p.Rules()
}

type countingReader struct {
	io.Reader
	count int64
}

func (r *countingReader) Read(dst []byte) (int, error) {
	n, err := r.Reader.Read(dst)
	r.count += int64(n)
	return n, err
}
