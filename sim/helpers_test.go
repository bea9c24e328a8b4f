package sim_test

import (
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xylemdb/xylem"
	"github.com/xylemdb/xylem/internal/xml/gen"
	"github.com/xylemdb/xylem/sim"
)

func query(text string) sim.Option { return sim.Query(xylem.MustCompile(text)) }

// org returns a document of some fifty pages of 4 KiB.
func org(t *testing.T) string {
	t.Helper()
	var document strings.Builder
	if err := gen.Org(t.Context(), &document, gen.OrgOptions{Seed: 1, Elements: 8000}); err != nil {
		t.Fatal(err)
	}
	return document.String()
}

func loading(t *testing.T, document string) func(*xylem.Tx) error {
	return func(tx *xylem.Tx) error { return tx.Load(t.Context(), "doc.xml", strings.NewReader(document)) }
}

func simulate(t *testing.T, load func(*xylem.Tx) error, options ...sim.Option) *sim.Results {
	t.Helper()
	sweep, err := sim.New(options...)
	if err != nil {
		t.Fatal(err)
	}
	results, err := sweep.Run(t.Context(), load)
	if err != nil {
		t.Fatal(err)
	}
	return results
}

func runsOn(t *testing.T, document string, options ...sim.Option) []sim.Run {
	t.Helper()
	return slices.Collect(simulate(t, loading(t, document), options...).Runs())
}

func written(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var text strings.Builder
	if err := write(&text); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

// A funcDisk has no state.
type funcDisk struct {
	name string
	read func(offset, size int64) time.Duration
}

func (d funcDisk) Name() string                                  { return d.name }
func (d funcDisk) Start() func(offset, size int64) time.Duration { return d.read }

// counter returns a disk on which each read takes a millisecond.
func counter(name string) sim.Disk {
	return funcDisk{name, func(_, _ int64) time.Duration { return time.Millisecond }}
}
