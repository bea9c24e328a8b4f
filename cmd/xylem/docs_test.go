package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// TestDocs runs the examples in README.md and docs/*.md.
//
// In a ```console block, a line that starts with "$ " is a command for sh, which a
// final backslash or an open quote continues. The lines up to the next command are its standard
// output: add 2>&1 to show stderr too. In them "..." stands for any text within a
// line, and alone on a line for any lines. A command must exit with 0, unless it
// ends with a comment like "# exits 2". Blocks of other kinds, such as ```sh, are not run.
//
// The commands of one page run in order, in one temporary copy of testdata/. That
// also has a copy named testdata, and "go run ./cmd/xylem" stands for "xylem", so
// commands meant for the root of a checkout work too.
func TestDocs(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("the examples need sh")
	}
	pages, _ := filepath.Glob("../../docs/*.md")
	readme, _ := filepath.Glob("../../README.md")
	if len(pages) == 0 {
		t.Fatal("no pages in docs")
	}
	for _, page := range append(pages, readme...) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			text, err := os.ReadFile(page)
			if err != nil {
				t.Fatal(err)
			}
			dir := t.TempDir()
			for _, to := range []string{dir, filepath.Join(dir, "testdata")} {
				if err := os.CopyFS(to, os.DirFS(samples)); err != nil {
					t.Fatal(err)
				}
			}
			for _, e := range examplesIn(string(text)) {
				e.check(t, dir)
			}
		})
	}
}

type example struct {
	line    int
	command string
	output  []string
}

func examplesIn(page string) (examples []*example) {
	var last *example
	inBlock := false
	for i, line := range strings.Split(strings.ReplaceAll(page, "\r\n", "\n"), "\n") {
		switch {
		case strings.HasPrefix(line, "```"):
			inBlock, last = line == "```console", nil
		case inBlock && strings.HasPrefix(line, "$ "):
			last = &example{line: i + 1, command: line[2:]}
			examples = append(examples, last)
		case last != nil && last.continues():
			last.command += "\n" + line
		case last != nil:
			last.output = append(last.output, line)
		}
	}
	return examples
}

// closedQuotes matches a command in which every quote is closed.
var closedQuotes = regexp.MustCompile(`(?s)\A(?:[^'"\\#]|\\.|'[^']*'|"(?:[^"\\]|\\.)*")*(?:#.*)?\z`)

func (e *example) continues() bool { return !closedQuotes.MatchString(e.command) }

func (e *example) check(t *testing.T, dir string) {
	var stdout, stderr strings.Builder
	cmd := exec.Command("sh", "-c", strings.ReplaceAll(e.command, "go run ./cmd/xylem", "xylem"))
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &stdout, &stderr
	status, err := exitStatus(cmd.Run())
	if err != nil {
		t.Fatal(err)
	}
	_, want, stated := strings.Cut(e.command, "# exits ")
	if !stated {
		want = "0"
	}
	if strconv.Itoa(status) != want || !e.pattern().MatchString(strings.ReplaceAll(stdout.String(), "\r\n", "\n")) {
		t.Errorf("line %d: $ %s\nexit status %d and output:\n%s\nwant %s and:\n%s\nstderr: %s",
			e.line, e.command, status, &stdout, want, strings.Join(e.output, "\n"), &stderr)
	}
}

func (e *example) pattern() *regexp.Regexp {
	pattern := `\A`
	for _, line := range e.output {
		if line == "..." {
			pattern += `(?:.*\n)*`
		} else {
			pattern += strings.ReplaceAll(regexp.QuoteMeta(strings.TrimRight(line, " \t")), `\.\.\.`, `.*`) + `[ \t]*\n`
		}
	}
	return regexp.MustCompile(pattern + `\z`)
}
