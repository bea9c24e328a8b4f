// Bench measures Xylem on generated documents, beside whichever of BaseX, pugixml
// and xmllint are installed. It fails if any of them gives a wrong answer.
//
//	go run ./internal/dev/bench [-size MB] [-runs N] [-repeat N]
//
// A load, a query from a new process and a scan are timed as whole processes. A
// warm query is timed inside its process: compiled, run and turned into text. Every
// figure is the fastest of its runs, and every answer is held to that of the plan walk.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"strings"
	"syscall"
)

// settings are what the flags choose.
type settings struct {
	megabytes    float64
	runs, repeat int
	binary       string
	peers        string
}

func main() {
	var s settings
	flag.Float64Var(&s.megabytes, "size", 100, "make each document about so many `MB`")
	flag.IntVar(&s.runs, "runs", 3, "start each timed process `N` times")
	flag.IntVar(&s.repeat, "repeat", 10, "run each warm query `N` times")
	flag.StringVar(&s.binary, "xylem", "", "measure this `command`, and not a fresh build")
	flag.StringVar(&s.peers, "peers", "BaseX,pugixml,xmllint", "race only these `names`")
	flag.Parse()
	if flag.NArg() > 0 || !(s.megabytes >= 0.01 && s.megabytes <= 10_000) || s.runs < 1 || s.repeat < 1 {
		fmt.Fprintln(os.Stderr, "bench: it takes no arguments, -size from 0.01 to 10000, and -runs and -repeat from 1")
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, os.Stdout, s)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, out io.Writer, s settings) (err error) {
	dir, err := os.MkdirTemp("", "xylem-bench-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	b := &bench{settings: s, ctx: ctx, dir: dir}

	fmt.Fprintf(out, "%s/%s, %d cores; the fastest of %d processes, or of %d warm runs\n", runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), s.runs, s.repeat)
	engines, err := b.enter(out)
	if err != nil {
		return err
	}
	var races []*race
	for _, d := range documents(int(s.megabytes * 1e6)) {
		r, err := b.race(d, engines)
		if err == nil {
			err = r.print(out, engines)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", d.name, errors.Join(ctx.Err(), err))
		}
		races = append(races, r)
	}
	return printSummary(out, races)
}

// enter returns Xylem, and then the chosen peers that are installed.
func (b *bench) enter(out io.Writer) ([]engine, error) {
	first, err := b.xylem()
	if err != nil {
		return nil, err
	}
	fmt.Fprintln(out, first.version)
	engines := []engine{first}
	peers := map[string]func() (engine, error){basexName: b.basex, pugixmlName: b.pugixml, xmllintName: b.xmllint}
	for name := range strings.FieldsFuncSeq(b.peers, func(r rune) bool { return r == ',' }) {
		if peers[name] == nil {
			return nil, fmt.Errorf("no peer is named %q: there are %s, %s and %s", name, basexName, pugixmlName, xmllintName)
		}
		if peer, err := peers[name](); err != nil {
			fmt.Fprintf(out, "%s is left out: %v\n", name, err)
		} else {
			fmt.Fprintln(out, peer.version)
			engines = append(engines, peer)
		}
	}
	return engines, nil
}
