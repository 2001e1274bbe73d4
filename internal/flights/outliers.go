package flights

import (
	"context"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/scan"
)

// Causes says of each associate.Field of a report why it is an outlier.
type Causes = [len(associate.Fields)]associate.Cause

// Outliers knows the outliers among the reports of a span, whichever tier has those.
type Outliers struct {
	byReport map[scan.Key]Causes
}

// ReadOutliers returns those of the slices that a span touches. For a long span, use a Roster or ScanWithOutliers.
func ReadOutliers(ctx context.Context, q database.Querier, span utc.Span) (*Outliers, error) {
	rows, _ := q.Query(ctx, `
		SELECT slice, stream_id, microseconds, packets, records,
		       array_replace(ARRAY[position_cause, level_cause, callsign_cause, squawk_cause], NULL, '')
		FROM _outliers WHERE slice >= slice_of($1) AND slice < $2`,
		database.Planned, database.Instant(span.From), database.Instant(span.To))
	var (
		slice                 database.Instant
		stream                int32
		microseconds, records []int32
		packets               []int64
		names                 []string
	)
	o := &Outliers{byReport: map[scan.Key]Causes{}}
	_, err := pgx.ForEachRow(rows, []any{&slice, &stream, &microseconds, &packets, &records, &names}, func() error {
		var causes Causes
		for field, name := range names {
			causes[field] = associate.Cause(max(0, slices.Index(associate.Causes[:], name)))
		}
		for n := range microseconds {
			at := int64(slice) + int64(microseconds[n])*int64(time.Microsecond)
			o.byReport[scan.Key{Time: at, Stream: stream, Packet: packets[n], Record: records[n]}] = causes
		}
		return nil
	})
	return o, err
}

// CausesOf gives associate.Sound for each field that nothing refutes.
func (o *Outliers) CausesOf(report scan.Key) Causes { return o.byReport[report] }

// Mark gives a report that was read through Details its causes, and makes the values that they refute doubtful.
func (o *Outliers) Mark(r *associate.Report) {
	r.SetCauses(o.CausesOf(scan.Key{Time: r.Time, Stream: r.Stream, Packet: r.Packet, Record: r.Record}))
}

// maxOutlierRows is how many rows of _outliers are in memory at a time. Most name one report, and those of a spoofed
// stretch some hundreds.
const maxOutlierRows = 5000

// readFirstOutliers returns those of the start of a span, and where that part ends. It has at least a slice.
func readFirstOutliers(ctx context.Context, q database.Querier, span utc.Span) (*Outliers, int64, error) {
	var end database.Instant
	err := q.QueryRow(ctx, `
		SELECT coalesce((SELECT slice FROM _outliers WHERE slice > $1 AND slice < $2 ORDER BY slice OFFSET $3 LIMIT 1),
		                'infinity')`,
		database.Planned, database.Instant(span.From), database.Instant(span.To), maxOutlierRows).Scan(&end)
	if err != nil {
		return nil, 0, err
	}
	span.To = min(span.To, int64(end))
	o, err := ReadOutliers(ctx, q, span)
	return o, span.To, err
}

// ScanWithOutliers is Scanner.Each, and also passes on the outliers of each row's time.
// The query's Limit does not end it, since it reads a long span in parts.
func ScanWithOutliers(
	ctx context.Context, db database.Querier, scanner *scan.Scanner, q scan.Query, each func(*scan.Row, *Outliers) error,
) error {
	var skipped scan.Incomplete
	pass := scanner.NewPass(q)
	for _, rest := range q.Spans {
		for rest.From < rest.To {
			outliers, end, err := readFirstOutliers(ctx, db, rest)
			if err != nil {
				return err
			}
			err = pass.Read(ctx, utc.Span{From: rest.From, To: end}, func(row *scan.Row) error { return each(row, outliers) })
			if err := skipped.Absorb(err); err != nil {
				return err
			}
			rest.From = end
		}
	}
	return skipped.Err()
}
