package retention

import (
	"context"
	"maps"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/columnar"
)

// coldExpiry is the rows of one stream that expire in one cold file.
type coldExpiry struct {
	cold.Deletion
	day int64
	// rows is 0 for a restored file, whose rows are counted in the tables.
	rows int64
	// estimated says that the file could not be read, and so rows may be off.
	estimated bool
}

// expiringCold reads the cold files that meet a condition and may have rows that expire.
// Those of a packet expire together, or not yet.
func (m *Manager) expiringCold(
	ctx context.Context, tx pgx.Tx, condition string, args pgx.NamedArgs,
) (found []coldExpiry, err error) {
	listing := maps.Clone(args)
	listing["since"] = args["from"]
	listing["from"] = database.Instant(utc.AllTime.From)
	sources, err := cold.Sources(ctx, tx, `cold_files f WHERE `+condition+` AND EXISTS (
		SELECT FROM cold_packets p
		JOIN `+expiringStreams+` ON s.id = stream_id WHERE file = f.id AND packets && (s.emptied + s.expired))`, listing)
	for _, file := range sources {
		err := m.cold.EachPart(ctx, tx, file, []string{"time", "received_at", "stream_id", "packet"},
			func(rows *columnar.Table) error {
				args := maps.Clone(args)
				day := utc.Midnight(file.First)
				e := coldExpiry{
					Deletion: cold.Deletion{File: file.ID, Times: utc.Span{From: day, To: day + utc.Day}},
					day:      day,
				}
				result, _ := tx.Query(ctx, `
				SELECT stream_id,
				       ('{(,)}'::int8multirange - coalesce(range_agg(int8range(packet, packet + 1)) FILTER (WHERE NOT expires), '{}'))::text,
				       sum(rows) FILTER (WHERE expires)::bigint
				FROM (SELECT stream_id, packet, count(*) AS rows, bool_and(`+rowExpires+` IS TRUE) AS expires
				      FROM (`+rows.Unnested("cold",
					args)+`) r JOIN `+expiringStreams+` ON s.id = r.stream_id GROUP BY 1, 2) each_packet
				GROUP BY 1 HAVING bool_or(expires)`, database.Planned, args)
				_, err := pgx.ForEachRow(result, []any{&e.Stream, &e.Packets, &e.rows}, func() error {
					if file.Restored {
						e.rows = 0
					}
					found = append(found, e)
					return nil
				})
				return err
			})
		if cold.IsUnreadable(err) {
			var unread []coldExpiry
			unread, err = expiringUnread(ctx, tx, file, args)
			found = append(found, unread...)
		}
		if err != nil {
			return nil, err
		}
	}
	return found, err
}

// forgetCold deletes all the cold rows of some streams.
func forgetCold(ctx context.Context, tx pgx.Tx, streams []int32) error {
	_, err := tx.Exec(ctx, `
		WITH deleted AS (DELETE FROM cold_packets WHERE stream_id = ANY ($1) RETURNING file),
		outdated AS (UPDATE cold_files SET outdated = true, revision = nextval('cold_revisions')
		             WHERE id = ANY (ARRAY(TABLE deleted)) RETURNING times),
		noted AS (INSERT INTO pending_catalogues (day) SELECT NULL FROM cold_tier)
		`+cold.NoteParts+` FROM outdated, unnest(times) part HAVING count(*) > 0`, streams)
	return err
}
