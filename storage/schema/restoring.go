package schema

import (
	"context"
	"errors"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
)

// restoreMark is an empty schema that is there from the start of a restore until it has succeeded.
const restoreMark = "radarchive_restore_unfinished"

// Exists reports whether there is an archive in search_path.
func Exists(ctx context.Context, q database.Querier) (found bool, err error) {
	err = q.QueryRow(ctx, `SELECT to_regclass($1) IS NOT NULL`, versionTable).Scan(&found)
	return found, err
}

// BeginRestore keeps programs off a database until EndRestore. It refuses one that holds an archive, or a part of one.
func BeginRestore(ctx context.Context, db *database.DB) error {
	s := &Schema{db: db, name: "public"}
	return s.withSchemaLock(ctx, func(tx pgx.Tx) error {
		var taken bool
		err := tx.QueryRow(ctx, `SELECT EXISTS (SELECT FROM pg_tables WHERE tablename = $1)`, versionTable).Scan(&taken)
		if err != nil {
			return err
		}
		if taken {
			return errors.New("the database already holds an archive, and a restore never overwrites one; " +
				"give --db a new folder or an empty database")
		}
		_, err = tx.Exec(ctx, `CREATE SCHEMA IF NOT EXISTS `+restoreMark)
		return err
	})
}

// EndRestore lets programs open the archive.
func EndRestore(ctx context.Context, db *database.DB) error {
	_, err := db.Exec(ctx, `DROP SCHEMA `+restoreMark)
	return err
}

// RefuseUnfinishedRestore returns an error for a database that would pass for an archive, or an empty one, while it
// lacks some of its dump.
func RefuseUnfinishedRestore(ctx context.Context, q database.Querier) error {
	var marked, keyless, timescaleOff bool
	// pg_restore, when it is run by hand, makes keys only after it has loaded all rows.
	err := q.QueryRow(ctx, `
		SELECT EXISTS (SELECT FROM pg_namespace WHERE nspname = $1),
		       EXISTS (SELECT FROM pg_class WHERE oid = to_regclass($2) AND NOT relhasindex),
		       coalesce(current_setting('timescaledb.restoring', true) = 'on', false)`,
		restoreMark, versionTable).Scan(&marked, &keyless, &timescaleOff)
	switch {
	case marked || keyless:
		return errors.New("a restore into this database has not finished; " +
			"if none is running, run radarchive restore FILE again, or give --db a new folder or an empty database")
	case timescaleOff:
		return errors.New("TimescaleDB is still set up for a restore; if that has succeeded, run: " +
			`PGOPTIONS=--timescaledb.restoring=off radarchive sql "SELECT timescaledb_post_restore()"`)
	}
	return err
}
