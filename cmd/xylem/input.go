package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/xylemdb/xylem"
	"github.com/xylemdb/xylem/internal/xml/input"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

// inputFlags say how XML files are read.
type inputFlags struct {
	dtd, entities, encoding string
	stripSpace              bool
	rules                   []xylem.LoadOption
}

func addInputFlags(cmd *cobra.Command) *inputFlags {
	f, flags := new(inputFlags), cmd.Flags()
	flags.StringVar(&f.dtd, "dtd", "", "read this `FILE` as the external DTD")
	flags.StringVar(&f.entities, "entities", "", "allow external entities, and look for them and DTDs in `DIR` too")
	flags.StringVar(&f.encoding, "encoding", "", "read the input in the encoding `NAME`, whatever it declares")
	flags.BoolVar(&f.stripSpace, "strip-space", false, "drop texts that are only white space")
	flagFunc(cmd, "id", "[ELEMENT/]@ATTR", "treat an attribute as an ID; repeatable", f.ruleParser(xylem.ID))
	flagFunc(cmd, "ref", "[ELEMENT/]@ATTR", "treat an attribute as references to IDs; repeatable", f.ruleParser(xylem.Ref))
	return f
}

func (f *inputFlags) ruleParser(rule func(element, attribute string) xylem.LoadOption) func(string) error {
	return func(text string) error {
		before, attribute, _ := strings.Cut(text, "@")
		element, slash := strings.CutSuffix(before, "/")
		if !xmlparse.IsName(attribute) || before != "" && (!slash || !xmlparse.IsName(element)) {
			return errors.New("write @ATTR or ELEMENT/@ATTR")
		}
		f.rules = append(f.rules, rule(element, attribute))
		return nil
	}
}

// inputs are the files that a command line names, and the means to read them one at a time.
type inputs struct {
	files    []input.File
	progress *progress

	entities string
	folder   string // the working one, asked for once
	options  []xylem.LoadOption
	buffer   *bufio.Reader
}

// open lists the files that args name. The label is that of the progress bar.
func (f *inputFlags) open(args []string, label string) (_ *inputs, err error) {
	in := &inputs{entities: f.entities, options: f.rules, buffer: bufio.NewReader(nil)}
	if in.files, err = input.Expand(args); err != nil {
		return nil, err
	}
	if in.folder, err = os.Getwd(); err != nil {
		return nil, err
	}
	in.progress = newProgress(label)
	if isTerminal(os.Stderr) {
		in.progress.total = input.TotalSize(in.files)
	}
	in.options = append(in.options, xylem.Encoding(f.encoding))
	if f.stripSpace {
		in.options = append(in.options, xylem.StripSpace())
	}
	if f.entities != "" {
		if _, _, err := input.Entities(input.Stdin, f.entities); err != nil {
			return nil, fmt.Errorf("--entities: %w", err)
		}
		in.options = append(in.options, xylem.ExternalEntities())
	}
	if f.dtd != "" {
		dtd, err := readDTD(f.dtd, f.entities)
		if err != nil {
			return nil, fmt.Errorf("--dtd: %w", err)
		}
		in.options = append(in.options, dtd)
	}
	return in, nil
}

func readDTD(file, entities string) (xylem.LoadOption, error) {
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	files, base, err := input.Entities(file, entities)
	if err != nil {
		return nil, err
	}
	folder, err := fs.Sub(files, path.Dir(base))
	return xylem.DTD(file, text, folder), err
}

// read calls use with the bytes of a file and the options to parse it by, which use may append to.
func (in *inputs) read(ctx context.Context, file input.File, use func(io.Reader, []xylem.LoadOption) error) error {
	place, label := file.Path, file.Path
	if place == input.Stdin {
		label = "stdin"
	} else if filepath.IsLocal(place) {
		place = filepath.Join(in.folder, place)
	}
	files, base, err := input.Entities(place, in.entities)
	if err != nil {
		return err
	}
	r, err := file.Open()
	if err != nil {
		return err
	}
	defer r.Close()
	if !file.Regular {
		r = interruptible(ctx, r)
		defer r.Close()
	}
	// The buffer saves a small file the read that only looks for compression.
	in.buffer.Reset(io.TeeReader(r, in.progress))
	options := append(make([]xylem.LoadOption, 0, len(in.options)+4), in.options...)
	return use(in.buffer, append(options, xylem.FS(files, base), xylem.FileName(label)))
}

// interruptible returns a reader that gives up when ctx ends, even while r is a pipe that stays silent.
func interruptible(ctx context.Context, r io.Reader) io.ReadCloser {
	out, in := io.Pipe()
	go func() {
		defer context.AfterFunc(ctx, func() { in.CloseWithError(ctx.Err()) })()
		_, err := io.Copy(in, struct{ io.Reader }{r})
		in.CloseWithError(err)
	}()
	return out
}
