package main

import (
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
	dtd, entities, encoding            string
	stripSpace, repair, many, xinclude bool
	include                            []string
	rules                              []xylem.LoadOption
}

func addInputFlags(cmd *cobra.Command) *inputFlags {
	f, flags := new(inputFlags), cmd.Flags()
	flags.StringVar(&f.dtd, "dtd", "", "read this `FILE` as the external DTD")
	flags.StringVar(&f.entities, "entities", "", "allow external entities, and look for them and DTDs in `DIR` too")
	flags.StringVar(&f.encoding, "encoding", "", "read the input in the encoding `NAME`, whatever it declares")
	flags.BoolVar(&f.stripSpace, "strip-space", false, "drop texts that are only white space")
	flags.StringArrayVar(&f.include, "include", nil, "read the files of a folder or archive that match `GLOB`, in place of *.xml; repeatable")
	flags.BoolVar(&f.many, "many", false, "make each top-level element a document: NAME#1, NAME#2 and so on")
	flags.BoolVar(&f.xinclude, "xinclude", false, "follow XInclude, within the folders that DTDs may come from")
	flags.BoolVar(&f.repair, "repair", false, "mend bad characters, bare ampersands, junk around the document and more")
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
	warnings int64
	// beforeRead, unless it is nil, is called before each read of a file, which may have to wait.
	beforeRead func() error
}

// maxWarnings is how many warnings of inputs are shown. A large folder may give one for each file.
const maxWarnings = 10

func (in *inputs) warn(text string) {
	in.warnings++
	if in.warnings <= maxWarnings {
		in.progress.clear()
		warn("%s", text)
	}
}

// finish clears the progress bar, and counts the warnings that were not shown.
func (in *inputs) finish() {
	in.progress.clear()
	if in.warnings > maxWarnings {
		warn("%s like these", counted(in.warnings-maxWarnings, "more warning"))
	}
}

// open lists the files that args name. The label is that of the progress bar.
func (f *inputFlags) open(args []string, label string) (_ *inputs, err error) {
	in := &inputs{entities: f.entities, options: f.rules, progress: newProgress(label)}
	if err := input.Patterns(f.include).Check(); err != nil {
		return nil, fmt.Errorf("--include: %w", err)
	}
	if in.files, err = input.Expand(args, input.Options{Include: f.include, Warn: in.warn}); err != nil {
		return nil, err
	}
	if in.folder, err = os.Getwd(); err != nil {
		return nil, err
	}
	if isTerminal(os.Stderr) {
		in.progress.total = input.TotalSize(in.files)
	}
	in.options = append(in.options, xylem.Encoding(f.encoding), xylem.Include(f.include...))
	add := func(given bool, option xylem.LoadOption) {
		if given {
			in.options = append(in.options, option)
		}
	}
	add(f.stripSpace, xylem.StripSpace())
	add(f.repair, xylem.Repair())
	add(f.many, xylem.Many())
	add(f.xinclude, xylem.XInclude())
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
	place := file.Path
	if place != input.Stdin && filepath.IsLocal(place) {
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
	text := io.Reader(r)
	if !file.Regular {
		text = input.Interruptible(ctx, r)
	}
	options := append(make([]xylem.LoadOption, 0, len(in.options)+6), in.options...)
	return use(in.watch(file, text), append(options, xylem.FS(files, base), xylem.FileName(labelOf(file)), xylem.Warnings(in.warn)))
}

// labelOf returns what messages call a file.
func labelOf(file input.File) string {
	if file.Path == input.Stdin {
		return "stdin"
	}
	return file.Path
}

// watch returns a reader of r that moves the progress bar.
func (in *inputs) watch(file input.File, r io.Reader) io.Reader {
	if file.Unpacked() && in.progress.total > 0 {
		in.progress.reach(in.progress.done + input.TotalSize([]input.File{file}))
	}
	w := watched{r, in, !file.Unpacked()}
	if disk, ok := r.(*os.File); ok {
		return watchedFile{w, disk}
	}
	return w
}

type watched struct {
	reader io.Reader
	inputs *inputs
	counts bool
}

func (w watched) Read(dst []byte) (int, error) {
	if before := w.inputs.beforeRead; before != nil {
		if err := before(); err != nil {
			return 0, err
		}
	}
	return w.count(w.reader.Read(dst))
}

func (w watched) count(n int, err error) (int, error) {
	if p := w.inputs.progress; w.counts {
		p.reach(p.done + int64(n))
	}
	return n, err
}

// A watchedFile can be read anywhere, as a zip is.
type watchedFile struct {
	watched
	file *os.File
}

func (w watchedFile) ReadAt(dst []byte, at int64) (int, error) {
	return w.count(w.file.ReadAt(dst, at))
}
func (w watchedFile) Seek(to int64, whence int) (int64, error) { return w.file.Seek(to, whence) }
