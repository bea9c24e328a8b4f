package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"
	"unicode/utf8"

	"github.com/peterh/liner"
	"github.com/spf13/cobra"

	"github.com/xylemdb/xylem"
	"github.com/xylemdb/xylem/internal/base/remedy"
	"github.com/xylemdb/xylem/internal/xml/input"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

func init() { register(groupQuery, newShellCommand) }

func newShellCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "shell DB",
		Short: "Explore a store, a query a line",
		Long: `Shell answers a query a line, with history, and Tab to complete commands and names.
An XQuery that is not complete goes on in the next line; two empty lines end it.
Lines that start with ':' are commands: :help lists them. Ctrl-C stops a query, and Ctrl-D leaves.

The history is kept in xylem/history in the user's cache folder, or in the file $XYLEM_HISTORY.`,
		Example: "  xylem shell plays.db",
		Args:    arguments,
	}
	a, cache, cores := newAsker(cmd), cacheFlag(cmd), coresFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return reading(args[0], *cache, func(db *xylem.DB) error {
			a.audience = remedy.Shell
			s := &shell{asker: a, db: db}
			if !isTerminal(os.Stdin) || !isTerminal(os.Stdout) {
				return s.runScript(cmd.Context())
			}
			s.interactive, s.maxLines = true, defaultMaxLines
			return s.converse(filepath.Base(args[0]))
		}, xylem.Cores(*cores))
	}
	return cmd
}

const defaultMaxLines = 40

// A shell holds what its commands have set.
type shell struct {
	*asker
	db          *xylem.DB
	interactive bool
	within      string   // what :search searches
	maxLines    int      // 0 for no cutting
	pending     []string // the lines of a query that is not complete
	names       []string // for completion, read when first needed
}

var errQuit = errors.New("quit")

// runScript runs the lines of the standard input, until one fails.
func (s *shell) runScript(ctx context.Context) error {
	lines := bufio.NewScanner(input.Interruptible(ctx, os.Stdin))
	lines.Buffer(nil, 16<<20)
	for lines.Scan() {
		if !s.gather(lines.Text()) {
			continue
		}
		if err := s.execute(ctx, s.takeLines()); errors.Is(err, errQuit) {
			return nil
		} else if err != nil {
			return err
		}
	}
	if err := lines.Err(); err != nil {
		return err
	}
	return s.execute(ctx, s.takeLines())
}

// gather adds a line to the query that is being entered, and reports whether that is complete.
// Two empty lines end it anyway, and one does not, as a pasted query may have it.
func (s *shell) gather(line string) (complete bool) {
	s.pending = append(s.pending, line)
	text := strings.TrimSpace(strings.Join(s.pending, "\n"))
	if strings.HasPrefix(text, ":") {
		name, query, _ := strings.Cut(text, " ")
		if c, ok := findShellCommand(name); !ok || c.argument != "QUERY" || query == "" {
			return true
		}
		text = query
	}
	lastTwo := strings.Join(s.pending[max(len(s.pending)-2, 0):], "")
	return strings.TrimSpace(lastTwo) == "" || !isUnfinished(text)
}

func (s *shell) takeLines() string {
	text := strings.Join(s.pending, "\n")
	s.pending = nil
	return text
}

// converse runs what is typed at a terminal.
func (s *shell) converse(name string) error {
	// Here Ctrl-C is for one query, and the store is only read, so being killed is harmless.
	signal.Reset(os.Interrupt, syscall.SIGTERM)
	editor := liner.NewLiner()
	defer editor.Close()
	editor.SetCtrlCAborts(true)
	editor.SetTabCompletionStyle(liner.TabPrints)
	editor.SetWordCompleter(s.complete)
	defer keepHistory(editor)()

	fmt.Println("Type a query, or help. To leave, type exit or Ctrl-D.")
	for {
		prompt := styleOf(os.Stdout).name(name)
		if s.pending != nil {
			prompt = strings.Repeat(".", utf8.RuneCountInString(prompt))
		}
		line, err := editor.Prompt(prompt + "> ")
		switch {
		case errors.Is(err, liner.ErrPromptAborted):
			s.pending = nil
			continue
		case errors.Is(err, io.EOF):
			fmt.Println()
			return nil
		case err != nil:
			return err
		}
		if !s.gather(line) {
			continue
		}
		line = s.takeLines()
		if strings.TrimSpace(line) != "" {
			editor.AppendHistory(strings.ReplaceAll(line, "\n", " "))
		}
		ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
		err = s.execute(ctx, line)
		stop()
		if errors.Is(err, errQuit) {
			return nil
		} else if err != nil {
			complain(err)
		}
	}
}

// keepHistory reads the history and returns the function that saves it. A shell works without.
func keepHistory(editor *liner.State) (save func()) {
	path := os.Getenv("XYLEM_HISTORY")
	if folder, err := os.UserCacheDir(); path == "" && err == nil {
		path = filepath.Join(folder, "xylem", "history")
	}
	if past, err := os.ReadFile(path); err == nil {
		_, _ = editor.ReadHistory(bytes.NewReader(past))
	}
	return func() {
		var lines bytes.Buffer
		_, _ = editor.WriteHistory(&lines)
		_ = os.MkdirAll(filepath.Dir(path), 0o700)
		_ = os.WriteFile(path, lines.Bytes(), 0o600)
	}
}

// execute runs one line.
func (s *shell) execute(ctx context.Context, line string) (err error) {
	line = strings.TrimSpace(line)
	if line == "" {
		return nil
	}
	if s.isBareCommand(ctx, line) {
		line = ":" + line
	}
	ctx = remedy.For(ctx, remedy.Shell)
	out := &cutter{w: os.Stdout, lines: s.maxLines, terminal: s.interactive}
	if line[0] == ':' {
		err = s.command(ctx, out, line)
	} else {
		err = s.query(ctx, out, *s.outputFlags, line)
	}
	out.finish()
	if errors.Is(err, errCut) {
		hint("cut here; ':lines 0' shows all, and ':count QUERY' counts")
		return nil
	}
	return err
}

// isBareCommand reports whether a line is help, exit or quit without its colon. Each is
// also XPath, and stays so in a store that has a root element of that name.
func (s *shell) isBareCommand(ctx context.Context, line string) bool {
	if line != "help" && line != "exit" && line != "quit" {
		return false
	}
	root, _ := s.db.Guide(ctx)
	return !slices.ContainsFunc(root.Children(), func(p xylem.Path) bool { return p.Name().Local == line })
}

func (s *shell) query(ctx context.Context, w io.Writer, output outputFlags, text string) error {
	got, err := (&asker{s.queryFlags, &output, s.plan}).ask(ctx, s.db, w, text, 1)
	switch {
	case err != nil:
		return err
	case s.stats:
		return printStats(s.plan, got.stats, got.best)
	case s.interactive:
		summary := fmt.Sprintf("%s in %v", counted(got.stats.Rows(), "result"), got.best.Round(time.Microsecond))
		fmt.Fprintln(os.Stderr, styleOf(os.Stderr).paint(faint, summary))
	}
	return nil
}

// complete offers the commands, their choices, or the store's names for the word before the cursor.
func (s *shell) complete(line string, cursor int) (head string, offers []string, tail string) {
	runes := []rune(line)
	head, tail = string(runes[:cursor]), string(runes[cursor:])
	name, _, hasArgument := strings.Cut(head, " ")
	if strings.HasPrefix(head, ":") && !hasArgument {
		for _, c := range shellCommands() {
			offers = append(offers, c.name)
		}
		return "", withPrefix(offers, head), tail
	}
	before := strings.TrimRightFunc(head, xdm.IsNameChar)
	before = strings.TrimSuffix(before, "@")
	if c, ok := findShellCommand(name); ok && c.argument != "QUERY" {
		return before, withPrefix(c.choices, head[len(before):]), tail
	}
	if s.names == nil {
		// The next query will report a store that cannot be read.
		root, _ := s.db.Guide(context.Background())
		for p := range root.All() {
			name := p.Name().Local
			if p.Kind() == xylem.AttributeNode {
				name = "@" + name
			}
			s.names = append(s.names, name)
		}
		slices.Sort(s.names)
		s.names = slices.Compact(s.names)
	}
	return before, withPrefix(s.names, head[len(before):]), tail
}

func withPrefix(words []string, prefix string) []string {
	return slices.DeleteFunc(slices.Clone(words), func(word string) bool { return !strings.HasPrefix(word, prefix) })
}

var errCut = errors.New("the output was cut")

// bytesPerLine bounds the output of a few very long lines.
const bytesPerLine = 400

// A cutter passes on so many lines, or all if that is 0, and then fails with errCut.
type cutter struct {
	w        io.Writer
	lines    int
	terminal bool

	seenLines, seenBytes int
	midLine              bool
	held                 []byte // the start of a character, which must not be taken for a bad byte
}

func (c *cutter) Write(data []byte) (n int, err error) {
	for n < len(data) && (c.lines == 0 || c.seenLines < c.lines && c.seenBytes/bytesPerLine < c.lines) {
		c.midLine = data[n] != '\n'
		if !c.midLine {
			c.seenLines++
		}
		n, c.seenBytes = n+1, c.seenBytes+1
	}
	text := string(c.held) + string(data[:n])
	whole := len(text)
	for i := max(0, whole-utf8.UTFMax+1); i < whole; i++ {
		if !utf8.FullRuneInString(text[i:]) {
			whole = i
		}
	}
	text, c.held = text[:whole], []byte(text[whole:])
	if c.terminal {
		text = printable(strings.ReplaceAll(text, "\r\n", "\n"))
	}
	if _, err = io.WriteString(c.w, text); err == nil && n < len(data) {
		err = errCut
	}
	return n, err
}

// finish ends a line that was cut or interrupted.
func (c *cutter) finish() {
	if c.midLine {
		fmt.Fprintln(c.w)
	}
}
