package main

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/xylemdb/xylem"
)

func init() { register(groupQuery, newSearchCommand) }

// usualHits is how many matches a search shows unless it is told.
const usualHits = 10

func newSearchCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "search DB WORDS...",
		Short: "Find the texts that best match some words",
		Long: `Search prints the best matches, each with its document, its path and a snippet.

All the words must occur, whatever their case and accents. They may have "a phrase",
-unwanted, this OR that and prefix*. Put them in single quotes, or after --.

It is fast on a store that was loaded or compacted with --full-text.`,
		Example: `  xylem search plays.db '"to be" question'
  xylem search plays.db 'sword OR dagger -blood crown*' --within //SPEECH --limit 3
  xylem search plays.db loving --stem en --format json`,
		Args: arguments,
	}
	s, cache := &searcher{queryFlags: addQueryFlags(cmd), outputFlags: addOutputFlags(cmd)}, cacheFlag(cmd)
	flags := cmd.Flags()
	flags.StringVar(&s.within, "within", "", "search the nodes of this `XPATH` (default the outermost elements with words in them)")
	flags.StringVar(&s.language, "stem", "", "match the other forms that the words have in this `LANGUAGE`, such as en")
	flags.Lookup("format").Usage = "xml, text, json, csv or parquet (default text)"
	flags.Lookup("limit").Usage = fmt.Sprintf("print the best N matches (default %d)", usualHits)
	for _, name := range []string{"xquery", "files", "max-depth", "max-memory", "records", "typed", "indent"} {
		flags.Lookup(name).Hidden = true
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return reading(args[0], *cache, func(db *xylem.DB) error { return s.search(cmd.Context(), db, strings.Join(args[1:], " ")) })
	}
	return cmd
}

// A searcher searches as its flags say.
type searcher struct {
	*queryFlags
	*outputFlags
	within, language string
}

// search writes the matches to stdout, and any plan and hint to stderr.
func (s *searcher) search(ctx context.Context, db *xylem.DB, words string) error {
	search := xylem.Search{Words: words, Language: s.language}
	if s.within != "" {
		q, err := s.compile(ctx, db, s.within)
		if err != nil {
			return err
		}
		search.Within = q.Query
	}
	var hints heldHints
	var stats xylem.Stats
	var plan strings.Builder
	defer hints.show()
	limit := s.limit
	if limit < 0 && !s.count {
		limit = usualHits
	}
	options := append(s.options(), xylem.Offset(s.offset), xylem.Limit(limit), xylem.Hints(hints.add), xylem.Measure(&stats))
	if s.explain {
		options = append(options, xylem.Explain(&plan))
	}
	start := time.Now()
	var matches []match
	for hit, err := range db.Search(ctx, search, options...) {
		if err == nil && !s.count {
			matches, err = appendMatch(matches, hit)
		}
		if err != nil {
			return err
		}
	}
	if err := s.print(ctx, matches, stats.Rows()); err != nil {
		return err
	}
	fmt.Fprint(os.Stderr, printable(plan.String()))
	if s.stats {
		return printStats("auto", stats, time.Since(start))
	}
	return nil
}

// A match is a hit that outlasts its loop.
type match struct {
	Document, Path string
	Score          float64
	Parts          []string
	HTML           string
}

func appendMatch(matches []match, hit xylem.Hit) ([]match, error) {
	document, nameErr := hit.Node.DocumentName()
	path, pathErr := hit.Node.Path()
	return append(matches, match{document, path, hit.Score, hit.Snippet, hit.Snippet.HTML()}), cmp.Or(nameErr, pathErr)
}

// These shape the matches, so that the formats of queries write and escape them.
const (
	matchesAsXML = `for $m in $matches return
		<match doc="{$m?Document}" path="{$m?Path}" score="{$m?Score}">{
			for $part at $i in $m?Parts?* return if ($i mod 2 = 1) then text {$part} else <mark>{$part}</mark>
		}</match>`
	matchesAsMaps = `for $m in $matches return
		map {"doc": $m?Document, "path": $m?Path, "score": $m?Score, "snippet": string-join($m?Parts?*), "html": $m?HTML}`
)

func (s *searcher) print(ctx context.Context, matches []match, count int64) error {
	text := matchesAsMaps
	switch {
	case s.count:
		_, err := fmt.Println(count)
		return err
	case s.format == "" || s.format == "text":
		return printMatches(os.Stdout, styleOf(os.Stdout), matches)
	case s.format == "xml":
		text = matchesAsXML
	}
	values := make([]any, len(matches))
	for i := range matches {
		values[i] = matches[i]
	}
	q := xylem.MustCompile(text, xylem.XQuery())
	return s.printer(ctx, os.Stdout, q).print(xylem.Eval(ctx, q, xylem.Var("matches", values)))
}

// printMatches writes a line for each. A snippet has no tab or newline.
func printMatches(w io.Writer, look style, matches []match) error {
	out := bufio.NewWriter(w)
	for _, m := range matches {
		line := look.paint(cyan, look.name(m.Document)) + "\t" + look.paint(faint, look.name(m.Path)) + "\t"
		for i, part := range m.Parts {
			if i%2 == 0 {
				line += look.name(part)
			} else {
				line += look.paint(red, look.name(part))
			}
		}
		_, _ = out.WriteString(line + "\n") // Flush returns the error.
	}
	return out.Flush()
}
