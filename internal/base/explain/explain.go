// Package explain records how a query ran, as a tree of operators with their
// estimated and actual rows.
package explain

import (
	"fmt"
	"iter"
	"strings"
)

// Unknown stands for a number of rows that nobody has estimated or counted.
const Unknown = -1

// A Node is one operator. A nil *Node records nothing, so operators need not
// ask whether anyone is listening, except to save making a detail.
type Node struct {
	Operator, Detail  string
	Estimated, Actual int64
	Children          []*Node
}

// New returns an operator without a parent.
func New(operator, detail string) *Node {
	return &Node{Operator: operator, Detail: detail, Estimated: Unknown, Actual: Unknown}
}

// Add returns a new last child of n.
func (n *Node) Add(operator, detail string) *Node {
	if n == nil {
		return nil
	}
	child := New(operator, detail)
	n.Children = append(n.Children, child)
	return child
}

// Name sets the operator.
func (n *Node) Name(operator string) {
	if n != nil {
		n.Operator = operator
	}
}

// Estimate sets the estimated rows.
func (n *Node) Estimate(rows int64) {
	if n != nil {
		n.Estimated = rows
	}
}

// Count adds to the actual rows.
func (n *Node) Count(rows int64) {
	if n != nil {
		n.Actual = max(n.Actual, 0) + rows
	}
}

// Counted returns rows, counting them in n as they pass.
func Counted[Row any](n *Node, rows iter.Seq[Row]) iter.Seq[Row] {
	if n == nil {
		return rows
	}
	n.Count(0)
	return func(yield func(Row) bool) {
		rows(func(row Row) bool {
			n.Actual++
			return yield(row)
		})
	}
}

// String draws the tree, an operator a line.
func (n *Node) String() string {
	var out strings.Builder
	n.draw(&out, "", "")
	return out.String()
}

func (n *Node) draw(out *strings.Builder, branch, indent string) {
	out.WriteString(branch + strings.TrimSpace(n.Operator+" "+n.Detail))
	switch {
	case n.Estimated != Unknown && n.Actual != Unknown:
		fmt.Fprintf(out, "  (estimated %d, actual %d)", n.Estimated, n.Actual)
	case n.Estimated != Unknown:
		fmt.Fprintf(out, "  (estimated %d)", n.Estimated)
	case n.Actual != Unknown:
		fmt.Fprintf(out, "  (actual %d)", n.Actual)
	}
	out.WriteByte('\n')
	for i, child := range n.Children {
		if i < len(n.Children)-1 {
			child.draw(out, indent+"├─ ", indent+"│  ")
		} else {
			child.draw(out, indent+"└─ ", indent+"   ")
		}
	}
}
