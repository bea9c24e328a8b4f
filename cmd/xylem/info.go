package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/xylemdb/xylem"
	"github.com/xylemdb/xylem/internal/xml/xdm"
)

func init() { register(groupStore, newInfoCommand, newGuideCommand) }

func newInfoCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "info DB",
		Short:   "Show a store's sizes and settings",
		Example: "  xylem info plays.db",
		Args:    arguments,
		RunE: func(cmd *cobra.Command, args []string) error {
			return reading(args[0], streamingCache, func(db *xylem.DB) error { return printInfo(cmd.Context(), db, os.Stdout) })
		},
	}
}

func printInfo(ctx context.Context, db *xylem.DB, w io.Writer) error {
	info, err := db.Info(ctx)
	if err != nil {
		return err
	}
	columns := "yes"
	if !info.HasColumns() {
		columns = "no (xylem compact adds them)"
	}
	words := "no"
	if info.FullText() {
		words = "yes"
	}
	_, err = fmt.Fprintf(w, `documents        %d
elements         %d
attributes       %d
paths            %d
depth            %d
XML loaded       %s
store size       %s
cluster          %v
page size        %d
signature bytes  %d
value columns    %s
word index       %s
`, info.Documents(), info.Elements(), info.Attributes(), info.Paths(), info.Depth(),
		humanize.Bytes(uint64(info.XMLSize())), humanize.Bytes(uint64(info.Size())),
		info.Cluster(), info.PageSize(), info.SignatureBytes(), columns, words)
	return err
}

func newGuideCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "guide DB",
		Short: "Show the tree of all paths, with the number of nodes on each",
		Long: `Guide prints every distinct path of names once, as a tree, with the number of nodes on it.
A namespace is shown in braces where it changes, and ... marks a path that --depth has cut.`,
		Example: "  xylem guide plays.db --depth 3",
		Args:    arguments,
	}
	depth := math.MaxInt
	numberFlag(cmd, "depth", "show paths of at most N names", 1, func(n int) { depth = n })
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return reading(args[0], streamingCache, func(db *xylem.DB) error {
			return printGuide(cmd.Context(), db, os.Stdout, styleOf(os.Stdout), depth)
		})
	}
	return cmd
}

// maxIndent is the depth from which a line gives its depth as a number, so that
// the output does not grow with the square of the nesting.
const maxIndent = 40

func printGuide(ctx context.Context, db *xylem.DB, w io.Writer, style style, depth int) error {
	root, err := db.Guide(ctx)
	if err != nil {
		return err
	}
	var most int64
	for p := range root.All() {
		most = max(most, p.Count())
	}
	width := len(strconv.FormatInt(most, 10))
	out := bufio.NewWriter(w)
	for p := range root.All() {
		if p.Depth() > depth {
			continue
		}
		line := strings.Repeat("  ", min(p.Depth(), maxIndent))
		if p.Depth() > maxIndent {
			line += style.paint(faint, fmt.Sprintf("[%d] ", p.Depth()))
		}
		line += stepOf(p, style)
		if p.Depth() == depth && len(p.Children()) > 0 {
			line += style.paint(faint, " ...")
		}
		if _, err := fmt.Fprintf(out, "%*d%s\n", width, p.Count(), line); err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return out.Flush()
}

// stepOf returns the last name of a path, with its namespace unless that goes without saying.
func stepOf(p xylem.Path, style style) string {
	name := p.Name()
	step, usual := style.name(name.Local), p.Parent().Name().Space
	if name.Space == xdm.XMLSpace {
		step, name.Space = "xml:"+step, ""
	}
	if p.Kind() == xylem.AttributeNode {
		step, usual = style.paint(cyan, "@"+step), ""
	}
	if name.Space != usual {
		step += style.paint(faint, " {"+style.name(name.Space)+"}")
	}
	return step
}
