package dating

import (
	"time"
	_ "time/tzdata" // a container or Windows may have no zones of its own

	"github.com/radarchive/radarchive/internal/utc"
)

// zone turns what a recorder's clock showed into UTC.
type zone struct {
	location *time.Location
	// latest is the last result, and offset what was taken off for it.
	latest, offset int64
}

func offsetAt(location *time.Location, t int64) int64 {
	_, seconds := time.Unix(0, t).In(location).Zone()
	return int64(seconds) * int64(time.Second)
}

// toUTC converts a local time. In the hour that repeats in autumn, it goes by the packet's own reports, which are
// in UTC, or else by the packet before. With fixed, the clock keeps the offset that it had at the first packet.
func (z *zone) toUTC(local int64, fixed bool, reports func() (reading, bool)) int64 {
	if fixed && z.latest != 0 {
		return local - z.offset
	}
	before := offsetAt(z.location, local-utc.Day)
	after := offsetAt(z.location, local+utc.Day)
	z.offset = before
	switch {
	case before == after || offsetAt(z.location, local-after) != after:
	case offsetAt(z.location, local-before) != before || z.isSecondTime(local-before, local-after, reports):
		z.offset = after
	}
	z.latest = local - z.offset
	return z.latest
}

// isSecondTime reports whether a local time that occurs twice, at first and at second, means the second.
func (z *zone) isSecondTime(first, second int64, reports func() (reading, bool)) bool {
	if r, ok := reports(); ok {
		toFirst := abs(between(first, r.timeOfDay))
		toSecond := abs(between(second, r.timeOfDay))
		if min(toFirst, toSecond) < sensorTolerance {
			return toSecond < toFirst
		}
	}
	return first < z.latest-int64(time.Minute)
}
