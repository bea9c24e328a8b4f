package treetest

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

var (
	randomNames = []string{"a", "a", "b", "c", "é", "p:a", "q:a", "q:b"}
	randomAttrs = []string{`xmlns="urn:1"`, `xmlns=""`, `xmlns:p="urn:2"`, `xmlns:q="urn:&amp;3"`, `xml:id="i"`, `xml:lang="en"`}
	randomTexts = []string{"x", "12", " ", "\n  ", "é€😀", "&lt;&amp;", "]]&gt;", "&quot;'", "&#9;&#10;&#13;", "=a,b", `\`, "\u0085\u2028"}
	randomMisc  = []string{"<!---->", "<!-- <&> -->", "<?t?>", "<?u a  <b>?>"}
)

// RandomDocument returns a small document with every kind of node, namespaces
// that shadow each other, and characters that need escaping.
func RandomDocument(seed uint64) string {
	r := random{Rand: rand.New(rand.NewPCG(seed, 0))}
	r.some(randomMisc)
	if r.IntN(2) == 0 {
		r.WriteString(`<!DOCTYPE r [<!ATTLIST a x IDREFS #IMPLIED d CDATA "default">]>`)
		r.some(randomMisc)
	}
	r.WriteString(`<r xmlns:p="urn:1" xmlns:q="urn:1">`)
	r.content(4)
	r.WriteString("</r>")
	r.some(randomMisc)
	return r.String()
}

type random struct {
	*rand.Rand
	strings.Builder
}

func (r *random) pick(choices []string) string { return choices[r.IntN(len(choices))] }

func (r *random) some(choices []string) {
	for range r.IntN(3) {
		r.WriteString(r.pick(choices))
	}
}

func (r *random) content(depth int) {
	for range r.IntN(2*depth + 2) {
		switch choice := r.IntN(8); {
		case choice == 0:
			r.WriteString(r.pick(randomMisc))
		case choice < 4 || depth == 0:
			r.WriteString(r.pick(randomTexts))
		default:
			r.element(depth - 1)
		}
	}
}

func (r *random) element(depth int) {
	name := r.pick(randomNames)
	r.WriteString("<" + name)
	for _, attr := range []string{"x", "", "p:y"} {
		switch {
		case r.IntN(3) > 0:
		case attr == "":
			r.WriteString(" " + r.pick(randomAttrs))
		default:
			fmt.Fprintf(r, ` %s="`, attr)
			r.some(randomTexts)
			r.WriteString(`"`)
		}
	}
	r.WriteString(">")
	r.content(depth)
	r.WriteString("</" + name + ">")
}
