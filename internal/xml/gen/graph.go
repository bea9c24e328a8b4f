package gen

import (
	"cmp"
	"context"
	"io"
)

const graphDTD = `<!DOCTYPE graph [
<!ELEMENT graph (outer | sub)*>
<!ELEMENT outer (sub, child+)>
<!ELEMENT child (sub, child*)>
<!ELEMENT sub (#PCDATA)>
<!ATTLIST outer id ID #REQUIRED ref IDREFS #IMPLIED>
<!ATTLIST child id ID #REQUIRED ref IDREFS #IMPLIED>
]>
`

// A template is a vertex, a vertex inside it, and a sub element for each.
const (
	templateElements = 4
	templateVertices = 2
)

// GraphOptions describe a random graph.
type GraphOptions struct {
	Seed       uint64
	Elements   int // exactly so many
	References int // exactly so many; two may join the same elements
}

// Validate names the first option that is out of range.
func (o GraphOptions) Validate() error {
	return cmp.Or(
		checkRange("elements", o.Elements, 1+templateElements, MaxCount),
		checkRange("references", o.References, 0, MaxCount))
}

// Graph writes copies of a small tree, about three in four under the root and
// the rest inside other copies, with random references between them, like the
// graphs in "Efficient Evaluation of Regular Path Expressions on Streaming XML
// Data" by Ives, Levy and Weld.
//
// The root, graph, holds outer elements, which hold child elements, which may
// nest. Each outer and child has an id, a sub with some text, and perhaps a ref
// that lists other ids. So this query follows every edge:
//
//	bind $s in /graph/outer/(child | @ref=>*)*/sub return $s
func Graph(ctx context.Context, w io.Writer, options GraphOptions) error {
	if err := options.Validate(); err != nil {
		return err
	}
	copies := (options.Elements - 1) / templateElements
	g := graph{
		writer: newWriter(ctx, w, options.Seed),
		copies: copies, vertices: copies * templateVertices, references: options.References,
	}
	g.text(graphDTD + "<graph>\n")
	for g.copies > 0 && g.err == nil {
		g.template("outer")
		g.text("\n")
	}
	for range (options.Elements - 1) % templateElements {
		g.sub()
	}
	g.text("</graph>\n")
	return g.flush()
}

type graph struct {
	*writer
	vertices, written  int
	copies, references int // still to write
}

func (g *graph) template(name string) {
	g.copies--
	g.startVertex(name)
	g.startVertex("child")
	g.endVertex("child")
	g.endVertex(name)
}

func (g *graph) startVertex(name string) {
	g.numbered("<"+name+` id="v`, g.written, `"`)
	g.written++
	// The references and the vertices that are left take their turns in a random order.
	before := ` ref="v`
	for g.references > 0 && g.err == nil && g.IntN(g.references+g.vertices-g.written) < g.references {
		g.numbered(before, g.IntN(g.vertices), "")
		g.references--
		before = " v"
	}
	if before == " v" {
		g.text(`"`)
	}
	g.text(">")
	g.sub()
}

func (g *graph) endVertex(name string) {
	if g.copies > 0 && g.oneIn(4*templateVertices) {
		g.template("child")
	}
	g.text("</" + name + ">")
}

func (g *graph) sub() { g.numbered("<sub>s", g.IntN(100_000), "</sub>") }
