package summarize

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/scan"
)

// otherTables have the records that are no target reports.
var otherTables = []*report.Table{report.Interrogations, report.ServiceMessages, report.OtherRecords}

// rowReader turns rows into details, whether they come from a scan or from an import's memory.
type rowReader struct {
	target flights.Details
	other  struct {
		sac, sic int32
		address  []byte
	}
}

func (r *rowReader) otherFields() report.Fields {
	return report.Fields{"sac": &r.other.sac, "sic": &r.other.sic, "address": &r.other.address}
}

func (r *rowReader) targetDetail(key scan.Key) detail {
	t := &r.target
	return detail{Report: t.PlacedReport(key), level: t.Level, rangeNM: t.RangeNM, azimuth: t.Azimuth}
}

func (r *rowReader) otherDetail(key scan.Key) detail {
	source := associate.SourceOf(0, flights.SensorOf(r.other.sac, r.other.sic))
	return detail{isOther: true, Report: associate.Report{Time: key.Time, Source: source, Address: flights.ParseAddress(r.other.address)}}
}

// sliceReader reads the slices of a span from early to late.
type sliceReader struct {
	rowReader
	targets, others *scan.Pass
}

func newSliceReader(scanner *scan.Scanner, span utc.Span) *sliceReader {
	r := &sliceReader{}
	targets := scan.Query{Relations: []string{scan.Details}, Spans: []utc.Span{span}, Unordered: true}
	targets.Select(r.target.Fields())
	others := scan.Query{Spans: []utc.Span{span}, Unordered: true}
	others.Select(r.otherFields())
	for _, table := range otherTables {
		others.Relations = append(others.Relations, table.Name)
	}
	r.targets, r.others = scanner.NewPass(targets), scanner.NewPass(others)
	return r
}

// read returns the slice that starts at a time, with those of its rows that are in the reader's span.
// It gives the slice before, unless that is nil, its margin.
func (r *sliceReader) read(ctx context.Context, start int64, before *slice) (*slice, error) {
	s, span := newSlice(start), utc.Span{From: start, To: start + report.SliceLength}
	err := r.targets.Read(ctx, span, func(row *scan.Row) error {
		d := r.targetDetail(row.Key)
		s.add(&d, r.target.Callsign, r.target.Emergency)
		if before != nil && d.Time < start+associate.Margin {
			before.addAfter(&d, r.target.Callsign, r.target.Emergency)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	err = r.others.Read(ctx, span, func(row *scan.Row) error {
		d := r.otherDetail(row.Key)
		s.add(&d, nil, nil)
		return nil
	})
	return s, err
}

// eachSlice passes on the slices of a span in order, after the one before it, which has only its lookback.
// It reads the next slices while one is worked on.
func eachSlice(ctx context.Context, scanner *scan.Scanner, span utc.Span, each func(*slice)) error {
	ready := make(chan *slice, 1)
	var err error
	go func() {
		defer close(ready)
		read := utc.Span{From: span.From - lookback, To: span.To}
		if span.From < span.To {
			read.To += associate.Margin
		}
		r := newSliceReader(scanner, read)
		var before *slice
		for start := span.From - report.SliceLength; start <= span.To; start += report.SliceLength {
			var s *slice
			if s, err = r.read(ctx, start, before); err != nil {
				return
			}
			if before != nil {
				before.sort()
				ready <- before
			}
			before = s
		}
	}()
	for s := range ready {
		each(s)
		s.release()
	}
	return err
}

// isOccupied reports whether a span has a record, or had one when it was summarized.
func isOccupied(ctx context.Context, db *database.DB, span utc.Span) (occupied bool, err error) {
	sql := `SELECT EXISTS (SELECT FROM slices WHERE start >= $1 AND start < $2) OR EXISTS (SELECT FROM _cold_rows($1, $2))`
	for _, table := range report.Tables {
		sql += ` OR EXISTS (SELECT FROM ` + table.Name + ` WHERE time >= $1 AND time < $2)`
	}
	// New rows have no statistics yet, without which the planner would read their whole chunk.
	const begin = database.ReadOnly + cold.HotOnly + `;
		SET LOCAL max_parallel_workers_per_gather = 0; SET LOCAL jit = off; SET LOCAL enable_seqscan = off`
	err = db.Transact(ctx, begin, func(tx pgx.Tx) error {
		return tx.QueryRow(ctx, sql, database.Planned, database.Instant(span.From), database.Instant(span.To)).Scan(&occupied)
	})
	return occupied, err
}
