package schema

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
)

// partitionsQuery lists what add_partition has made, in the form of chunks. It goes by their names, which takes no lock.
const partitionsQuery = `
	SELECT inhparent, inhrelid::regclass::text, day AT TIME ZONE 'UTC', (day + interval '1 day') AT TIME ZONE 'UTC'
	FROM pg_inherits JOIN pg_class c ON c.oid = inhrelid,
	LATERAL (SELECT CASE WHEN inhparent IN (SELECT _hot_table(unnest($1::text[]))::regclass)
	                     THEN substring(relname FROM '_(\d{8})$')::timestamp END) named (day)
	WHERE relispartition AND relkind = 'r'`

// AddPartition makes room for a day in a plain table.
// It does so in a transaction of its own, which no reader or writer then waits for.
func (s *Schema) AddPartition(ctx context.Context, table string, day int64) error {
	if s.timescale.Hypertables {
		return nil
	}
	if _, err := s.db.Exec(ctx, `SELECT add_partition($1, $2)`, table, database.Instant(day)); err != nil {
		return fmt.Errorf("add a partition of %s for %s: %w", table, utc.Date(day), err)
	}
	return nil
}

// DropEmptyPartitions removes those that end by some time. That needs their whole table
// to itself, so it leaves them for the next run rather than queue live feeds behind a long query.
func (s *Schema) DropEmptyPartitions(ctx context.Context, before int64) error {
	if s.timescale.Hypertables {
		return nil
	}
	partitions, err := s.Chunks(ctx, s.db, utc.Span{From: utc.AllTime.From, To: before}, report.TableNames()...)
	busy := map[string]bool{}
	for _, p := range partitions {
		if busy[p.Table] {
			continue
		}
		err := s.db.TransactOnce(ctx, database.ReadWrite, func(tx pgx.Tx) error { return dropIfEmpty(ctx, tx, p) })
		busy[p.Table] = database.IsLostRace(err)
		if err != nil && !busy[p.Table] {
			return fmt.Errorf("drop the empty partition %s: %w", p.Name, err)
		}
	}
	return err
}

func dropIfEmpty(ctx context.Context, tx pgx.Tx, p Chunk) error {
	// Checking once before the lock avoids taking it when a hold keeps some rows.
	for _, prepare := range []string{`SET LOCAL lock_timeout = '200ms'`, `LOCK ONLY ` + p.Parent + `, ` + p.Name} {
		if _, err := tx.Exec(ctx, prepare); err != nil {
			return err
		}
		if empty, err := p.IsEmpty(ctx, tx); err != nil || !empty {
			return err
		}
	}
	_, err := tx.Exec(ctx, `DROP TABLE `+p.Name)
	return err
}
