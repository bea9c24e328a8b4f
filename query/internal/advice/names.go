package advice

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/xylemdb/xylem/guide"
	"github.com/xylemdb/xylem/internal/base/spelling"
	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

const (
	// maxNames keeps the hints for one query few, and maxSpaces each of them short.
	maxNames  = 3
	maxSpaces = 20
	// samples is how many elements of a path are read to learn whether any is written without a prefix.
	samples = 16
)

// A miss is a name test that fails elements only because of their default namespaces.
type miss struct {
	test   syntax.Test
	spaces []string
}

// suspects returns the trails whose test has the local name of an element in a default namespace, and fails it.
func (a *Advisor) suspects(name xdm.Name) (trails []trail) {
	for _, t := range a.parts().tests {
		switch test := t.last().Test; {
		case test.Kind != xdm.Element || test.Local != name.Local:
		case test.Matches(xdm.Element, name):
			return nil // the query knows of these elements
		case test.Prefix == "" && !t.unsure && !a.hasMissed(test, name.Space):
			trails = append(trails, t)
		}
	}
	return trails
}

func (a *Advisor) hasMissed(test syntax.Test, space string) bool {
	return slices.ContainsFunc(a.missed, func(m miss) bool {
		return m.test == test && (len(m.spaces) > maxSpaces || slices.Contains(m.spaces, space))
	})
}

func (a *Advisor) noteMiss(test syntax.Test, space string) {
	i := slices.IndexFunc(a.missed, func(m miss) bool { return m.test == test })
	if i < 0 {
		i, a.missed = len(a.missed), append(a.missed, miss{test: test})
	}
	a.missed[i].spaces = append(a.missed[i].spaces, space)
}

// Scanning is the [source.Stream.Watch] of a query that runs on a stream.
func (a *Advisor) Scanning(names *xdm.Names) func(xdm.Name, iter.Seq[string]) bool {
	a.scanned = names
	return a.defaulted
}

func (a *Advisor) defaulted(name xdm.Name, above iter.Seq[string]) (again bool) {
	suspects := a.suspects(name)
	if len(suspects) == 0 {
		return false
	}
	t, ok := admitting(suspects, append(slices.Collect(above), name.Local))
	if ok {
		a.noteMiss(t.last().Test, name.Space)
	}
	return !ok
}

func admitting(trails []trail, line []string) (trail, bool) {
	for _, t := range trails {
		if t.descent().admits(line) {
			return t, true
		}
	}
	return trail{}, false
}

// Names advises on the names of a query that has run, and found nothing if empty is set.
func (a *Advisor) Names(request *source.Request, empty bool) {
	if request.Documents != nil && empty {
		// If no document was selected, that is the reason, and whoever selected them says so.
		empty = false
		for range request.Documents {
			empty = true
			break
		}
	}
	switch {
	case a.query == nil && len(a.parts().tests) == 0: // an XQuery may well read no document
	case a.scanned != nil:
		a.scannedNames(empty)
	case request.Store != nil:
		a.storedNames(request, empty)
	}
}

func (a *Advisor) storedNames(request *source.Request, empty bool) {
	v := request.Store
	if _, declared := v.Tree.Names().Find(xdm.XMLNSSpace, "xmlns"); declared {
		a.findMisses(request)
	}
	a.sayMisses()
	switch {
	case !empty:
	case v.Guide.Count(guide.Root) == 0:
		a.Say("the store has no documents")
	default:
		a.sayAbsent(namesIn(v), "; "+a.audience.Guide()+" shows the names")
	}
}

func (a *Advisor) scannedNames(empty bool) {
	names := a.scanned
	a.sayMisses()
	if !empty || names.Len() == 1 {
		return
	}
	var known []knownName
	for id := 1; id < names.Len(); id++ {
		if name := names.Name(xdm.NameID(id)); name.Prefix == "" && name.Space != xdm.XMLNSSpace {
			known = append(known, knownName{Name: name})
		}
	}
	a.sayAbsent(known, "")
}

// spacedKey is the key of a store's names that are in a namespace, by their local part.
type spacedKey struct{}

func (a *Advisor) findMisses(request *source.Request) {
	v := request.Store
	names := v.Tree.Names()
	spaced := store.Derived(v, spacedKey{}, func() map[string][]xdm.NameID {
		ids := map[string][]xdm.NameID{}
		for id := range xdm.NameID(names.Len()) {
			if name := names.Name(id); name.Prefix == "" && name.Space != "" {
				ids[name.Local] = append(ids[name.Local], id)
			}
		}
		return ids
	})
	for _, t := range a.parts().tests {
		for _, id := range spaced[t.last().Test.Local] {
			name := names.Name(id)
			suspects := a.suspects(name)
			if len(suspects) == 0 {
				continue
			}
			for _, p := range v.Guide.NamedBelow(guide.Root, xdm.Element, id) {
				if t, ok := admitting(suspects, lineOf(v, p)); ok && hasUnprefixed(request, p) {
					a.noteMiss(t.last().Test, name.Space)
					break
				}
			}
		}
	}
}

// lineOf returns the local names of a path, from the root down.
func lineOf(v *store.View, p guide.Path) []string {
	line := make([]string, v.Guide.Level(p))
	for ; p != guide.Root; p = v.Guide.Parent(p) {
		line[v.Guide.Level(p)-1] = v.Tree.Names().Name(v.Guide.Name(p)).Local
	}
	return line
}

// hasUnprefixed reports whether an element on p, in the documents that were queried, is
// written without a prefix. The guide does not know, so a few are read, evenly spread.
func hasUnprefixed(request *source.Request, p guide.Path) bool {
	v := request.Store
	extent, read := v.Guide.Extent(p), 0
	documents := request.Documents
	stride := 0
	switch {
	case request.Context.Kind != 0:
		documents = slices.Values([]xdm.Node{v.Tree.Document(request.Context)})
	case documents == nil:
		documents, stride = slices.Values([]xdm.Node{{End: v.LastAnchor()}}), int(v.Guide.Count(p)/samples)
	}
	for document := range documents {
		for run := extent.Seek(document.Anchor); run != nil && run[0].Start() <= document.End; run = extent.Seek(document.Anchor) {
			if v.Tree.Name(v.Guide.Node(p, run[0])).Prefix == "" {
				return true
			}
			read++
			if read == samples {
				return false
			}
			extent.Pass(document.End, stride+1)
		}
	}
	return false
}

func (a *Advisor) sayMisses() {
	said := 0
	for _, t := range a.parts().tests {
		i := slices.IndexFunc(a.missed, func(m miss) bool { return m.test == t.last().Test && m.spaces != nil })
		if i < 0 || said == maxNames {
			continue
		}
		m := &a.missed[i]
		slices.Sort(m.spaces)
		if len(m.spaces) > maxSpaces {
			m.spaces[maxSpaces] = "others"
		}
		if last := len(m.spaces) - 1; last > 0 {
			a.sayf("%s is in the namespaces %s and %s: write *:%[1]s for all, or for one add %[4]s",
				m.test.Local, strings.Join(m.spaces[:last], ", "), m.spaces[last], a.audience.Bind("", m.spaces[0]))
		} else {
			a.Say(a.elsewhere(m.test, m.spaces[0]))
		}
		m.spaces = nil
		said++
	}
}

// A knownName is a name that some node has. A scan does not know the kind, and leaves it 0.
type knownName struct {
	xdm.Name
	kind xdm.Kind
}

func (n knownName) suits(test syntax.Test) bool {
	return n.Local == test.Local && (n.kind == 0 || n.kind == test.Kind)
}

// written returns a name as a query would have it.
func written(kind xdm.Kind, prefix, local string) string {
	name := xdm.Name{Prefix: prefix, Local: local}.String()
	if kind == xdm.Attribute {
		return "@" + name
	}
	return name
}

// namesIn returns the names in a store, the commonest first.
func namesIn(v *store.View) []knownName {
	counts := map[knownName]int64{}
	for _, p := range v.Guide.Below(guide.Root) {
		if count := v.Guide.Count(p); count > 0 {
			counts[knownName{v.Tree.Names().Name(v.Guide.Name(p)), v.Guide.Kind(p)}] += count
		}
	}
	return slices.SortedFunc(maps.Keys(counts), func(a, b knownName) int {
		return cmp.Or(cmp.Compare(counts[b], counts[a]), strings.Compare(a.Local, b.Local), strings.Compare(a.Space, b.Space), cmp.Compare(a.kind, b.kind))
	})
}

// sayAbsent names the tests that no node at all passes.
func (a *Advisor) sayAbsent(known []knownName, otherwise string) {
	limit := len(a.given) + maxNames - min(len(a.missed), maxNames)
	for _, t := range a.parts().tests {
		test := t.last().Test
		passes := func(n knownName) bool { return n.suits(test) && test.Matches(test.Kind, n.Name) }
		if len(a.given) == limit || slices.ContainsFunc(known, passes) || slices.ContainsFunc(a.missed, func(m miss) bool { return m.test == test }) {
			continue
		}
		if i := slices.IndexFunc(known, func(n knownName) bool { return n.suits(test) }); i >= 0 {
			a.Say(a.elsewhere(test, known[i].Space))
			continue
		}
		locals := make([]string, len(known))
		for i, n := range known {
			locals[i] = n.Local
		}
		way := otherwise
		if near, ok := spelling.Nearest(test.Local, locals); ok {
			way = "; did you mean " + written(cmp.Or(known[slices.Index(locals, near)].kind, test.Kind), "", near) + "?"
		}
		a.sayf("no %v is named %s%s", test.Kind, test.Local, way)
	}
}

// elsewhere says how to ask for the test's local name in another namespace.
func (a *Advisor) elsewhere(test syntax.Test, space string) string {
	as := func(prefix string) string { return written(test.Kind, prefix, test.Local) }
	in := as("") + " is in the namespace " + space + ": "
	switch {
	case space == "" && test.Prefix == "":
		return as("") + " is in no namespace: " + a.audience.Unbind() + ", or write " + as("*")
	case space == "":
		return as("") + " is in no namespace: write it without a prefix"
	case space == xdm.XMLSpace:
		return in + "write " + as("xml")
	case test.Prefix == "xml" || test.Prefix == "" && test.Kind == xdm.Attribute:
		return in + "add " + a.audience.Bind("p", space) + " and write " + as("p") + ", or write " + as("*")
	}
	return in + "add " + a.audience.Bind(test.Prefix, space) + ", or write " + as("*")
}
