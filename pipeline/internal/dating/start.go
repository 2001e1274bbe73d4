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
func (n Named) Start(o Options, modified time.Time, next func() (recording.Packet, error)) (date time.Time, why string, err error) {
	location := cmp.Or(o.Zone, time.UTC)
	o.Date, o.Zone, o.Warnings = n.Day, nil, textfmt.Unheard()
	d, shown, stamped := New(o, ""), utc.NoTime, false
	// readUntil goes on until so long after the first packet, or to the end.
	readUntil := func(length int64) {
		note := func(_ string, p packet.Packet) {
			if shown.IsEmpty() {
				shown.From = p.Time
			}
			shown.To = max(shown.To, p.Time)
		}
		for shown.IsEmpty() || shown.To-shown.From < length {
			p, err := next()
			if err != nil {
				for d.Release(All, note) {
				}
				return
			}
			stamped = stamped || p.Clock == recording.TimeOfDay
			if d.Add(p); d.Added()%(2*jurySize) == 0 {
				d.Release(0, note)
			}
		}
	}
	if readUntil(0); d.LacksTime() {
		return n.Day, "its path says so", nil
	}
	midnight, local := n.Day.UnixNano(), shown.From
	if !stamped { // then the times are the reports', in UTC
		local += offsetAt(location, local)
	}
	moved := func(start int64) time.Time { return n.Day.Add(time.Duration(start - local)) }
	onDay := midnight + local - utc.Midnight(local)
	if n.hasTime {
		const longWait = int64(2 * time.Hour)
		nearest := utc.Nearest(midnight+n.timeOfDay, local, utc.Day)
		switch late := nearest - midnight - n.timeOfDay; {
		case nearest == onDay:
			if abs(late) <= longWait {
				return moved(onDay), "its path says so", nil
			}
		case late >= -earlyStart && late <= longWait:
			return moved(nearest), "it starts near the time in its path, across midnight", nil
		case abs(late) <= longWait:
			return date, "", fmt.Errorf("it starts %s before the time in its path, across midnight, so its day is in doubt; give --date", time.Duration(-late).Round(time.Minute))
		}
	}
	if left := midnight + utc.Day - onDay; left <= earlyStart {
		// A file that is still being written has not got far yet, but its time of writing tells.
		written := modified.UnixNano() + offsetAt(location, modified.UnixNano())
		if readUntil(2 * left); shown.To-shown.From >= 2*left || abs(written-midnight) <= earlyStart {
			return moved(onDay - utc.Day), "it starts just before the midnight of the day in its path", nil
		}
	}
	return moved(onDay), "its path says so", nil
}
