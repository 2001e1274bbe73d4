package schema

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"time"

	"github.com/golang-migrate/migrate/v4"
	migratedb "github.com/golang-migrate/migrate/v4/database"
	migratepgx "github.com/golang-migrate/migrate/v4/database/pgx/v5"
	"github.com/golang-migrate/migrate/v4/source/iofs"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/radarchive/radarchive/internal/support/database"
	"github.com/radarchive/radarchive/migrations"
)

// The table has a name of its own so that the database can be shared with other users of golang-migrate.
const versionTable = "radarchive_migrations"

// Version is the schema that this program works with.
func (*Schema) Version() int {
	files, _ := fs.Glob(migrations.Files, "*.up.sql") // fails only on a bad pattern
	return len(files)
}

// schemaVersion only reads, so that a current archive opens for a role that can do no more.
func (s *Schema) schemaVersion(ctx context.Context) (version int, dirty bool, err error) {
	var begun bool
	if err := s.db.QueryRow(ctx, `SELECT to_regclass($1) IS NOT NULL`, versionTable).Scan(&begun); err != nil || !begun {
		return 0, false, err
	}
	if err = s.db.QueryRow(ctx, `SELECT version, dirty FROM `+versionTable).Scan(&version, &dirty); errors.Is(err, pgx.ErrNoRows) {
		return 0, false, nil
	}
	if err == nil && version > s.Version() {
		err = fmt.Errorf("the archive has schema version %d, but this program knows only up to %d: use a later release", version, s.Version())
	}
	return version, dirty, err
}

func (s *Schema) migrate(ctx context.Context) error {
	if version, dirty, err := s.schemaVersion(ctx); err != nil || version == s.Version() && !dirty {
		return err
	}
	return s.exclusively(ctx, func() error {
		version, dirty, err := s.schemaVersion(ctx)
		if err != nil {
			return err
		}
		if dirty { // as only the first release leaves it
			return fmt.Errorf("migration %[1]d was interrupted. Each is one transaction: if what migrations/%04[1]d_*.up.sql makes is there, "+
				"run UPDATE %[2]s SET dirty = false; otherwise run %[3]s", version, versionTable, undoVersion(version))
		}
		return s.applyMigrations()
	})
}

func undoVersion(version int) string {
	if version == 1 {
		return "DELETE FROM " + versionTable
	}
	return fmt.Sprintf("UPDATE %s SET dirty = false, version = %d", versionTable, version-1)
}

func (s *Schema) applyMigrations() error {
	source, err := iofs.New(migrations.Files, ".")
	if err != nil {
		return err
	}
	db := stdlib.OpenDB(*s.db.Config())
	defer db.Close()
	driver, err := migratepgx.WithInstance(db, &migratepgx.Config{MigrationsTable: versionTable})
	if err != nil {
		return fmt.Errorf("cannot create the schema: %w; the user needs the right to create tables", serverMessage(err))
	}
	atomic := &atomicDriver{Driver: driver}
	m, err := migrate.NewWithInstance("iofs", source, "pgx5", atomic)
	if err != nil {
		return err
	}
	defer m.Close()
	if err = m.Up(); err == nil || errors.Is(err, migrate.ErrNoChange) {
		return nil
	}
	if cause := serverMessage(err); database.Refusal(cause) != nil {
		return fmt.Errorf("migration %d failed and was rolled back: %w; remove the cause and start again", atomic.version, cause)
	}
	return fmt.Errorf("migration %d failed: %w; start again", atomic.version, serverMessage(err))
}

// atomicDriver stores the version in the migration's own transaction, so that a kill leaves no doubt whether it was applied.
type atomicDriver struct {
	migratedb.Driver
	version int
}

func (d *atomicDriver) SetVersion(version int, _ bool) error {
	d.version = version
	return nil
}

func (d *atomicDriver) Run(migration io.Reader) error {
	note := fmt.Sprintf("\n; DELETE FROM %[1]s; INSERT INTO %[1]s (version, dirty) VALUES (%[2]d, false)", versionTable, d.version)
	return d.Driver.Run(io.MultiReader(migration, strings.NewReader(note)))
}

// serverMessage drops the copy of the whole migration that golang-migrate puts in its errors.
func serverMessage(err error) error {
	var byValue migratedb.Error
	var byPointer *migratedb.Error
	switch {
	case errors.As(err, &byValue) && byValue.OrigErr != nil:
		return byValue.OrigErr
	case errors.As(err, &byPointer) && byPointer.OrigErr != nil:
		return byPointer.OrigErr
	}
	return err
}

// exclusively runs a change of the schema while other programs wait their turn.
func (s *Schema) exclusively(ctx context.Context, change func() error) error {
	conn, err := pgx.ConnectConfig(ctx, s.db.Config())
	if err != nil {
		return err
	}
	defer conn.Close(context.WithoutCancel(ctx)) // which releases the lock
	// Polling holds no snapshot, which a waiting statement would, against the change itself.
	for locked := false; ; time.Sleep(50 * time.Millisecond) {
		if err := conn.QueryRow(ctx, `SELECT pg_try_advisory_lock(hashtext('radarchive schema'))`).Scan(&locked); err != nil {
			return err
		}
		if locked {
			return change()
		}
	}
}
