package result

import (
	"io"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// An Item is the result of XQuery that a [Row] stands for. A map, an array or an element
// that is not built yet has the kind [Deferred] in the row, until a method here settles it.
type Item interface {
	// Settle makes a deferred element a [Node], and a deferred map or array [JSON].
	Settle() error
	// Tabulate is Settle, but makes a map the row's columns, which are the keys of the first map.
	Tabulate() error
	// Record gives the entries of a map to cells. It reports false, and does nothing, for any other item.
	Record(cells Cells) (bool, error)
	// Stream writes a deferred element as XML, or else its string value, without building it.
	// It reports false, and writes nothing, for any other item.
	Stream(w io.Writer, markup bool) (bool, error)
	// Decode stores the item in what v points to.
	Decode(v any) error
}

// A Writer writes rows through a buffer.
type Writer interface {
	Encode(*Row) error
	Flush() error
	Close() error
}

// Cells takes the fields of one record: a key, and then its values.
type Cells interface {
	// Key chooses the field of the values that follow. If list is false, it is a list only if it ever has several.
	Key(name string, list bool)
	// Value adds a value, or each of a list, whose nodes are in t.
	Value(t xdm.Tree, v *Value)
	// Open starts a value that has keys of its own, and Shut ends it.
	Open()
	Shut()
	// Err says which limit the record has passed, if any.
	Err() error
}
