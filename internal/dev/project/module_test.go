package project

import (
	"bytes"
	"encoding/json"
	"io/fs"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const (
	module = "github.com/xylemdb/xylem"
	root   = "../../.."
)

// A listed is a package as go list describes it.
type listed struct {
	ImportPath string
	Name       string
	Deps       []string // all that it imports, also indirectly
	Export     string   // the file of its compiled types
}

// importable reports whether another module can import p.
func (p listed) importable() bool {
	return p.Name != "main" && !slices.Contains(strings.Split(p.ImportPath, "/"), "internal")
}

// shortName is a package's folder, or xylem for the root. Those of other modules keep their paths.
func shortName(importPath string) string {
	if importPath == module {
		return "xylem"
	}
	return strings.TrimPrefix(importPath, module+"/")
}

// list runs go list in the module's root.
func list(t *testing.T, args ...string) (packages []listed) {
	t.Helper()
	// The test cache sees what this process opens, but not what go list does.
	err := filepath.WalkDir(root, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && entry.Name() == ".git" {
			return filepath.SkipDir
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	var complaint strings.Builder
	cmd := exec.CommandContext(t.Context(), "go", append([]string{"list", "-json=ImportPath,Name,Deps,Export"}, args...)...)
	cmd.Dir, cmd.Stderr = root, &complaint
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, &complaint)
	}
	for decoder := json.NewDecoder(bytes.NewReader(out)); decoder.More(); {
		var p listed
		if err := decoder.Decode(&p); err != nil {
			t.Fatal(err)
		}
		packages = append(packages, p)
	}
	return packages
}
