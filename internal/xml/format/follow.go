package format

import (
	"slices"
	"strconv"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// A Locator gives paths that [Follow] leads back along. For nodes in document order, it counts each sibling once.
type Locator struct {
	paths    paths
	names    int  // how many the tree had when homonyms was worked out
	homonyms bool // two names are written alike, and differ in namespace
}

// Path is as the function of that name, unless a sibling in another namespace is written
// and numbered alike. Then each name has its namespace, as in /Q{urn:a}list[1]/Q{}item[1].
func (l *Locator) Path(t xdm.Tree, n xdm.Node) string {
	_, path := l.paths.locate(t, n)
	if names := t.Names(); names.Len() != l.names {
		l.names, l.homonyms = names.Len(), hasHomonyms(names)
	}
	if !l.homonyms || !l.isAmbiguous(t) {
		return string(path)
	}
	var expanded strings.Builder
	start := 0
	for _, s := range l.paths.steps[1:] {
		text := string(path[start:s.end])
		if s.node.Kind == xdm.Element {
			text = "/" + expandedName(t.Name(s.node)) + text[strings.IndexByte(text, '['):]
		}
		expanded.WriteString(text)
		start = s.end
	}
	return expanded.String() + string(path[start:])
}

// isAmbiguous reports whether a step of the last path has a sibling that is written alike.
func (l *Locator) isAmbiguous(t xdm.Tree) bool {
	steps := l.paths.steps
	for i := 1; i < len(steps); i++ {
		if s := &steps[i]; !s.followed {
			found, _, _ := followStep(t, steps[i-1].node, string(l.paths.path[steps[i-1].end+1:s.end]))
			s.followed, s.ambiguous = true, found != s.node
		}
	}
	return slices.ContainsFunc(steps, func(s step) bool { return s.ambiguous })
}

func hasHomonyms(names *xdm.Names) bool {
	seen := map[xdm.Name]bool{}
	for id := range xdm.NameID(names.Len()) {
		name := names.Name(id)
		name.Space = ""
		if seen[name] {
			return true
		}
		seen[name] = true
	}
	return false
}

// A namespace may hold any character, so a brace in one is doubled.
func expandedName(name xdm.Name) string {
	return "Q{" + strings.ReplaceAll(name.Space, "}", "}}") + "}" + name.Local
}

// Follow returns the node that a path leads to from a document.
func Follow(t xdm.Tree, document xdm.Node, path string) (xdm.Node, bool) {
	if path == "/" {
		return document, true
	}
	n, ok := document, path != ""
	for ok && path != "" {
		if path, ok = strings.CutPrefix(path, "/"); ok {
			n, path, ok = followStep(t, n, path)
		}
	}
	return n, ok
}

// followStep takes the step that path starts with, and returns the rest.
func followStep(t xdm.Tree, from xdm.Node, path string) (_ xdm.Node, rest string, ok bool) {
	if name, ok := strings.CutPrefix(path, "@"); ok && from.Kind == xdm.Element {
		for _, attribute := range t.Attributes(nil, from) {
			if t.Name(attribute).String() == name {
				return attribute, "", true
			}
		}
	}
	if prefix, ok := strings.CutPrefix(path, "namespace::"); ok && from.Kind == xdm.Element {
		if prefix == "*[name()='']" {
			prefix = ""
		}
		i := slices.IndexFunc(xdm.InScope(t, from), func(b xdm.Binding) bool { return b.Prefix == prefix })
		return xdm.NamespaceNode(from, i), "", i >= 0
	}
	local := spaceEnd(path)
	name, rest, _ := strings.Cut(path[local:], "[")
	digits, rest, closed := strings.Cut(rest, "]")
	position, err := strconv.Atoi(digits)
	if !closed || err != nil || !from.IsParent() {
		return xdm.Node{}, "", false
	}
	test := path[:local] + name
	c := counter{family: family{from, !strings.HasSuffix(test, "()")}}
	for c.next(t) {
		if c.position == position && isWritten(t, c.node, test) {
			return c.node, rest, true
		}
	}
	return xdm.Node{}, "", false
}

// spaceEnd returns the length of the Q{...} that path starts with, or 0.
func spaceEnd(path string) int {
	for i := 2; strings.HasPrefix(path, "Q{") && i < len(path); i++ {
		if strings.HasPrefix(path[i:], "}}") {
			i++
		} else if path[i] == '}' {
			return i + 1
		}
	}
	return 0
}

func isWritten(t xdm.Tree, n xdm.Node, test string) bool {
	if n.Kind != xdm.Element {
		return test == n.Kind.String()+"()"
	}
	name := t.Name(n)
	return test == name.String() || test == expandedName(name)
}
