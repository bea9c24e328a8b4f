package objstore_test

import (
	"bufio"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/xylemdb/xylem/objstore"
)

const writerVariable = "OBJSTORE_TEST_WRITE_TO"

func TestMain(m *testing.M) {
	if path := os.Getenv(writerVariable); path != "" {
		writeForEver(path)
	}
	goleak.VerifyTestMain(m)
}

// A tally is one writer's count of its commits. Each commit adds an entry near it, and from time to time a long one.
type tally struct {
	Count   int
	Entries []objstore.ID
}

const writers = 4

func entry(count int) string {
	if count%7 == 0 {
		return strings.Repeat(fmt.Sprint(count), 40_000)
	}
	return fmt.Sprint(count)
}

func advance(tx *objstore.Tx, writer int) (count int, err error) {
	var t tally
	name := fmt.Sprint(writer)
	id, err := tx.Root(name)
	if errors.Is(err, objstore.ErrNotFound) {
		id = must(tx.Put(t))
		err = tx.SetRoot(name, id)
	}
	if err = errors.Join(err, tx.Get(id, &t)); err != nil {
		return 0, err
	}
	t.Count++
	t.Entries = append(t.Entries, must(tx.Put(entry(t.Count), objstore.Near(id))))
	if len(t.Entries) > 10 {
		err, t.Entries = tx.Delete(t.Entries[0]), t.Entries[1:]
	}
	return t.Count, errors.Join(err, tx.Replace(id, t))
}

// writeForEver has several writers share syncs, and prints each commit that was acknowledged.
func writeForEver(path string) {
	repo := must(objstore.Open(path))
	for writer := range writers {
		go func() {
			for {
				var count int
				must(0, repo.Update(func(tx *objstore.Tx) (err error) {
					count, err = advance(tx, writer)
					return err
				}))
				fmt.Println(writer, count)
			}
		}()
	}
	select {}
}

func TestAKilledWriterLosesNoAcknowledgedCommit(t *testing.T) {
	path, random := filepath.Join(t.TempDir(), "repo"), rand.New(rand.NewPCG(1, 1))
	var acknowledged [writers]int
	for range 6 {
		child := exec.CommandContext(t.Context(), os.Args[0])
		child.Env, child.Stderr = append(os.Environ(), writerVariable+"="+path), os.Stderr
		lines := bufio.NewScanner(must(child.StdoutPipe()))
		wantErr(t, child.Start(), nil)
		left := 1 + random.IntN(80)
		for lines.Scan() {
			var writer, count int
			must(fmt.Sscan(lines.Text(), &writer, &count))
			acknowledged[writer] = count
			if left--; left == 0 {
				wantErr(t, child.Process.Kill(), nil)
			}
		}
		if err := child.Wait(); left > 0 {
			t.Fatalf("the writer ended by itself: %v", err)
		}
		repo := open(t, path)
		wantErr(t, repo.Check(t.Context()), nil)
		wantErr(t, repo.View(func(tx *objstore.Tx) error {
			objects := 0
			for writer, least := range acknowledged {
				var got tally
				if id, err := tx.Root(fmt.Sprint(writer)); err == nil {
					wantErr(t, tx.Get(id, &got), nil)
					objects += 1 + len(got.Entries)
				}
				if got.Count != least && got.Count != least+1 {
					t.Errorf("writer %d is at %d, and %d was acknowledged", writer, got.Count, least)
				}
				acknowledged[writer] = got.Count
				for i, id := range got.Entries {
					var text string
					if err := tx.Get(id, &text); err != nil || text != entry(got.Count-len(got.Entries)+1+i) {
						t.Errorf("object %d is %.20q: %v", id, text, err)
					}
				}
			}
			if tx.Len() != int64(objects) {
				t.Errorf("there are %d objects, want %d", tx.Len(), objects)
			}
			return nil
		}), nil)
		wantErr(t, repo.Close(), nil)
	}
}
