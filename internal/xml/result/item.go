package result

import "io"

// An Item is the result of XQuery that a [Row] stands for. A map, an array or an element
// that is not built yet has the kind [Deferred] in the row, until a method here settles it.
type Item interface {
	// Settle makes a deferred element a [Node], and a deferred map or array [JSON].
	Settle() error
	// Tabulate is Settle, but makes a map the row's columns, which are the keys of the first map.
	Tabulate() error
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
