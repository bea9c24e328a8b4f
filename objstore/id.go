package objstore

// An ID names an object for as long as it exists, through replacements, backups and
// restarts. Once its transaction has committed, no other object ever gets it. 0 is no object.
//
// IDs are the order of the objects in their pages. They are not consecutive.
type ID uint64

// An ID is the object's key in its lane: the number of a cluster, and then that of a member.
// Put starts a cluster, and Near adds a member to one, which therefore lies with the others:
//
//	Put(order)             1.0
//	Put(another)           2.0
//	Put(line, Near(1.0))   1.1    in the pages: 1.0  1.1  2.0
const (
	memberBits = 16
	lastMember = 1<<memberBits - 1
	maxCluster = 1<<(63-memberBits) - 1
)

func (id ID) cluster() uint64 { return uint64(id) >> memberBits }

// first and last bound the IDs of a cluster.
func (id ID) first() ID { return id &^ lastMember }
func (id ID) last() ID  { return id | lastMember }

// A PutOption changes where [Tx.Put] places an object.
type PutOption func(placement) placement

type placement struct {
	near   ID
	isNear bool
}

// Near places the object with another one and all that were put near that, so that reading
// them together takes few pages. It is a hint: past 65,536 objects, those put lie elsewhere.
func Near(id ID) PutOption { return func(placement) placement { return placement{id, true} } }
