package syntax

// TestsNames reports whether a predicate reads nothing of the document but the
// names of its context node and of that node's ancestors, and whether it reads their prefixes.
func TestsNames(e Expr) (only, prefixes bool) {
	Walk(e, func(part Expr) bool {
		prefixes = prefixes || IsCall(part, "name")
		return true
	})
	return e.Uses()&^UsesExternal == UsesNode && readsOnlyNames(e, true), prefixes
}

// readsOnlyNames is [TestsNames] for a part. If valueless is set and e is a node-set, its nodes' values are not read.
func readsOnlyNames(e Expr, valueless bool) bool {
	switch e := e.(type) {
	case *Literal, *Number, *Variable:
		return true
	case *Negation:
		return readsOnlyNames(e.Operand, false)
	case *Binary:
		return readsOnlyNames(e.Left, false) && readsOnlyNames(e.Right, false)
	case *Logical:
		return allReadOnlyNames(e.Operands, true)
	case *Call:
		switch e.Name {
		case "name", "local-name", "namespace-uri", "count", "not", "boolean", "exists", "empty":
			return allReadOnlyNames(e.Args, true)
		}
		return functions[e.Name].uses&(UsesNode|UsesDocument) == 0 && allReadOnlyNames(e.Args, false)
	case *Path:
		for _, step := range e.Steps {
			upward := step.Axis == Self || step.Axis == Parent || step.Axis == Ancestor || step.Axis == AncestorOrSelf
			if !upward || !allReadOnlyNames(step.Predicates, true) {
				return false
			}
		}
		return valueless && e.IsRelative()
	}
	return false
}

func allReadOnlyNames(list []Expr, valueless bool) bool {
	for _, e := range list {
		if !readsOnlyNames(e, valueless) {
			return false
		}
	}
	return true
}
