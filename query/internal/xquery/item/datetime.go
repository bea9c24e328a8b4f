package item

// NoZone is the Zone of a value that has no timezone.
const NoZone = -1 << 15

// A DateTime is a date, a time, both, or a part of a date such as an xs:gYear.
// The fields that its type lacks are those of 1972-12-31T00:00:00, or the first
// month and day where the type has the field above them.
type DateTime struct {
	Seconds int64 // from 1970-01-01T00:00:00 on the value's own clock
	Nanos   int32
	Zone    int16 // minutes east of UTC, or NoZone
	Of      Type
}

// Type implements [Item].
func (d DateTime) Type() Type { return d.Of }
