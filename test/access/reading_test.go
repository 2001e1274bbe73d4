package access

import (
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestThoseWhoCannotWriteStillRead(t *testing.T) {
	t.Parallel()
	primary := ts.OwnPrimary(t)
	db := primary.NewDatabase(t)
	ts.Radarchive(t, db, "import", "--timescaledb", "off", traffic(t))
	want, token := ts.Replayed(t, db), addUser(t, db, "investigator")
	rows := ts.Radarchive(t, db, "export", "--out", "-").Printed()
	reader, writer := newReader(t, db), newWriter(t, db)
	db.Query(t, `ALTER ROLE `+writer+` SET default_transaction_read_only = on`)
	standby := ts.Database(strings.Replace(db.String(), primary.Address(), primary.MustStandby(t).Address(), 1))
	log := &journal{db: db}
	log.expect(t, "action", "replay", "user add", "export")

	takeOut := func(way ts.Database) (said []string) {
		replay := ts.Radarchive(t, way, "replay", "--out", "-")
		ts.ExpectBytes(t, "the replay", []byte(replay.Printed()), want)
		export := ts.Radarchive(t, way, "export", "--out", "-")
		if got := export.Printed(); got != rows {
			t.Errorf("the export has %d bytes, not %d", len(got), len(rows))
		}
		zip := filepath.Join(t.TempDir(), "case.zip")
		made := ts.Radarchive(t, way, "case", "--from", "2025-06-01", "--to", "2025-06-02", "--out", zip)
		made.Logged("No hold was put on this range")
		server, address := serve(t, way, "--users")
		get(t, new(http.Transport), address+download, "wrong", http.StatusUnauthorized)
		for range 2 {
			got, _ := get(t, new(http.Transport), address+download, token, http.StatusOK)
			ts.ExpectBytes(t, "the download", got, want)
		}
		return []string{replay.Log(), export.Log(), made.Log(), server.Terminate().Log()}
	}
	for _, role := range []string{reader, writer} {
		if said := strings.Join(takeOut(as(t, db, role)), ""); strings.Contains(said, "not logged") {
			t.Error(said)
		}
		command, page := "|"+me(t)+"|"+role, "download|investigator|"+role
		log.expect(t, "action, who, role", "replay"+command, "export"+command, "case"+command, page, page)
	}
	for _, said := range takeOut(standby) {
		if n := strings.Count(said, "not logged in audit_log: the database is a standby"); n != 1 {
			t.Errorf("it was said %d times: %s", n, said)
		}
	}
	log.expect(t, "action")
}

func TestReaderLogsOnlyItsReading(t *testing.T) {
	t.Parallel()
	db, stranger := ts.NewArchive(t), newRoleName()
	reader := newReader(t, db)
	db.Query(t, `CREATE ROLE `+stranger+` LOGIN PASSWORD '`+password+`'`)
	for _, try := range []struct{ role, sql, want string }{
		{stranger, `SELECT _log_reading('replay', '{}')`, "may not read the archive"},
		{stranger, `CREATE TEMP TABLE radarchive_migrations (); SELECT _log_reading('replay', '{}')`, "may not read the archive"},
		{reader, `SELECT _log_reading('hold remove', '{}')`, "only a replay"},
		{reader, `SELECT _log_reading(NULL, '{}')`, "only a replay"},
		{reader, `SELECT _log_reading('replay', '[]')`, "no JSON object"},
		{reader, `SELECT set_config('radarchive.actor', jsonb_build_object('who', repeat('x', 99999))::text, true);
			SELECT _log_reading('replay', '{}')`, "too long"},
	} {
		if _, err := as(t, db, try.role).TryQuery(t.Context(), try.sql); err == nil || !strings.Contains(err.Error(), try.want) {
			t.Errorf("%s: got %v, want %s", try.sql, err, try.want)
		}
	}
	as(t, db, reader).Query(t, `CREATE TEMP TABLE audit_log (action text, detail jsonb);
		SELECT _log_reading('export', jsonb_build_object('filters', repeat('x', 999999)))`)
	db.Expect(t, `SELECT action, role, length(detail ->> 'cut') FROM audit_log`, "export|"+reader+"|16384")
}
