package summarize

import (
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// A report is named by its stream, packet and record. Whatever changes those has its slice summarized again.
var outliersTable = &table{"_outliers", "slice", "slice tracklet stream_id category sac sic address " +
	"position_cause level_cause callsign_cause squawk_cause microseconds packets records"}

// outlierGroup is what the reports in a row of _outliers have in common.
type outlierGroup struct {
	tracklet        int64
	stream, address int32
	source          associate.Source
	causes          flights.Causes
}

// addOutliers makes the rows for the outliers among a slice's own reports.
func addOutliers(rows *tables, s *slice, tracklets []screened) {
	groups := map[outlierGroup][]*associate.Report{}
	for _, t := range tracklets {
		for _, i := range t.Reports {
			if r := &s.Reports[i]; r.IsOutlier() {
				g := outlierGroup{tracklet: t.id, stream: r.Stream, address: r.Address, source: r.Source, causes: r.Causes}
				groups[g] = append(groups[g], r)
			}
		}
	}
	for g, reports := range groups {
		rows.add(outliersTable, g.row(s.Start, reports)...)
	}
}

func (g outlierGroup) row(start int64, reports []*associate.Report) []any {
	var address string
	if g.address != associate.None {
		address = associate.AddressText(g.address)
	}
	sac, sic := sacAndSIC(g.source.Sensor())
	row := []any{database.Instant(start), g.tracklet, g.stream, int16(g.source.Category()), sac, sic, address}
	for _, cause := range g.causes {
		row = append(row, database.OrNull(associate.Causes[cause]))
	}

	var microseconds []int32
	var packets []int64
	var records []int16
	for _, r := range reports {
		microseconds = append(microseconds, int32((r.Time-start)/int64(time.Microsecond)))
		packets = append(packets, r.Packet)
		records = append(records, int16(r.Record))
	}
	return append(row, microseconds, packets, records)
}
