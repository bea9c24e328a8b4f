package xscan

import (
	"cmp"
	"io"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

// A remainder is the tokens that a record lacks.
type remainder struct {
	parser *xmlparse.Parser
	depth  int        // of its open elements
	text   bool       // it is a text that may go on
	after  *xdm.Token // the token that ended the text
}

func (r *remainder) Next() (*xdm.Token, error) {
	if r.depth == 0 && !r.text {
		return nil, io.EOF
	}
	token, err := r.parser.Next()
	switch {
	case err != nil:
		return nil, err
	case !r.text:
		r.depth += nesting[token.Kind]
	case token.Kind != xdm.TextToken:
		r.text, r.after = false, token
		return nil, io.EOF
	}
	return token, nil
}

// record reads the rest of the node whose first token is the last in memory, and
// shows it to the sinks. If that took the token after the node, it returns it.
func (s *Scan) record(kind xdm.Kind) (after *xdm.Token, err error) {
	s.stream.Report.Records++
	rest, level, memory := &s.rest, len(s.open), s.held.memory
	*rest = (remainder{parser: s.parser, text: kind == xdm.Text})
	if kind == xdm.Element {
		rest.depth, level = 1, level-1
	}
	limit := memory.Size() + s.held.budget
	token, err := rest.Next()
	for ; err == nil; token, err = rest.Next() {
		s.add(token)
		if memory.Size() > limit {
			err = s.spilled(rest, level)
			return rest.after, cmp.Or(err, s.held.release(), s.stopReason())
		}
	}
	if err = unlessEOF(err); err != nil {
		return nil, err
	}
	var root xdm.Node
	if kind == xdm.Text {
		memory.Add(&xdm.Token{Kind: xdm.EndToken}) // A text is no node until a tag follows.
		root, _ = memory.FirstChild(memory.Last())
	} else {
		root = memory.Last()
	}
	s.changed()
	s.show(root, true)
	return rest.after, s.stopReason()
}

// spilled is the end of [Scan.record] for a node, at this level, that has outgrown memory.
func (s *Scan) spilled(rest *remainder, level int) error {
	w, err := s.spill(newNodeWriter, rest)
	if err != nil {
		return err
	}
	if _, s.held.Tree, err = w.finish(); err != nil {
		return err
	}
	var root xdm.Node
	for root = range s.held.Documents() {
		for range level {
			root, _ = s.held.FirstChild(root) // Down to the record, no node has a sibling.
		}
	}
	if err := s.held.Err(); err != nil {
		return err
	}
	s.changed()
	s.show(root, true)
	return s.ev.Err()
}
