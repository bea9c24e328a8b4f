package field

import (
	"math/rand/v2"
	"testing"

	"github.com/xylemdb/xylem/pid"
)

func TestStretchesLeadWhereAPlainSearchDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 300 {
		var c chunk
		anchor := pid.Anchor(1)
		for range 1 + random.IntN(200) {
			anchor += 1 + random.Uint64N(1<<random.IntN(30)) // so some stretches are empty, and some crowded
			c.nodes = append(c.nodes, pid.NewRange(anchor, anchor))
		}
		c.listStretches()
		if len(c.before) > 2*len(c.nodes) {
			t.Fatalf("%d stretches for %d nodes", len(c.before), len(c.nodes))
		}
		for _, node := range c.nodes {
			for _, sought := range []pid.Anchor{node.Start() - 1, node.Start(), min(node.Start()+1, anchor), random.Uint64N(anchor)} {
				if got, want := c.search(sought), pid.SearchStart(c.nodes, sought); got != want {
					t.Fatalf("anchor %d: got node %d, want %d", sought, got, want)
				}
			}
		}
	}
}
