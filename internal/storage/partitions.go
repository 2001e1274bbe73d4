package storage

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/jackc/pgx/v5"
)

// partitionsQuery lists what add_partition has made, in the form of chunks. It goes by their names, which takes no lock.
const partitionsQuery = `
	SELECT inhparent, inhrelid::regclass::text, day AT TIME ZONE 'UTC', (day + interval '1 day') AT TIME ZONE 'UTC'
	FROM pg_inherits JOIN pg_class c ON c.oid = inhrelid,
	LATERAL (SELECT CASE WHEN inhparent IN (SELECT unnest($1::text[])::regclass) THEN substring(relname FROM '_(\d{8})$')::timestamp END) named (day)
	WHERE relispartition AND relkind = 'r'`

// addPartitions makes a batch's partitions, each in a transaction of its own, which no reader or other batch then waits for.
func (a *Archive) addPartitions(ctx context.Context, b *Batch) error {
	if a.timescale.Hypertables {
		return nil
	}
	for _, d := range a.newDays(b) {
		if _, err := a.pool.Exec(ctx, `SELECT add_partition($1, $2)`, d.table.Name, instant(d.day)); err != nil {
			return fmt.Errorf("add a partition of %s for %s: %w", d.table.Name, dayOf(d.day), err)
		}
	}
	return nil
}

// dropEmptyPartitions removes those that end by some time. That needs their whole table
// to itself, so it leaves them for the next run rather than queue live feeds behind a long query.
func (a *Archive) dropEmptyPartitions(ctx context.Context, before int64) error {
	if a.timescale.Hypertables {
		return nil
	}
	partitions, err := a.chunks(ctx, a.pool, Span{AllTime.From, before}, tableNames()...)
	busy := map[string]bool{}
	for _, p := range partitions {
		if busy[p.Table] {
			continue
		}
		err := pgx.BeginFunc(ctx, a.pool, func(tx pgx.Tx) error { return dropIfEmpty(ctx, tx, p) })
		if busy[p.Table] = lostRace(err); err != nil && !busy[p.Table] {
			return fmt.Errorf("drop the empty partition %s: %w", p.Name, err)
		}
	}
	return err
}

func dropIfEmpty(ctx context.Context, tx pgx.Tx, p chunk) error {
	// The first look spares the table's lock when a hold keeps some rows.
	for _, prepare := range []string{`SET LOCAL lock_timeout = '200ms'`, `LOCK ONLY ` + p.Table + `, ` + p.Name} {
		if _, err := tx.Exec(ctx, prepare); err != nil {
			return err
		}
		if empty, err := p.isEmpty(ctx, tx); err != nil || !empty {
			return err
		}
	}
	_, err := tx.Exec(ctx, `DROP TABLE `+p.Name)
	return err
}

func (c chunk) isEmpty(ctx context.Context, tx pgx.Tx) (empty bool, err error) {
	err = tx.QueryRow(ctx, `SELECT NOT EXISTS (SELECT FROM `+c.Name+`)`, planned).Scan(&empty)
	return empty, err
}

// warnOfFewLocks speaks before the archive has so many chunks that a query over all of them fails.
func (a *Archive) warnOfFewLocks(ctx context.Context) error {
	var chunks, locks int64
	err := a.pool.QueryRow(ctx, `
		SELECT count(*), current_setting('max_locks_per_transaction')::bigint * current_setting('max_connections')::bigint
		FROM pg_inherits WHERE inhparent IN (SELECT unnest($1::text[])::regclass)`, tableNames()).Scan(&chunks, &locks)
	const locksPerChunk = 4 // the table, its two indexes, and the table of its long values
	if err == nil && chunks*locksPerChunk > locks {
		slog.Warn(fmt.Sprintf("the tables have %d chunks, and a query over all of them may run out of locks: "+
			"raise max_locks_per_transaction on the server, to 1024 for ten years", chunks))
	}
	return err
}
