package xmlparse

// The limits on a document, beside xdm.MaxDepth. Texts have none, as they come in pieces.
const (
	// MaxName is the longest name, in bytes. A name must fit in the window with room to spare.
	MaxName = 10_000

	// MaxValue is the most bytes in a comment, an instruction, the DOCTYPE, an
	// entity, or all the attribute values of one tag. Each is held whole in memory.
	MaxValue = 32 << 20

	// MaxAttributes is the most attributes on one element, which is held whole in memory.
	MaxAttributes = 100_000

	// MaxNames is the most entries in the table of names, which is held in memory and
	// never shrinks. A name with a prefix takes two. It bounds distinct namespaces too.
	MaxNames = 1 << 21

	// MaxNesting is the deepest nesting of entities, and of groups in a content
	// model. Real DTDs stay under twenty.
	MaxNesting = 256

	// MaxIncludes is the deepest nesting of includes, each of which has a parser and an open file.
	MaxIncludes = 64

	// MaxExpansion is how many times the input read so far may be added by entities, includes
	// and attribute defaults, beyond FreeExpansion bytes. It stops a few lines
	// from becoming gigabytes, while any number of modest references pass.
	MaxExpansion  = 100
	FreeExpansion = 8 << 20
)

const (
	// referenceCost is charged to each expansion beside its length, as empty entities take time too.
	referenceCost = 16

	// includeCost is charged besides to each include of a file that was read before.
	includeCost = 256

	// pieceSize is the length at which the general path hands over a piece of text.
	pieceSize = 64 << 10
)
