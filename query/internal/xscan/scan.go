package xscan

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/xylemdb/xylem/internal/engine/source"
	"github.com/xylemdb/xylem/internal/xml/memtree"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
	"github.com/xylemdb/xylem/query/internal/eval"
)

// The default budgets. A growing tree leaves garbage of a few times its size,
// and a whole process should fit in 64 MiB.
const (
	recordBytes = 6 << 20
	stateBytes  = 4 << 20
)

// A Scan is one pass over a stream. It is given one query, by [Scan.XPath] or
// [Scan.Bind], and then run. It must be closed.
type Scan struct {
	ctx    context.Context
	stream *source.Stream
	parser *xmlparse.Parser
	names  *xdm.Names
	held   *held
	ev     *eval.Evaluator

	read       func(name string) error // takes one document
	machines   []*machine
	sinks      []*sink
	stateBytes int
	ancestors  bool   // the query reads the attributes of the elements above a record
	positions  bool   // rows have nodes, whose paths may be asked for
	finish     func() // gives an answer that waits for the end; may be nil

	open    []xdm.NameID   // the open elements that are not skipped, by level
	marks   []memtree.Mark // the moment before each of the first of those was built
	rest    remainder      // of the record being read
	root    xdm.Node       // of the nodes that the sinks are shown
	whole   bool           // they are its subtree, and not just its start tag
	stopped bool           // no more rows are wanted
}

// A sink consumes the matches of some machines among the nodes held.
type sink struct {
	drain   func()
	tallied bool // it is shown only records
}

// New returns a scan that has read nothing yet.
func New(ctx context.Context, stream *source.Stream) *Scan {
	names := xdm.NewNames()
	s := &Scan{
		ctx: ctx, stream: stream, parser: xmlparse.New(), names: names, held: newHeld(names, stream),
		stateBytes: cmp.Or(stream.StateBytes, stateBytes),
	}
	s.read = s.document
	return s
}

// Tree returns the nodes that the scan holds, whichever they are at the time.
func (s *Scan) Tree() xdm.Tree { return s.held }

// Use gives the scan the evaluator of its query, which must run on [Scan.Tree].
func (s *Scan) Use(ev *eval.Evaluator) { s.ev = ev }

// Close removes the temporary files.
func (s *Scan) Close() error { return s.held.release() }

// errStopped ends the reading when no more rows are wanted.
var errStopped = errors.New("xscan: stopped")

// Run reads the stream, and passes on each result as soon as it is certain.
func (s *Scan) Run() error {
	err := s.documents(s.read)
	if err == nil && s.finish != nil {
		s.finish()
	}
	if errors.Is(err, errStopped) {
		return nil
	}
	return cmp.Or(err, s.ev.Err())
}

// documents calls read for each input, with the parser at its start.
func (s *Scan) documents(read func(name string) error) error {
	for in, err := range s.stream.Inputs {
		if err != nil {
			return err
		}
		in.Parsing.Names = s.names
		if s.stream.Watch != nil {
			in.Parsing.Defaulted = s.stream.Watch(s.names)
		}
		s.parser.Reset(cancelable{s.ctx, in.Reader}, in.Parsing)
		for name := range s.parser.Documents(in.Name) {
			if err := read(name); err != nil {
				return cmp.Or(s.ctx.Err(), err)
			}
		}
	}
	return s.ctx.Err()
}

// A cancelable is a reader that fails once its context ends.
type cancelable struct {
	ctx    context.Context
	reader io.Reader
}

func (c cancelable) Read(dst []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.reader.Read(dst)
}

// begin puts the machines at the start of a new document.
func (s *Scan) begin(name string) {
	document := s.held.startDocument(name)
	s.open, s.marks = append(s.open[:0], 0), append(s.marks[:0], memtree.Mark{})
	s.changed()
	for _, m := range s.machines {
		m.enter(0, m.decideGuards(m.start, document))
	}
}

func (s *Scan) document(name string) error {
	s.begin(name)
	leaves := s.wantsLeaves()
	plain := len(s.machines) == 1 && !leaves && !s.ancestors
	for token, err := s.parser.Next(); ; {
		if err != nil {
			return unlessEOF(err)
		}
		switch token.Kind {
		case xdm.StartToken:
			err = s.start(token)
		case xdm.EndToken:
			s.end()
		case xdm.DoctypeToken:
		default:
			if leaves {
				token, err = s.leaf(token)
				continue
			}
		}
		switch {
		case err != nil:
		case plain:
			token, err = s.skim(s.machines[0])
		default:
			token, err = s.parser.Next()
		}
	}
}

// skim is the loop of [Scan.document] cut down to what most of a stream is for
// most queries: a single machine taking moves that it knows. It returns the first other token.
func (s *Scan) skim(m *machine) (*xdm.Token, error) {
	for {
		token, err := s.parser.Next()
		if err != nil {
			return nil, err
		}
		switch level := len(s.open); token.Kind {
		case xdm.StartToken:
			to := m.known(m.stack[level-1].state, xdm.Element, token.Name)
			if to == nil || to == dead || to.notable {
				return token, nil
			}
			if s.positions {
				s.held.siblings.count(level, xdm.Element, s.names.Expanded(token.Name))
			}
			m.enter(level, to)
			s.open = append(s.open, token.Name)
		case xdm.EndToken:
			if level <= len(s.marks) {
				return token, nil
			}
			s.open = s.open[:level-1]
		}
	}
}

func unlessEOF(err error) error {
	if err == io.EOF { //nolint:errorlint // An error that wraps io.EOF is a truncation.
		return nil
	}
	return err
}

// wantsLeaves reports whether any machine can move to a text, comment or instruction.
func (s *Scan) wantsLeaves() bool {
	for _, m := range s.machines {
		for _, test := range m.tests {
			if !test.attribute && test.Kind != xdm.Element {
				return true
			}
		}
	}
	return false
}

// descend steps the machines to a child of the innermost open node.
func (s *Scan) descend(kind xdm.Kind, name xdm.NameID) (alive, notable bool) {
	level := len(s.open)
	if s.positions {
		s.held.siblings.count(level, kind, s.names.Expanded(name))
	}
	for _, m := range s.machines {
		to := m.step(m.stack[level-1].state, kind, name)
		m.enter(level, to)
		alive, notable = alive || to != dead, notable || to.notable
	}
	return alive, notable
}

// start takes a start tag, and all of its element if that is skipped or held.
func (s *Scan) start(tag *xdm.Token) error {
	alive, notable := s.descend(xdm.Element, tag.Name)
	if !alive {
		return s.skip()
	}
	s.open = append(s.open, tag.Name)
	if s.ancestors {
		s.element(tag)
	}
	if notable {
		return s.examine(tag)
	}
	return nil
}

// examine takes the start tag of the innermost open element, at which some machine has work to do.
func (s *Scan) examine(tag *xdm.Token) error {
	level, record := len(s.open)-1, false
	for _, m := range s.machines {
		state := m.decideAtStartTag(level, tag)
		record = record || state.holds || state.guard != nil
	}
	if record {
		s.element(tag)
		_, err := s.record(xdm.Element)
		s.end()
		return err
	}
	var alive, matched bool
	for _, m := range s.machines {
		state := m.stack[level].state
		alive = alive || state.elements || state.leaves
		if m.tally == nil {
			matched = matched || state.accepts || state.attributes && m.wantsAttribute(state, tag)
		} else if state.accepts {
			m.note.Count(1)
			m.tally()
		}
	}
	if matched {
		s.show(s.element(tag), false)
	}
	if err := s.stopReason(); err != nil || alive {
		return err
	}
	s.end()
	return s.skip()
}

// stopReason returns the reason to read no further, if there is one.
func (s *Scan) stopReason() error {
	switch {
	case s.ev.Stopped():
		return s.ev.Err()
	case s.stopped:
		return cmp.Or(s.ev.Err(), errStopped)
	}
	return nil
}

// end closes the innermost open element.
func (s *Scan) end() {
	level := len(s.open) - 1
	s.open = s.open[:level]
	if level < len(s.marks) {
		s.held.memory.Truncate(s.marks[level])
		s.marks = s.marks[:level]
	}
}

// skip passes the rest of an element.
func (s *Scan) skip() error {
	for depth := 1; depth > 0; {
		token, err := s.parser.Next()
		if err != nil {
			return err
		}
		depth += nesting[token.Kind]
	}
	return nil
}

// nesting is how each kind of token changes the depth. It has room for any byte, which saves a check.
var nesting = [256]int{xdm.StartToken: 1, xdm.EndToken: -1}

var leafKinds = [...]xdm.Kind{xdm.TextToken: xdm.Text, xdm.CommentToken: xdm.Comment, xdm.InstructionToken: xdm.Instruction}

// leaf takes a whole text, comment or instruction, and returns the token after it.
func (s *Scan) leaf(token *xdm.Token) (next *xdm.Token, err error) {
	kind := leafKinds[token.Kind]
	if alive, _ := s.descend(kind, token.Name); alive {
		s.buildOpen(len(s.open))
		mark := s.held.memory.Mark()
		s.add(token)
		next, err = s.record(kind)
		s.held.memory.Truncate(mark)
	}
	for err == nil && (next == nil || kind == xdm.Text && next.Kind == xdm.TextToken) {
		next, err = s.parser.Next()
	}
	return next, err
}

// buildOpen builds the open elements above a level. They get only their names,
// as a query that reads more of them has had them built at their start tags.
func (s *Scan) buildOpen(level int) {
	for _, name := range s.open[min(len(s.marks), level):level] {
		s.marks = append(s.marks, s.held.memory.Mark())
		s.held.memory.Add(&xdm.Token{Kind: xdm.StartToken, Name: name})
	}
}

// element returns the innermost open element, whose start tag is the current token.
func (s *Scan) element(tag *xdm.Token) xdm.Node {
	if level := len(s.open) - 1; len(s.marks) <= level {
		s.buildOpen(level)
		s.marks = append(s.marks, s.held.memory.Mark())
		s.add(tag)
		s.changed()
	}
	return s.held.memory.Last()
}

// add puts the parser's current token in memory.
func (s *Scan) add(token *xdm.Token) {
	if s.stream.Lines {
		s.held.memory.SetLine(s.parser.Line())
	}
	s.held.memory.Add(token)
}

func (s *Scan) changed() {
	s.held.version++
	s.ev.Reset()
}

// show has the sinks consume the matches at a node.
func (s *Scan) show(root xdm.Node, whole bool) {
	s.root, s.whole = root, whole
	if s.positions {
		s.held.rootLevel = int(root.Level)
	}
	for _, sink := range s.sinks {
		if whole || !sink.tallied {
			sink.drain()
		}
	}
}
