package main

import (
	"os"
	"path/filepath"
	"testing"
)

func TestARepositoryIsCheckedBackedUpAndSalvaged(t *testing.T) {
	folder := t.TempDir()
	original, backup, restored := filepath.Join(folder, "original"), filepath.Join(folder, "backup"), filepath.Join(folder, "restored")
	saved := filepath.Join(folder, "saved")
	if err := os.CopyFS(original, os.DirFS("../../objstore/testdata/golden/v1/repository")); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		args []string
		ok   bool
	}{
		{[]string{"backup", original, backup}, true},
		{[]string{"restore", backup, restored}, true},
		{[]string{"check", restored}, true},
		{[]string{"salvage", restored, saved}, true},
		{[]string{"check", saved}, true},
		{[]string{"query", restored, "/"}, false},
		{[]string{"compact", restored}, false},
	} {
		root := newRoot()
		root.SetArgs(c.args)
		if err := root.ExecuteContext(t.Context()); (err == nil) != c.ok {
			t.Errorf("%v: %v", c.args, err)
		}
	}
}
