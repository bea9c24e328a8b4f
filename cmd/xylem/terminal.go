package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"unicode"
	"unicode/utf8"

	"golang.org/x/term"
)

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// isClosedPipe reports whether err means that the reader of our output has had enough.
func isClosedPipe(err error) bool {
	const brokenPipe, noData = syscall.Errno(109), syscall.Errno(232)
	return errors.Is(err, syscall.EPIPE) || runtime.GOOS == "windows" && (errors.Is(err, brokenPipe) || errors.Is(err, noData))
}

// A colour is the parameter of an ANSI escape code.
type colour string

const (
	red    colour = "1;31"
	yellow colour = "33"
	cyan   colour = "36"
	faint  colour = "2"
)

// A style says how text is shown on a file.
type style struct{ terminal, coloured bool }

func styleOf(f *os.File) style {
	terminal := isTerminal(f)
	// Windows' older console would print the codes.
	understood := os.Getenv("TERM") != "dumb" && (runtime.GOOS != "windows" || os.Getenv("WT_SESSION") != "")
	return style{terminal, terminal && understood && os.Getenv("NO_COLOR") == ""}
}

func (s style) paint(c colour, text string) string {
	if !s.coloured {
		return text
	}
	return "\x1b[" + string(c) + "m" + text + "\x1b[0m"
}

// name returns a user's name as it is for a pipe, and as one harmless line for a terminal.
func (s style) name(text string) string {
	if !s.terminal {
		return text
	}
	return strings.ReplaceAll(printable(text), "\n", `\n`)
}

// printable spells out what a terminal would take as an order, but for newlines and tabs.
func printable(text string) string {
	var out strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		if unicode.IsControl(r) && r != '\n' && r != '\t' || unicode.Is(unicode.Bidi_Control, r) || r == utf8.RuneError && size == 1 {
			out.WriteString(strings.Trim(strconv.Quote(text[:size]), `"`))
		} else {
			out.WriteString(text[:size])
		}
		text = text[size:]
	}
	return out.String()
}

// tell writes a labelled line to stderr.
func tell(c colour, label, format string, args ...any) {
	fmt.Fprintln(os.Stderr, styleOf(os.Stderr).paint(c, label+":"), printable(fmt.Sprintf(format, args...)))
}

func warn(format string, args ...any) { tell(yellow, "warning", format, args...) }
func hint(format string, args ...any) { tell(cyan, "hint", format, args...) }

// heldHints keeps the library's hints until the results are out, so that they are the last thing on a terminal.
type heldHints []string

func (h *heldHints) add(text string) { *h = append(*h, text) }

func (h *heldHints) show() {
	for _, text := range *h {
		hint("%s", text)
	}
}

func complain(err error) {
	if errors.Is(err, context.Canceled) {
		err = errors.New("interrupted")
	}
	tell(red, "xylem", "%v", err)
}

// counted returns "1 thing" or "2 things".
func counted(n int64, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return strconv.FormatInt(n, 10) + " " + thing
}
