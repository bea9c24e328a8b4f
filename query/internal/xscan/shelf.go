package xscan

import (
	"cmp"
	"iter"
	"strconv"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/memtree"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/objstore"
	"github.com/xylemdb/xylem/pid"
)

// A shelf has the records that a query keeps for when the stream has ended, as a sort
// does. They lie in memory while they are few, and then in pages. Each has its own copy
// of its ancestors, after a comment with their positions and its own. So the second and
// the fifth book of a document are kept as
//
//	<!--1 2--><library><book>…</book></library><!--1 5--><library><book>…</book></library>
//
// In every tree here the i-th tag has the anchor (i+1) * [pid.Gap], so a node's place on the shelf is known at once.
type shelf struct {
	scan   *Scan
	memory *memtree.Tree
	disk   *scratch    // nil unless the records are there
	writer *nodeWriter // of disk

	records  int64
	tags     pid.Anchor // how many it has
	document uint64     // the serial of the stream's document that is open here
	latest   int64      // the number in the stream of the last record here
	shift    pid.Anchor // what that has added to its anchors
	label    []byte
}

func newShelf(s *Scan) *shelf {
	return &shelf{scan: s, memory: memtree.New(s.names, memtree.Options{Lines: s.stream.Lines})}
}

func (s *shelf) keep(n xdm.Node) (xdm.Node, error) {
	if current := s.scan.stream.Report.Records; current != s.latest {
		s.latest = current
		if err := s.addRecord(); err != nil {
			return n, err
		}
	}
	n.Anchor, n.End = n.Anchor+s.shift, n.End+s.shift
	return n, nil
}

func (s *shelf) addRecord() error {
	held, record := s.scan.held, s.scan.root
	if s.disk == nil && (held.disk != nil || s.memory.Size() > held.budget) {
		if err := s.spill(); err != nil {
			return err
		}
	}
	levels := held.siblings.levels[:record.Level+1]
	if levels[0].serial != s.document {
		s.endDocument()
		s.startDocument(held.DocumentName(record))
		s.document = levels[0].serial
	}
	s.label = s.label[:0]
	for _, ancestor := range levels[1:] {
		s.label = append(strconv.AppendInt(s.label, int64(ancestor.position), 10), ' ')
	}
	s.add(&xdm.Token{Kind: xdm.CommentToken, Data: s.label}, 0)
	s.records, s.shift = s.records+1, (s.tags-1)*pid.Gap
	depth := 0
	for token, line := range held.tokens(held.Document(record)) {
		s.add(token, line)
		depth += nesting[token.Kind]
	}
	for range depth {
		s.add(&endToken, 0)
	}
	if s.disk != nil {
		return cmp.Or(held.Err(), s.disk.pages.Err())
	}
	return nil
}

var endToken = xdm.Token{Kind: xdm.EndToken}

func (s *shelf) startDocument(name string) {
	s.tags++
	if s.disk == nil {
		s.memory.StartDocument(name)
		return
	}
	s.disk.lines.tag(1)
	s.writer.startDocument(name)
}

func (s *shelf) endDocument() {
	if s.tags > 0 {
		s.add(&endToken, 0)
	}
}

func (s *shelf) add(token *xdm.Token, line int) {
	if token.Kind != xdm.TextToken {
		s.tags++
	}
	if s.disk == nil {
		s.memory.SetLine(line)
		s.memory.Add(token)
		return
	}
	s.disk.lines.add(token, line)
	s.writer.add(token)
}

// spill moves the records to pages.
func (s *shelf) spill() (err error) {
	if s.disk, err = newScratch(s.scan.ctx, s.scan.stream); err != nil {
		return err
	}
	// They will be read in any order, so a small page wastes least.
	if s.writer, err = s.disk.nodeWriter(s.scan.names, objstore.MinPageSize); err != nil {
		return err
	}
	s.tags = 0
	for document := range s.memory.Documents() {
		s.endDocument()
		s.startDocument(s.memory.DocumentName(document))
		for token, line := range s.memory.Added(document) {
			s.add(token, line)
		}
	}
	s.memory = nil
	return nil
}

// show makes the records, if there are any, the nodes that the scan holds.
func (s *shelf) show() (err error) {
	if s.records == 0 {
		return nil
	}
	s.endDocument()
	var tree xdm.Tree = s.memory
	if s.disk != nil {
		_, tree, err = s.writer.finish()
	}
	s.scan.held.Tree, s.scan.held.shelf = tree, s
	s.scan.changed()
	return err
}

func (s *shelf) close() error {
	if s.disk == nil {
		return nil
	}
	return s.disk.close()
}

func (s *shelf) line(n xdm.Node) int {
	if s.disk != nil {
		return s.disk.lines.of(n)
	}
	return s.memory.Line(n)
}

// position returns that of a record or of one of its ancestors.
func (s *shelf) position(n xdm.Node) (int, bool) {
	tree, top := s.scan.held, n
	for top.Level > 1 {
		top, _ = tree.Parent(top)
	}
	label, ok := tree.PrevSibling(top)
	if !ok {
		return 0, false
	}
	positions := strings.Fields(string(tree.Value(label)))
	if int(n.Level) > len(positions) {
		return 0, false
	}
	position, err := strconv.Atoi(positions[n.Level-1])
	return position, err == nil
}

// tokens yields those of the first document that is held, each with its line. Its last end tags may be missing.
func (h *held) tokens(document xdm.Node) iter.Seq2[*xdm.Token, int] {
	if h.disk == nil {
		return h.memory.Added(document)
	}
	return func(yield func(*xdm.Token, int) bool) {
		replay, next := xdm.Replay(h.Tree, document), document.Anchor+pid.Gap
		for token, err := replay.Next(); err == nil; token, err = replay.Next() {
			at := xdm.Node{Anchor: next}
			if token.Kind == xdm.TextToken {
				at.Sub = xdm.SubBefore
			} else {
				next += pid.Gap
			}
			if !yield(token, h.disk.lines.of(at)) {
				return
			}
		}
	}
}
