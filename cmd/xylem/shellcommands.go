package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/xylemdb/xylem"
)

// A shellCommand is a line of the shell that is no query. An argument in brackets may be left out.
type shellCommand struct {
	name, argument, help string
	choices              []string
	run                  func(shellCall) error
}

// A shellCall is one use of a command.
type shellCall struct {
	*shell
	ctx      context.Context
	out      io.Writer
	argument string
}

func shellCommands() []shellCommand {
	return []shellCommand{
		{":count", "QUERY", "count the results", nil, func(c shellCall) error { return c.countOnly(false) }},
		{":explain", "QUERY", "count the results, and show the plan", nil, func(c shellCall) error { return c.countOnly(true) }},
		{":search", "WORDS", "show the texts that best match", nil, func(c shellCall) error {
			return (&searcher{queryFlags: c.queryFlags, outputFlags: c.outputFlags, within: c.within}).search(c.ctx, c.db, c.argument)
		}},
		{":within", "[QUERY]", "search these nodes, or the usual ones again", nil, func(c shellCall) error {
			c.within = c.argument
			return nil
		}},
		{":guide", "[DEPTH]", "show the tree of paths", nil, func(c shellCall) error {
			depth, err := c.number(math.MaxInt)
			if err != nil {
				return err
			}
			// Without colour, which c.out would spell out.
			return printGuide(c.ctx, c.db, c.out, style{terminal: c.interactive}, depth)
		}},
		{":ls", "", "list the documents", nil, func(c shellCall) error { return printDocuments(c.db.Documents(c.ctx), c.out, false) }},
		{":info", "", "show sizes and settings", nil, func(c shellCall) error { return printInfo(c.ctx, c.db, c.out) }},
		{":format", "NAME", "write xml, text, json or csv", formatNames, func(c shellCall) error { return choose(&c.format, c.argument, formatNames) }},
		{":plan", "NAME", "force a plan, or go back to auto", xylem.Plans(), func(c shellCall) error { return choose(&c.plan, c.argument, xylem.Plans()) }},
		{":ns", "PREFIX=URI", "bind a prefix", nil, func(c shellCall) error { return c.bindPrefix(strings.Trim(c.argument, "'")) }},
		{":var", "NAME=VALUE", "give $NAME a string", nil, func(c shellCall) error { return c.bindVariable(c.argument) }},
		{":doc", "[GLOB]", "query only these documents, or all again", nil, func(c shellCall) error {
			c.documents, c.named = nil, nil
			if c.argument != "" {
				c.documents = []string{c.argument}
			}
			return nil
		}},
		{":doc-name", "NAME", "query only the document of this name", nil, func(c shellCall) error {
			c.documents, c.named = nil, []string{c.argument}
			return nil
		}},
		{":lines", "N", "cut output after N lines; 0 is never", nil, func(c shellCall) (err error) {
			c.maxLines, err = c.number(c.maxLines)
			return err
		}},
		{":help", "", "show this list", nil, shellCall.help},
		{":quit", "", "leave", nil, func(shellCall) error { return errQuit }},
		{":exit", "", "leave", nil, func(shellCall) error { return errQuit }},
	}
}

func findShellCommand(name string) (shellCommand, bool) {
	all := shellCommands()
	if i := slices.IndexFunc(all, func(c shellCommand) bool { return c.name == name }); i >= 0 {
		return all[i], true
	}
	return shellCommand{}, false
}

func (s *shell) command(ctx context.Context, out io.Writer, line string) error {
	name, argument, _ := strings.Cut(line, " ")
	c, ok := findShellCommand(name)
	argument = strings.TrimSpace(argument)
	switch {
	case !ok:
		return usagef("no command %s; :help lists them", name)
	case (argument == "") != (c.argument == "") && !strings.HasPrefix(c.argument, "["):
		return usagef("%s takes %s", name, cmp.Or(c.argument, "no argument"))
	}
	return c.run(shellCall{s, ctx, out, argument})
}

func (c shellCall) countOnly(explain bool) error {
	output := *c.outputFlags
	output.count, output.explain = true, explain
	return c.query(c.ctx, c.out, output, c.argument)
}

// number returns the argument, or otherwise if it is absent or bad.
func (c shellCall) number(otherwise int) (int, error) {
	if c.argument == "" {
		return otherwise, nil
	}
	n, err := strconv.Atoi(c.argument)
	if err != nil || n < 0 {
		return otherwise, usagef("%q is no whole number", c.argument)
	}
	return n, nil
}

func (c shellCall) help() error {
	text := "A line is a query, such as //book[1]/title, or one of these:\n"
	for _, command := range shellCommands() {
		text += fmt.Sprintf("  %-18s%s\n", command.name+" "+command.argument, command.help)
	}
	_, err := io.WriteString(c.out, text)
	return err
}
