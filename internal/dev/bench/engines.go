package main

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
)

const (
	xylemName   = "Xylem"
	basexName   = "BaseX"
	pugixmlName = "pugixml"
	xmllintName = "xmllint"
)

// An engine is the programs that one contestant runs on the document. Those that
// it lacks are nil. An answer is the string value of each result, on a line of its own.
type engine struct {
	name, version string

	load  program
	store string // the folder that load fills, if any

	query func(text string) program // from a new process
	scan  func(text string) program
	warm  func(text string) program
	// xquery is warm, for an XQuery.
	xquery func(text string) program
	// timing takes the milliseconds of the fastest warm run out of an outcome, and leaves the answer.
	timing func(outcome) (milliseconds float64, answer string, err error)

	parsesOnly bool // scan ignores its query
}

// input is the file of the document being raced.
func (b *bench) input() string { return b.path("input.xml") }

func (b *bench) xylem() (engine, error) {
	if b.binary == "" {
		b.binary = b.path(executable("xylem"))
		if _, err := b.execute(command("go", "build", "-o", b.binary, "github.com/xylemdb/xylem/cmd/xylem")); err != nil {
			return engine{}, err
		}
	}
	xylem, store := command(b.binary), b.path("store")
	version, err := b.execute(xylem.with("--version"))
	query := func(text string) program { return xylem.with("query", store, text, "--format", "text") }
	warm := func(text string) program { return query(text).with("--stats", "--repeat", strconv.Itoa(b.repeat)) }
	return engine{
		name: xylemName, version: firstLine(version.stdout),
		load: xylem.with("load", store, b.input()), store: store,
		query:  query,
		scan:   func(text string) program { return xylem.with("scan", b.input(), text, "--format", "text") },
		warm:   warm,
		xquery: func(text string) program { return warm(text).with("--xquery") },
		timing: func(o outcome) (float64, string, error) {
			var stats struct {
				Best float64 `json:"best_ms"`
			}
			err := json.Unmarshal([]byte(lastLine(o.stderr)), &stats)
			return stats.Best, o.stdout, err
		},
	}, err
}

//go:embed peers/warm.xq
var basexDriver string

// basex has its default indexes, of paths, texts and attributes. Like the others it keeps whitespace.
func (b *bench) basex() (engine, error) {
	home := b.path("basex")
	basex := program{[]string{"basex"}, []string{fmt.Sprintf(`JAVA_TOOL_OPTIONS="-Dorg.basex.path=%s" -Dorg.basex.CHOP=false`, home)}}
	version, err := b.execute(basex.with("-q", "'BaseX ' || db:system()//version"))
	opened := basex.with("-i", "input")
	asText := func(query string) string { return "string-join((" + query + ") ! (string() || '&#10;'))" }
	warm := func(text string) program {
		literal := strings.NewReplacer("&", "&amp;", `"`, "&quot;").Replace(asText(text))
		return opened.with("-q", fmt.Sprintf(`declare variable $query := "%s"; declare variable $repeat := %d; %s`, literal, b.repeat, basexDriver))
	}
	return engine{
		name: basexName, version: firstLine(version.stdout),
		load: basex.with("-c", "CREATE DB input "+b.input()), store: filepath.Join(home, "data", "input"),
		query: func(text string) program { return opened.with("-q", asText(text)) },
		warm:  warm, xquery: warm,
		timing: timingFirst,
	}, err
}

//go:embed peers/pugixml.cpp
var pugixmlDriver []byte

// pugixml has no store: it parses the document into memory in every process.
func (b *bench) pugixml() (engine, error) {
	source, driver := b.path("pugixml.cpp"), command(b.path(executable("pugixml")))
	if err := os.WriteFile(source, pugixmlDriver, 0o600); err != nil {
		return engine{}, err
	}
	if _, err := b.execute(command("c++", "-std=c++17", "-O2", "-o", driver.args[0], source, "-lpugixml")); err != nil {
		return engine{}, fmt.Errorf("it needs a C++ compiler and its development files: %w", err)
	}
	version, err := b.execute(driver)
	loaded := driver.with(b.input())
	return engine{
		name: pugixmlName, version: firstLine(version.stdout),
		load:   loaded,
		query:  func(text string) program { return loaded.with(text) },
		warm:   func(text string) program { return loaded.with(text, strconv.Itoa(b.repeat)) },
		timing: timingFirst,
	}, err
}

// xmllint has no store either, and cannot repeat a query or answer one on a stream.
func (b *bench) xmllint() (engine, error) {
	path, err := exec.LookPath("xmllint")
	if err != nil {
		return engine{}, err
	}
	xmllint := command(path, "--nonet")
	version, err := b.execute(command(path, "--version"))
	return engine{
		name: xmllintName, version: filepath.Base(firstLine(version.stderr)),
		load:       xmllint.with("--noout", b.input()),
		query:      func(text string) program { return xmllint.with("--xpath", text, b.input()) },
		scan:       func(string) program { return xmllint.with("--stream", "--noout", b.input()) },
		parsesOnly: true,
	}, err
}

// timingFirst reads the output of our drivers: a line of milliseconds, then the answer.
func timingFirst(o outcome) (float64, string, error) {
	line, answer, _ := strings.Cut(o.stdout, "\n")
	milliseconds, err := strconv.ParseFloat(strings.TrimSpace(line), 64)
	return milliseconds, answer, err
}

func executable(name string) string {
	if runtime.GOOS == "windows" {
		return name + ".exe"
	}
	return name
}
