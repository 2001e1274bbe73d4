package storage

import (
	"context"
	"errors"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// despiteDeadlocks runs a transaction again if it loses to a writer or to TimescaleDB's jobs.
// Taking the writers' locks in their order instead would stop live feeds for as long as it runs.
func (a *Archive) despiteDeadlocks(ctx context.Context, change func(pgx.Tx) error) error {
	_, err := despiteRaces(func() (struct{}, error) {
		return struct{}{}, pgx.BeginTxFunc(ctx, a.pool, pgx.TxOptions{IsoLevel: pgx.ReadCommitted}, change)
	})
	return err
}

// despiteRaces tries up to ten times.
func despiteRaces[T any](try func() (T, error)) (T, error) {
	for tries := 1; ; tries++ {
		if result, err := try(); tries == 10 || !lostRace(err) {
			return result, err
		}
	}
}

// lostRace is true of a deadlock, and of the ways in which a chunk dropped meanwhile is reported.
func lostRace(err error) bool {
	refusal := new(pgconn.PgError)
	if !errors.As(err, &refusal) {
		return false
	}
	const rollback, lockNotAvailable, undefinedTable, undefinedObject, checkViolation, internal = "40", "55P03", "42P01", "42704", "23514", "XX000"
	switch refusal.Code {
	case lockNotAvailable, undefinedTable, undefinedObject:
		return true
	case checkViolation:
		return refusal.Routine == "ExecFindPartition"
	case internal: // whose text is never translated
		return strings.HasPrefix(refusal.Message, "could not open relation with OID") || strings.HasPrefix(refusal.Message, "cache lookup failed for")
	}
	return strings.HasPrefix(refusal.Code, rollback)
}
