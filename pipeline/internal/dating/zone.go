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

// universal settles the hour that repeats in autumn by the packet's own reports, which are in UTC, or else by the packet before.
// With fixed, the clock never changes its offset after the first packet.
func (z *zone) universal(shown int64, fixed bool, reports func() (reading, bool)) int64 {
	if fixed && z.latest != 0 {
		return shown - z.offset
	}
	before, after := offsetAt(z.location, shown-utc.Day), offsetAt(z.location, shown+utc.Day)
	switch z.offset = before; {
	case before == after || offsetAt(z.location, shown-after) != after:
	case offsetAt(z.location, shown-before) != before || z.isSecondTime(shown-before, shown-after, reports):
		z.offset = after
	}
	z.latest = shown - z.offset
	return z.latest
}

func (z *zone) isSecondTime(first, second int64, reports func() (reading, bool)) bool {
	if r, ok := reports(); ok {
		toFirst, toSecond := abs(between(first, r.timeOfDay)), abs(between(second, r.timeOfDay))
		if min(toFirst, toSecond) < ownStep {
			return toSecond < toFirst
		}
	}
	return first < z.latest-int64(time.Minute)
}
