package xmlparse

import (
	"strings"
	"testing"
	"testing/fstest"
)

func FuzzDocument(f *testing.F) {
	for _, c := range wellFormed {
		f.Add(c.doc, uint8(0), c.options.StripSpace)
	}
	for _, c := range illFormed {
		f.Add(c.doc, uint8(2), false)
	}
	f.Fuzz(func(t *testing.T, doc string, size uint8, strip bool) {
		options := withEntities
		options.StripSpace = strip
		agree(t, doc, options, int(size)+1)

		// What is accepted stays the same in canonical form.
		if first, err := canonical(start(strings.NewReader(doc), withEntities)); err == nil {
			if second, err := canonical(start(strings.NewReader(first), Options{})); err != nil || second != first {
				t.Errorf("%q became %q, %v", first, second, err)
			}
		}
	})
}

func FuzzDTD(f *testing.F) {
	for _, file := range sampleFiles {
		f.Add(file.Data, sampleFiles["d/sub/more.ent"].Data)
	}
	f.Add([]byte(`<!NOTATION n PUBLIC "p"><!ELEMENT a (#PCDATA|b)*><!ATTLIST a n NOTATION (n) "n"><!ENTITY e SYSTEM "sub/more.ent">`), []byte("<b/>"))
	f.Fuzz(func(t *testing.T, dtd, module []byte) {
		options := Options{FS: fstest.MapFS{"a.dtd": {Data: dtd}, "sub/more.ent": {Data: module}}, ExternalEntities: true}
		agree(t, `<!DOCTYPE a SYSTEM "a.dtd"><a k=" 1"><a/>&e;</a>`, options)
	})
}
