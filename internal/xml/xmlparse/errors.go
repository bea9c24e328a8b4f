package xmlparse

import (
	"cmp"
	"fmt"
	"strconv"
	"unicode/utf8"
)

// An Error says where and why a document cannot be read.
type Error struct {
	File         string
	Line, Column int // from 1, or 0 for the whole file; columns count characters
	Msg          string
	cause        error
}

// Unreadable returns the error of a file as a whole, such as a damaged archive.
func Unreadable(file string, cause error) error {
	return &Error{File: file, Msg: cause.Error(), cause: cause}
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.File + ": " + e.Msg
	}
	if e.File == "" {
		return fmt.Sprintf("%d:%d: %s", e.Line, e.Column, e.Msg)
	}
	return fmt.Sprintf("%s:%d:%d: %s", e.File, e.Line, e.Column, e.Msg)
}

// Unwrap returns the reader's error, if that was the cause.
func (e *Error) Unwrap() error { return e.cause }

// A failure unwinds the general path up to [Parser.catch], which keeps the grammar free of error checks.
type failure struct {
	*Error
	firm bool // it is no fault of syntax, so no repair gets past it
}

// attempt returns the failure of read, if any.
func attempt(read func()) (failed *failure) {
	defer func() {
		switch caught := recover().(type) {
		case nil:
		case failure:
			failed = &caught
		default:
			panic(caught)
		}
	}()
	read()
	return nil
}

// catch, when deferred, turns a failure into the Parser's lasting error.
func (p *Parser) catch(err *error) {
	switch caught := recover().(type) {
	case nil:
	case failure:
		caught.File = cmp.Or(caught.File, p.options.Name)
		p.err, *err = caught.Error, caught.Error
		p.quick, p.empty = false, false
	default:
		panic(caught)
	}
}

// fail gives up at the cursor.
func (c *cursor) fail(format string, args ...any) {
	c.tokenPlace() // Line must still work, and counting only goes forward.
	c.failAt(c.placeOf(c.documentPos()), fmt.Errorf(format, args...), false)
}

// refuse is fail for a limit, or for what cannot be read at all.
func (c *cursor) refuse(format string, args ...any) {
	c.tokenPlace()
	c.failAt(c.placeOf(c.documentPos()), fmt.Errorf(format, args...), true)
}

// failToken gives up at the start of the current token.
func (c *cursor) failToken(format string, args ...any) {
	c.failAt(c.tokenPlace(), fmt.Errorf(format, args...), false)
}

func (c *cursor) failAt(at place, cause error, firm bool) {
	e := &Error{Line: at.line, Column: at.column, Msg: c.whereInEntities() + cause.Error()}
	if wrapper, ok := cause.(interface{ Unwrap() error }); ok {
		e.cause = wrapper.Unwrap()
	}
	panic(failure{e, firm})
}

// whereInEntities names the innermost file and entity that the cursor is in.
func (c *cursor) whereInEntities() string {
	where, text, pos := "", c.text, c.pos
	for i := len(c.frames) - 1; i >= 0; i-- {
		f := &c.frames[i]
		if f.file != nil {
			at := firstPlace.after(text[:pos])
			return fmt.Sprintf("in %s:%d:%d: %s", f.file.name, at.line, at.column, where)
		}
		if where == "" {
			where = fmt.Sprintf("in the entity %s: ", f.entity)
		}
		text, pos = f.outerText, f.outerPos
	}
	return where
}

// expected gives up because something else stands at the cursor.
func (c *cursor) expected(what string) {
	switch {
	case c.peek() != end:
		r, _ := utf8.DecodeRune(c.text[c.pos:])
		c.fail("expected %s, found %s", what, strconv.QuoteRune(r))
	case len(c.frames) > 0:
		c.fail("expected %s before the entity ends", what)
	default:
		c.fail("unexpected end of input, expected %s: is it truncated?", what)
	}
}

// expectedWord is expected, where an input that ends within one of the words is truncated and not wrong.
func (c *cursor) expectedWord(what string, words ...string) {
	for _, word := range words {
		n := 0
		for n < len(word) && c.peekAt(n) == word[n] {
			n++
		}
		if c.peekAt(n) == end {
			c.pos += n
			break
		}
	}
	c.expected(what)
}
