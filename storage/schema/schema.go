package schema

import (
	"context"
	"fmt"

	"github.com/radarchive/radarchive/internal/database"
)

// Schema looks after the tables, whatever they hold.
type Schema struct {
	db        *database.DB
	name      string // of the PostgreSQL schema that holds the tables
	server    string // what it is, for people
	timescale timescale
	// Upgraded says that Prepare has migrated an archive of an earlier release.
	Upgraded bool
}

// Options say what is known of a database, and wanted of it.
type Options struct{ Embedded, Plain bool }

// Prepare brings the schema up to date.
func Prepare(ctx context.Context, db *database.DB, o Options) (*Schema, error) {
	var version int
	if err := db.QueryRow(ctx, `SELECT current_setting('server_version_num')::int / 10000`).Scan(&version); err != nil {
		return nil, err
	}
	if version < 15 {
		return nil, fmt.Errorf("the database is PostgreSQL %d; version 15 or later is needed", version)
	}
	s := &Schema{db: db, server: fmt.Sprint("PostgreSQL ", version)}
	if o.Embedded {
		s.server = "embedded " + s.server
	}
	if err := RefuseUnfinishedRestore(ctx, db); err != nil {
		return nil, err
	}
	if err := s.locate(ctx); err != nil {
		return nil, err
	}
	if err := s.migrate(ctx); err != nil {
		return nil, err
	}
	if err := s.adoptTimescale(ctx, !o.Plain); err != nil {
		return nil, fmt.Errorf("set up TimescaleDB: %w", err)
	}
	if err := s.showNewColumns(ctx); err != nil {
		return nil, err
	}
	return s, s.warnOfFewLocks(ctx)
}

// Engine says what the database is, for people.
func (s *Schema) Engine() string { return s.server + ", " + s.timescale.String() }

// HasHypertables reports whether the tables are TimescaleDB's.
func (s *Schema) HasHypertables() bool { return s.timescale.Hypertables }
