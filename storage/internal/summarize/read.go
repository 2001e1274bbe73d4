package summarize

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/support/database"
	"github.com/radarchive/radarchive/internal/vocabulary/archive"
	"github.com/radarchive/radarchive/internal/vocabulary/utc"
	"github.com/radarchive/radarchive/storage/internal/associate"
)

// Two slices are read at once already, and compiling so many expressions takes longer than running them.
// New rows have no statistics yet, without which the planner would read their whole chunk for each slice.
const reading = database.ReadOnly + `; SET LOCAL max_parallel_workers_per_gather = 0; SET LOCAL jit = off; SET LOCAL enable_seqscan = off`

// isOccupied says whether a span has a record, or had one when it was summarized.
func isOccupied(ctx context.Context, db *database.DB, span utc.Span) (occupied bool, err error) {
	err = db.Transact(ctx, reading, func(tx pgx.Tx) error {
		return tx.QueryRow(ctx, `
			SELECT EXISTS (SELECT FROM slices WHERE start >= @from AND start < @to) OR EXISTS (SELECT FROM cold_rows(@from, @to))
			    OR EXISTS (SELECT FROM reports WHERE time >= @from AND time < @to) OR EXISTS (`+selectOthers+`)`,
			database.Planned, pgx.NamedArgs{"from": database.Instant(span.From), "to": database.Instant(span.To)}).Scan(&occupied)
	})
	return occupied, err
}

// read fills the slice with the rows from a time to its end.
func (s *slice) read(ctx context.Context, db *database.DB, tiers archive.Rows, from int64) error {
	ask := func(sql string, add func(fields), need archive.Need) error {
		need.Span = utc.Span{From: from, To: s.Start + archive.SliceLength}
		return tiers.Windows(ctx, db, need, func(w archive.Window) error {
			sql, args := w.Query(sql, nil)
			return db.Stream(ctx, reading, func(rows pgx.Rows) error {
				add(rows.RawValues())
				return nil
			}, sql, database.Planned, pgx.QueryResultFormats{pgx.BinaryFormatCode}, args)
		})
	}
	err := ask(selectReports, s.addReport, archive.Need{Relations: []string{"report_details"}})
	if err == nil {
		err = ask(selectOthers, s.addOther, archive.Need{Relations: []string{"interrogations", "service_messages", "other_records"}, Columns: []string{"sac", "sic", "address"}})
	}
	s.sort()
	return err
}

func (s *slice) addOther(f fields) {
	s.add(&detail{isOther: true, Report: associate.Report{Time: f.time(), Source: f.source(), Address: digits(f[colAddress], 16)}}, nil, nil)
}

func (s *slice) addReport(f fields) {
	d := detail{
		Report: associate.Report{
			Time: f.time(), Packet: f.integer(colPacket), Stream: int32(f.integer(colStream)), Record: int32(f.integer(colSource) >> 32),
			Source: f.source(), Address: digits(f[colAddress], 16), Track: int32(f.integer(colTrack)), Squawk: int16(digits(f[colSquawk], 10)), SpeedKt: float32(f.float(colSpeed)),
		},
		latitude: f.float(colLatitude), longitude: f.float(colLongitude), level: f.float(colLevel), rangeNM: f.float(colRange), azimuth: f.float(colAzimuth),
	}
	d.Kind, d.Origin, d.Flags = f.words()
	s.add(&d, f[colCallsign], f[colEmergency])
}
