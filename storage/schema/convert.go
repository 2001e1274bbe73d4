package schema

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
)

// belongings lists the statements that give a new table of the same name what $1 has, apart from its columns and rows.
// Views and functions are bound to a table and not to its name, so they are stated again; they keep their own grants and dependents.
const belongings = `
	WITH t AS (SELECT oid, oid::regclass AS name, relowner, relacl FROM pg_class WHERE oid = $1::text::regclass),
	     dependents AS (SELECT DISTINCT classid, objid FROM pg_depend, t WHERE refclassid = 'pg_class'::regclass AND refobjid = t.oid),
	     grants AS (
	         SELECT '' AS column_list, g.* FROM t, aclexplode(relacl) g
	         UNION ALL SELECT format('(%I)', attname), g.* FROM t JOIN pg_attribute ON attrelid = t.oid AND NOT attisdropped, aclexplode(attacl) g)
	SELECT true, format('CREATE OR REPLACE VIEW %s %s AS %s', v.oid::regclass, 'WITH (' || array_to_string(v.reloptions, ', ') || ')', pg_get_viewdef(v.oid))
	FROM dependents JOIN pg_rewrite r ON classid = 'pg_rewrite'::regclass AND r.oid = objid JOIN pg_class v ON v.oid = r.ev_class AND v.relkind = 'v'
	UNION ALL SELECT true, pg_get_functiondef(objid) FROM dependents WHERE classid = 'pg_proc'::regclass
	UNION ALL SELECT false, format('ALTER TABLE %s OWNER TO %s', name, relowner::regrole) FROM t
	UNION ALL SELECT false, format('COMMENT ON TABLE %s IS %L', name, obj_description(oid, 'pg_class')) FROM t
	UNION ALL SELECT false, format('ALTER TABLE %s ADD CONSTRAINT %I %s', name, conname, pg_get_constraintdef(c.oid))
	FROM t JOIN pg_constraint c ON conrelid = t.oid AND contype IN ('c', 'f', 'p', 'u', 'x')
	UNION ALL SELECT false, replace(pg_get_indexdef(indexrelid), ' ON ONLY ', ' ON ')
	FROM t JOIN pg_index ON indrelid = t.oid WHERE NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = indexrelid AND conrelid = t.oid)
	UNION ALL SELECT false, pg_get_triggerdef(g.oid) FROM t JOIN pg_trigger g ON tgrelid = t.oid AND NOT tgisinternal
	UNION ALL SELECT false, format('GRANT %s %s ON %s TO %s %s', privilege_type, column_list, name,
	                               CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END, CASE WHEN is_grantable THEN 'WITH GRANT OPTION' END)
	FROM t, grants`

// belonging is a row of belongings.
type belonging struct {
	// Rebinds says that it frees the old table to be dropped. The others need the names which that frees.
	Rebinds   bool
	Statement string
}

// replaceWithHypertable moves a partitioned table's rows and belongings to a new table, since TimescaleDB cannot convert it.
func (s *Schema) replaceWithHypertable(ctx context.Context, tx pgx.Tx, table string) error {
	var unmovable bool
	err := tx.QueryRow(ctx, `
		SELECT relrowsecurity OR EXISTS (SELECT FROM pg_publication_rel WHERE prrelid = c.oid) FROM pg_class c WHERE oid = $1::text::regclass`, table).Scan(&unmovable)
	if err != nil {
		return err
	} else if unmovable {
		return errors.New("it has row security or is in a publication, which would be lost; take that off first")
	}
	found, err := database.Collect[belonging](ctx, tx, belongings, table)
	if err != nil {
		return err
	}
	var rebind, restore string
	for _, b := range found {
		if b.Rebinds {
			rebind += b.Statement + ";\n"
		} else {
			restore += b.Statement + ";\n"
		}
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
		WHERE attrelid = $1::text::regclass AND attnum > 0 AND NOT attisdropped AND attgenerated = ''`, table).Scan(&columns)
	if err != nil {
		return err
	}
	_, err = tx.Exec(ctx, rebind+fmt.Sprintf(`INSERT INTO %[1]s (%[2]s) OVERRIDING SYSTEM VALUE SELECT %[2]s FROM %[1]s_partitioned; DROP TABLE %[1]s_partitioned;`, table, columns)+restore)
	if database.HasCode(err, "2BP01") {
		return fmt.Errorf("something of yours is in the way; drop it, and make it again afterwards: %s", strings.ReplaceAll(database.Refusal(err).Detail, table+"_partitioned", table))
	}
	return err
}
