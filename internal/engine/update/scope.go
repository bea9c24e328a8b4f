package update

import (
	"fmt"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

// A scope is the namespaces in force at an element. Elements under the same
// declarations share one, and so what is parsed or resolved in it.
type scope struct {
	outer    *scope
	declared []xdm.Binding
	inner    map[string]*scope // by their declarations
}

func newScope() *scope { return &scope{declared: []xdm.Binding{{Prefix: "xml", Space: xdm.XMLSpace}}} }

// within returns the scope of an element with these attributes, whose parent has s.
func (s *scope) within(names *xdm.Names, attrs []xdm.Attr) *scope {
	var declared []xdm.Binding
	var key strings.Builder
	for _, attr := range attrs {
		if attr.Role == xdm.Declaration {
			binding := xdm.BindingOf(names, attr)
			declared = append(declared, binding)
			key.WriteString(binding.Prefix + "=" + binding.Space + "\x00")
		}
	}
	if declared == nil {
		return s
	}
	if s.inner == nil {
		s.inner = map[string]*scope{}
	}
	if s.inner[key.String()] == nil {
		s.inner[key.String()] = &scope{outer: s, declared: declared}
	}
	return s.inner[key.String()]
}

// bindings lists the declarations in force, the nearest first.
func (s *scope) bindings() (bindings []xdm.Binding) {
	for ; s != nil; s = s.outer {
		bindings = append(bindings, s.declared...)
	}
	return bindings
}

// lookup returns the namespace of a prefix, which is empty if it has none.
func (s *scope) lookup(prefix string) string {
	for ; s != nil; s = s.outer {
		for _, binding := range s.declared {
			if binding.Prefix == prefix {
				return binding.Space
			}
		}
	}
	return ""
}

// splitName checks a qualified name, and returns it without a namespace.
func splitName(written string) (xdm.Name, error) {
	name := xdm.Name{Local: written}
	prefix, local, qualified := strings.Cut(written, ":")
	if qualified {
		name = xdm.Name{Prefix: prefix, Local: local}
	}
	switch {
	case len(written) > xmlparse.MaxName:
		return name, fmt.Errorf("the name is longer than the limit of %d bytes", xmlparse.MaxName)
	case !xmlparse.IsNCName(name.Local) || qualified && !xmlparse.IsNCName(prefix):
		return name, fmt.Errorf("%.60q is not an XML name", written)
	}
	return name, nil
}

// resolve gives the name of a node of this kind its namespace.
func (s *scope) resolve(name xdm.Name, kind xdm.Kind) (xdm.Name, error) {
	switch {
	case kind == xdm.Instruction:
		if name.Prefix != "" || strings.EqualFold(name.Local, "xml") {
			return name, fmt.Errorf("a processing instruction cannot be named %s", name)
		}
	case name.Prefix == "xmlns" || kind == xdm.Attribute && name.String() == "xmlns":
		return name, fmt.Errorf("%s is reserved for declaring a namespace, and cannot name an %s", name, kind)
	case name.Prefix != "" || kind == xdm.Element:
		name.Space = s.lookup(name.Prefix)
		if name.Space == "" && name.Prefix != "" {
			return name, fmt.Errorf("the prefix %s is not bound to a namespace there", name.Prefix)
		}
	}
	return name, nil
}
