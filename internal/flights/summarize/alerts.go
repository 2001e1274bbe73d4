package summarize

import (
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// alert is what the reports in a row of alerts have in common.
type alert struct {
	source                            associate.Source
	track, address, callsign, meaning int32
	squawk                            int16
	flags                             associate.Flags
	kind                              associate.Kind
	doubtful                          bool
}

// addAlerts makes a row for each alert of a slice.
func addAlerts(rows *tables, s *slice) {
	const keptFlags = associate.AddressDuplicated | associate.AddressNotICAO
	microseconds := map[alert][]int32{}
	for i := range s.Reports {
		r := &s.Reports[i]
		if r.Emergency == 0 && !r.Has(associate.Advisory) {
			continue
		}
		a := alert{
			source: r.Source, track: r.Track, address: r.Address, callsign: r.Callsign, squawk: r.Squawk,
			meaning: r.Emergency, flags: r.Flags & keptFlags, kind: r.Kind, doubtful: r.HasDoubtfulEmergency(),
		}
		if !r.HasCallsign() {
			a.callsign = 0
		}
		at := int32((r.Time - s.Start) / int64(time.Microsecond))
		if r.Emergency != 0 {
			microseconds[a] = append(microseconds[a], at)
		}
		if r.Has(associate.Advisory) {
			a.meaning = 0 // which stands for an advisory
			microseconds[a] = append(microseconds[a], at)
		}
	}
	for a, times := range microseconds {
		rows.add(alertsTable, a.row(s, times)...)
	}
}

// row takes the times of its reports, from the start of the slice.
func (a alert) row(s *slice, microseconds []int32) []any {
	var track, address, status, squawk any
	if a.track != associate.None {
		track = a.track
	}
	if a.squawk != associate.None {
		squawk = associate.SquawkText(a.squawk)
	}
	if a.address != associate.None {
		address, status = associate.AddressText(a.address), report.AddressICAO
	}
	if a.flags&associate.AddressDuplicated != 0 {
		status = report.AddressDuplicated
	} else if a.flags&associate.AddressNotICAO != 0 {
		status = report.AddressNotICAO
	}
	at := func(n int) database.Instant {
		return database.Instant(s.Start + int64(microseconds[n])*int64(time.Microsecond))
	}
	sac, sic := sacAndSIC(a.source.Sensor())
	return []any{
		database.Instant(s.Start), at(0), at(len(microseconds) - 1), int16(a.source.Category()), sac, sic, track,
		a.doubtful, associate.Kinds[a.kind], address, status,
		database.OrNull(s.Texts[a.callsign]), squawk, database.OrNull(s.Texts[a.meaning]), microseconds,
	}
}
