package schema

import (
	"context"

	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
)

// UpdateIndexes brings the time indexes up to date with the rows that were received in a span.
// Until autovacuum gets round to that, every query by time reads all of those rows.
func (s *Schema) UpdateIndexes(ctx context.Context, received utc.Span) error {
	_, err := s.updateIndexes(ctx, received, true)
	return err
}

// UpdateIdleIndexes is UpdateIndexes without the chunks that are being vacuumed, since waiting for autovacuum
// cancels it. It reports whether it did them all.
func (s *Schema) UpdateIdleIndexes(ctx context.Context, received utc.Span) (all bool, err error) {
	return s.updateIndexes(ctx, received, false)
}

func (s *Schema) updateIndexes(ctx context.Context, received utc.Span, wait bool) (all bool, err error) {
	chunks, err := s.Chunks(ctx, s.db, received.Widened(utc.Day), report.TableNames()...)
	if err != nil {
		return false, err
	}
	names := make([]string, len(chunks))
	for i, c := range chunks {
		names[i] = c.Name
	}
	err = s.db.QueryRow(ctx, `
		WITH brin AS MATERIALIZED (
			SELECT indexrelid, $2 OR indrelid NOT IN (
				SELECT relation FROM pg_locks WHERE locktype = 'relation' AND mode = 'ShareUpdateExclusiveLock') AS free
			FROM unnest($1::text[]) name JOIN pg_index ON indrelid = to_regclass(name)
			JOIN pg_class c ON c.oid = indexrelid JOIN pg_am am ON am.oid = c.relam WHERE amname = 'brin')
		SELECT count(CASE WHEN free THEN brin_summarize_new_values(indexrelid) END) = count(*) FROM brin`,
		names, wait).Scan(&all)
	return all, err
}
