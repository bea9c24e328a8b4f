package xscan

import (
	"slices"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/result"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/eval"
	"github.com/xylemdb/xylem/query/internal/syntax"
)

// A reduction answers an expression that is no node-set. Each part of it that
// reads nodes is folded into one value as they pass, and a variable takes that
// part's place. The general evaluator does the rest.
type reduction struct {
	*Scan
	query    *syntax.Query
	folds    map[string]func() result.Value // by variable
	pending  int                            // the folds that later nodes may change
	obstacle Obstacle
}

func (s *Scan) scalar(e syntax.Expr, emit func(*result.Value) bool) Obstacle {
	if call, ok := e.(*syntax.Call); ok && len(call.Args) == 1 && s.ev.TypeOf(call.Args[0]) == syntax.NodesType {
		switch call.Name {
		case "string":
			return s.firstValue(call.Args[0], emit)
		case "distinct-values":
			return s.distinct(call.Args[0], func(text string) bool { return emit(&result.Value{Kind: result.String, String: text}) })
		}
	}
	r := &reduction{Scan: s, query: s.ev.Query(), folds: map[string]func() result.Value{}}
	rest := r.rewrite(e)
	s.finish = func() {
		s.finish = nil
		s.ev.Fail(r.answer(rest, emit))
	}
	return r.obstacle
}

// firstValue emits string(e) while its node is held, as it may be too long to copy.
func (s *Scan) firstValue(e syntax.Expr, emit func(*result.Value) bool) Obstacle {
	s.finish = func() { emit(&result.Value{Kind: result.String}) }
	_, obstacle := s.consume(e, true, func(n xdm.Node) bool {
		s.finish = nil
		emit(&result.Value{Kind: result.NodeString, Node: n})
		return false
	})
	return obstacle
}

// distinct passes on each string value of e the first time that it comes.
func (s *Scan) distinct(e syntax.Expr, take func(string) bool) Obstacle {
	seen := map[string]bool{}
	_, obstacle := s.consume(e, true, func(n xdm.Node) bool {
		value := s.held.Value(n)
		if seen[string(value)] {
			return true
		}
		text := string(value)
		seen[text] = true
		return take(text)
	})
	return obstacle
}

func (r *reduction) answer(e syntax.Expr, emit func(*result.Value) bool) error {
	request := &source.Request{Source: source.Source{Tree: r.held}, Variables: map[string]result.Value{}}
	for i, slot := range r.ev.Query().Slots {
		request.Variables[slot.Name], _ = r.ev.Constant(&syntax.Variable{Slot: i})
	}
	for name, fold := range r.folds {
		request.Variables[name] = fold()
	}
	ev, err := eval.New(r.ctx, r.query, request)
	if err != nil {
		return err
	}
	ev.ShareDoubts(r.ev)
	var value result.Value
	ev.Top().Value(e)(&value)
	if ev.Err() != nil {
		return ev.Err()
	}
	if value.Kind != result.Strings {
		emit(&value)
		return nil
	}
	for _, text := range value.Strings {
		if !emit(&result.Value{Kind: result.String, String: text}) {
			break
		}
	}
	return nil
}

// fold returns a variable that stands for e, and will have what value returns.
func (r *reduction) fold(e syntax.Expr, obstacle Obstacle, value func() result.Value) syntax.Expr {
	var variable *syntax.Variable
	r.query, variable = r.query.WithExternal(e)
	r.folds[variable.Name] = value
	r.pending++
	r.block(obstacle)
	return variable
}

func (r *reduction) block(obstacle Obstacle) {
	if r.obstacle == "" {
		r.obstacle = obstacle
	}
}

// foldDone notes that a fold needs no more nodes, and answers if it was the last that did.
func (r *reduction) foldDone() {
	r.pending--
	if r.pending == 0 {
		r.finish()
	}
}

func readsNodes(e syntax.Expr) bool { return e.Uses()&(syntax.UsesNode|syntax.UsesDocument) != 0 }

func (r *reduction) isNodes(e syntax.Expr) bool { return r.ev.TypeOf(e) == syntax.NodesType }

// rewrite returns e without its paths. A node-set becomes its string.
func (r *reduction) rewrite(e syntax.Expr) syntax.Expr {
	if r.isNodes(e) {
		return r.first(e, e, true, func(n xdm.Node) string { return string(r.held.Value(n)) })
	}
	switch e := e.(type) {
	case *syntax.Call:
		return r.call(e)
	case *syntax.Negation:
		negation := *e
		negation.Operand = r.rewrite(e.Operand)
		return &negation
	case *syntax.Logical:
		logical := *e
		logical.Operands = slices.Clone(e.Operands)
		for i, operand := range e.Operands {
			logical.Operands[i] = r.truth(operand)
		}
		return &logical
	case *syntax.Binary:
		return r.binary(e)
	case *syntax.Filter:
		if slices.ContainsFunc(e.Predicates, readsNodes) {
			r.block(obstaclef("the predicates of %s read nodes", e))
		}
		filter := *e
		filter.Input = r.rewrite(e.Input)
		return &filter
	}
	return e
}

// truth is rewrite where a node-set becomes a boolean.
func (r *reduction) truth(e syntax.Expr) syntax.Expr {
	if r.isNodes(e) {
		return r.some(e, e, false, func(xdm.Node) bool { return true })
	}
	return r.rewrite(e)
}

// some folds e into whether any of the nodes passes a test.
func (r *reduction) some(e, nodes syntax.Expr, valued bool, test func(xdm.Node) bool) syntax.Expr {
	var found bool
	_, obstacle := r.consume(nodes, valued, func(n xdm.Node) bool {
		found = test(n)
		if found {
			r.foldDone()
		}
		return !found
	})
	return r.fold(e, obstacle, func() result.Value { return result.Value{Kind: result.Boolean, Boolean: found} })
}

// first folds e into a string of the first of the nodes.
func (r *reduction) first(e, nodes syntax.Expr, valued bool, read func(xdm.Node) string) syntax.Expr {
	var text string
	_, obstacle := r.consume(nodes, valued, func(n xdm.Node) bool {
		text = read(n)
		r.foldDone()
		return false
	})
	return r.fold(e, obstacle, func() result.Value { return result.Value{Kind: result.String, String: text} })
}

func (r *reduction) binary(e *syntax.Binary) syntax.Expr {
	c, compares := r.ev.Comparison(e)
	if compares && !r.isNodes(c.Subject) {
		c = c.Flipped()
	}
	binary := *e
	switch {
	case !compares || !r.isNodes(c.Subject):
		binary.Left, binary.Right = r.rewrite(e.Left), r.rewrite(e.Right)
	case c.Rules == eval.AsBooleans:
		binary.Left, binary.Right = r.truth(e.Left), r.truth(e.Right)
	case readsNodes(c.Operand) || r.isNodes(c.Operand):
		r.block(obstaclef("%s compares nodes with values that may come later", e))
	default:
		return r.some(e, c.Subject, true, r.ev.Top().Test(c)().Node)
	}
	return &binary
}

func (r *reduction) call(e *syntax.Call) syntax.Expr {
	call := *e
	call.Args = slices.Clone(e.Args)
	rest := call.Args
	if e.Name == "lang" {
		r.block("lang() has no node to look at")
	}
	if len(rest) > 0 && r.isNodes(rest[0]) {
		nodes := rest[0]
		switch e.Name {
		case "count", "sum", "avg", "min", "max":
			return r.aggregate(e)
		case "name", "local-name", "namespace-uri":
			return r.first(e, nodes, false, func(n xdm.Node) string { return namePart(e.Name, r.held.Name(n)) })
		case "document-name":
			return r.first(e, nodes, false, func(n xdm.Node) string { return r.held.DocumentName(n) })
		case "empty":
			call.Name = "not"
			rest[0], rest = r.truth(nodes), nil
		case "exists":
			return r.truth(nodes)
		case "boolean", "not":
			rest[0], rest = r.truth(nodes), nil
		case "distinct-values", "string-join":
			rest[0], rest = r.list(nodes, e.Name == "distinct-values"), rest[1:]
		}
	}
	for i, arg := range rest {
		rest[i] = r.rewrite(arg)
	}
	return &call
}

func namePart(function string, name xdm.Name) string {
	switch function {
	case "name":
		return name.String()
	case "local-name":
		return name.Local
	}
	return name.Space
}

func (r *reduction) aggregate(e *syntax.Call) syntax.Expr {
	if e.Name == "count" {
		var count int64
		obstacle := r.count(e.Args[0], func() { count++ })
		return r.fold(e, obstacle, func() result.Value { return result.Value{Kind: result.Number, Number: float64(count)} })
	}
	var total eval.Aggregate
	_, obstacle := r.consume(e.Args[0], true, func(n xdm.Node) bool {
		total.Add(r.ev.ParseNumber(r.held.Value(n)))
		return true
	})
	return r.fold(e, obstacle, func() result.Value { return result.Value{Kind: result.Number, Number: total.Result(e.Name)} })
}

// list folds nodes into their string values.
func (r *reduction) list(nodes syntax.Expr, distinct bool) syntax.Expr {
	var texts []string
	add := func(text string) bool {
		texts = append(texts, text)
		return true
	}
	var obstacle Obstacle
	if distinct {
		obstacle = r.distinct(nodes, add)
	} else {
		_, obstacle = r.consume(nodes, true, func(n xdm.Node) bool { return add(string(r.held.Value(n))) })
	}
	return r.fold(nodes, obstacle, func() result.Value { return result.Value{Kind: result.Strings, Strings: texts} })
}
