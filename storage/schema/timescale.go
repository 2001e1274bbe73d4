package schema

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/report"
)

// timescale is what the database has of TimescaleDB.
type timescale struct {
	Version     string // empty without the extension
	Schema      string // that holds its functions, quoted. It need not be in search_path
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

func (s *Schema) inspectTimescale(ctx context.Context, q database.Querier) error {
	found, err := database.Collect[timescale](ctx, q, `
		SELECT coalesce(extversion, ''), coalesce(extnamespace::regnamespace::text, ''), community, false,
		       EXISTS (SELECT FROM pg_settings WHERE name = 'timescaledb.max_background_workers'),
		       NOT EXISTS (SELECT FROM streams),
		       community AND EXISTS (SELECT FROM pg_proc
		                             WHERE (proname, pronamespace) = ('add_columnstore_policy', extnamespace))
		FROM coalesce(current_setting('timescaledb.license', true) = 'timescale', false) community
		LEFT JOIN pg_extension ON extname = 'timescaledb'`)
	if err != nil {
		return err
	}
	s.timescale = found[0]
	if s.timescale.Version == "" {
		return nil
	}
	return q.QueryRow(ctx, `
		SELECT EXISTS (SELECT FROM timescaledb_information.hypertables
		               WHERE (hypertable_schema, hypertable_name) = ($1, 'raw_groups'))`,
		s.name).Scan(&s.timescale.Hypertables)
}

// adoptTimescale turns the tables of an empty archive into hypertables, if it can and may.
func (s *Schema) adoptTimescale(ctx context.Context, wanted bool) error {
	if err := s.inspectTimescale(ctx, s.db); err != nil {
		return err
	}
	if t := s.timescale; !wanted || t.Hypertables || !t.Available || !t.Empty {
		return nil
	}
	err := s.convertToTimescale(ctx)
	if database.HasCode(err, insufficientPrivilege) {
		slog.Warn("TimescaleDB stays unused: " + database.Refusal(err).Message)
		return nil
	}
	return err
}

// addExtension creates the extension in public, if there is one, so that it is not dropped with the schema
// of the first archive to want it.
func (s *Schema) addExtension(ctx context.Context) error {
	if s.timescale.Version != "" {
		return nil
	}
	s.db.Reset() // the extension refuses a session that has seen it fail
	return s.withSchemaLock(ctx, func(tx pgx.Tx) error {
		_, err := tx.Exec(ctx, `SET LOCAL search_path = public, `+s.quoted()+`; CREATE EXTENSION IF NOT EXISTS timescaledb`)
		return err
	})
}

// convertToTimescale turns the tables into hypertables, with whatever they hold, in one transaction.
func (s *Schema) convertToTimescale(ctx context.Context) error {
	if err := s.addExtension(ctx); err != nil {
		return err
	}
	err := s.withSchemaLock(ctx, func(tx pgx.Tx) error {
		if err := s.inspectTimescale(ctx, tx); err != nil || s.timescale.Hypertables {
			return err
		}
		// Every lock is taken before the work begins, so that a deadlock costs none of it.
		_, err := tx.Exec(ctx, `LOCK cold_tier, reports, `+strings.Join(report.TableNames(), ", ")+`;
			SELECT pg_advisory_xact_lock('derivation'::regclass::oid::bigint); LOCK raw_groups`)
		if err != nil {
			return err
		}
		for _, table := range report.TableNames() {
			if err := s.convertReportTable(ctx, tx, table); err != nil {
				return fmt.Errorf("%s: %w", table, err)
			}
		}
		if err := s.createHypertable(ctx, tx, "raw_groups", "first_received", "7 days"); err != nil {
			return fmt.Errorf("raw_groups: %w", err)
		}
		return s.enableColumnstore(ctx, tx)
	})
	return errors.Join(err, s.inspectTimescale(ctx, s.db))
}

// Upgrade puts to use whatever the server has gained since the archive was begun.
func (s *Schema) Upgrade(ctx context.Context) error {
	if !s.timescale.Available {
		return nil
	}
	if err := s.convertToTimescale(ctx); err != nil {
		return fmt.Errorf("convert to TimescaleDB: %w", err)
	}
	return s.withSchemaLock(ctx, func(tx pgx.Tx) error { return s.enableColumnstore(ctx, tx) })
}

// CanConvert reports whether the archive has plain tables on a server that has TimescaleDB.
func (s *Schema) CanConvert() bool { return s.timescale.Available && !s.timescale.Hypertables }

func (s *Schema) createHypertable(ctx context.Context, tx pgx.Tx, table, column, chunk string) error {
	_, err := tx.Exec(ctx, `
		SELECT `+s.timescale.Schema+`.create_hypertable($1::regclass,
		                         `+s.timescale.Schema+`.by_range($2, $3::text::interval),
		                         create_default_indexes => false, if_not_exists => true, migrate_data => true)`,
		table, column, chunk)
	return err
}
