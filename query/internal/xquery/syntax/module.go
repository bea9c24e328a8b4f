package syntax

import (
	"strings"
	"unicode/utf8"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// A Module is a main module, which has a Body, or a library module, which has a Namespace.
type Module struct {
	Source
	Namespace string
	Body      Expr

	Scope            *Scope // the namespaces at the end of the prolog
	BaseURI          string // declared and resolved, or else that of the options
	DefaultCollation string // an absolute URI; empty if none is declared
	// The copy-namespaces mode, and the construction mode. The zero values are the defaults.
	NoPreserve, NoInherit, StripTypes bool

	// DecimalFormats has the declared properties of each format, checked, by its name
	// without a prefix. The default format has the zero name.
	DecimalFormats map[item.QName]map[string]string
	Output         []Option // the serialization parameters
	Imports        []Import
	ContextItem    *ContextItemDecl // may be nil
	Variables      []*VarDecl
	Functions      []*FunctionDecl
	Globals        []*Var // each global variable that is declared or read, where it first comes
}

// An Import imports the library modules of a namespace.
type Import struct {
	Pos
	Namespace string
	Locations []string // as written
}

// A VarDecl declares a global variable.
type VarDecl struct {
	Pos
	Var      *Var
	Value    Expr // for an external variable its default, or nil
	External bool
	Private  bool
}

// A ContextItemDecl declares the initial context item.
type ContextItemDecl struct {
	Pos
	Type     *item.SequenceType // nil if none is declared
	Value    Expr               // if external its default, or nil
	External bool
}

// A FunctionDecl declares a function.
type FunctionDecl struct {
	*Function
	Name    item.QName
	Private bool
}

// An Option is a declared serialization parameter.
type Option struct {
	Pos
	Name, Value string
}

// A Source is the text of a module, with its line ends normalized.
type Source struct {
	URI  string
	Text string
	Base Pos // the position of its first byte; the modules of a program do not overlap
}

// End returns a Base for the next module.
func (s Source) End() Pos { return s.Base + Pos(len(s.Text)) + 1 }

// Contains reports whether pos lies in s.
func (s Source) Contains(pos Pos) bool { return s.Base <= pos && pos < s.End() }

// Locate returns the line and the column of pos, which count from 1.
func (s Source) Locate(pos Pos) (line, column int) {
	before := s.Text[:pos-s.Base]
	start := strings.LastIndexByte(before, '\n') + 1
	return strings.Count(before, "\n") + 1, utf8.RuneCountInString(before[start:]) + 1
}

// A Binding ties a prefix to a namespace.
type Binding = xdm.Binding

// A Scope is the statically known namespaces at some place. It never changes.
// The empty prefix has the default namespace of elements and types.
type Scope struct {
	outer *Scope
	Binding
}

// With returns s with one more binding. An empty space takes the prefix away.
func (s *Scope) With(prefix, space string) *Scope {
	return &Scope{s, Binding{Prefix: prefix, Space: space}}
}

// Lookup returns the namespace of prefix. The empty prefix is always bound, if only to no namespace.
func (s *Scope) Lookup(prefix string) (space string, ok bool) {
	for ; s != nil; s = s.outer {
		if s.Prefix == prefix {
			return s.Space, s.Space != "" || prefix == ""
		}
	}
	return "", prefix == ""
}

// PrefixOf returns the prefix that was last bound to a namespace, or else the empty one.
func (s *Scope) PrefixOf(space string) string {
	for ; s != nil; s = s.outer {
		if s.Space == space && s.Prefix != "" {
			return s.Prefix
		}
	}
	return ""
}
