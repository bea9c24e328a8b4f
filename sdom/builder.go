package sdom

import (
	"github.com/xylemdb/xylem/cluster"
	"github.com/xylemdb/xylem/internal/layout/ordmap"
	"github.com/xylemdb/xylem/internal/layout/record"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/objstore"
	"github.com/xylemdb/xylem/pid"
)

// A Builder appends documents to a store, numbering their tags and signing
// their elements. It holds a few pages, however long the texts are.
type Builder struct {
	objects        *objstore.Appender
	blobs          *objstore.BlobWriter
	names          *xdm.Names
	order          cluster.Order
	inline         int
	signatureBytes int
	codes          []nameCodes // by NameID

	last pid.Anchor // the greatest in use
	open []openNode
	// An element is pending from its start tag until the next tag shows whether it is a Leaf.
	pending bool
	next    record.Record // the record that the next tag completes
	body    []byte        // the text before the pending element, then the text being read
	before  int           // where in body the text being read begins
	attrs   []byte
	head    []byte
}

type nameCodes struct{ element, attribute xdm.Signature }

type openNode struct {
	anchor    pid.Anchor
	signature xdm.Signature
}

// NewBuilder returns a Builder whose anchors lie above last.
func NewBuilder(directory *ordmap.Editor, names *xdm.Names, order cluster.Order, pageSize, signatureBytes int, last pid.Anchor) *Builder {
	return &Builder{
		objects: objstore.NewAppender(directory, pageSize),
		blobs:   objstore.NewBlobWriter(directory.Writer(), pageSize),
		names:   names, order: order, inline: record.InlineLimit(pageSize), signatureBytes: signatureBytes,
		last: (last + pid.Gap - 1) / pid.Gap * pid.Gap,
	}
}

// Last returns the greatest anchor in use.
func (b *Builder) Last() pid.Anchor { return b.last }

// Depth returns the number of open nodes, the document included.
func (b *Builder) Depth() int { return len(b.open) }

func (b *Builder) code(name xdm.NameID) *nameCodes {
	for int(name) >= len(b.codes) {
		local := b.names.Name(xdm.NameID(len(b.codes))).Local
		b.codes = append(b.codes, nameCodes{xdm.Sign(xdm.Element, local, b.signatureBytes), xdm.Sign(xdm.Attribute, local, b.signatureBytes)})
	}
	return &b.codes[name]
}

// begin starts the record of the next tag, which takes the text read since the last.
func (b *Builder) begin(kind record.Kind, name xdm.NameID) *record.Record {
	r := &b.next
	b.last += pid.Gap
	r.Anchor, r.End, r.Level, r.Kind, r.Name = b.last, b.last, uint16(len(b.open)), kind, name
	r.Before.Bytes, r.Before.Blob = b.body, b.takeBlob()
	r.Content.Blob, r.Attrs.Bytes, r.Attrs.Blob = 0, nil, 0
	return r
}

func (b *Builder) takeBlob() objstore.Blob {
	if !b.blobs.Started() {
		return 0
	}
	return b.blobs.Finish()
}

// keep returns data as a Value. No text may be under way.
func (b *Builder) keep(data []byte) record.Value {
	if len(data) <= b.inline {
		return record.Value{Bytes: data}
	}
	_, _ = b.blobs.Write(data) // the Writer keeps the failure
	return record.Value{Blob: b.blobs.Finish()}
}

// emit stores the record in hand, with so much of body.
func (b *Builder) emit(body int) {
	r := &b.next
	b.head = r.AppendHead(b.head[:0])
	var object objstore.Object
	object.Set(r.Anchor, int(r.Level), r.External(), b.head, b.body[:body])
	if lane := cluster.Lane(b.order, int(r.Level)); r.HasChildren() {
		b.objects.Open(lane, &object)
	} else {
		b.objects.Append(lane, &object)
	}
	if body == len(b.body) {
		b.body = b.body[:0]
	} else {
		b.body = append(b.body[:0], b.body[body:]...)
	}
	b.before, b.pending = 0, false
}

var blankSignature [xdm.MaxSignatureBytes]byte

// emitPending stores the pending element, which has turned out to have children.
func (b *Builder) emitPending() {
	if b.pending {
		b.next.Content.Bytes = blankSignature[:b.signatureBytes]
		b.emit(b.before)
	}
}

// StartDocument opens a document and returns its anchor.
func (b *Builder) StartDocument() pid.Anchor {
	b.begin(record.Document, 0)
	b.open, b.pending = append(b.open, openNode{anchor: b.last}), true
	b.emitPending()
	return b.last
}

// Start opens an element and returns its anchor.
func (b *Builder) Start(name xdm.NameID, attrs []xdm.Attr) pid.Anchor {
	b.emitPending()
	r := b.begin(record.Branch, name)
	var signature xdm.Signature
	if len(attrs) > 0 {
		b.attrs = record.AppendAttrs(b.attrs[:0], attrs)
		r.Attrs = b.keep(b.attrs)
		for i := range attrs {
			if attrs[i].Role != xdm.Declaration {
				signature = signature.Or(b.code(attrs[i].Name).attribute)
			}
		}
	}
	parent := &b.open[len(b.open)-1]
	parent.signature = parent.signature.Or(b.code(name).element)
	b.open = append(b.open, openNode{b.last, signature})
	b.before, b.pending = len(b.body), true
	return b.last
}

// Text adds a piece of text.
func (b *Builder) Text(piece []byte) {
	if !b.blobs.Started() && len(b.body)-b.before+len(piece) <= b.inline {
		b.body = append(b.body, piece...)
		return
	}
	_, _ = b.blobs.Write(b.body[b.before:]) // the Writer keeps the failure
	_, _ = b.blobs.Write(piece)
	b.body = b.body[:b.before]
}

// Comment adds a comment.
func (b *Builder) Comment(data []byte) { b.childless(record.Comment, 0, data) }

// Instruction adds a processing instruction.
func (b *Builder) Instruction(target xdm.NameID, data []byte) {
	b.childless(record.Instruction, target, data)
}

func (b *Builder) childless(kind record.Kind, name xdm.NameID, data []byte) {
	b.emitPending()
	r := b.begin(kind, name)
	r.Content = b.keep(data)
	b.emit(len(b.body))
}

// End closes the innermost open node and returns its range. If it is an element
// with only text, leaf is true, and text is that text until the next call, unless it is long.
func (b *Builder) End() (span pid.Range, leaf bool, text []byte) {
	node := &b.open[len(b.open)-1]
	leaf = b.pending
	switch {
	case leaf:
		b.last += pid.Gap
		text = b.body[b.before:]
		b.next.Kind, b.next.End, b.next.Content.Blob = record.Leaf, b.last, b.takeBlob()
		b.emit(len(b.body))
	case len(b.body) > 0 || b.blobs.Started():
		b.begin(record.Tail, 0)
		b.emit(len(b.body))
	default:
		b.last += pid.Gap
	}
	if !leaf {
		b.objects.Close(func(head []byte) { record.Finish(head, b.last-node.anchor, node.signature) })
	}
	b.open = b.open[:len(b.open)-1]
	if len(b.open) > 0 {
		parent := &b.open[len(b.open)-1]
		parent.signature = parent.signature.Or(node.signature)
	}
	return pid.NewRange(node.anchor, b.last), leaf, text
}

// Flush stores what is still held. No document may be open.
func (b *Builder) Flush() { b.objects.Flush() }
