package schema

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/support/database"
	"github.com/radarchive/radarchive/internal/vocabulary/report"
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

func (s *Schema) inspectTimescale(ctx context.Context) error {
	found, err := database.Collect[timescale](ctx, s.db, `
		SELECT coalesce((SELECT extversion FROM pg_extension WHERE extname = 'timescaledb'), ''),
		       coalesce(current_setting('timescaledb.license', true) = 'timescale', false),
		       false,
		       EXISTS (SELECT FROM pg_settings WHERE name = 'timescaledb.max_background_workers'),
		       NOT EXISTS (SELECT FROM streams),
		       coalesce(current_setting('timescaledb.license', true) = 'timescale', false) AND to_regproc('add_columnstore_policy') IS NOT NULL`)
	if err != nil {
		return err
	}
	if s.timescale = found[0]; s.timescale.Version == "" {
		return nil
	}
	return s.db.QueryRow(ctx, `
		SELECT EXISTS (SELECT FROM timescaledb_information.hypertables
		               WHERE to_regclass(format('%I.%I', hypertable_schema, hypertable_name)) = 'raw_groups'::regclass)`,
	).Scan(&s.timescale.Hypertables)
}

// adoptTimescale turns the tables of an empty archive into hypertables, if it can and may.
func (s *Schema) adoptTimescale(ctx context.Context, wanted bool) error {
	if err := s.inspectTimescale(ctx); err != nil {
		return err
	}
	if t := s.timescale; !wanted || t.Hypertables || !t.Available || !t.Empty {
		return nil
	}
	err := s.convertToTimescale(ctx)
	const insufficientPrivilege = "42501"
	if database.HasCode(err, insufficientPrivilege) {
		slog.Warn("TimescaleDB stays unused: " + database.Refusal(err).Message)
		return nil
	}
	return err
}

// convertToTimescale turns the tables into hypertables, with whatever they hold, in one transaction.
func (s *Schema) convertToTimescale(ctx context.Context) error {
	return s.exclusively(ctx, func() error {
		if err := s.inspectTimescale(ctx); err != nil || s.timescale.Hypertables {
			return err
		}
		if !s.timescale.Available {
			return errors.New("the server has not loaded TimescaleDB: install it, add it to shared_preload_libraries and restart")
		}
		// The extension wants to be the first thing that its session does.
		s.db.Reset()
		const uniqueViolation = "23505" // the server finished that statement for a program that was killed
		if _, err := s.db.Exec(ctx, `CREATE EXTENSION IF NOT EXISTS timescaledb`); err != nil && !database.HasCode(err, uniqueViolation) {
			return err
		}
		if err := s.inspectTimescale(ctx); err != nil {
			return err
		}
		err := s.db.Transact(ctx, database.ReadWrite, func(tx pgx.Tx) error {
			// Every lock is taken before the work begins, so that a deadlock costs none of it.
			_, err := tx.Exec(ctx, `LOCK reports, `+strings.Join(report.TableNames(), ", ")+`;
				SELECT pg_advisory_xact_lock('derivation'::regclass::oid::bigint); LOCK raw_groups`)
			if err != nil {
				return err
			}
			for _, table := range report.TableNames() {
				if err := replaceWithHypertable(ctx, tx, table); err != nil {
					return fmt.Errorf("%s: %w", table, err)
				}
			}
			if err := createHypertable(ctx, tx, "raw_groups", "first_received", "7 days"); err != nil {
				return fmt.Errorf("raw_groups: %w", err)
			}
			return s.enableColumnstore(ctx, tx)
		})
		return errors.Join(err, s.inspectTimescale(ctx))
	})
}

func (s *Schema) Upgrade(ctx context.Context) error {
	if !s.timescale.Available {
		return nil
	}
	if err := s.convertToTimescale(ctx); err != nil {
		return fmt.Errorf("convert to TimescaleDB: %w", err)
	}
	return s.exclusively(ctx, func() error {
		return s.db.Transact(ctx, database.ReadWrite, func(tx pgx.Tx) error { return s.enableColumnstore(ctx, tx) })
	})
}

func (s *Schema) CanConvert() bool { return s.timescale.Available && !s.timescale.Hypertables }

func createHypertable(ctx context.Context, tx pgx.Tx, table, column, chunk string) error {
	_, err := tx.Exec(ctx, `
		SELECT create_hypertable($1::regclass, by_range($2, $3::text::interval),
		                         create_default_indexes => false, if_not_exists => true, migrate_data => true)`,
		table, column, chunk)
	return err
}
