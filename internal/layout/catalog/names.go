package catalog

import (
	"fmt"

	"github.com/xylemdb/xylem/internal/base/wire"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/layout/schema"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/pager"
)

// namesInBlock is the number of names in an entry of the map. Each is three
// byte strings: namespace, local name and prefix.
const namesInBlock = 64

func namesKey(block int) ordmap.Key { return ordmap.NewKey(schema.Names, 0, uint64(block)) }

// ReadNames returns the table of names.
func ReadNames(m *ordmap.Map) *xdm.Names {
	names, id := xdm.NewNames(), xdm.NameID(0)
	for key, block := range m.From(namesKey(0)) {
		in := wire.NewReader(block)
		if key != namesKey(int(id)/namesInBlock) {
			in.Fail()
		}
		for ; in.Len() > 0; id++ {
			name := xdm.Name{Space: string(in.Bytes()), Local: string(in.Bytes()), Prefix: string(in.Bytes())}
			if names.Intern(name) != id {
				in.Fail()
			}
		}
		if err := in.Err(); err != nil {
			m.Pages().Fail(fmt.Errorf("%w: block %d of the names: %w", pager.ErrCorrupt, key.Minor, err))
		}
	}
	return names
}

// WriteNames stores the names from the given ID on.
func WriteNames(m *ordmap.Editor, names *xdm.Names, from int) {
	if from == names.Len() {
		return
	}
	var block []byte
	for first := from - from%namesInBlock; first < names.Len(); first += namesInBlock {
		block = block[:0]
		for id := first; id < min(first+namesInBlock, names.Len()); id++ {
			name := names.Name(xdm.NameID(id))
			block = wire.AppendBytes(wire.AppendBytes(wire.AppendBytes(block, name.Space), name.Local), name.Prefix)
		}
		m.Put(namesKey(first/namesInBlock), block)
	}
}
