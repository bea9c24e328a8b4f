package update

import (
	"slices"

	"github.com/xylemdb/xylem/internal/engine/store"
	"github.com/xylemdb/xylem/internal/layout/record"
	"github.com/xylemdb/xylem/objstore"
	"github.com/xylemdb/xylem/pager"
)

// A joiner joins byte strings into a value in its stored form. A blob that
// meets no other string is passed on unread, and one that does is streamed.
type joiner struct {
	edit  *store.Edit
	blobs *objstore.BlobWriter
	limit int
	value record.Value // what has been added, unless blobs has it
}

func newJoiner(e *store.Edit) joiner {
	size := e.Settings.PageSize
	return joiner{edit: e, blobs: objstore.NewBlobWriter(e.Map.Writer(), size), limit: record.InlineLimit(size)}
}

func (j *joiner) empty() bool { return j.value.Empty() && !j.blobs.Started() }

// add takes over v, with its blob.
func (j *joiner) add(v record.Value) {
	switch {
	case v.Empty():
	case j.empty() && len(v.Bytes) <= j.limit:
		j.value = record.Value{Bytes: slices.Clip(v.Bytes), Blob: v.Blob}
	case !j.blobs.Started() && j.value.Blob|v.Blob == 0 && len(j.value.Bytes)+len(v.Bytes) <= j.limit:
		j.value.Bytes = append(j.value.Bytes, v.Bytes...)
	default:
		j.stream(j.value)
		j.stream(v)
		j.value = record.Value{}
	}
}

func (j *joiner) stream(v record.Value) {
	_, _ = j.blobs.Write(v.Bytes) // the Edit keeps the failure
	for rest := v.Blob; rest != 0; {
		j.edit.Map.Writer().Free(pager.ID(rest))
		v.Bytes, rest = rest.Piece(j.edit.Old.Pages)
		_, _ = j.blobs.Write(v.Bytes)
	}
}

// take returns what has been added, and starts afresh.
func (j *joiner) take() (v record.Value) {
	v, j.value = j.value, v
	if j.blobs.Started() {
		v.Blob = j.blobs.Finish()
	}
	return v
}

// keep returns data in its stored form. Nothing may be waiting to be taken.
func (j *joiner) keep(data []byte) record.Value {
	j.add(record.Value{Bytes: data})
	return j.take()
}
