package migrations_test

import (
	"crypto/rand"
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func newRole(t *testing.T, db ts.Database) string {
	t.Helper()
	name := "role_" + strings.ToLower(rand.Text())
	db.Query(t, `CREATE ROLE `+name)
	return name
}

func TestNewTableIsGrantedLikeItsModel(t *testing.T) {
	db := migrated(t)
	writer := newRole(t, db)
	db.Query(t, `GRANT SELECT ON streams TO PUBLIC; GRANT INSERT ON streams TO `+writer+` WITH GRANT OPTION;
		CREATE TABLE "New table" (); CALL _grant_like('"New table"', 'streams')`)
	db.Expect(t, `SELECT grantee, privilege_type, is_grantable FROM information_schema.table_privileges
		WHERE table_name = 'New table' AND grantee <> current_user ORDER BY 2`, writer+"|INSERT|YES\nPUBLIC|SELECT|NO")
}

func TestReplacedFunctionKeepsItsOwnerGrantsAndDependents(t *testing.T) {
	db := migrated(t)
	owner, caller := newRole(t, db), newRole(t, db)
	db.Query(t, `
		CREATE FUNCTION answer(n integer) RETURNS TABLE (a integer, b integer) BEGIN ATOMIC SELECT n, 1; END;
		ALTER FUNCTION answer OWNER TO `+owner+`; REVOKE ALL ON FUNCTION answer FROM PUBLIC; GRANT EXECUTE ON FUNCTION answer TO `+caller+`;
		CREATE VIEW plain AS SELECT * FROM answer(7);
		CREATE MATERIALIZED VIEW kept AS SELECT * FROM answer(7)`)
	const privileges = `SELECT proowner::regrole, proacl FROM pg_proc WHERE proname LIKE '%answer'`
	before := db.Query(t, privileges)

	// The second time, the materialized view is on a plain view already.
	for _, form := range []string{
		`(a integer, b integer, c integer) BEGIN ATOMIC SELECT n, 2, 0; END`,
		`(a integer, b integer, c integer, d integer) BEGIN ATOMIC SELECT n, 3, 0, 0; END`,
	} {
		db.Query(t, `
			ALTER FUNCTION answer(integer) RENAME TO _old_answer;
			CREATE FUNCTION answer(n integer) RETURNS TABLE `+form+`;
			CALL _replace_function('_old_answer(integer)', 'answer(integer)')`)
	}
	db.Expect(t, privileges, before)
	db.Expect(t, `TABLE plain`, "7|3")
	db.Expect(t, `TABLE kept`, "7|1")
	db.Expect(t, `REFRESH MATERIALIZED VIEW kept; TABLE kept`, "7|3")
	db.Expect(t, `SELECT relname FROM pg_class WHERE relname LIKE 'kept%' ORDER BY 1`, "kept\nkept_query")
}
