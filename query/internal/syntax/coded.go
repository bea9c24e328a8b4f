package syntax

import (
	"strings"
	"unicode/utf8"
)

// Coded describes an error of XQuery.
type Coded struct {
	Code, Message string
	Module        string // the URI of the library module that it is in, if any
	Line, Column  int    // from 1; 0 if it has no place
	Dynamic       bool   // it came from running the query
	Cause         error
}

// CodedError returns an error at a line and a column of text.
func CodedError(text string, c Coded) *Error {
	e := &Error{query: text, message: c.Message, cause: c.Cause, coded: c}
	for line, column := 1, 1; e.offset < len(text) && (line < c.Line || column < c.Column); {
		r, size := utf8.DecodeRuneInString(text[e.offset:])
		e.offset += size
		switch {
		case r == '\ufeff' && e.offset == size:
		case r == '\n' || r == '\r' && !strings.HasPrefix(text[e.offset:], "\n"):
			line, column = line+1, 1
		default:
			column++
		}
	}
	return e
}

// Code returns the code of an error of XQuery, and nothing for the other languages.
func (e *Error) Code() string { return e.coded.Code }

// Dynamic reports whether an XQuery failed while it ran, with no fault in its text.
func (e *Error) Dynamic() bool { return e.coded.Dynamic }

// Place returns the line and the column of the fault, from 1, or zeros if it has no place.
func (e *Error) Place() (line, column int) {
	if e.coded.Code != "" {
		return e.coded.Line, e.coded.Column
	}
	before := e.query[:e.offset]
	return strings.Count(before, "\n") + 1, utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:]) + 1
}
