package summarize

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/utc"
)

const summaryColumns = "length start first_time last_time records reports sac sic heard addresses " +
	"degrees plots max_ranges_nm lowest_levels identities packed_sectors"

// minSilence is the longest gap that summaries.heard does not show.
const minSilence = int64(10 * time.Second)

// summary is what one sensor sent in a slice.
type summary struct {
	records, reports int64
	// heard has the first and last record of each minSilence, from the slice's start.
	heard [report.SliceLength / minSilence]*utc.Span
	// addresses says of each whether it is traffic's.
	addresses map[int32]bool
	callsigns map[int32]bool
	sectors   map[int16]*sector
}

func (s *slice) summaryOf(id sensor.ID) *summary {
	sum := s.sensors[id]
	if sum == nil {
		sum = &summary{addresses: map[int32]bool{}, callsigns: map[int32]bool{}, sectors: map[int16]*sector{}}
		s.sensors[id] = sum
	}
	return sum
}

func (s *summary) addRecord(sinceStart int64) {
	s.records++
	if bin := &s.heard[sinceStart/minSilence]; *bin == nil {
		*bin = &utc.Span{From: sinceStart, To: sinceStart}
	} else {
		(*bin).Include(sinceStart)
	}
}

func (s *summary) addIdentity(address, callsign int32, traffic bool) {
	if address != associate.None && !s.addresses[address] {
		s.addresses[address] = traffic
	}
	if callsign != 0 && !s.callsigns[callsign] {
		s.callsigns[callsign] = true
	}
}

func (s *summary) addPlot(degree int16, plot sector) {
	known := s.sectors[degree]
	if known == nil {
		s.sectors[degree] = new(plot)
		return
	}
	known.plots++
	if plot.rangeNM > known.rangeNM || math.IsNaN(known.rangeNM) {
		known.rangeNM = plot.rangeNM
	}
	if plot.level < known.level || math.IsNaN(known.level) {
		known.level = plot.level
	}
}

// addSummaries returns the identities of all the sensors.
func addSummaries(rows *tables, s *slice) (all []int32) {
	for id, sum := range s.sensors {
		var heard pgtype.Multirange[pgtype.Range[database.Instant]]
		for _, bin := range sum.heard {
			if bin == nil {
				continue
			}
			from, to := database.Instant(s.Start+bin.From), database.Instant(s.Start+bin.To)
			if n := len(heard) - 1; n >= 0 && int64(from-heard[n].Upper) <= minSilence {
				heard[n].Upper = to
			} else {
				heard = append(heard, pgtype.Range[database.Instant]{
					Lower: from, Upper: to, LowerType: pgtype.Inclusive, UpperType: pgtype.Inclusive, Valid: true,
				})
			}
		}
		addresses, identities := []int32{}, []int32{}
		for address, traffic := range sum.addresses {
			if traffic {
				addresses = append(addresses, address)
			} else {
				identities = append(identities, address)
			}
		}
		for callsign := range sum.callsigns {
			identities = append(identities, report.Identity(s.Texts[callsign]))
		}
		slices.Sort(addresses)
		slices.Sort(identities)
		sectors := storeSectors(sum.sectors)
		sac, sic := sacAndSIC(id)
		rows.add(summariesTable, time.Duration(report.SliceLength), database.Instant(s.Start), heard[0].Lower, heard[len(heard)-1].Upper,
			sum.records, sum.reports, sac, sic, heard, addresses,
			sectors.degrees, sectors.plots, sectors.ranges, sectors.levels, identities, sectors.packed)
		all = append(append(all, addresses...), identities...)
	}
	return append([]int32{}, distinct(all)...)
}

// rollUp drops the summaries of the hours and days that a round has changed, and makes those around it that are missing.
// One that is pending or still going on is left out, and questions then read its parts.
func rollUp(ctx context.Context, tx pgx.Tx, changed, cleared utc.Span) error {
	q := &pgx.Batch{}
	lengths := []int64{int64(time.Hour), utc.Day}
	for _, length := range lengths {
		if changed.From < changed.To {
			q.Queue(`DELETE FROM summaries WHERE length = $1 AND start >= $2 AND start < $3`,
				time.Duration(length), database.Instant(utc.Floor(changed.From, length)), database.Instant(changed.To))
		}
	}
	for _, length := range lengths {
		starts := []int64{utc.Floor(cleared.From-1, length), utc.Floor(cleared.From, length)}
		for start := utc.Floor(changed.From-1, length); start < changed.To; start += length {
			starts = append(starts, start)
		}
		for _, start := range distinct(starts) {
			q.Queue(addUpSummaries, time.Duration(length), database.Instant(start), database.Instant(start+length), time.Duration(minSilence))
		}
	}
	return tx.SendBatch(ctx, q).Close()
}

// addUpSummaries is one statement, so that nothing becomes pending between its check and its reading.
var addUpSummaries = `
	WITH parts AS MATERIALIZED (
		SELECT coalesce(sac * 256 + sic, -1) AS sensor, * FROM _summaries_within(span($2, $3))
		WHERE NOT EXISTS (SELECT FROM summaries WHERE length = $1 AND start = $2)
		  AND NOT span($2, $3) && (SELECT _changed_slices()) AND NOT span($2, $3) @> now()
	), totals AS (
		SELECT sensor, sac, sic, min(first_time) AS first_time, max(last_time) AS last_time,
		       sum(records) AS records, sum(reports) AS reports FROM parts GROUP BY 1, 2, 3
	), spans AS (
		SELECT sensor, range_agg(tstzrange(lower(part), upper(part) - $4::interval, '[]')) AS heard
		FROM (SELECT sensor, unnest(range_agg(tstzrange(lower(part), upper(part) + $4::interval, '[]'))) AS part
		      FROM parts, unnest(heard) part GROUP BY 1) joined GROUP BY 1
	), aircraft AS (
		SELECT sensor, array_agg(address ORDER BY address) AS addresses
		FROM (SELECT DISTINCT sensor, unnest(addresses) AS address FROM parts) each_one GROUP BY 1
	), sectors AS (
		SELECT sensor, array_agg(degree ORDER BY degree) AS degrees, array_agg(plots ORDER BY degree) AS plots,
		       array_agg(range_nm ORDER BY degree) AS ranges, array_agg(level ORDER BY degree) AS levels
		FROM (SELECT coalesce(sac * 256 + sic, -1) AS sensor, degree, sum(plots)::bigint AS plots,
		             max(range_nm) AS range_nm, min(level) AS level
		      FROM _sectors_within(span($2, $3)) WHERE EXISTS (SELECT FROM parts) GROUP BY 1, 2) each_degree GROUP BY 1
	)
	INSERT INTO summaries (` + columnList(summaryColumns) + `)
	SELECT $1, $2, first_time, last_time, records, reports, sac, sic, heard, coalesce(addresses, '{}'),
	       coalesce(degrees, '{}'), coalesce(plots, '{}'), coalesce(ranges, '{}'), coalesce(levels, '{}'), NULL, NULL
	FROM totals JOIN spans USING (sensor) LEFT JOIN aircraft USING (sensor) LEFT JOIN sectors USING (sensor)`
