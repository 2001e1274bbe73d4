package schema

import (
	"context"
	"fmt"
	"log/slog"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
)

// Chunk is a table's share of a span of time: a hypertable's chunk, or a plain table's partition.
type Chunk struct {
	// Table is the name that users know, and Parent is its HotTable. Name is the chunk's own, and is quoted.
	Table, Parent, Name string
	From, To            database.Instant
	// Owned is set if the user can change it.
	Owned bool
}

// Chunks lists the chunks of some tables that overlap a span, the oldest first.
// It leaves out those that the user does not own, and so cannot change.
func (s *Schema) Chunks(ctx context.Context, q database.Querier, span utc.Span, tables ...string) ([]Chunk, error) {
	chunks, err := s.AllChunks(ctx, q, span, tables...)
	return slices.DeleteFunc(chunks, func(c Chunk) bool { return !c.Owned }), err
}

// AllChunks is Chunks with those of other owners.
func (s *Schema) AllChunks(ctx context.Context, q database.Querier, span utc.Span, tables ...string) ([]Chunk, error) {
	all := partitionsQuery
	if s.timescale.Hypertables {
		all = `
			SELECT p.oid, format('%I.%I', chunk_schema, chunk_name), range_start, range_end
			FROM timescaledb_information.chunks
			JOIN pg_namespace n ON nspname = hypertable_schema
			JOIN pg_class p ON (relnamespace, relname) = (n.oid, hypertable_name)`
	}
	return database.Collect[Chunk](ctx, q, `
		SELECT name, t.relname, chunk, range_start, range_end, pg_has_role(t.relowner, 'USAGE')
		FROM unnest($1::text[]) name
		JOIN pg_class t ON t.oid = _hot_table(name)::regclass
		JOIN (`+all+`) c (parent, chunk, range_start, range_end) ON parent = t.oid
		WHERE range_end > $2 AND range_start < $3 ORDER BY range_start, name`,
		tables, database.Instant(span.From), database.Instant(span.To))
}

// Discard deletes all the rows of a chunk.
// A partition is only emptied, since dropping it would lock its whole table until the transaction ends.
func (s *Schema) Discard(ctx context.Context, tx pgx.Tx, c Chunk) error {
	// An older snapshot would miss the rows too. This has its queries fail instead.
	_, err := tx.Exec(ctx, `TRUNCATE cold_discards`)
	if err != nil {
		return err
	}
	if s.timescale.Hypertables {
		_, err = tx.Exec(ctx, `
			SELECT `+s.timescale.Schema+`.drop_chunks($1::text::regclass,
				newer_than => $2::timestamptz, older_than => $3::timestamptz)`,
			c.Parent, c.From, c.To)
	} else {
		_, err = tx.Exec(ctx, `TRUNCATE `+c.Name)
	}
	return err
}

// IsEmpty reports whether the chunk has no row.
func (c Chunk) IsEmpty(ctx context.Context, tx pgx.Tx) (empty bool, err error) {
	err = tx.QueryRow(ctx, `SELECT NOT EXISTS (SELECT FROM `+c.Name+`)`, database.Planned).Scan(&empty)
	return empty, err
}

// warnOfFewLocks warns before the archive has so many chunks that a query over all of them fails.
func (s *Schema) warnOfFewLocks(ctx context.Context) error {
	var chunks, locks int64
	err := s.db.QueryRow(ctx, `
		SELECT count(*), current_setting('max_locks_per_transaction')::bigint * current_setting('max_connections')::bigint
		FROM pg_inherits WHERE inhparent IN (SELECT _hot_table(unnest($1::text[]))::regclass)`,
		report.TableNames()).Scan(&chunks, &locks)
	const locksPerChunk = 4 // the table, its two indexes, and the table of its long values
	if err == nil && chunks*locksPerChunk > locks {
		slog.Warn(fmt.Sprintf("the tables have %d chunks, and a query over all of them may run out of locks: "+
			"raise max_locks_per_transaction on the server, to 1024 for ten years", chunks))
	}
	return err
}
