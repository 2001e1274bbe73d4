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

	for cause, way := range map[string]ts.Database{
		"the role " + reader + " may not add to it": as(t, db, reader), "the database is read-only for this user": as(t, db, writer), "the database is a standby": standby,
	} {
		saidOnce := func(p *ts.Program, subject string) *ts.Program {
			t.Helper()
			if n := strings.Count(p.Logged(subject+" not logged in audit_log: "+cause).Log(), "not logged"); n != 1 {
				t.Errorf("%s: it was said %d times", cause, n)
			}
			return p
		}
		ts.ExpectBytes(t, cause, []byte(saidOnce(ts.Radarchive(t, way, "replay", "--out", "-"), "this replay is").Printed()), want)
		if got := saidOnce(ts.Radarchive(t, way, "export", "--out", "-"), "this export is").Printed(); got != rows {
			t.Errorf("%s: the export has %d bytes, not %d", cause, len(got), len(rows))
		}
		saidOnce(ts.Radarchive(t, way, "case", "--from", "2025-06-01", "--to", "2025-06-02", "--out", filepath.Join(t.TempDir(), "case.zip")), "this case is").Logged("No hold was put on this range")
		server, address := serve(t, way, "--users")
		get(t, new(http.Transport), address+download, "wrong", http.StatusUnauthorized)
		for range 2 {
			got, _ := get(t, new(http.Transport), address+download, token, http.StatusOK)
			ts.ExpectBytes(t, cause, got, want)
		}
		saidOnce(server.Terminate(), "downloads and cases are")
	}
	log.expect(t, "action")

	db.Query(t, `GRANT INSERT ON audit_log TO `+reader)
	if said := ts.Radarchive(t, as(t, db, reader), "replay", "--out", "-").Log(); strings.Contains(said, "not logged") {
		t.Error(said)
	}
	log.expect(t, "action, who, role", "replay|"+me(t)+"|"+reader)
}
