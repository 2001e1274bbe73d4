package storage

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/report"
)

// MostDays is how many days one batch may cover. Its transaction locks a chunk and its indexes for each, and a server has only so many locks.
const MostDays = 32

// chunk is a table's share of a stretch of time: a hypertable's chunk, or a plain table's partition.
type chunk struct {
	Table, Name string // the second is quoted
	From, To    instant
}

// chunks lists those of some tables that overlap a span, the oldest first. It leaves out those that the user does not own, and so cannot change.
func (a *Archive) chunks(ctx context.Context, q querier, span Span, tables ...string) ([]chunk, error) {
	all := partitionsQuery
	if a.timescale.Hypertables {
		all = `
			SELECT to_regclass(format('%I.%I', hypertable_schema, hypertable_name)), format('%I.%I', chunk_schema, chunk_name), range_start, range_end
			FROM timescaledb_information.chunks`
	}
	return collect[chunk](ctx, q, `
		SELECT name, chunk, range_start, range_end
		FROM unnest($1::text[]) name JOIN pg_class t ON t.oid = name::regclass JOIN (`+all+`) c (parent, chunk, range_start, range_end) ON parent = t.oid
		WHERE range_end > $2 AND range_start < $3 AND pg_has_role(t.relowner, 'USAGE') ORDER BY range_start, name`,
		tables, instant(span.From), instant(span.To))
}

// discard deletes all the rows of a chunk. A partition is only emptied, since dropping it would lock its whole table until the transaction ends.
func (a *Archive) discard(ctx context.Context, tx pgx.Tx, c chunk) (err error) {
	if a.timescale.Hypertables {
		_, err = tx.Exec(ctx, `SELECT drop_chunks($1::text::regclass, newer_than => $2::timestamptz, older_than => $3::timestamptz)`, c.Table, c.From, c.To)
	} else {
		_, err = tx.Exec(ctx, `TRUNCATE `+c.Name)
	}
	return err
}

// Summarize brings the time indexes up to date with rows just stored. Until
// autovacuum gets round to that, every query by time reads all of those rows.
func (a *Archive) Summarize(ctx context.Context, received Span) error {
	_, err := despiteRaces(func() (bool, error) { return a.summarize(ctx, received, true) })
	return err
}

// SummarizeIdle passes over the chunks that are being vacuumed, since waiting for autovacuum cancels it. It says whether it did them all.
func (a *Archive) SummarizeIdle(ctx context.Context, received Span) (all bool, err error) {
	return a.summarize(ctx, received, false)
}

func (a *Archive) summarize(ctx context.Context, received Span, wait bool) (all bool, err error) {
	chunks, err := a.chunks(ctx, a.pool, received.widened(report.Day), tableNames()...)
	if err != nil {
		return false, err
	}
	names := make([]string, len(chunks))
	for i, c := range chunks {
		names[i] = c.Name
	}
	err = a.pool.QueryRow(ctx, `
		WITH brin AS MATERIALIZED (
			SELECT indexrelid, $2 OR indrelid NOT IN (
				SELECT relation FROM pg_locks WHERE locktype = 'relation' AND mode = 'ShareUpdateExclusiveLock') AS free
			FROM unnest($1::text[]) name JOIN pg_index ON indrelid = to_regclass(name)
			JOIN pg_class c ON c.oid = indexrelid JOIN pg_am am ON am.oid = c.relam WHERE amname = 'brin')
		SELECT count(CASE WHEN free THEN brin_summarize_new_values(indexrelid) END) = count(*) FROM brin`, names, wait).Scan(&all)
	return all, err
}

// tableDay stands for the chunk that a table's rows of a day go to.
type tableDay struct {
	table *report.Table
	day   int64
}

func (b *Batch) days(yield func(tableDay) bool) {
	for _, t := range b.tables {
		for _, day := range t.days {
			if !yield(tableDay{t.table, day}) {
				return
			}
		}
	}
}

// newDays are those of a batch that may have no chunk yet.
func (a *Archive) newDays(b *Batch) (days []tableDay) {
	for d := range b.days {
		if _, written := a.written.Load(d); !written {
			days = append(days, d)
		}
	}
	return days
}

// MayAddChunks says that committing the batch may lock a whole hypertable, and so should not overlap an earlier batch.
func (a *Archive) MayAddChunks(b *Batch) bool {
	return a.timescale.Hypertables && len(a.newDays(b)) > 0
}

// noteWritten forgets the days of a batch that failed, since retention may have dropped them.
func (a *Archive) noteWritten(b *Batch, stored bool) {
	for d := range b.days {
		if stored {
			a.written.Store(d, true)
		} else {
			a.written.Delete(d)
		}
	}
}
