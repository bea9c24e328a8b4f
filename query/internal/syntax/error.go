package syntax

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/xylemdb/xylem/internal/base/remedy"
)

// ErrUnknownPrefix is wrapped by the [Error] for a prefix that is bound to no namespace.
var ErrUnknownPrefix = errors.New("unknown prefix")

// An Error is a fault at some place in a query.
type Error struct {
	query, message string
	offset         int
	cause          error
	coded          Coded // of XQuery
	later          bool  // it rejects a construct of a later language
}

// OfferXQuery adds how to compile XQuery to the error for a construct of that language, if isXQuery holds for the whole query.
func OfferXQuery(err error, isXQuery func() bool) {
	if e, ok := errors.AsType[*Error](err); ok && e.later && isXQuery() {
		e.message += "; the option " + remedy.Library.XQuery() + " compiles this query as XQuery"
	}
}

// Errorf returns an error at a byte offset in the query.
func (q *Query) Errorf(offset int, format string, args ...any) *Error {
	return &Error{query: q.Text, offset: offset, message: fmt.Sprintf(format, args...)}
}

// Query returns the text of the query.
func (e *Error) Query() string { return e.query }

// Offset returns the place of the fault, in bytes.
func (e *Error) Offset() int { return e.offset }

// Message returns what is wrong, without the place.
func (e *Error) Message() string { return e.message }

func (e *Error) Unwrap() error { return e.cause }

// excerptRunes is how much of a long line is shown on each side of the caret.
const excerptRunes = 60

// Error returns the message, then the line of the query with a caret under the place.
func (e *Error) Error() string {
	message := e.message
	if e.coded.Code != "" {
		message = e.coded.Code + ": " + message
	}
	if e.coded.Code != "" && e.coded.Line == 0 {
		return message
	}
	before, after := e.query[:e.offset], e.query[e.offset:]
	left := []rune(before[strings.LastIndexByte(before, '\n')+1:])
	after, _, _ = strings.Cut(after, "\n")
	right := []rune(strings.TrimSuffix(after, "\r"))

	place := fmt.Sprintf("column %d", len(left)+1)
	if strings.Contains(e.query, "\n") || e.coded.Code != "" {
		place = fmt.Sprintf("line %d, %s", strings.Count(before, "\n")+1, place)
	}
	if len(left) > excerptRunes {
		left = append([]rune("..."), left[len(left)-excerptRunes:]...)
	}
	if len(right) > excerptRunes {
		right = append(right[:excerptRunes], []rune("...")...)
	}
	indent := 0
	for _, r := range left {
		indent += cells(r)
	}
	line := strings.Map(printable, string(left)+string(right))
	return fmt.Sprintf("%s, %s: %s\n  %s\n  %s^", cmp.Or(e.coded.Module, "query"), place, message, line, strings.Repeat(" ", indent))
}

// printable keeps tabs and escape codes from moving a terminal's cursor.
func printable(r rune) rune {
	if unicode.IsControl(r) {
		return ' '
	}
	return r
}

// cells returns the width of r on a terminal.
func cells(r rune) int {
	if unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf) {
		return 0
	}
	if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
		return 2
	}
	return 1
}
