// Package cluster decides the order in which the nodes of a tree fill pages.
//
// A layout is a set of lanes. Each lane is a sequence of pages whose objects are
// in document order, so a layout only has to say which lane a level goes to.
//
// Programs choose an [Order] for a store or a simulation. [Lane] and [Shuffle] are the engine's own wiring.
package cluster

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// An Order is a layout of a tree in pages.
type Order uint8

// The layouts.
const (
	// DFS keeps a node with its descendants: all levels share one lane.
	DFS Order = iota
	// BFS keeps a node with its siblings: each level has a lane of its own.
	BFS
)

// Parse returns the Order named "dfs" or "bfs".
func Parse(name string) (Order, error) {
	for _, order := range []Order{DFS, BFS} {
		if strings.EqualFold(name, order.String()) {
			return order, nil
		}
	}
	return 0, fmt.Errorf("unknown clustering %q: use dfs or bfs", name)
}

func (o Order) String() string {
	switch o {
	case DFS:
		return "dfs"
	case BFS:
		return "bfs"
	}
	return fmt.Sprintf("cluster.Order(%d)", uint8(o))
}

// Lane returns the lane that holds the nodes of a level. It is no method, as
// users of package xylem see those of Order.
func Lane(order Order, level int) int {
	if order == BFS {
		return level
	}
	return 0
}

// Shuffle picks a share of n objects to move out of their lanes, as updates
// would over time. It returns their indexes in the order of their new places.
func Shuffle(n int, share float64, seed uint64) []int {
	return rand.New(rand.NewPCG(seed, 0)).Perm(n)[:int(min(max(share, 0), 1)*float64(n))]
}
