package syntax

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	resyntax "regexp/syntax"
	"slices"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// A function is the signature of one.
type function struct {
	result   Type
	min, max int  // arguments
	first    Type // NodesType if its first argument must be a node-set, StringsType if a list will do too
	uses     Uses
	flags    int // if its second argument is a pattern, the index of the flags
}

var functions = map[string]function{
	"last":          {result: NumberType, uses: UsesSize},
	"position":      {result: NumberType, uses: UsesPosition},
	"count":         {result: NumberType, min: 1, max: 1, first: StringsType},
	"id":            {result: NodesType, min: 1, max: 1, uses: UsesDocument},
	"local-name":    {result: StringType, max: 1, first: NodesType},
	"namespace-uri": {result: StringType, max: 1, first: NodesType},
	"name":          {result: StringType, max: 1, first: NodesType},

	"string":           {result: StringType, max: 1},
	"concat":           {result: StringType, min: 2, max: MaxLength},
	"starts-with":      {result: BooleanType, min: 2, max: 2},
	"contains":         {result: BooleanType, min: 2, max: 2},
	"substring-before": {result: StringType, min: 2, max: 2},
	"substring-after":  {result: StringType, min: 2, max: 2},
	"substring":        {result: StringType, min: 2, max: 3},
	"string-length":    {result: NumberType, max: 1},
	"normalize-space":  {result: StringType, max: 1},
	"translate":        {result: StringType, min: 3, max: 3},

	"boolean": {result: BooleanType, min: 1, max: 1},
	"not":     {result: BooleanType, min: 1, max: 1},
	"true":    {result: BooleanType},
	"false":   {result: BooleanType},
	"lang":    {result: BooleanType, min: 1, max: 1, uses: UsesNode},

	"number":  {result: NumberType, max: 1},
	"sum":     {result: NumberType, min: 1, max: 1, first: StringsType},
	"floor":   {result: NumberType, min: 1, max: 1},
	"ceiling": {result: NumberType, min: 1, max: 1},
	"round":   {result: NumberType, min: 1, max: 1},

	"document-name": {result: StringType, max: 1, first: NodesType},

	"lower-case":      {result: StringType, min: 1, max: 1},
	"upper-case":      {result: StringType, min: 1, max: 1},
	"ends-with":       {result: BooleanType, min: 2, max: 2},
	"matches":         {result: BooleanType, min: 2, max: 3, flags: 2},
	"replace":         {result: StringType, min: 3, max: 4, flags: 3},
	"tokenize":        {result: StringsType, min: 1, max: 3, flags: 2},
	"string-join":     {result: StringType, min: 1, max: 2},
	"distinct-values": {result: StringsType, min: 1, max: 1},
	"min":             {result: NumberType, min: 1, max: 1},
	"max":             {result: NumberType, min: 1, max: 1},
	"avg":             {result: NumberType, min: 1, max: 1},
	"abs":             {result: NumberType, min: 1, max: 1},
	"exists":          {result: BooleanType, min: 1, max: 1},
	"empty":           {result: BooleanType, min: 1, max: 1},
}

// laterFunctions are well-known functions and keywords of later languages that we lack.
var laterFunctions = strings.Fields(`if switch typeswitch function element attribute document-node
	doc collection root data node-name base-uri document-uri reverse subsequence index-of insert-before remove head tail
	sort for-each filter deep-equal compare normalize-unicode string-to-codepoints codepoints-to-string encode-for-uri
	format-number format-date round-half-to-even current-date current-dateTime current-time analyze-string`)

// function returns the function whose name comes next.
func (p *parser) function(name string) function {
	f, ok := functions[name]
	switch {
	case ok:
	case slices.Contains(laterFunctions, name) || strings.HasPrefix(name, "xs:"):
		p.failLater(p.pos, name+"()", "")
	default:
		local := name[strings.IndexByte(name, ':')+1:]
		known := append(slices.Sorted(maps.Keys(functions)), "text", "node", "comment")
		p.fail(p.pos, "unknown function %s()%s", name, suggest(local, known, "()"))
	}
	return f
}

func (p *parser) call(name string) *Call {
	f := p.function(name)
	call := &Call{facts: facts{int32(p.pos), f.result, f.uses}, Name: name}
	p.advance(len(name))
	p.open()
	for more := p.peek() != ')'; more; more = p.eat(",") {
		call.Args = append(call.Args, p.expr())
	}
	p.shut(")", `an operator, "," or ")"`)

	if len(call.Args) < f.min || len(call.Args) > f.max {
		p.fail(call.Offset(), "%s() takes %s, not %d", name, f.arity(), len(call.Args))
	}
	if len(call.Args) == 0 && f.max == 1 {
		call.Args = []Expr{&Path{facts: facts{call.offset, NodesType, UsesNode}}}
	}
	if f.first != AnyType && call.Args[0].Type() != f.first && call.Args[0].Type() != NodesType {
		p.needNodes(call.Args[0], name+"()")
	}
	call.uses |= usesOf(call.Args)
	if call.HasPattern() {
		p.compilePattern(call)
	}
	return call
}

func (f function) arity() string {
	switch {
	case f.max == 0:
		return "no arguments"
	case f.max == 1 && f.min == 0:
		return "at most 1 argument"
	case f.max == 1:
		return "1 argument"
	case f.min == f.max:
		return fmt.Sprintf("%d arguments", f.min)
	case f.max == MaxLength:
		return fmt.Sprintf("at least %d arguments", f.min)
	}
	return fmt.Sprintf("%d to %d arguments", f.min, f.max)
}

// HasPattern reports whether the second argument of c is a regular expression.
func (c *Call) HasPattern() bool { return functions[c.Name].flags > 0 && len(c.Args) > 1 }

// Flags returns the argument of matches, replace or tokenize that holds the pattern's flags.
func (c *Call) Flags() Expr {
	if i := functions[c.Name].flags; i < len(c.Args) {
		return c.Args[i]
	}
	return &Literal{facts: facts{c.offset, StringType, 0}}
}

func (p *parser) compilePattern(call *Call) {
	pattern, ok := call.Args[1].(*Literal)
	if flags, known := call.Flags().(*Literal); ok && known {
		var err error
		if call.Pattern, err = call.CompilePattern(pattern.Value, flags.Value); err != nil {
			p.fail(pattern.Offset(), "%v", err)
		}
	}
}

// CompilePattern compiles a regular expression for this call, with XPath's flags.
func (c *Call) CompilePattern(pattern, flags string) (*regexp.Regexp, error) {
	modes := ""
	for _, flag := range flags {
		if !strings.ContainsRune("imsxq", flag) {
			return nil, fmt.Errorf("unknown flag %q; expected i, m, s, x or q", flag)
		}
		if flag != 'x' && flag != 'q' {
			modes += "(?" + string(flag) + ")"
		}
	}
	if strings.Contains(flags, "q") {
		pattern = regexp.QuoteMeta(pattern)
	} else {
		pattern = toRE2(pattern, strings.Contains(flags, "x"))
	}
	re, err := regexp.Compile(modes + pattern)
	if cause, ok := errors.AsType[*resyntax.Error](err); ok {
		return nil, fmt.Errorf("bad regular expression: %s: %.40q", cause.Code, cause.Expr)
	}
	if err == nil && c.Name != "matches" && re.MatchString("") {
		return nil, fmt.Errorf("the pattern of %s() must not match the empty string", c.Name)
	}
	return re, err
}

// unicodeClasses are the escapes that cover all of Unicode in XPath, but only ASCII in RE2.
var unicodeClasses = map[byte]string{'d': `\p{Nd}`, 'D': `\P{Nd}`, 'w': `\pL\pM\pN\pS`, 'W': `\pP\pZ\pC`}

// toRE2 rewrites the parts of a pattern that RE2 would silently read in another way.
func toRE2(pattern string, dropSpace bool) string {
	var out strings.Builder
	inClass := false
	for i := 0; i < len(pattern); i++ {
		switch c := pattern[i]; {
		case c == '\\' && i+1 < len(pattern):
			i++
			if class, ok := unicodeClasses[pattern[i]]; !ok {
				out.WriteString(pattern[i-1 : i+1])
			} else if inClass {
				out.WriteString(class)
			} else {
				out.WriteString("[" + class + "]")
			}
		case dropSpace && !inClass && xdm.IsSpace(rune(c)):
		default:
			inClass = c == '[' || inClass && c != ']'
			out.WriteByte(c)
		}
	}
	return out.String()
}
