package pattern

import (
	"context"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// The limits of the search for one match. It is our own, as the libraries
// that have back-references cannot be cancelled, and limit time, not work.
const (
	maxSteps     = 1 << 26
	stepsPerByte = 64 // more, so that a long text is no runaway
	maxTrail     = 1 << 22
)

type code uint8

const (
	test    code = iota // match the node: characters, an anchor or a back-reference
	fork                // go on, and if that fails, go to the target
	jump                // go to the target
	save                // put the offset in the register
	restart             // clear the two registers of a repeat: its rounds, and where the last began
	decide              // go on to another round, or to the target, or try both
	round               // count a round
)

type instruction struct {
	code     code
	node     *node
	target   int
	register int
}

// A program is a pattern for the backtracking engine. (a|b)+ is:
//
//	0 restart       5 test a
//	1 decide → 10   6 jump → 8
//	2 round         7 test b
//	3 save          8 save
//	4 fork → 7      9 jump → 1
type program struct {
	source    string
	flags     flags
	code      []instruction
	groups    int
	registers int // two for each group, and then two for each repeat
}

func newProgram(source string, root *node, groups int, f flags) *program {
	p := &program{source: source, flags: f, groups: groups, registers: 2 * groups}
	p.add(&node{op: opGroup, subs: []*node{root}})
	return p
}

func (p *program) emit(in instruction) (at int) {
	p.code = append(p.code, in)
	return len(p.code) - 1
}

// land makes the next instruction the target of an earlier one.
func (p *program) land(from int) { p.code[from].target = len(p.code) }

func (p *program) add(n *node) {
	switch n.op {
	case opSequence:
		for _, sub := range n.subs {
			p.add(sub)
		}
	case opChoice:
		var exits []int
		for _, sub := range n.subs[:len(n.subs)-1] {
			otherwise := p.emit(instruction{code: fork})
			p.add(sub)
			exits = append(exits, p.emit(instruction{code: jump}))
			p.land(otherwise)
		}
		p.add(n.subs[len(n.subs)-1])
		for _, exit := range exits {
			p.land(exit)
		}
	case opGroup:
		p.emit(instruction{code: save, register: 2 * n.group})
		p.add(n.subs[0])
		p.emit(instruction{code: save, register: 2*n.group + 1})
	case opRepeat:
		rounds := p.registers
		p.registers += 2
		p.emit(instruction{code: restart, register: rounds})
		loop := p.emit(instruction{code: decide, node: n, register: rounds})
		p.emit(instruction{code: round, register: rounds})
		p.add(n.subs[0])
		p.emit(instruction{code: jump, target: loop})
		p.land(loop)
	default:
		p.emit(instruction{code: test, node: n})
	}
}

// A search is the state of looking for one match.
type search struct {
	*program
	ctx       context.Context
	text      string
	steps     int64 // that are left
	registers []int
	trail     []crumb
}

// A crumb is a choice that is yet to be tried, or a register's old value, to be put back on the way there.
type crumb struct {
	isChoice bool
	index    int32 // of an instruction or a register
	value    int   // the offset, or the old value
}

// next returns the first match from an offset on, or nil.
func (p *program) next(ctx context.Context, text string, from int) []int {
	s := search{program: p, ctx: ctx, text: text, steps: maxSteps + stepsPerByte*int64(len(text))}
	s.registers = slices.Repeat([]int{-1}, p.registers)
	poll(ctx)
	for !s.matchesAt(from) {
		if from == len(text) {
			return nil
		}
		_, size := utf8.DecodeRuneInString(text[from:])
		from += size
	}
	return s.registers[:2*p.groups]
}

func (s *search) matchesAt(offset int) bool {
	for pc, ok := 0, true; pc < len(s.code); {
		s.step()
		in := &s.code[pc]
		pc++
		switch in.code {
		case test:
			offset, ok = s.test(in.node, offset)
		case fork:
			s.leave(crumb{true, int32(in.target), offset})
		case jump:
			pc = in.target
		case save:
			s.set(in.register, offset)
		case restart:
			s.set(in.register, 0)
			s.set(in.register+1, -1)
		case decide:
			pc = s.decide(in, pc, offset)
		case round:
			s.set(in.register, s.registers[in.register]+1)
			s.set(in.register+1, offset)
		}
		if !ok {
			pc, offset, ok = s.back()
		}
		if !ok {
			return false
		}
	}
	return true
}

// decide returns the instruction that follows the head of a repeat.
func (s *search) decide(in *instruction, body, offset int) int {
	switch rounds := s.registers[in.register]; {
	case rounds >= in.node.most, offset == s.registers[in.register+1]: // after an empty round, the rest would be empty too
		return in.target
	case rounds < in.node.least:
		return body
	case in.node.lazy:
		s.leave(crumb{true, int32(body), offset})
		return in.target
	}
	s.leave(crumb{true, int32(in.target), offset})
	return body
}

func (s *search) test(n *node, offset int) (end int, ok bool) {
	before, rest := s.text[:offset], s.text[offset:]
	afterLine := s.flags.multiline && strings.HasSuffix(before, "\n")
	switch n.op {
	case opStart:
		return offset, before == "" || afterLine && rest != ""
	case opEnd:
		return offset, rest == "" && !afterLine || s.flags.multiline && strings.HasPrefix(rest, "\n")
	case opReference:
		size, ok := s.repeats(n.group, rest)
		return offset + size, ok
	}
	r, size := utf8.DecodeRuneInString(rest)
	return offset + size, size > 0 && n.chars.has(r)
}

// repeats reports whether rest starts with what a group captured, which is nothing if it did not match.
func (s *search) repeats(group int, rest string) (size int, ok bool) {
	start, end := s.registers[2*group], s.registers[2*group+1]
	if start < 0 {
		return 0, true
	}
	for _, wanted := range s.text[start:end] {
		s.step()
		r, width := utf8.DecodeRuneInString(rest[size:])
		same := r == wanted || s.flags.caseless && strings.EqualFold(string(r), string(wanted))
		if width == 0 || !same {
			return 0, false
		}
		size += width
	}
	return size, true
}

func (s *search) set(register, value int) {
	s.leave(crumb{false, int32(register), s.registers[register]})
	s.registers[register] = value
}

func (s *search) leave(c crumb) {
	if len(s.trail) == maxTrail {
		s.giveUp()
	}
	s.trail = append(s.trail, c)
}

// back returns to the last choice, and reports whether there is one.
func (s *search) back() (pc, offset int, ok bool) {
	for len(s.trail) > 0 {
		c := s.trail[len(s.trail)-1]
		s.trail = s.trail[:len(s.trail)-1]
		if c.isChoice {
			return int(c.index), c.value, true
		}
		s.registers[c.index] = c.value
	}
	return 0, 0, false
}

func (s *search) step() {
	s.steps--
	if s.steps%4096 != 0 {
		return
	}
	poll(s.ctx)
	if s.steps <= 0 {
		s.giveUp()
	}
}

func (s *search) giveUp() {
	panic(item.Abort{Err: item.Errorf("XPDY0130", "the pattern %.100q backtracks too much", s.source)})
}
