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
}

func addAlerts(rows *tables, s *slice) {
	times := map[alert][]int32{}
	for i := range s.Reports {
		r := &s.Reports[i]
		if r.Emergency == 0 && !r.Has(associate.Advisory) {
			continue
		}
		flags := r.Flags & (associate.AddressDuplicated | associate.AddressNotICAO | associate.EmergencyDoubtful)
		a, at := alert{r.Source, r.Track, r.Address, r.Callsign, r.Emergency, r.Squawk, flags, r.Kind}, int32((r.Time-s.Start)/int64(time.Microsecond))
		if r.Emergency != 0 {
			times[a] = append(times[a], at)
		}
		if a.meaning = 0; r.Has(associate.Advisory) {
			times[a] = append(times[a], at)
		}
	}
	for a, microseconds := range times {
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
		rows.add(alertsTable, database.Instant(s.Start), at(0), at(len(microseconds)-1), int16(a.source.Category()), sac, sic, track, a.flags&associate.EmergencyDoubtful != 0,
			associate.Kinds[a.kind], address, status, database.OrNull(s.Texts[a.callsign]), squawk, database.OrNull(s.Texts[a.meaning]), microseconds)
	}
}
