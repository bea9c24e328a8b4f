// Fts5 measures Xylem's word index beside SQLite's FTS5, on the LINE elements of some XML files.
//
//	go run ./internal/dev/bench/fts5 [-runs N] PLAY.xml...
//
// Both store the same lines and index them by position, and must agree on how many match each
// search. A build is the fastest of its runs. A search is the mean of its runs on an open store,
// for the best ten by BM25 with their snippets. It needs the command sqlite3.
package main

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/xylemdb/xylem"
)

// searches mean the same to both.
var searches = []string{"kingdom", "the", "love death", `"to be or not to be"`, `"my lord"`, "sword OR dagger OR rapier", "the OR of OR crown", "crown*"}

func main() {
	runs := flag.Int("runs", 5, "build `N` times, and search 20 times as often")
	flag.Parse()
	if flag.NArg() == 0 || *runs < 1 {
		fmt.Fprintln(os.Stderr, "fts5: give the XML files of some plays, and -runs from 1")
		os.Exit(2)
	}
	if err := run(context.Background(), os.Stdout, flag.Args(), *runs); err != nil {
		fmt.Fprintln(os.Stderr, "fts5:", err)
		os.Exit(1)
	}
}

type bench struct {
	ctx  context.Context
	out  io.Writer
	dir  string
	runs int
}

func run(ctx context.Context, out io.Writer, plays []string, runs int) (err error) {
	dir, err := os.MkdirTemp("", "xylem-fts5-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	b := &bench{ctx, out, dir, runs}
	if err := b.writeLines(plays); err != nil {
		return err
	}
	fmt.Fprintf(out, "%-36s%10s%10s%8s\n", "", "Xylem", "FTS5", "lead")
	if err := b.build(); err != nil {
		return err
	}
	db, err := xylem.Open(b.path("words.db"), xylem.ReadOnly())
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	for _, words := range searches {
		if err := b.search(db, words); err != nil {
			return fmt.Errorf("%s: %w", words, err)
		}
	}
	return nil
}

func (b *bench) path(name string) string { return filepath.Join(b.dir, name) }

func (b *bench) report(what string, ours, theirs float64) {
	fmt.Fprintf(b.out, "%-36s%10.3f%10.3f%8.1f\n", what, ours, theirs, theirs/ours)
}

// writeLines writes the lines as one XML document, and as the records that sqlite3 imports.
func (b *bench) writeLines(plays []string) error {
	inputs := func(yield func(xylem.Input, error) bool) {
		for _, play := range plays {
			if data, err := os.ReadFile(play); !yield(xylem.NewInput(play, bytes.NewReader(data)), err) {
				return
			}
		}
	}
	document, records := bytes.NewBufferString("<LINES>"), new(bytes.Buffer)
	for row, err := range xylem.ScanAll(b.ctx, inputs, xylem.MustCompile("//LINE[normalize-space()]")) {
		if err != nil {
			return err
		}
		line, err := row.Text()
		if err != nil {
			return err
		}
		document.WriteString("<LINE>" + escaper.Replace(line) + "</LINE>")
		records.WriteString(line + "\x1e")
	}
	document.WriteString("</LINES>")
	return errors.Join(os.WriteFile(b.path("lines.xml"), document.Bytes(), 0o600), os.WriteFile(b.path("lines.txt"), records.Bytes(), 0o600))
}

var escaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")

func (b *bench) sqlite(script string) (string, error) {
	cmd := exec.CommandContext(b.ctx, "sqlite3", "-bail", "lines.sqlite")
	cmd.Dir, cmd.Stdin, cmd.Stderr = b.dir, strings.NewReader(script), os.Stderr
	output, err := cmd.Output()
	return strings.TrimSpace(string(output)), err
}

func (b *bench) load(name string, indexed bool) error {
	document, err := os.ReadFile(b.path("lines.xml"))
	if err != nil {
		return err
	}
	db, err := xylem.Open(b.path(name), xylem.FullText(indexed))
	if err != nil {
		return err
	}
	return errors.Join(db.Load(b.ctx, "lines.xml", bytes.NewReader(document)), db.Close())
}

// fastest returns the milliseconds that build takes to make a file or a folder.
func (b *bench) fastest(name string, build func() error) (float64, error) {
	best := math.Inf(1)
	for range b.runs {
		if err := os.RemoveAll(b.path(name)); err != nil {
			return 0, err
		}
		start := time.Now()
		if err := build(); err != nil {
			return 0, err
		}
		best = min(best, since(start))
	}
	return best, nil
}

func since(start time.Time) float64 { return time.Since(start).Seconds() * 1000 }

func (b *bench) megabytes(name string) (total float64, err error) {
	err = filepath.Walk(b.path(name), func(_ string, info fs.FileInfo, err error) error {
		if err == nil && !info.IsDir() {
			total += float64(info.Size()) / 1e6
		}
		return err
	})
	return total, err
}

func (b *bench) build() error {
	ours, ourErr := b.fastest("words.db", func() error { return b.load("words.db", true) })
	theirs, theirErr := b.fastest("lines.sqlite", func() error {
		_, err := b.sqlite("create virtual table lines using fts5(line);\n.import --ascii lines.txt lines\n")
		return err
	})
	if err := errors.Join(ourErr, theirErr, b.load("plain.db", false)); err != nil {
		return err
	}
	b.report("build, ms", ours, theirs)

	// FTS5 is at its smallest and fastest once its segments are merged. That is not timed.
	output, err := b.sqlite(`insert into lines(lines) values('optimize'); vacuum;
		select sum(pgsize) / 1e6 from dbstat where name in ('lines_data', 'lines_idx', 'lines_docsize');`)
	theirIndex, parseErr := strconv.ParseFloat(output, 64)
	theirs, theirErr = b.megabytes("lines.sqlite")
	ours, ourErr = b.megabytes("words.db")
	plain, plainErr := b.megabytes("plain.db")
	if err := errors.Join(err, parseErr, theirErr, ourErr, plainErr); err != nil {
		return err
	}
	b.report("store, MB", ours, theirs)
	b.report("of that the word index", ours-plain, theirIndex)
	return nil
}

func (b *bench) hits(db *xylem.DB, words string, limit int64) (count int, err error) {
	for _, err := range db.Search(b.ctx, xylem.Search{Words: words}, xylem.Limit(limit)) {
		if err != nil {
			return 0, err
		}
		count++
	}
	return count, nil
}

func (b *bench) search(db *xylem.DB, words string) error {
	from := " from lines where lines match '" + words + "'"
	count, ourErr := b.hits(db, words, -1)
	start := time.Now()
	theirCount, theirErr := b.sqlite("select count(*)" + from)
	if err := errors.Join(ourErr, theirErr); err != nil {
		return err
	}
	if strconv.Itoa(count) != theirCount {
		return fmt.Errorf("there are %d matches in Xylem, and %s in FTS5", count, theirCount)
	}
	overhead, repeat := since(start), 20*b.runs // what starting sqlite3 costs, and a little more

	start = time.Now()
	if _, err := b.sqlite(strings.Repeat("select snippet(lines, 0, '[', ']', '…', 24)"+from+" order by rank limit 10;\n", repeat)); err != nil {
		return err
	}
	theirs := since(start) - overhead

	start = time.Now()
	for range repeat {
		if _, err := b.hits(db, words, 10); err != nil {
			return err
		}
	}
	b.report(words+", ms", since(start)/float64(repeat), theirs/float64(repeat))
	return nil
}
