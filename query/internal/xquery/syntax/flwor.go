package syntax

import "slices"

func (p *parser) seesFor() bool {
	return p.sees("for", "$") || p.sees("for", "tumbling") || p.sees("for", "sliding")
}

func (p *parser) seesLet() bool { return p.sees("let", "$") || p.sees("let", "score", "$") }

func (p *parser) flwor() Expr {
	outer := len(p.bound)
	defer p.unbind(outer)
	e := &FLWOR{Pos: p.next()}
	for !p.take("return") {
		e.Clauses = p.clause(e.Clauses, outer)
		if len(e.Clauses) > MaxDepth { // each is nested in the one before
			p.stop(e.Pos, "XPDY0130", "a FLWOR expression has more than %d clauses", MaxDepth)
		}
	}
	e.Return = p.single()
	p.dropUnreadMembers(e.Clauses)
	return e
}

// clause appends what one written clause stands for. The variables of its FLWOR are p.bound[outer:].
func (p *parser) clause(clauses []Clause, outer int) []Clause {
	pos := p.next()
	switch {
	case p.take("for", "tumbling"):
		return append(clauses, p.window(pos, false))
	case p.take("for", "sliding"):
		return append(clauses, p.window(pos, true))
	case p.take("for"):
		for more := true; more; more = p.take(",") {
			clauses = append(clauses, p.forBinding())
		}
		return clauses
	case p.take("let"):
		for more := true; more; more = p.take(",") {
			clauses = append(clauses, p.letBinding())
		}
		return clauses
	case p.take("where"):
		return append(clauses, &Where{pos, p.single()})
	case p.take("count"):
		c := &Count{pos, p.variable()}
		p.bind(c.Var)
		return append(clauses, c)
	case p.take("group"):
		return p.groupBy(pos, clauses, outer)
	case p.take("stable", "order"):
		return append(clauses, p.orderBy(pos, true))
	case p.take("order"):
		return append(clauses, p.orderBy(pos, false))
	}
	p.expected(`"return" or another clause`)
	return nil
}

// variableAfter parses a variable if this keyword comes first, and otherwise returns nil.
func (p *parser) variableAfter(keyword string) *Var {
	if !p.take(keyword) {
		return nil
	}
	return p.variable()
}

func (p *parser) forBinding() Clause {
	c := &For{Pos: p.next()}
	c.Var = p.typedVariable()
	c.AllowingEmpty = p.take("allowing", "empty")
	c.At = p.variableAfter("at")
	c.Score = p.variableAfter("score")
	p.distinct("XQST0089", c.Var, c.At, c.Score)
	p.expect("in")
	c.In = p.single()
	p.bind(c.Var, c.At, c.Score)
	return c
}

func (p *parser) letBinding() Clause {
	c := &Let{Pos: p.next()}
	c.Var = p.variableAfter("score")
	c.Score = c.Var != nil
	if !c.Score {
		c.Var = p.typedVariable()
	}
	p.expect(":=")
	c.Value = p.single()
	p.bind(c.Var)
	return c
}

func (p *parser) window(pos Pos, sliding bool) Clause {
	p.expect("window")
	c := &Window{Pos: pos, Sliding: sliding, Var: p.typedVariable()}
	p.expect("in")
	c.In = p.single()
	first := len(p.bound)
	p.expect("start")
	c.Start = p.windowEdge()
	c.OnlyEnd = p.take("only")
	if sliding || c.OnlyEnd || p.sees("end") {
		p.expect("end")
		c.End = p.windowEdge()
	}
	p.bind(c.Var)
	p.distinct("XQST0103", p.bound[first:]...)
	return c
}

func (p *parser) windowEdge() (e WindowEdge) {
	if p.sees("$") {
		e.Item = p.variable()
	}
	e.At = p.variableAfter("at")
	e.Previous = p.variableAfter("previous")
	e.Next = p.variableAfter("next")
	p.bind(e.Item, e.At, e.Previous, e.Next)
	p.expect("when")
	e.When = p.single()
	return e
}

func (p *parser) groupBy(pos Pos, clauses []Clause, outer int) []Clause {
	p.expect("by")
	c := &GroupBy{Pos: pos}
	for more := true; more; more = p.take(",") {
		key := GroupKey{Var: p.typedVariable()}
		if key.Var.Type != nil || p.sees(":=") {
			p.expect(":=")
			let := &Let{Pos: key.Var.Pos, Var: &Var{Pos: key.Var.Pos, Name: key.Var.Name}, Value: p.single()}
			p.bind(let.Var)
			clauses = append(clauses, let)
		}
		key.Collation = p.collation()
		c.Keys = append(c.Keys, key)
	}

	tuple := slices.Clone(p.bound[outer:])
	tuple = slices.DeleteFunc(tuple, func(v *Var) bool { return p.local(v.Name) != v })
	for i := range c.Keys {
		key := &c.Keys[i]
		source := p.local(key.Var.Name)
		if !slices.Contains(tuple, source) {
			p.refuse(key.Var.Pos, "XQST0094", "$%s is not bound by the clauses before: write \"group by $%[1]s := ...\"", key.Var.Name)
		}
		key.Value = &VarRef{key.Var.Pos, source}
		p.read[source] = true
	}
	p.unbind(outer)
	for _, v := range tuple {
		members := Members{From: &VarRef{pos, v}, To: &Var{Pos: v.Pos, Name: v.Name}}
		c.Members = append(c.Members, members)
		p.bind(members.To)
	}
	for _, key := range c.Keys {
		p.bind(key.Var) // which hides the members of that name, so they are never read
	}
	return append(clauses, c)
}

// dropUnreadMembers goes backwards, as the members that one grouping keeps are read from the one before.
func (p *parser) dropUnreadMembers(clauses []Clause) {
	for _, c := range slices.Backward(clauses) {
		group, ok := c.(*GroupBy)
		if !ok {
			continue
		}
		group.Members = slices.DeleteFunc(group.Members, func(m Members) bool { return !p.read[m.To] })
		for _, m := range group.Members {
			p.read[m.From.(*VarRef).Var] = true
		}
	}
}

func (p *parser) orderBy(pos Pos, stable bool) Clause {
	p.expect("by")
	c := &OrderBy{Pos: pos, Stable: stable}
	for more := true; more; more = p.take(",") {
		key := OrderKey{Value: p.single(), EmptyGreatest: p.emptyGreatest}
		key.Descending = !p.take("ascending") && p.take("descending")
		if p.take("empty") {
			key.EmptyGreatest = p.choose("least", "greatest") == 1
		}
		key.Collation = p.collation()
		c.Keys = append(c.Keys, key)
	}
	return c
}

func (p *parser) collation() string {
	if !p.take("collation") {
		return ""
	}
	return p.knownCollation(p.next(), p.uriLiteral(), "XQST0076")
}
