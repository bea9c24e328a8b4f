package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/xylemdb/xylem"
	"github.com/xylemdb/xylem/cluster"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/sim"
)

func init() { register(groupExperiment, newSimCommand) }

// A simulation is the command line of sim.
type simulation struct {
	*queryFlags
	queries                  []string
	workload, format, report string
	advise, output           bool
	seed                     uint64
	settings                 map[string]sim.Option // those given, by flag
}

func newSimCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sim INPUT...",
		Short: "Measure queries under different layouts, signatures, caches and disks",
		Long: `Sim loads the inputs into stores in memory, and runs each query from cold caches under every
combination of the comma-separated settings. It counts the objects fetched and the pages read,
and times those reads on a model of a disk. The defaults are those of the SigDAQ paper.

With --advise it tries more signatures and page sizes, and the plan auto, unless those settings
are given. With --report and no setting, it tries more signatures, shuffles and buffers.`,
		Example: `  xylem sim plays/ --query //TITLE --signature-bytes 0..10 --shuffle 0,0.1,0.5
  xylem sim plays/ --query //TITLE --report report.html
  xylem sim plays/ --workload queries.txt --disk ssd --output --advise`,
		Args: arguments,
	}
	s := &simulation{queryFlags: addQueryFlags(cmd), settings: map[string]sim.Option{}}
	reading, flags := addInputFlags(cmd), cmd.Flags()
	flags.StringArrayVar(&s.queries, "query", nil, "run `QUERY`; repeatable")
	flags.StringVar(&s.workload, "workload", "", "run the queries in `FILE`, one a line; # starts a line of comment")
	choiceFlag(cmd, &s.format, "format", "table, json or csv (default table)", "table", "json", "csv")
	flags.StringVar(&s.report, "report", "", "draw the runs in the HTML `FILE`")
	flags.BoolVar(&s.advise, "advise", false, "name the best settings, and the compact command that applies them")
	flags.BoolVar(&s.output, "output", false, "read the results as if to print them, instead of only counting them")
	flags.Uint64Var(&s.seed, "seed", 1, "shuffle by the random choices of `N`")
	sweepFlag(cmd, s, "cluster", "dfs or bfs (default dfs,bfs)", one(cluster.Parse), sim.Clusters)
	sweepFlag(cmd, s, "signature-bytes", "0 (none) to 10, or a range like 0..10 (default 0,4)", parseSignatures, sim.SignatureBytes)
	sweepFlag(cmd, s, "shuffle", "share of the objects moved, 0 to 1 (default 0)", one(parseShare), sim.Shuffles)
	sweepFlag(cmd, s, "page-size", "bytes in a page (default 4096)", one(parsePageSize), sim.PageSizes)
	sweepFlag(cmd, s, "buffers", "pages in the buffer pool (default 20)", one(parseWhole), sim.Buffers)
	sweepFlag(cmd, s, "object-cache", "objects in the object cache, or 0 for none (default 500)", one(parseWhole), sim.ObjectCaches)
	sweepFlag(cmd, s, "plan", "as for query (default signature)", one(func(name string) (string, error) { return name, nil }), sim.Plans)
	sweepFlag(cmd, s, "disk", "paper, hdd or ssd (default paper)", one(parseDisk), sim.Disks)
	completeFlag(cmd, "plan", xylem.Plans()...)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return s.run(cmd.Context(), sync.OnceValues(func() (corpus, error) { return readCorpus(cmd.Context(), reading, args) }))
	}
	return cmd
}

// sweepFlag adds a flag that takes values between commas. Given again, it adds to them.
func sweepFlag[T any](cmd *cobra.Command, s *simulation, name, usage string, parse func(string) ([]T, error), option func(...T) sim.Option) {
	var values []T
	flagFunc(cmd, name, "LIST", usage, func(list string) error {
		for item := range strings.SplitSeq(list, ",") {
			more, err := parse(strings.TrimSpace(item))
			if err != nil {
				return err
			}
			values = append(values, more...)
		}
		s.settings[name] = option(values...)
		return nil
	})
}

func one[T any](parse func(string) (T, error)) func(string) ([]T, error) {
	return func(text string) ([]T, error) {
		value, err := parse(text)
		return []T{value}, err
	}
}

func parseWhole(text string) (int, error) {
	n, err := strconv.Atoi(text)
	if err != nil {
		return 0, fmt.Errorf("%q is not a whole number within range", text)
	}
	return n, nil
}

func parseSignatures(text string) (sizes []int, err error) {
	from, to, isRange := strings.Cut(text, "..")
	if !isRange {
		return one(parseWhole)(text)
	}
	low, lowErr := parseWhole(from)
	high, highErr := parseWhole(to)
	if lowErr != nil || highErr != nil || low < 0 || low > high || high > xdm.MaxSignatureBytes {
		return nil, fmt.Errorf("%q is not a rising range within 0..%d", text, xdm.MaxSignatureBytes)
	}
	for size := low; size <= high; size++ {
		sizes = append(sizes, size)
	}
	return sizes, nil
}

func parseShare(text string) (float64, error) {
	share, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return 0, fmt.Errorf("%q is not a number from 0 to 1", text)
	}
	return share, nil
}

func parsePageSize(text string) (int, error) {
	size, err := parseSize(text)
	if err != nil || size > 1<<30 {
		return 0, fmt.Errorf("%q is not a page size like 4096 or 32KiB", text)
	}
	return int(size), nil
}

func parseDisk(name string) (sim.Disk, error) {
	for _, disk := range []sim.Disk{sim.PaperDisk(), sim.HardDisk(), sim.SSD()} {
		if disk.Name() == name {
			return disk, nil
		}
	}
	return nil, fmt.Errorf("unknown disk %q: use paper, hdd or ssd", name)
}

// run reads the documents only once the command line has proved good, unless a query needs their prefixes.
func (s *simulation) run(ctx context.Context, documents func() (corpus, error)) error {
	options, err := s.queryOptions(ctx, documents)
	if err != nil {
		return err
	}
	bar := newProgress("simulating")
	bar.items = true
	defer bar.clear()
	options = append(options, sim.Progress(func(done, total int) {
		bar.total = int64(total)
		bar.reach(int64(done))
	}))
	sweep, err := sim.New(append(options, s.sweepOptions()...)...)
	if err != nil {
		return err
	}
	if err := checkWritable(s.report); err != nil {
		return fmt.Errorf("--report: %w", err)
	}
	docs, err := documents()
	if err != nil {
		return err
	}
	results, err := sweep.Run(ctx, docs.loader(ctx))
	if err != nil {
		return err
	}
	bar.clear()
	return s.write(results)
}

func (s *simulation) queryOptions(ctx context.Context, documents func() (corpus, error)) (options []sim.Option, err error) {
	roots := sync.OnceValues(func() (declarations, error) {
		docs, err := documents()
		if err != nil {
			return nil, err
		}
		db, err := xylem.Open("", xylem.InMemory())
		if err != nil {
			return nil, err
		}
		defer db.Close()
		if err := db.UpdateContext(ctx, docs.loader(ctx)); err != nil {
			return nil, err
		}
		return s.declared(ctx, db)
	})
	add := func(text string) error {
		q, err := s.compileWith(text, roots)
		options = append(options, sim.Query(q.Query, s.options()...))
		return err
	}
	for _, text := range s.queries {
		if err := add(text); err != nil {
			return nil, err
		}
	}
	if s.workload != "" {
		text, err := os.ReadFile(s.workload)
		if err != nil {
			return nil, fmt.Errorf("--workload: %w", err)
		}
		for i, line := range strings.Split(strings.TrimPrefix(string(text), "\ufeff"), "\n") {
			line = strings.TrimSpace(line)
			if line == "" || line[0] == '#' {
				continue
			}
			if err := add(line); err != nil {
				return nil, fmt.Errorf("%s:%d: %w", s.workload, i+1, err)
			}
		}
	}
	if len(options) == 0 {
		return nil, usagef("sim needs a query: give --query, or a --workload that has one")
	}
	return options, nil
}

func (s *simulation) sweepOptions() []sim.Option {
	options := []sim.Option{sim.Seed(s.seed)}
	if s.output {
		options = append(options, sim.Output())
	}
	signatures := sim.SignatureBytes(0, 1, 2, 4, 6, 8, 10)
	if s.advise {
		options = append(options, signatures, sim.PageSizes(4<<10, 32<<10, 64<<10), sim.Plans("auto", "signature"))
	} else if s.report != "" && len(s.settings) == 0 {
		options = append(options, signatures, sim.Shuffles(0, 0.1, 0.5), sim.Buffers(5, 20, 80, 320))
	}
	for _, given := range s.settings {
		options = append(options, given)
	}
	return options
}

// checkWritable finds out before the work whether a file could be written after it, and leaves it as it is.
func checkWritable(path string) error {
	if path == "" {
		return nil
	}
	_, absent := os.Lstat(path)
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	if err := file.Close(); err != nil || !errors.Is(absent, os.ErrNotExist) {
		return err
	}
	return os.Remove(path)
}

// write puts the report first, so that a closed pipe does not lose it.
func (s *simulation) write(results *sim.Results) (err error) {
	if s.report != "" {
		var page bytes.Buffer
		if err := results.WriteReport(&page); err != nil {
			return err
		}
		if err := os.WriteFile(s.report, page.Bytes(), 0o666); err != nil {
			return fmt.Errorf("--report: %w", err)
		}
	}
	adviceTo := os.Stderr // json and csv stay fit for a program
	switch s.format {
	case "json":
		err = results.WriteJSON(os.Stdout)
	case "csv":
		err = results.WriteCSV(os.Stdout)
	default:
		adviceTo, err = os.Stdout, results.WriteTable(os.Stdout)
	}
	if err != nil || !s.advise {
		return err
	}
	fmt.Fprintln(adviceTo)
	return results.WriteAdvice(adviceTo)
}

// A corpus is the inputs, held in memory because they are loaded many times and a pipe can be read but once.
type corpus []heldDocument

type heldDocument struct {
	name    string
	data    []byte
	options []xylem.LoadOption
}

func readCorpus(ctx context.Context, flags *inputFlags, args []string) (docs corpus, err error) {
	in, err := flags.open(args, "reading")
	if err != nil {
		return nil, err
	}
	defer in.progress.clear()
	if err := (&loader{inputs: in}).checkNames(); err != nil {
		return nil, err
	}
	for _, file := range in.files {
		err := in.read(ctx, file, func(r io.Reader, options []xylem.LoadOption) error {
			data, err := io.ReadAll(r)
			docs = append(docs, heldDocument{file.Name, data, slices.Clip(options)})
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return docs, nil
}

func (c corpus) loader(ctx context.Context) func(*xylem.Tx) error {
	return func(tx *xylem.Tx) error {
		for _, doc := range c {
			if err := tx.Load(ctx, doc.name, bytes.NewReader(doc.data), doc.options...); err != nil {
				return err
			}
		}
		return nil
	}
}
