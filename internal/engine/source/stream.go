package source

import (
	"io"
	"iter"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

// A Stream is a collection of documents that can be read once, in order.
type Stream struct {
	// Inputs yields the documents. Each is read before the next is asked for.
	Inputs iter.Seq2[Input, error]
	// Lines keeps the lines on which nodes begin.
	Lines bool
	// RecordBytes bounds the nodes held in memory, and StateBytes the states that
	// the machines remember. Zero is the default of each.
	RecordBytes, StateBytes int
	// NoDisk keeps in memory even the pages that outgrow RecordBytes.
	NoDisk bool
	// Watch, unless nil, is shown the table to which the scan adds its names, and
	// returns the parser's [xmlparse.Options.Defaulted].
	Watch func(*xdm.Names) func(xdm.Name, iter.Seq[string]) bool

	// Report is filled in by the scan.
	Report Report
}

// An Input is one document of a [Stream].
type Input struct {
	Name    string
	Reader  io.Reader
	Parsing xmlparse.Options // without Names
}

// A Report says how a scan went.
type Report struct {
	// Stored says why the query could not stream, and is empty if it did.
	Stored string
	// Records counts the subtrees that were held, and Spilled those that outgrew memory.
	Records, Spilled int64
	// Objects and Pages count the reads of temporary pages.
	Objects, Pages int64
}
