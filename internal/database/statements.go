package database

import (
	"context"
	"log/slog"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/internal/utc"
)

// Querier is a DB or a transaction.
type Querier interface {
	Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error)
	QueryRow(ctx context.Context, sql string, args ...any) pgx.Row
}

// Planned, as a statement's first argument, has it planned with its values, so that only the chunks and pages of its
// time are read. It leaves no prepared statement on the server, so behind a pooler every statement is run this way.
const Planned = pgx.QueryExecModeCacheDescribe

// These begin a transaction. They name the isolation level, so that a server's default cannot change what it sees.
const (
	ReadWrite = `BEGIN ISOLATION LEVEL READ COMMITTED`
	ReadOnly  = ReadWrite + ` READ ONLY`
	Snapshot  = `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY`
	// Writing is ReadWrite for a transaction whose locks others wait for. A program that is paused or disconnected
	// must not hold them for ever.
	Writing = ReadWrite + `; SET LOCAL idle_in_transaction_session_timeout = '30s'`
)

const maxRaceAttempts = 10

func (db *DB) retryLostRaces(try func() error) error {
	for attempt := 1; ; attempt++ {
		err := try()
		if attempt == maxRaceAttempts || !IsLostRace(err) {
			return db.resetIfReadOnly(err)
		}
	}
}

// resetIfReadOnly drops the connections to a server that has become a standby, so that the next attempt looks for the
// primary.
func (db *DB) resetIfReadOnly(err error) error {
	if HasCode(err, codeReadOnly) {
		db.Reset()
	}
	return err
}

// Transact runs a transaction. It calls do again if the transaction loses a race.
func (db *DB) Transact(ctx context.Context, begin string, do func(pgx.Tx) error) error {
	return db.retryLostRaces(func() error { return db.TransactOnce(ctx, begin, do) })
}

// TransactOnce is Transact without the retry, for a caller that handles a lost race itself.
func (db *DB) TransactOnce(ctx context.Context, begin string, do func(pgx.Tx) error) error {
	return db.resetIfReadOnly(pgx.BeginTxFunc(ctx, db.pool, pgx.TxOptions{BeginQuery: begin}, do))
}

// Exec runs a statement.
func (db *DB) Exec(ctx context.Context, sql string, args ...any) (tag pgconn.CommandTag, err error) {
	err = db.retryLostRaces(func() error {
		tag, err = db.pool.Exec(ctx, sql, args...)
		return err
	})
	return tag, err
}

// ExecBetweenQueries runs a statement that needs some tables to itself. It waits for a moment when nobody uses them,
// since writers would queue behind it for as long as it waited for the lock.
func (db *DB) ExecBetweenQueries(ctx context.Context, sql string, args ...any) error {
	const triesBeforeNotice = 3
	for tries := 1; ; tries++ {
		err := db.TransactOnce(ctx, ReadWrite+`; SET LOCAL lock_timeout = '500ms'`, func(tx pgx.Tx) error {
			_, err := tx.Exec(ctx, sql, args...)
			return err
		})
		const lockNotAvailable, deadlock = "55P03", "40P01"
		if !HasCode(err, lockNotAvailable) && !HasCode(err, deadlock) {
			return err
		}
		if tries == triesBeforeNotice {
			slog.Info("waiting for the transactions that use the report tables; pg_stat_activity shows whose they are")
		}
		if err := retry.Sleep(ctx, 500*time.Millisecond); err != nil {
			return err
		}
	}
}

// Query runs a query, and waits for its first row. By then it has its locks, so it can lose no later race.
func (db *DB) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	var rows peekedRows
	err := db.retryLostRaces(func() error {
		rows.Rows, _ = db.pool.Query(ctx, sql, args...) // the error comes again from Err
		rows.unread = rows.Rows.Next()
		if rows.unread {
			return nil
		}
		return rows.Err()
	})
	return &rows, err
}

// peekedRows are rows of which the first may have been fetched already.
type peekedRows struct {
	pgx.Rows
	unread bool // Next has yet to report that row
}

func (r *peekedRows) Next() bool {
	if r.unread {
		r.unread = false
		return true
	}
	return r.Rows.Next()
}

// QueryRow runs its query when the row is scanned.
func (db *DB) QueryRow(ctx context.Context, sql string, args ...any) pgx.Row {
	return rowFunc(func(into ...any) error {
		return db.retryLostRaces(func() error { return db.pool.QueryRow(ctx, sql, args...).Scan(into...) })
	})
}

type rowFunc func(into ...any) error

func (f rowFunc) Scan(into ...any) error { return f(into...) }

// Stream calls each for the rows of a query of any length, in a transaction of its own. It retries a lost race only
// before the first row, so that no row comes twice.
func (db *DB) Stream(ctx context.Context, begin string, each func(pgx.Rows) error, sql string, args ...any) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var delivered bool
	var failure error
	_ = db.retryLostRaces(func() error {
		failure = db.TransactOnce(ctx, begin, func(tx pgx.Tx) error {
			rows, _ := tx.Query(ctx, sql, args...) // the error comes again from Err
			defer rows.Close()
			for rows.Next() {
				delivered = true
				if err := each(rows); err != nil {
					cancel() // or closing would first read every row that is left
					return err
				}
			}
			return rows.Err()
		})
		if delivered {
			return nil
		}
		return failure
	})
	return failure
}

// Collect runs a query and scans its rows into structs, by position.
func Collect[T any](ctx context.Context, q Querier, sql string, args ...any) ([]T, error) {
	rows, _ := q.Query(ctx, sql, args...) // the error comes again from CollectRows
	return pgx.CollectRows(rows, pgx.RowToStructByPos[T])
}

// CollectSpans runs a query whose one column is a range of time, and returns the ranges in order.
func CollectSpans(ctx context.Context, q Querier, ranges string, args ...any) ([]utc.Span, error) {
	rows, _ := q.Query(ctx, `SELECT lower(part), upper(part) FROM (`+ranges+`) parts (part) ORDER BY 1`, args...)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (s utc.Span, err error) {
		err = row.Scan((*Instant)(&s.From), (*Instant)(&s.To))
		return s, err
	})
}

// CollectTimes runs a query for one timestamptz, and returns its rows in nanoseconds since 1970.
func CollectTimes(ctx context.Context, q Querier, sql string, args ...any) ([]int64, error) {
	rows, _ := q.Query(ctx, sql, args...) // the error comes again from CollectRows
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (t int64, err error) {
		err = row.Scan((*Instant)(&t))
		return t, err
	})
}
