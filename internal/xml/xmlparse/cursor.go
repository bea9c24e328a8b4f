package xmlparse

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"unicode/utf8"
)

// A cursor moves through the document and the entities that it refers to.
// Slices of its text last only until it next looks ahead.
type cursor struct {
	window *window
	text   []byte // the filled part of the window, or the innermost entity
	pos    int
	start  int // where in the window the current token starts, or -1 if that has slid out
	frames []frame
	source source

	slid       int64 // the bytes that have left the window
	counted    int   // lines are counted up to here in the window,
	countedAt  place // which is this place
	startPlace place // of the current token, once start is -1

	recording bool   // the document's text is being kept:
	record    []byte // what has left the window,
	recordPos int    // and where the rest starts

	notes notes
	muted bool // the text is being dropped, so its repairs do not count
}

// A frame is an entity that the cursor has entered.
type frame struct {
	entity    *entity
	file      *file // if it is external
	outerText []byte
	outerPos  int
	depth     int  // the elements, or in a DTD the conditional sections, open outside it
	whole     bool // it was referred to between declarations, so must hold whole ones
}

// A place is a line and a column, both counted from 1.
type place struct{ line, column int }

var firstPlace = place{1, 1}

func (at place) after(text []byte) place {
	if lines := bytes.Count(text, []byte("\n")); lines > 0 {
		at, text = place{at.line + lines, 1}, text[bytes.LastIndexByte(text, '\n')+1:]
	}
	return place{at.line, at.column + countChars(text)}
}

func (c *cursor) rewind(r io.Reader) {
	for len(c.frames) > 0 {
		c.leave()
	}
	c.source.reset(r)
	*c = cursor{window: c.window, text: c.window.bytes[:0], frames: c.frames, source: c.source, countedAt: firstPlace}
	c.window.mark(0, 0)
}

// placeOf returns the place of a position in the window, which is not before any asked for earlier.
func (c *cursor) placeOf(pos int) place {
	c.counted, c.countedAt = pos, c.countedAt.after(c.window.bytes[c.counted:pos])
	return c.countedAt
}

func (c *cursor) tokenPlace() place {
	if c.start >= 0 {
		c.start, c.startPlace = -1, c.placeOf(c.start)
	}
	return c.startPlace
}

// documentPos returns the position in the window, also from within an entity.
func (c *cursor) documentPos() int {
	if len(c.frames) > 0 {
		return c.frames[0].outerPos
	}
	return c.pos
}

// offset returns how much of the input's text the cursor has passed.
func (c *cursor) offset() int64 { return c.slid + int64(c.documentPos()) }

// rawOffset is offset without the bytes that repairs have added. A repaired
// character is read only when the cursor looks at it, and then is all that lies ahead.
func (c *cursor) rawOffset() int64 {
	if c.source.repaired != noFault && c.pos < len(c.text) {
		return c.offset() - c.source.grown + int64(c.source.lastGrowth)
	}
	return c.offset() - c.source.grown
}

// rereadToken ends the recording, which began with the current token, and goes back to its start.
func (c *cursor) rereadToken() {
	c.recording = false
	if c.start >= 0 {
		c.pos = c.start
		return
	}
	c.source.backlog = slices.Concat(c.record, c.text[c.recordPos:], c.source.backlog)
	c.slid += int64(c.recordPos - len(c.record))
	c.text, c.record = c.text[:0], nil
	c.pos, c.start, c.counted, c.countedAt = 0, 0, 0, c.startPlace
	c.window.mark(0, 0)
}

// more lengthens the text, unless the document or the current entity is over.
func (c *cursor) more() bool {
	if len(c.frames) > 0 {
		return false
	}
	if len(c.text) > windowSize/2 {
		c.slide()
	}
	old := len(c.text)
	n, err := c.source.read(c.window.bytes[old:windowSize])
	c.text = c.window.bytes[:old+n]
	c.window.mark(old, old+n)
	if err != nil && err != io.EOF { //nolint:errorlint // A wrapped EOF is a failure.
		c.pos = len(c.text)
		c.refuse("%w", err)
	}
	if f := c.source.repaired; f != noFault && !c.muted {
		c.note(f, old, 1)
	}
	return n > 0
}

// slide drops the text before the cursor from the window.
func (c *cursor) slide() {
	c.tokenPlace()
	c.placeOf(c.pos)
	if c.recording {
		c.extendRecord()
	}
	c.text = c.window.bytes[:copy(c.window.bytes[:], c.text[c.pos:])]
	c.window.mark(0, len(c.text))
	c.slid += int64(c.pos)
	c.pos, c.counted, c.recordPos = 0, 0, 0
}

func (c *cursor) extendRecord() {
	c.record, c.recordPos = append(c.record, c.text[c.recordPos:c.pos]...), c.pos
	c.limit(c.record, "the DOCTYPE")
}

// limit refuses a value that has outgrown MaxValue.
func (c *cursor) limit(value []byte, what string) {
	if len(value) > MaxValue {
		c.failAt(c.tokenPlace(), fmt.Errorf("%s is longer than the limit of %d MiB", what, MaxValue>>20), true)
	}
}

// enter moves the cursor to the start of an entity's text.
func (c *cursor) enter(f frame, text []byte) {
	if f.entity.entered {
		c.fail("the entity %s refers to itself", f.entity)
	}
	if len(c.frames) == MaxNesting {
		c.refuse("entities are nested deeper than the limit of %d", MaxNesting)
	}
	f.entity.entered, f.outerText, f.outerPos = true, c.text, c.pos
	c.frames, c.text, c.pos = append(c.frames, f), text, 0
}

// leave moves the cursor back to just after the innermost reference.
func (c *cursor) leave() {
	f := c.frame()
	f.entity.entered, c.text, c.pos = false, f.outerText, f.outerPos
	*f = frame{}
	c.frames = c.frames[:len(c.frames)-1]
}

func (c *cursor) frame() *frame { return &c.frames[len(c.frames)-1] }

// peek returns the byte at the cursor, or end.
func (c *cursor) peek() byte {
	if c.pos < len(c.text) {
		return c.text[c.pos]
	}
	return c.peekAt(0)
}

func (c *cursor) peekAt(ahead int) byte {
	for c.pos+ahead >= len(c.text) {
		if !c.more() {
			return end
		}
	}
	return c.text[c.pos+ahead]
}

// at reports whether s stands at the cursor, reading no further than the first difference.
func (c *cursor) at(s string) bool {
	for i := range len(s) {
		if c.peekAt(i) != s[i] {
			return false
		}
	}
	return true
}

// accept passes s if it stands at the cursor.
func (c *cursor) accept(s string) bool {
	if !c.at(s) {
		return false
	}
	c.pos += len(s)
	return true
}

func (c *cursor) expect(s string) {
	if !c.accept(s) {
		c.expectedWord("'"+s+"'", s)
	}
}

// skipSpace passes white space, and reports whether there was any.
func (c *cursor) skipSpace() (skipped bool) {
	for isSpace(c.peek()) {
		c.pos++
		skipped = true
	}
	return skipped
}

// runeAt returns the character that starts some bytes ahead. The text never ends within one.
func (c *cursor) runeAt(ahead int) (r rune, size int) {
	if b := c.peekAt(ahead); b < utf8.RuneSelf {
		return rune(b), 1
	}
	return utf8.DecodeRune(c.text[c.pos+ahead:])
}

// name passes a name; what says what it would be the name of.
func (c *cursor) name(what string) []byte {
	if r, _ := c.runeAt(0); !isNameStart(r) {
		c.expected(what)
	}
	return c.nameToken(what)
}

// nameToken passes one or more characters of a name.
func (c *cursor) nameToken(what string) []byte {
	n := 0
	for r, size := c.runeAt(0); isNameChar(r); r, size = c.runeAt(n) {
		n += size
		if n > MaxName {
			c.refuse("a name is longer than the limit of %d bytes", MaxName)
		}
	}
	if n == 0 {
		c.expected(what)
	}
	c.pos += n
	return c.text[c.pos-n : c.pos]
}

// plainName passes a name that namespaces forbid to hold a colon.
func (c *cursor) plainName(what string) []byte {
	name := c.name(what)
	if bytes.IndexByte(name, ':') >= 0 {
		c.fail("%s cannot hold a colon: %s", what, name)
	}
	return name
}

// run passes the bytes at hand up to the first that stops a text, or a value.
func (c *cursor) run(kind uint32) []byte {
	from, to := c.pos, c.pos
	switch {
	case len(c.frames) > 0:
		for to < len(c.text) && stops[c.text[to]]&kind == 0 {
			to++
		}
	case kind == stopsText:
		to = int(c.window.textStops.next(uint(from)))
	default:
		to = int(c.window.valueStops.next(uint(from)))
	}
	c.pos = to
	return c.text[from:to]
}

// copyUntil appends text to dst until it has passed closer, or dst has outgrown most.
func (c *cursor) copyUntil(dst []byte, closer string, most int) (_ []byte, closed bool) {
	for len(dst) <= most {
		if c.accept(closer) {
			return dst, true
		}
		if c.peek() == end {
			c.expected("'" + closer + "'")
		}
		rest := c.text[c.pos:]
		if n := bytes.IndexByte(rest[1:], closer[0]); n >= 0 {
			rest = rest[:1+n]
		}
		dst = append(dst, rest...)
		c.pos += len(rest)
	}
	return dst, false
}

// quote passes an opening quote and returns it.
func (c *cursor) quote(what string) byte {
	quote := c.peek()
	if quote != '"' && quote != '\'' {
		c.expected(what + " in quotes")
	}
	c.pos++
	return quote
}

// literal passes a quoted string in which nothing has a meaning.
func (c *cursor) literal(what string) string {
	value, _ := c.copyUntil(nil, string(rune(c.quote(what))), MaxValue)
	c.limit(value, what)
	return string(value)
}
