package storage

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/report"
)

// Import is a recording that has been stored.
type Import struct {
	// ID is that of its first stream.
	ID               int32
	Source           string
	First, Last      time.Time
	Packets, Reports int64
}

// FindImports returns the imports that have a number, a path or a file name.
func (a *Archive) FindImports(ctx context.Context, name, path string) ([]Import, error) {
	return collect[Import](ctx, a.pool, `
		SELECT min(id), min(source), min(first_received), max(last_received), sum(`+heldCount+`)::bigint, sum(reports)::bigint
		FROM streams WHERE import IS NOT NULL GROUP BY import
		HAVING min(first_received) IS NOT NULL
		   AND (min(id)::text = $1 OR min(source) IN ($1, $2) OR right(min(source), length($1) + 1) IN ('/' || $1, '\' || $1))
		ORDER BY 1`, name, path)
}

// Forget deletes all that an import has stored, in one transaction. Packets of other streams
// that were copies of its packets become originals, through a pending rebuild.
func (a *Archive) Forget(ctx context.Context, im Import) error {
	return pgx.BeginFunc(ctx, a.pool, func(tx pgx.Tx) error {
		// This starts a generation, and so keeps every writer out until it is done.
		const ofImport = `(SELECT id FROM streams WHERE import = (SELECT import FROM streams WHERE id = $1))`
		if _, err := tx.Exec(ctx, `DELETE FROM sensors WHERE stream_id IN `+ofImport, im.ID); err != nil {
			return err
		}
		var ids []int32
		var span Span
		err := tx.QueryRow(ctx, `
			WITH gone AS (DELETE FROM streams WHERE id IN `+ofImport+` RETURNING *)
			SELECT array_agg(id), min(first_received), max(last_received) FROM gone`, im.ID,
		).Scan(&ids, (*instant)(&span.From), (*instant)(&span.To))
		if err != nil {
			return err
		}
		span = span.widened(report.Day/2 + MaxGroupSpan)
		statements := []string{
			`DELETE FROM raw_groups WHERE stream_id = ANY ($1) AND first_received BETWEEN $2 AND $3`,
			`DELETE FROM rejects WHERE stream_id = ANY ($1) AND received_at BETWEEN $2 AND $3`,
			`DELETE FROM recorded_gaps WHERE stream_id = ANY ($1) AND end_time BETWEEN $2 AND $3`,
			`WITH freed AS (
				UPDATE raw_groups SET generation = 0, context = jsonb_set(context, '{copies}', (context -> 'copies') - $1::integer[]::text[])
				WHERE context -> 'copies' ?| $1::integer[]::text[] AND first_received BETWEEN $2 AND $3 RETURNING first_time, last_time)
			INSERT INTO pending_rebuilds (from_time, to_time, generation) SELECT min(first_time), max(last_time), 1 FROM freed HAVING count(first_time) > 0`,
		}
		for _, table := range tableNames() {
			statements = append(statements, `DELETE FROM `+table+` WHERE stream_id = ANY ($1) AND time BETWEEN $2 AND $3`)
		}
		if _, err := tx.Exec(ctx, `SET LOCAL timescaledb.max_tuples_decompressed_per_dml_transaction = 0`); err != nil {
			return err
		}
		for _, statement := range statements {
			if _, err := tx.Exec(ctx, statement, pgx.QueryExecModeDescribeExec, ids, instant(span.From), instant(span.To)); err != nil {
				return err
			}
		}
		_, err = tx.Exec(ctx, `DELETE FROM editions e WHERE NOT EXISTS (SELECT FROM streams s WHERE s.feed = e.feed)`)
		return err
	})
}
