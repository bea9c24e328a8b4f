package gen

import (
	"cmp"
	"context"
	"io"
)

const orgDTD = `<!DOCTYPE manager [
<!ELEMENT manager (name, (manager | department | employee)+)>
<!ELEMENT department (name, email?, employee+, department*)>
<!ELEMENT employee (name+, email?)>
<!ELEMENT name (#PCDATA)>
<!ELEMENT email (#PCDATA)>
]>
`

// The sizes of subtrees, in elements.
const (
	smallestEmployee = 2
	largestEmployee  = 5
	smallestUnit     = 2 + smallestEmployee // a manager or department
	largestUnit      = 1000                 // below the root
	unitDepth        = 3                    // of the smallest unit
)

// OrgOptions describe an organization.
type OrgOptions struct {
	Seed     uint64
	Elements int // exactly so many
	Depth    int // at most so many levels of elements; 0 means 16
}

// Validate names the first option that is out of range.
func (o OrgOptions) Validate() error {
	return cmp.Or(checkRange("elements", o.Elements, smallestUnit, MaxCount), checkDepth(o.depth(), unitDepth))
}

func (o OrgOptions) depth() int { return cmp.Or(o.Depth, 16) }

// Org writes nested managers, departments and employees with their names and
// emails, after the DTD in "Structural Joins: A Primitive for Efficient XML
// Query Pattern Matching" by Al-Khalifa et al.
func Org(ctx context.Context, w io.Writer, options OrgOptions) error {
	if err := options.Validate(); err != nil {
		return err
	}
	o := org{newWriter(ctx, w, options.Seed)}
	o.text(orgDTD)
	o.manager(options.Elements, options.depth())
	return o.flush()
}

// The methods of org write subtrees of exactly size elements and at most depth levels.
type org struct{ *writer }

func (o org) manager(size, depth int) {
	o.text("<manager>")
	o.name()
	for size -= 2; size > 0 && o.err == nil; {
		switch {
		case size < smallestUnit || depth == unitDepth || o.oneIn(3):
			size -= o.employee(size)
		case o.oneIn(2):
			part := o.share(size, smallestUnit, largestUnit)
			o.manager(part, depth-1)
			size -= part
		default:
			part := o.share(size, smallestUnit, largestUnit)
			o.department(part, depth-1)
			size -= part
		}
	}
	o.text("</manager>\n")
}

func (o org) department(size, depth int) {
	o.text("<department>")
	o.name()
	size -= 2
	if size > smallestEmployee && o.oneIn(3) {
		o.email()
		size--
	}
	size -= o.employee(size)
	for size > 0 && (size < smallestUnit || depth == unitDepth || o.oneIn(3)) {
		size -= o.employee(size)
	}
	for size > 0 {
		part := o.between(smallestUnit, size)
		if size-part < smallestUnit { // only departments may follow
			part = size
		}
		o.department(part, depth-1)
		size -= part
	}
	o.text("</department>\n")
}

// employee takes its own size out of the room that is left, and returns it.
func (o org) employee(room int) int {
	size := o.share(room, smallestEmployee, largestEmployee)
	names := size - 1
	hasEmail := names > 1 && o.oneIn(3)
	if hasEmail {
		names--
	}
	o.text("<employee>")
	for range names {
		o.name()
	}
	if hasEmail {
		o.email()
	}
	o.text("</employee>\n")
	return size
}

// share draws a size that leaves either no room or enough for an employee.
func (o org) share(room, low, high int) int {
	if size := o.between(low, min(room, high)); room-size >= smallestEmployee {
		return size
	}
	return room
}

func (o org) name() { o.numbered("<name>n", o.IntN(100_000), "</name>") }

func (o org) email() { o.numbered("<email>e", o.IntN(100_000), "@example.org</email>") }
