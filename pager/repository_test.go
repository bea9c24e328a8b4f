package pager_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/objstore"
	"github.com/xylemdb/xylem/pager"
)

// TestRepositoryUnderAFaultAtEveryStep lies here, as only this package's tests can reach a back end.
func TestRepositoryUnderAFaultAtEveryStep(t *testing.T) {
	for mishap := range pager.Mishaps {
		step := 0
		for repositorySurvives(t, mishap, step) {
			step++
		}
		if step < 20 {
			t.Errorf("mishap %d had only %d steps to strike", mishap, step)
		}
	}
}

func textOf(round int) string { return strings.Repeat(string(rune('a'+round)), 1+round%2*100_000) }

// repositorySurvives reports whether the work had that many steps.
func repositorySurvives(t *testing.T, mishap, step int) (struck bool) {
	check := func(err error) {
		if err != nil {
			t.Helper()
			t.Fatalf("mishap %d at step %d: %v", mishap, step, err)
		}
	}
	pages, restart, err := pager.StartFaulty(mishap, step)
	check(err)
	acknowledged, doubtful := "", "" // the text of the root
	if repo, err := objstore.Open("", objstore.OnPager(pages)); err == nil {
		for round := range 5 {
			err := repo.Update(func(tx *objstore.Tx) error {
				if old, err := tx.Root("text"); err == nil {
					if err := tx.Delete(old); err != nil {
						return err
					}
				}
				id, err := tx.Put(textOf(round))
				return errors.Join(err, tx.SetRoot("text", id))
			})
			if err == nil {
				acknowledged = textOf(round)
			} else if doubtful == "" && !errors.Is(err, pager.ErrDiskFull) {
				doubtful = textOf(round)
			}
		}
		_ = repo.Close() // the mishap may strike here too
	}
	pages, struck, err = restart()
	check(err)
	repo, err := objstore.Open("", objstore.OnPager(pages))
	check(err)
	defer repo.Close()
	check(repo.Check(t.Context()))
	check(repo.View(func(tx *objstore.Tx) error {
		var text string
		if id, err := tx.Root("text"); err == nil {
			check(tx.Get(id, &text))
		}
		if text != acknowledged && (text != doubtful || doubtful == "") || tx.Len() != int64(min(len(text), 1)) {
			t.Errorf("mishap %d at step %d: got %.3q among %d objects, want %.3q", mishap, step, text, tx.Len(), acknowledged)
		}
		return nil
	}))
	return struck
}
