package storage

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// timescale is what the database has of TimescaleDB.
type timescale struct {
	Version     string // empty without the extension
	Community   bool   // the edition that has the columnstore
	Hypertables bool   // the archive uses it
	Available   bool   // the server has it loaded, so that it can be added
	Empty       bool   // nothing has been stored
	Columnstore bool   // the edition has it, under the names that 2.18 gave it
}

func (t timescale) String() string {
	switch {
	case t.Hypertables && t.Community:
		return "TimescaleDB " + t.Version + " Community edition"
	case t.Hypertables:
		return "TimescaleDB " + t.Version + " Apache edition"
	}
	return "plain tables"
}

func (a *Archive) inspectTimescale(ctx context.Context) error {
	found, err := collect[timescale](ctx, a.pool, `
		SELECT coalesce((SELECT extversion FROM pg_extension WHERE extname = 'timescaledb'), ''),
		       coalesce(current_setting('timescaledb.license', true) = 'timescale', false),
		       false,
		       EXISTS (SELECT FROM pg_settings WHERE name = 'timescaledb.max_background_workers'),
		       NOT EXISTS (SELECT FROM streams),
		       coalesce(current_setting('timescaledb.license', true) = 'timescale', false) AND to_regproc('add_columnstore_policy') IS NOT NULL`)
	if err != nil {
		return err
	}
	if a.timescale = found[0]; a.timescale.Version == "" {
		return nil
	}
	return a.pool.QueryRow(ctx, `
		SELECT EXISTS (SELECT FROM timescaledb_information.hypertables
		               WHERE to_regclass(format('%I.%I', hypertable_schema, hypertable_name)) = 'raw_groups'::regclass)`,
	).Scan(&a.timescale.Hypertables)
}

// adoptTimescale turns the tables of an empty archive into hypertables, if it can and may.
func (a *Archive) adoptTimescale(ctx context.Context, wanted bool) error {
	if err := a.inspectTimescale(ctx); err != nil {
		return err
	}
	if t := a.timescale; !wanted || t.Hypertables || !t.Available || !t.Empty {
		return nil
	}
	err := a.ConvertToTimescale(ctx)
	const insufficientPrivilege = "42501"
	if refusal := new(pgconn.PgError); errors.As(err, &refusal) && refusal.Code == insufficientPrivilege {
		slog.Warn("TimescaleDB stays unused: " + refusal.Message)
		return nil
	}
	return err
}

// ConvertToTimescale turns the tables into hypertables, with whatever they hold, in one transaction.
func (a *Archive) ConvertToTimescale(ctx context.Context) error {
	return a.exclusively(ctx, func() error {
		if err := a.inspectTimescale(ctx); err != nil || a.timescale.Hypertables {
			return err
		}
		if !a.timescale.Available {
			return errors.New("the server has not loaded TimescaleDB: install it, add it to shared_preload_libraries and restart")
		}
		// The extension wants to be the first thing that its session does.
		a.pool.Reset()
		if _, err := a.pool.Exec(ctx, `CREATE EXTENSION IF NOT EXISTS timescaledb`); err != nil {
			return err
		}
		if err := a.inspectTimescale(ctx); err != nil {
			return err
		}
		err := a.despiteDeadlocks(ctx, func(tx pgx.Tx) error {
			// Every lock is taken before the work begins, so that a deadlock costs none of it.
			_, err := tx.Exec(ctx, `LOCK reports, `+strings.Join(tableNames(), ", ")+`;
				SELECT pg_advisory_xact_lock('derivation'::regclass::oid::bigint); LOCK raw_groups`)
			if err != nil {
				return err
			}
			for _, table := range tableNames() {
				if err := replaceWithHypertable(ctx, tx, table); err != nil {
					return fmt.Errorf("%s: %w", table, err)
				}
			}
			if err := createHypertable(ctx, tx, "raw_groups", "first_received", "7 days"); err != nil {
				return fmt.Errorf("raw_groups: %w", err)
			}
			return a.enableColumnstore(ctx, tx)
		})
		return errors.Join(err, a.inspectTimescale(ctx))
	})
}

// Upgrade puts to use whatever the server has gained since the archive was begun, and brings Engine up to date.
func (a *Archive) Upgrade(ctx context.Context) error {
	if !a.timescale.Available {
		return nil
	}
	before := a.timescale.String()
	if err := a.ConvertToTimescale(ctx); err != nil {
		return fmt.Errorf("convert to TimescaleDB: %w", err)
	}
	a.Engine = strings.TrimSuffix(a.Engine, before) + a.timescale.String()
	return a.exclusively(ctx, func() error {
		return pgx.BeginFunc(ctx, a.pool, func(tx pgx.Tx) error { return a.enableColumnstore(ctx, tx) })
	})
}

// CanConvert says that the archive has plain tables on a server that has TimescaleDB.
func (a *Archive) CanConvert() bool { return a.timescale.Available && !a.timescale.Hypertables }

func createHypertable(ctx context.Context, tx pgx.Tx, table, column, chunk string) error {
	_, err := tx.Exec(ctx, `
		SELECT create_hypertable($1::regclass, by_range($2, $3::text::interval),
		                         create_default_indexes => false, if_not_exists => true, migrate_data => true)`,
		table, column, chunk)
	return err
}
