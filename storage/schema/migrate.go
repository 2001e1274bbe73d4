package schema

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/golang-migrate/migrate/v4"
	migratedb "github.com/golang-migrate/migrate/v4/database"
	"github.com/golang-migrate/migrate/v4/source/iofs"
	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/migrations"
)

const insufficientPrivilege = "42501"

// The table has a name of its own so that the database can be shared with other users of golang-migrate.
const versionTable = "radarchive_migrations"

// Version is the schema that this program works with.
func (*Schema) Version() int {
	files, _ := fs.Glob(migrations.Files, "*.up.sql") // fails only on a bad pattern
	return len(files)
}

// storedVersion only reads, so that a current archive opens for a role that can do no more.
func (s *Schema) storedVersion(ctx context.Context, q database.Querier) (version int, err error) {
	table := s.quoted() + "." + versionTable
	var begun, dirty bool
	// Asking the catalog itself sees a table that another program has only just made.
	err = q.QueryRow(ctx, `SELECT EXISTS (SELECT FROM pg_tables WHERE (schemaname, tablename) = ($1, $2))`,
		s.name, versionTable).Scan(&begun)
	if err != nil || !begun {
		return 0, err
	}
	err = q.QueryRow(ctx, `SELECT version, dirty FROM `+table).Scan(&version, &dirty)
	switch {
	case errors.Is(err, pgx.ErrNoRows):
		return 0, nil
	case version > s.Version():
		return 0, fmt.Errorf("the archive has schema version %d, but this program knows only up to %d: use a later release",
			version, s.Version())
	case dirty: // as only the first release leaves it
		return 0, fmt.Errorf("migration %[1]d was interrupted. "+
			"Each is one transaction: if what migrations/%04[1]d_*.up.sql makes is there, "+
			"run UPDATE %[2]s SET dirty = false; otherwise run %[3]s", version, versionTable, undoVersion(version))
	}
	return version, err
}

func undoVersion(version int) string {
	if version == 1 {
		return "DELETE FROM " + versionTable
	}
	return fmt.Sprintf("UPDATE %s SET dirty = false, version = %d", versionTable, version-1)
}

// migrate applies all pending migrations in one transaction. If one fails, or the program is killed,
// the archive is as its release left it, and that release can go on using it.
func (s *Schema) migrate(ctx context.Context) error {
	version, err := s.storedVersion(ctx, s.db)
	if err != nil || version == s.Version() {
		return err
	}
	s.Upgraded = version > 0
	return s.withSchemaLock(ctx, func(tx pgx.Tx) error { return s.applyPending(ctx, tx) })
}

func (s *Schema) applyPending(ctx context.Context, tx pgx.Tx) error {
	version, err := s.storedVersion(ctx, tx) // another program may have come first
	if err != nil || version == s.Version() {
		return err
	}
	source, err := iofs.New(migrations.Files, ".")
	if err != nil {
		return err
	}
	d := &driver{version: version, apply: func(version int, sql string) error { return s.apply(ctx, tx, version, sql) }}
	m, err := migrate.NewWithInstance("iofs", source, "pgx5", d)
	if err != nil {
		return err
	}
	err = m.Up()
	switch {
	case err == nil:
		return nil
	case database.HasCode(err, insufficientPrivilege) && version == 0:
		return fmt.Errorf("cannot create the schema: %w; the user needs the right to create tables", err)
	case database.Refusal(err) != nil:
		return fmt.Errorf("migration %d failed and was rolled back: %w; "+
			"the archive is unchanged, so remove the cause and start again", d.version, err)
	}
	return fmt.Errorf("migration %d failed: %w; start again", d.version, err)
}

func (s *Schema) apply(ctx context.Context, tx pgx.Tx, version int, sql string) error {
	_, err := tx.Exec(ctx, fmt.Sprintf(`
		CREATE TABLE IF NOT EXISTS %[1]s (version bigint NOT NULL PRIMARY KEY, dirty boolean NOT NULL);
		%[2]s
		; DELETE FROM %[1]s; INSERT INTO %[1]s (version, dirty) VALUES (%[3]d, false)`,
		versionTable, s.db.Storable(sql), version))
	return err
}

// driver stands in for golang-migrate's own. That one's lock belongs to a server connection,
// which a pooler does not keep for it.
type driver struct {
	migratedb.Driver // the rest, which Up does not call
	version          int
	apply            func(version int, sql string) error
}

func (*driver) Lock() error   { return nil }
func (*driver) Unlock() error { return nil }

func (d *driver) Version() (version int, dirty bool, err error) {
	return cmp.Or(d.version, migratedb.NilVersion), false, nil
}

func (d *driver) SetVersion(version int, _ bool) error {
	d.version = version
	return nil
}

func (d *driver) Run(migration io.Reader) error {
	sql, err := io.ReadAll(migration)
	if err != nil {
		return err
	}
	return d.apply(d.version, string(sql))
}
