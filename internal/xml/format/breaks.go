package format

import "github.com/xylemdb/xylem/internal/xml/result"

// A breakWatcher passes values on, and notices a tab or a line end among them.
type breakWatcher struct {
	out             *output
	watching, found bool
}

func (w *breakWatcher) Write(text []byte) (int, error) {
	w.found = w.found || hasBreak(text)
	return w.out.Write(text)
}

func (w *breakWatcher) WriteString(text string) (int, error) {
	w.found = w.found || hasBreak(text)
	return w.out.WriteString(text)
}

func hasBreak[T string | []byte](text T) bool {
	for i := range len(text) {
		if c := text[i]; c <= '\r' && (c == '\t' || c == '\n' || c == '\r') {
			return true
		}
	}
	return false
}

// EncodeWatching is [Encoder.Encode], and reports whether this is the first row of
// columns in the format [Text] to be broken by a tab or a line end in a value.
func (e *Encoder) EncodeWatching(row *result.Row) (broken bool, err error) {
	p := e.p
	if p == nil || p.options.Format != Text || row.Columns == nil || p.breaks.found {
		return false, e.Encode(row)
	}
	p.breaks.watching = true
	err = e.Encode(row)
	p.breaks.watching = false
	return p.breaks.found, err
}
