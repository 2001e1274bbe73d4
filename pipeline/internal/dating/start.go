package dating

import (
	"cmp"
	"fmt"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/recording"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
)

// earlyStart is how long before the time in its name a file may begin.
const earlyStart = int64(15 * time.Minute)

// Start returns the Date for a recording that is named for a day, and the reason. That is the day before if the
// recorder began the file just before midnight. next yields its packets, and modified is when it was last written.
func (n PathDate) Start(
	o Options, modified time.Time, next func() (recording.Packet, error),
) (date time.Time, why string, err error) {
	location := cmp.Or(o.Zone, time.UTC)
	o.Date = n.Day
	o.Zone = nil
	o.Warnings = textfmt.DiscardWarnings()
	d := New(o, "")
	seen := utc.NoTime
	stamped := false
	// readUntil reads until length after the first packet, or to the end.
	readUntil := func(length int64) {
		note := func(_ string, p packet.Packet) {
			if seen.IsEmpty() {
				seen.From = p.Time
			}
			seen.To = max(seen.To, p.Time)
		}
		for seen.IsEmpty() || seen.To-seen.From < length {
			p, err := next()
			if err != nil {
				for d.Release(All, note) {
				}
				return
			}
			stamped = stamped || p.Clock == recording.TimeOfDay
			d.Add(p)
			if d.Added()%(2*lookahead) == 0 {
				d.Release(0, note)
			}
		}
	}
	readUntil(0)
	if d.LacksTime() {
		return n.Day, "its path says so", nil
	}
	midnight := n.Day.UnixNano()
	local := seen.From
	if !stamped { // then the times are the reports', in UTC
		local += offsetAt(location, local)
	}
	moved := func(start int64) time.Time { return n.Day.Add(time.Duration(start - local)) }
	onDay := midnight + local - utc.Midnight(local)
	if n.hasTime {
		const longWait = int64(2 * time.Hour)
		nearest := utc.Nearest(midnight+n.timeOfDay, local, utc.Day)
		late := nearest - midnight - n.timeOfDay
		switch {
		case nearest == onDay:
			if abs(late) <= longWait {
				return moved(onDay), "its path says so", nil
			}
		case late >= -earlyStart && late <= longWait:
			return moved(nearest), "it starts near the time in its path, across midnight", nil
		case abs(late) <= longWait:
			return date, "", fmt.Errorf(
				"it starts %s before the time in its path, across midnight, so its day is in doubt; give --date",
				time.Duration(-late).Round(time.Minute))
		}
	}
	if left := midnight + utc.Day - onDay; left <= earlyStart {
		// A file that is still being written has not got far yet, but its time of writing tells.
		written := modified.UnixNano() + offsetAt(location, modified.UnixNano())
		readUntil(2 * left)
		if seen.To-seen.From >= 2*left || abs(written-midnight) <= earlyStart {
			return moved(onDay - utc.Day), "it starts just before the midnight of the day in its path", nil
		}
	}
	return moved(onDay), "its path says so", nil
}
