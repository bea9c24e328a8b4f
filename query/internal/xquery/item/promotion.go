package item

// Promotions finds the numbers that eq holds equal once it has rounded one of them,
// as it does 1.2 and xs:float(1.2). Their [Key]s differ. The zero Promotions is empty.
//
// Most sets have numbers of one type, so none is rounded until two types meet.
type Promotions struct {
	exact, floats, doubles numbers
}

// numbers are those of one kind that were added.
type numbers struct {
	all     []Item
	rounded map[Type]*rounded
}

// rounded has the first of the numbers that becomes each value of some type.
type rounded struct {
	first map[Item]Item
	seen  int
}

// kind returns the list for v, or nil if no promotion changes it nor gives it.
func (p *Promotions) kind(v Item) *numbers {
	switch n := Plain(v).(type) {
	case Float:
		return &p.floats
	case Double:
		return &p.doubles
	case Decimal, BigInteger:
		return &p.exact
	case Integer:
		if magnitude(int64(n)) > 1<<24 {
			return &p.exact
		}
	}
	return nil
}

// Add notes an atomic value, or nil.
func (p *Promotions) Add(v Item) {
	if kind := p.kind(v); kind != nil {
		kind.all = append(kind.all, v)
	}
}

// Find returns an added number that equals v by rounding, or nil.
func (p *Promotions) Find(v Item) Item {
	switch p.kind(v) {
	case nil:
		return nil
	case &p.floats, &p.doubles:
		return p.exact.find(v, v.Type())
	}
	if found := p.doubles.find(v, TypeDouble); found != nil {
		return found
	}
	return p.floats.find(v, TypeFloat)
}

// find returns the first number that equals v when both are cast to t.
func (n *numbers) find(v Item, t Type) Item {
	if n.all == nil {
		return nil
	}
	if n.rounded == nil {
		n.rounded = map[Type]*rounded{TypeFloat: {first: map[Item]Item{}}, TypeDouble: {first: map[Item]Item{}}}
	}
	r := n.rounded[t]
	for _, number := range n.all[r.seen:] {
		if key := Cast(number, t, nil); r.first[key] == nil {
			r.first[key] = number
		}
	}
	r.seen = len(n.all)
	return r.first[Cast(v, t, nil)]
}
