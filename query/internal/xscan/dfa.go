package xscan

import (
	"encoding/binary"
	"slices"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// A state is the set of instructions that a program may be at, on reaching one node.
// While it has a guard, it is only on the way to being that node's state.
type state struct {
	next    []*state  // by class; nil where it has yet to be made
	guard   *guard    // the next to decide, those that a start tag decides first
	after   [2]*state // if it fails, and if it passes
	accepts bool
	holds   bool // the node's subtree is needed
	// The kinds of node that it may go on to.
	elements, attributes, leaves bool
	notable                      bool // there is more to do than look at the children

	at      []address // moves, checks, holds and the accept, sorted
	decided []address // the checks already made on this node, which a loop may lead back to
	check   address   // of guard
	leaf    bool      // the node can have no children
	kept    bool      // the dfa remembers it
}

// dead is the state from which nothing matches. It is never changed.
var dead = &state{}

// A class is the nodes that pass the same node tests.
type class struct {
	passes []bool
	leaf   bool
}

// A dfa makes the states of a program as the input calls for them. Once they fill
// the budget it remembers no more, and makes the others afresh each time.
type dfa struct {
	*program
	names  *xdm.Names
	budget *int // bytes, shared by the machines of a scan

	states  map[string]*state
	classes []class                    // the first is unused
	classOf [xdm.Namespace + 1][]int32 // by kind and NameID; 0 where not yet known
	seen    []bool                     // scratch, by address
	key     []byte
}

func newDFA(a *program, budget *int) *dfa {
	return &dfa{
		program: a, names: a.ev.Tree().Names(), budget: budget,
		states: map[string]*state{}, classes: make([]class, 1), seen: make([]bool, len(a.code)),
	}
}

// step returns the state of a child or attribute.
func (d *dfa) step(from *state, kind xdm.Kind, name xdm.NameID) *state {
	if to := d.known(from, kind, name); to != nil {
		return to
	}
	return d.learn(from, kind, name)
}

// known is step if the move has been made before, and otherwise nil.
func (d *dfa) known(from *state, kind xdm.Kind, name xdm.NameID) *state {
	if classes := d.classOf[kind]; int(name) < len(classes) && int(classes[name]) < len(from.next) {
		return from.next[classes[name]]
	}
	return nil
}

const (
	stateCost = 256
	linkCost  = 16 // with the spare room of a growing slice
)

func (d *dfa) learn(from *state, kind xdm.Kind, name xdm.NameID) *state {
	if from == dead {
		return dead
	}
	c := d.classify(kind, name)
	if c < len(from.next) && from.next[c] != nil {
		return from.next[c]
	}
	var todo []address
	for _, at := range from.at {
		if in := &d.code[at]; in.op == move && d.classes[c].passes[in.test] {
			todo = append(todo, in.next)
		}
	}
	to := d.state(todo, nil, d.classes[c].leaf)
	if missing := max(c+1-len(from.next), 0); from.kept && (to.kept || to == dead) && d.afford(missing*linkCost) {
		from.next = append(from.next, make([]*state, missing)...)
		from.next[c] = to
	}
	return to
}

func (d *dfa) afford(bytes int) bool {
	if bytes > *d.budget {
		return false
	}
	*d.budget -= bytes
	return true
}

func (d *dfa) classify(kind xdm.Kind, name xdm.NameID) int {
	if missing := int(name) + 1 - len(d.classOf[kind]); missing > 0 {
		d.classOf[kind] = append(d.classOf[kind], make([]int32, missing)...)
	}
	known := &d.classOf[kind][name]
	if *known == 0 {
		c := class{make([]bool, len(d.tests)), kind != xdm.Element}
		for i, test := range d.tests {
			c.passes[i] = test.passes(kind, d.names.Name(name))
		}
		i := slices.IndexFunc(d.classes[1:], func(other class) bool { return other.leaf == c.leaf && slices.Equal(other.passes, c.passes) })
		if i < 0 {
			i, d.classes = len(d.classes)-1, append(d.classes, c)
		}
		*known = int32(i + 1)
	}
	return int(*known)
}

// decide returns what becomes of s once its guard has passed or failed.
func (d *dfa) decide(s *state, passed bool) *state {
	link := &s.after[0]
	if passed {
		link = &s.after[1]
	}
	if *link != nil {
		return *link
	}
	todo := slices.Clone(s.at)
	if passed {
		todo = append(todo, d.code[s.check].next)
	}
	to := d.state(todo, append(slices.Clone(s.decided), s.check), s.leaf)
	if to.kept || to == dead {
		*link = to
	}
	return to
}

// closure returns all that todo leads to without a move or a check.
func (d *dfa) closure(todo, decided []address, leaf bool) (all []address) {
	clear(d.seen)
	for _, at := range decided {
		d.seen[at] = true
	}
	for len(todo) > 0 {
		at := todo[len(todo)-1]
		todo = todo[:len(todo)-1]
		if d.seen[at] {
			continue
		}
		d.seen[at] = true
		switch in := &d.code[at]; in.op {
		case fork:
			todo = append(todo, in.next, in.other)
		case hold, move:
			if in.op == hold {
				todo = append(todo, in.next)
			}
			if !leaf {
				all = append(all, at)
			}
		default:
			all = append(all, at)
		}
	}
	slices.Sort(all)
	return all
}

// state returns the state of a node at which the program has come to todo.
func (d *dfa) state(todo, decided []address, leaf bool) *state {
	s := &state{at: d.closure(todo, decided, leaf), leaf: leaf}
	if len(s.at) == 0 {
		return dead
	}
	for _, at := range s.at {
		switch in := &d.code[at]; in.op {
		case accept:
			s.accepts = true
		case hold:
			s.holds = true
		case check:
			if s.guard == nil || in.guard.early && !s.guard.early {
				s.guard, s.check, s.decided = in.guard, at, decided
			}
		case move:
			test := d.tests[in.test]
			s.attributes = s.attributes || test.attribute
			s.elements = s.elements || !test.attribute && (test.Kind == 0 || test.Kind == xdm.Element)
			s.leaves = s.leaves || !test.attribute && test.Kind != xdm.Element
		}
	}
	s.notable = s.guard != nil || s.accepts || s.holds || s.attributes
	return d.intern(s)
}

func (d *dfa) intern(s *state) *state {
	slices.Sort(s.decided)
	d.key = binary.AppendUvarint(d.key[:0], uint64(len(s.at)))
	for _, at := range slices.Concat(s.at, s.decided) {
		d.key = binary.AppendUvarint(d.key, uint64(at))
	}
	if s.leaf {
		d.key = append(d.key, 0x80) // no varint ends so
	}
	if known, ok := d.states[string(d.key)]; ok {
		return known
	}
	s.kept = d.afford(stateCost + 8*len(d.key))
	if s.kept {
		d.states[string(d.key)] = s
	}
	return s
}
