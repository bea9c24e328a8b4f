package project

import (
	"fmt"
	"go/types"
	"slices"
	"strings"
)

// A description is the promises of one package. Each has a line of its own, which
// stays the same under any change that cannot break a caller.
type description struct {
	of    *types.Package
	lines []string
}

func describe(p *types.Package) []string {
	d := &description{of: p}
	for _, name := range p.Scope().Names() {
		if object := p.Scope().Lookup(name); object.Exported() {
			d.object(object)
		}
	}
	return d.lines
}

func (d *description) add(format string, args ...any) {
	d.lines = append(d.lines, shortName(d.of.Path())+": "+fmt.Sprintf(format, args...))
}

func (d *description) object(object types.Object) {
	switch name, t := object.Name(), object.Type(); object := object.(type) {
	case *types.Const:
		d.add("const %s %s = %s", name, d.text(t), object.Val().ExactString())
	case *types.Var:
		d.add("var %s %s", name, d.text(t))
	case *types.Func:
		d.add("func %s%s", name, d.signature(object.Signature()))
	case *types.TypeName:
		if object.IsAlias() {
			d.add("type %s = %s", name, d.text(types.Unalias(t)))
			name = "alias " + name
		} else {
			name = d.text(t) // with its type parameters
		}
		d.shape(name, t)
		d.methods(name, t)
	}
}

func (d *description) shape(name string, t types.Type) {
	switch shape := t.Underlying().(type) {
	case *types.Struct:
		d.add("type %s struct", name)
		if types.Comparable(t) {
			d.add("type %s is comparable", name)
		}
		d.fields(name, shape)
	case *types.Interface:
		if !shape.IsMethodSet() {
			d.terms(name, shape)
			return
		}
		var names []string
		for method := range shape.Methods() {
			if !method.Exported() {
				d.add("type %s interface, sealed", name)
				return
			}
			names = append(names, method.Name())
		}
		// Others may implement it, so even one more method is a change.
		d.add("type %s interface{%s}", name, strings.Join(names, ", "))
	default:
		d.add("type %s %s", name, d.text(shape))
	}
}

// terms gives each type of a constraint its own line: one more breaks no caller, and one less does.
func (d *description) terms(name string, constraint *types.Interface) {
	for embedded := range constraint.EmbeddedTypes() {
		union, ok := embedded.(*types.Union)
		if !ok || constraint.NumEmbeddeds() > 1 || constraint.NumMethods() > 0 {
			d.add("type %s %s", name, d.text(constraint))
			return
		}
		for term := range union.Terms() {
			tilde := ""
			if term.Tilde() {
				tilde = "~"
			}
			d.add("type %s admits %s%s", name, tilde, d.text(term.Type()))
		}
	}
}

func (d *description) fields(name string, shape *types.Struct) {
	for field := range shape.Fields() {
		if field.Exported() {
			d.add("field %s.%s %s", name, field.Name(), d.text(field.Type()))
		} else if inner, ok := field.Type().Underlying().(*types.Struct); ok && field.Embedded() {
			d.fields(name, inner)
		}
	}
}

// methods adds those that are promoted too.
func (d *description) methods(name string, t types.Type) {
	ofValue := types.NewMethodSet(t)
	add := func(receiver string, method *types.Selection) {
		if method.Obj().Exported() {
			d.add("func (%s) %s%s", receiver, method.Obj().Name(), d.signature(method.Type().(*types.Signature)))
		}
	}
	for method := range ofValue.Methods() {
		add(name, method)
	}
	for method := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		if ofValue.Lookup(method.Obj().Pkg(), method.Obj().Name()) == nil {
			add("*"+name, method)
		}
	}
}

func (d *description) text(t types.Type) string {
	if signature, ok := t.(*types.Signature); ok {
		return "func" + d.signature(signature)
	}
	return types.TypeString(t, func(p *types.Package) string {
		if p == d.of {
			return ""
		}
		return shortName(p.Path())
	})
}

// signature leaves out the names of parameters and results, which are no promise.
func (d *description) signature(s *types.Signature) (text string) {
	var generic []string
	for p := range s.TypeParams().TypeParams() {
		generic = append(generic, d.text(p)+" "+d.text(p.Constraint()))
	}
	if generic != nil {
		text = "[" + strings.Join(generic, ", ") + "]"
	}
	params, results := d.tuple(s.Params()), d.tuple(s.Results())
	if last := len(params) - 1; s.Variadic() {
		params[last] = "..." + strings.TrimPrefix(params[last], "[]")
	}
	text += "(" + strings.Join(params, ", ") + ")"
	if len(results) > 1 {
		return text + " (" + strings.Join(results, ", ") + ")"
	}
	return strings.Join(slices.Insert(results, 0, text), " ")
}

func (d *description) tuple(variables *types.Tuple) (texts []string) {
	for v := range variables.Variables() {
		texts = append(texts, d.text(v.Type()))
	}
	return texts
}
