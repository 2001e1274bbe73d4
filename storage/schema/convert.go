package schema

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
)

// convertReportTable has a view of both tiers let go of its table meanwhile.
func (s *Schema) convertReportTable(ctx context.Context, tx pgx.Tx, table string) error {
	hot, err := HotTable(ctx, tx, table)
	if err != nil {
		return err
	}
	if _, err := tx.Exec(ctx, `CALL _empty_tier_view($1)`, table); err != nil {
		return err
	}
	if err := s.replaceWithHypertable(ctx, tx, hot); err != nil || hot == table {
		return err
	}
	_, err = tx.Exec(ctx, `CALL _make_tier_view($1)`, table)
	return err
}

// replaceWithHypertable moves a partitioned table's rows, and all that is attached to it, to a new table,
// since TimescaleDB cannot convert it.
func (s *Schema) replaceWithHypertable(ctx context.Context, tx pgx.Tx, table string) error {
	var unmovable bool
	err := tx.QueryRow(ctx, `
		SELECT relrowsecurity OR EXISTS (SELECT FROM pg_publication_rel WHERE prrelid = c.oid)
		FROM pg_class c WHERE oid = $1::text::regclass`, table).Scan(&unmovable)
	if err != nil {
		return err
	}
	if unmovable {
		return errors.New("it has row security or is in a publication, which would be lost; take that off first")
	}
	// rebind frees the old table to be dropped, and restore needs the names which that frees.
	var rebind, restore string
	err = tx.QueryRow(ctx, `
		SELECT (SELECT coalesce(string_agg(definition || ';', ''), '') FROM _dependents('pg_class', $1::text::regclass)),
		       (SELECT string_agg(statement, ';') FROM _attachments($1::text::regclass) statement)`,
		table).Scan(&rebind, &restore)
	if err != nil {
		return err
	}
	_, err = tx.Exec(ctx, fmt.Sprintf(`
		ALTER TABLE %[1]s RENAME TO %[1]s_partitioned;
		CREATE TABLE %[1]s (LIKE %[1]s_partitioned INCLUDING ALL EXCLUDING INDEXES EXCLUDING CONSTRAINTS)`, table))
	if err != nil {
		return err
	}
	if err := s.createHypertable(ctx, tx, table, "time", "1 day"); err != nil {
		return err
	}
	var columns string // a generated one cannot be inserted
	err = tx.QueryRow(ctx, `
		SELECT string_agg(quote_ident(attname), ', ') FROM pg_attribute
		WHERE attrelid = $1::text::regclass AND attnum > 0 AND NOT attisdropped AND attgenerated = ''`,
		table).Scan(&columns)
	if err != nil {
		return err
	}
	move := fmt.Sprintf(`
		INSERT INTO %[1]s (%[2]s) OVERRIDING SYSTEM VALUE SELECT %[2]s FROM %[1]s_partitioned;
		DROP TABLE %[1]s_partitioned;`, table, columns)
	_, err = tx.Exec(ctx, rebind+move+restore)
	const dependentObjectsStillExist = "2BP01"
	if database.HasCode(err, dependentObjectsStillExist) {
		detail := strings.ReplaceAll(database.Refusal(err).Detail, table+"_partitioned", table)
		return fmt.Errorf("something of yours is in the way; drop it, and make it again afterwards: %s", detail)
	}
	return err
}
