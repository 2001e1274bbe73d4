package retention

import (
	"context"
	"maps"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
)

// expiringUnread is expiringCold for a file that cannot be read, and so goes by what the database knows of it.
// Rows that have outlived their raw group stay unless the whole file is too old and far from any hold.
// The file's rows are taken to be spread evenly over its packets.
func expiringUnread(ctx context.Context, tx pgx.Tx, file *cold.Source, args pgx.NamedArgs) (found []coldExpiry, err error) {
	args = maps.Clone(args)
	args["file"] = file.ID
	day := utc.Midnight(file.First)
	e := coldExpiry{Deletion: cold.Deletion{File: file.ID, Times: utc.Span{From: day, To: day + utc.Day}}, day: day}
	rows, _ := tx.Query(ctx, `
		WITH parts AS (
			SELECT p.stream_id, p.packets * (s.emptied + orphans.going) AS going,
			       `+cold.PacketsWithRows+` + p.packets * (s.expired - orphans.going) AS staying
			FROM cold_packets p JOIN cold_files f ON f.id = p.file JOIN `+expiringStreams+` ON s.id = p.stream_id,
			LATERAL (SELECT CASE WHEN upper(f.times) < @to AND NOT `+heldTimes+` &&
			                          tstzrange(lower(f.times) - interval '12 hours', upper(f.times) + interval '12 hours', '[]')
			                     THEN s.expired ELSE '{}' END AS going) orphans
			WHERE p.file = @file
		), counted AS (
			SELECT *, (SELECT coalesce(sum(upper(r) - lower(r)), 0) FROM unnest(going) r) AS goes,
			          (SELECT coalesce(sum(upper(r) - lower(r)), 0) FROM unnest(going + staying) r) AS has
			FROM parts)
		SELECT stream_id, ('{(,)}'::int8multirange - staying)::text,
		       ceil((SELECT entries FROM cold_files WHERE id = @file) * goes / (SELECT sum(has) FROM counted))::bigint
		FROM counted WHERE goes > 0`, database.Planned, args)
	_, err = pgx.ForEachRow(rows, []any{&e.Stream, &e.Packets, &e.rows}, func() error {
		e.estimated = !file.Restored
		if file.Restored {
			e.rows = 0
		}
		found = append(found, e)
		return nil
	})
	return found, err
}

// correctEstimates takes the rows that have gone from each stream. Its raw groups tell how many are left, unless some
// have expired.
func correctEstimates(ctx context.Context, tx pgx.Tx, expiries []coldExpiry, gone map[int32]int64) error {
	for _, e := range expiries {
		if !e.estimated {
			continue
		}
		var rows int64
		err := tx.QueryRow(ctx, `
			SELECT CASE WHEN isempty(expired) THEN most ELSE least(most, $2) END FROM streams,
			LATERAL (SELECT streams.reports - coalesce(sum(g.reports), 0) AS most FROM raw_groups g WHERE stream_id = id) g
			WHERE id = $1`, e.Stream, gone[e.Stream]).Scan(&rows)
		if err != nil {
			return err
		}
		gone[e.Stream] = rows
	}
	return nil
}
