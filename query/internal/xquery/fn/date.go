package fn

import (
	"time"

	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

// dateFunctions returns the functions on durations, dates and times.
func dateFunctions() []def {
	part := func(name string, get func(item.Duration) int64) def {
		return def{signature: name + "-from-duration(duration?) integer?", scalar: unary(func(d item.Duration) item.Item { return item.Integer(get(d)) })}
	}
	defs := []def{
		part("years", func(d item.Duration) int64 { return d.Months / 12 }),
		part("months", func(d item.Duration) int64 { return d.Months % 12 }),
		part("days", func(d item.Duration) int64 { return d.Seconds / (24 * 3600) }),
		part("hours", func(d item.Duration) int64 { return d.Seconds / 3600 % 24 }),
		part("minutes", func(d item.Duration) int64 { return d.Seconds / 60 % 60 }),
		{signature: "seconds-from-duration(duration?) decimal?", scalar: unary(func(d item.Duration) item.Item {
			return secondsOfMinute(d.Seconds, d.Nanos)
		})},
		{signature: "dateTime(date?, time?) dateTime?", scalar: joinDateTime},
	}
	// component defines a function on xs:dateTime, and one on the other type that has the component.
	component := func(name, other, result string, get func(item.DateTime) item.Item) {
		for _, t := range [...]string{"dateTime", other} {
			defs = append(defs, def{signature: name + "-from-" + t + "(" + t + "?) " + result, scalar: unary(get)})
		}
	}
	field := func(name, other string, get func(time.Time) int) {
		component(name, other, "integer?", func(d item.DateTime) item.Item { return item.Integer(get(d.Clock())) })
	}
	field("year", "date", time.Time.Year)
	field("month", "date", func(t time.Time) int { return int(t.Month()) })
	field("day", "date", time.Time.Day)
	field("hours", "time", time.Time.Hour)
	field("minutes", "time", time.Time.Minute)
	component("seconds", "time", "decimal?", func(d item.DateTime) item.Item { return secondsOfMinute(d.TimeOfDay(), d.Nanos) })
	for _, t := range [...]string{"dateTime", "date", "time"} {
		defs = append(defs,
			def{signature: "timezone-from-" + t + "(" + t + "?) dayTimeDuration?", scalar: unary(func(d item.DateTime) item.Item { return zoneDuration(int(d.Zone)) })},
			def{signature: "adjust-" + t + "-to-timezone(" + t + "?; dayTimeDuration?) " + t + "?", flags: UsesHost, scalar: adjustToZone})
	}
	return defs
}

func secondsOfMinute(seconds int64, nanos int32) item.Item {
	return item.NewDecimal(seconds%60*1e9+int64(nanos), 9)
}

func zoneDuration(zone int) item.Item {
	if zone == item.NoZone {
		return nil
	}
	return item.Duration{Of: item.TypeDayTimeDuration, Seconds: int64(zone) * 60}
}

func joinDateTime(_ *Context, args []item.Item) item.Item {
	if args[0] == nil || args[1] == nil {
		return nil
	}
	date, clock := args[0].(item.DateTime), args[1].(item.DateTime)
	if date.Zone != item.NoZone && clock.Zone != item.NoZone && date.Zone != clock.Zone {
		item.Fail("FORG0008", "the date %s and the time %s are in different timezones", date, clock)
	}
	// NoZone is less than any timezone.
	return item.DateTime{Of: item.TypeDateTime, Seconds: date.Seconds + clock.TimeOfDay(), Nanos: clock.Nanos, Zone: max(date.Zone, clock.Zone)}
}

func adjustToZone(c *Context, args []item.Item) item.Item {
	d, ok := args[0].(item.DateTime)
	switch {
	case !ok:
		return nil
	case len(args) == 1:
		return d.InZone(c.Zone)
	case args[1] == nil:
		return d.InZone(item.NoZone)
	}
	zone := args[1].(item.Duration)
	if zone.Seconds%60 != 0 || zone.Nanos != 0 || max(zone.Seconds, -zone.Seconds) > item.MaxZone*60 {
		item.Fail("FODT0003", "%s is no timezone: one is whole minutes, and at most 14 hours", zone)
	}
	return d.InZone(int(zone.Seconds / 60))
}
