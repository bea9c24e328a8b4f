package project

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// layers holds the row of each package in the table of the architecture, from the top.
type layers map[string]int

func readLayers(t *testing.T) layers {
	t.Helper()
	page, err := os.ReadFile(root + "/docs/architecture.md")
	if err != nil {
		t.Fatal(err)
	}
	table := layers{}
	for row, cells := range regexp.MustCompile("(?m)^\\| (`.*?`) \\|").FindAllSubmatch(page, -1) {
		for name := range strings.SplitSeq(string(cells[1]), ", ") {
			table[strings.Trim(name, "`")] = row
		}
	}
	return table
}

func TestImportsRunDownTheTable(t *testing.T) {
	table, packages := readLayers(t), list(t, "./...")
	for name := range table {
		if !slices.ContainsFunc(packages, func(p listed) bool { return shortName(p.ImportPath) == name }) {
			t.Errorf("docs/architecture.md lists %s, which is no package", name)
		}
	}
	for _, p := range packages {
		row, placed := table[shortName(p.ImportPath)]
		if !placed {
			t.Errorf("docs/architecture.md does not list %s", shortName(p.ImportPath))
		}
		for _, dependency := range p.Deps {
			if other, ok := table[shortName(dependency)]; placed && ok && other < row {
				t.Errorf("%s depends on %s, which docs/architecture.md puts above it", shortName(p.ImportPath), shortName(dependency))
			}
		}
	}
}

// notForTheLibrary is what only the command, plots and tests may need.
var notForTheLibrary = []string{
	"github.com/spf13", "github.com/peterh/liner", "github.com/schollz/progressbar", "golang.org/x/term",
	"gonum.org", "github.com/parquet-go",
	"github.com/rogpeppe/go-internal", "go.uber.org/goleak", "go.etcd.io/bbolt", "pgregory.net/rapid", "testing",
}

func TestRootLeavesOutTheCommandsLibraries(t *testing.T) {
	for _, dependency := range list(t, ".")[0].Deps {
		for _, library := range notForTheLibrary {
			if strings.HasPrefix(dependency+"/", library+"/") {
				t.Errorf("importing the root package pulls in %s", dependency)
			}
		}
	}
}
