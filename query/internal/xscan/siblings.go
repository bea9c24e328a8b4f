package xscan

import "github.com/xylemdb/xylem/internal/xml/xdm"

// The usual levels and names are counted in a table, and any others in a map.
const (
	tableLevels = 32
	tableNames  = 1024
	// sweepInterval is how far the map may grow beyond twice its live tallies.
	sweepInterval = 1024
)

// siblings numbers the children of the open nodes by name, or by kind if they are no elements.
type siblings struct {
	levels  []latest
	serials uint64
	others  map[[2]int]*tally // by level and class
	sweepAt int               // the size of others at which it is next swept
}

// latest is the latest node at a level.
type latest struct {
	serial   uint64
	position int
	table    []tally // by class
}

// A tally counts the children of one class, and starts again with each parent.
type tally struct {
	parent uint64
	count  int
}

// count notes the next node at a level.
func (s *siblings) count(level int, kind xdm.Kind, name xdm.NameID) {
	if level == len(s.levels) {
		s.levels = append(s.levels, latest{})
	}
	class := int(kind)
	if kind == xdm.Element {
		class = int(xdm.Namespace) + int(name)
	}
	at, parent := &s.levels[level], s.levels[max(level-1, 0)].serial
	var t *tally
	if class < len(at.table) {
		t = &at.table[class]
	} else {
		t = s.tally(level, class)
	}
	count := t.count + 1
	if t.parent != parent {
		count = 1
	}
	s.serials++
	t.parent, t.count, at.serial, at.position = parent, count, s.serials, count
}

func (s *siblings) tally(level, class int) *tally {
	if at := &s.levels[level]; level < tableLevels && class < tableNames {
		at.table = append(at.table, make([]tally, class+1-len(at.table))...)
		return &at.table[class]
	}
	key := [2]int{level, class}
	t := s.others[key]
	if t == nil {
		if len(s.others) >= s.sweepAt {
			s.sweep()
		}
		t = new(tally)
		s.others[key] = t
	}
	return t
}

// sweep drops the tallies of parents that have been succeeded.
func (s *siblings) sweep() {
	live := map[[2]int]*tally{}
	for key, t := range s.others {
		if t.parent == s.levels[key[0]-1].serial {
			live[key] = t
		}
	}
	s.others, s.sweepAt = live, 2*len(live)+sweepInterval
}
