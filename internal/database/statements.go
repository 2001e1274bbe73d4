package database

import (
	"context"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/radarchive/radarchive/internal/utc"
)

// Querier is a DB or a transaction.
type Querier interface {
	Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error)
	QueryRow(ctx context.Context, sql string, args ...any) pgx.Row
}

// Planned, as a statement's first argument, has it planned with its values, so that only the chunks and pages of its time are read.
// It leaves nothing on the server between two exchanges, and so is also how every statement goes through a pooler.
const Planned = pgx.QueryExecModeCacheDescribe

// How a transaction begins, unless it needs more. A server's own default must not change what its statements see.
const (
	ReadWrite = `BEGIN ISOLATION LEVEL READ COMMITTED`
	ReadOnly  = ReadWrite + ` READ ONLY`
	Snapshot  = `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY`
	// Writing is ReadWrite for a transaction whose locks others wait for: a paused or cut-off program must not hold them for ever.
	Writing = ReadWrite + `; SET LOCAL idle_in_transaction_session_timeout = '30s'`
)

const mostTries = 10

func (db *DB) despiteRaces(try func() error) error {
	for tries := 1; ; tries++ {
		if err := try(); tries == mostTries || !IsLostRace(err) {
			return db.leaveStandby(err)
		}
	}
}

// leaveStandby has the next try look for the primary again.
func (db *DB) leaveStandby(err error) error {
	if HasCode(err, readOnly) {
		db.Reset()
	}
	return err
}

// Transact runs a transaction, and so may call do several times.
func (db *DB) Transact(ctx context.Context, begin string, do func(pgx.Tx) error) error {
	return db.despiteRaces(func() error { return db.TransactOnce(ctx, begin, do) })
}

// TransactOnce is for a caller that has a better answer to a lost race than the same transaction again.
func (db *DB) TransactOnce(ctx context.Context, begin string, do func(pgx.Tx) error) error {
	return db.leaveStandby(pgx.BeginTxFunc(ctx, db.pool, pgx.TxOptions{BeginQuery: begin}, do))
}

// Exec runs a statement.
func (db *DB) Exec(ctx context.Context, sql string, args ...any) (tag pgconn.CommandTag, err error) {
	err = db.despiteRaces(func() error {
		tag, err = db.pool.Exec(ctx, sql, args...)
		return err
	})
	return tag, err
}

// Query waits for the first row. A statement has its locks by then, and so can lose no later race.
func (db *DB) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	var rows begunRows
	err := db.despiteRaces(func() error {
		rows.Rows, _ = db.pool.Query(ctx, sql, args...) // the error comes again from Err
		if rows.unread = rows.Rows.Next(); rows.unread {
			return nil
		}
		return rows.Err()
	})
	return &rows, err
}

type begunRows struct {
	pgx.Rows
	unread bool // the first row is there already
}

func (r *begunRows) Next() bool {
	if r.unread {
		r.unread = false
		return true
	}
	return r.Rows.Next()
}

// QueryRow runs its query when the row is scanned.
func (db *DB) QueryRow(ctx context.Context, sql string, args ...any) pgx.Row {
	return scanner(func(into ...any) error {
		return db.despiteRaces(func() error { return db.pool.QueryRow(ctx, sql, args...).Scan(into...) })
	})
}

type scanner func(into ...any) error

func (s scanner) Scan(into ...any) error { return s(into...) }

// Stream passes on the rows of a query of any length, in a transaction of its own. It never passes one on twice.
func (db *DB) Stream(ctx context.Context, begin string, each func(pgx.Rows) error, sql string, args ...any) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var begun bool
	var failure error
	_ = db.despiteRaces(func() error {
		failure = db.TransactOnce(ctx, begin, func(tx pgx.Tx) error {
			rows, _ := tx.Query(ctx, sql, args...) // the error comes again from Err
			defer rows.Close()
			for rows.Next() {
				begun = true
				if err := each(rows); err != nil {
					cancel() // or closing would first read every row that is left
					return err
				}
			}
			return rows.Err()
		})
		if begun {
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
