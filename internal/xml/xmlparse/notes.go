package xmlparse

import (
	"fmt"
	"strings"
)

// A fault is a kind of thing that a parser warns of.
type fault uint8

const (
	noFault fault = iota
	leadingBytes
	falseUTF16
	brokenDoctype
	illegalCharacter
	splitPair
	strayByte
	htmlEntity
	unknownEntity
	bareAmpersand
	undeclaredPrefix
	trailingBytes
	unfollowedInclude // the one that is no repair
	faults
)

// faultNames word each fault and its repair. The noun is counted.
var faultNames = [faults]struct{ noun, rest string }{
	leadingBytes:     {"byte", "dropped before the document"},
	falseUTF16:       {"declaration", "of UTF-16 read as UTF-8"},
	brokenDoctype:    {"DOCTYPE", "dropped"},
	illegalCharacter: {"illegal character", "made U+FFFD"},
	splitPair:        {"surrogate pair", "joined"},
	strayByte:        {"byte", "read as Windows-1252"},
	htmlEntity:       {"reference", "to an entity of HTML"},
	unknownEntity:    {"reference", "to an unknown entity kept as text"},
	bareAmpersand:    {"bare ampersand", "kept"},
	undeclaredPrefix: {"use", "of an undeclared prefix"},
	trailingBytes:    {"byte", "dropped after the root element"},
}

// notes are what there is to say of an input that could be read.
type notes struct {
	tallies         [faults]tally
	droppedElements bool
	misdeclared     string // the encoding that UTF-8 was declared to be
}

type tally struct {
	count int64
	first place
}

// note counts a fault at a position in the window.
func (c *cursor) note(f fault, pos int, count int64) {
	t := &c.notes.tallies[f]
	if t.first == (place{}) {
		t.first = c.countedAt.after(c.window.bytes[c.counted:pos])
	}
	t.count += count
}

// noteToken counts a fault at the start of the current token.
func (c *cursor) noteToken(f fault, count int64) {
	t := &c.notes.tallies[f]
	if t.first == (place{}) {
		t.first = c.tokenPlace()
	}
	t.count += count
}

// noteEncoding looks back on the bytes that the source has decoded.
func (c *cursor) noteEncoding() {
	if w := c.source.watcher; w.misdeclared() {
		c.notes.misdeclared = w.declared
	}
}

func (t tally) describe(noun, rest string) string {
	at := fmt.Sprintf("%d:%d", t.first.line, t.first.column)
	if t.count == 1 {
		return fmt.Sprintf("1 %s %s (at %s)", noun, rest, at)
	}
	return fmt.Sprintf("%d %ss %s (first at %s)", t.count, noun, rest, at)
}

// warn passes on the notes of the input, as far as it has been read.
func (p *Parser) warn() {
	warn, name := p.options.Warn, p.options.Name
	if warn == nil {
		return
	}
	p.noteEncoding()
	var repairs []string
	for f, t := range p.notes.tallies[:unfollowedInclude] {
		if t.count > 0 {
			repairs = append(repairs, t.describe(faultNames[f].noun, faultNames[f].rest))
		}
	}
	if p.notes.droppedElements {
		repairs = append(repairs, "what was dropped holds elements, which "+remedies.many+" would read")
	}
	if len(repairs) > 0 {
		warn(name + ": repaired: " + strings.Join(repairs, "; "))
	}
	if t := p.notes.tallies[unfollowedInclude]; t.count > 0 {
		warn(name + ": " + t.describe("XInclude element", "not followed") + ": use " + remedies.xinclude)
	}
	if declared := p.notes.misdeclared; declared != "" {
		warn(fmt.Sprintf("%s: it declares %s but looks like UTF-8, so its accents are garbled: use %s", name, declared, remedies.encodingAs("UTF-8")))
	}
}
