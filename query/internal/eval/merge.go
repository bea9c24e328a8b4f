package eval

import (
	"iter"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// Merged returns the union of node-sets, which it reads side by side and does not hold.
func Merged(operands []iter.Seq[xdm.Node]) iter.Seq[xdm.Node] { return merged(operands) }
