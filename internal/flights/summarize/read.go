package summarize

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/flights/details"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
)

// selectOthers has the first three columns of details.Select.
const selectOthers = `
		SELECT time, coalesce(sac * 256 + sic, 65536), address
		FROM (SELECT time, sac, sic, address FROM interrogations UNION ALL SELECT time, sac, sic, NULL FROM service_messages
		      UNION ALL SELECT time, sac, sic, NULL FROM other_records) others WHERE time >= @from AND time < @to`

// isOccupied says whether a span has a record, or had one when it was summarized.
func isOccupied(ctx context.Context, db *database.DB, span utc.Span) (occupied bool, err error) {
	err = db.Transact(ctx, details.Reading, func(tx pgx.Tx) error {
		return tx.QueryRow(ctx, `
			SELECT EXISTS (SELECT FROM slices WHERE start >= @from AND start < @to) OR EXISTS (SELECT FROM _cold_rows(@from, @to))
			    OR EXISTS (SELECT FROM reports WHERE time >= @from AND time < @to) OR EXISTS (`+selectOthers+`)`,
			database.Planned, pgx.NamedArgs{"from": database.Instant(span.From), "to": database.Instant(span.To)}).Scan(&occupied)
	})
	return occupied, err
}

// read fills the slice with the rows from a time to its end.
func (s *slice) read(ctx context.Context, db *database.DB, tiers *cold.Files, from int64) error {
	ask := func(sql string, add func(details.Fields), need cold.Need) error {
		need.Span = utc.Span{From: from, To: s.Start + report.SliceLength}
		return details.Stream(ctx, db, tiers, need, sql, nil, add)
	}
	err := ask(details.Select(), s.addReport, cold.Need{Relations: []string{"report_details"}})
	if err == nil {
		err = ask(selectOthers, s.addOther, cold.Need{Relations: []string{"interrogations", "service_messages", "other_records"}, Columns: []string{"sac", "sic", "address"}})
	}
	s.sort()
	return err
}

func (s *slice) addOther(f details.Fields) {
	s.add(&detail{isOther: true, Report: f.Record()}, nil, nil)
}

func (s *slice) addReport(f details.Fields) {
	s.add(&detail{
		Report: f.Report(), latitude: f.Float(details.Latitude), longitude: f.Float(details.Longitude),
		level: f.Float(details.Level), rangeNM: f.Float(details.Range), azimuth: f.Float(details.Azimuth),
	}, f[details.Callsign], f[details.Emergency])
}
