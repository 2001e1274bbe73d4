package upgrade

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestRolesOfAReleaseMeetTheAuditLog(t *testing.T) {
	withFirstRelease(t, func(t *testing.T, release *ts.Release) {
		old, today := versions(t, release)
		db, file, name := ts.NewDatabase(t), old.simulated("traffic.pcap", 1), strings.ReplaceAll(ts.Name(), ".", "_")
		old.radarchive("import", "--db", db, "--timescaledb", "off", file)
		as := func(role, rights string) ts.Database {
			db.Query(t, `CREATE ROLE `+role+name+` LOGIN PASSWORD 'secret'; GRANT `+rights+` ON ALL TABLES IN SCHEMA public TO `+role+name)
			return today.as(db, role+name)
		}
		reader, writer := as("reader", "SELECT"), as("writer", "SELECT, INSERT, UPDATE, DELETE")
		db.Query(t, `ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO writer`+name)
		plainWriter := as("plain", "SELECT, INSERT, UPDATE, DELETE")
		today.radarchive("migrate", "--db", db, "--timescaledb", "off")

		today.radarchive("replay", "--db", reader, "--out", "-")
		today.radarchive("replay", "--db", writer, "--out", "-")
		today.radarchive("forget", "--db", plainWriter, file)
		reader.Expect(t, `SELECT action, role, (SELECT count(*) FROM page_users) FROM audit_log WHERE action <> 'sensor unset' ORDER BY time`,
			"replay|reader"+name+"|0\nreplay|writer"+name+"|0\nforget|plain"+name+"|0")
		writer.Expect(t, `SELECT has_table_privilege('audit_log', 'UPDATE, DELETE, TRUNCATE, TRIGGER')`, "f")
	})
}

func TestUsersAndAuditLogCarryOver(t *testing.T) {
	withReleasesSince(t, ts.SecondRelease, func(t *testing.T, release *ts.Release) {
		onEachEngine(t, release, func(t *testing.T, old, today archive) {
			const download = "/api/v1/download?format=raw&from=2025-06-01&to=2025-06-02"
			old.run("import", old.fewFlights(1))
			token := strings.TrimSpace(old.run("user add", "investigator").Printed())
			ended := strings.TrimSpace(old.run("user add", "visitor").Printed())
			old.run("user remove", "visitor")
			old.run("hold add", "--from", "2025-06-01", "--to", "2025-06-02", "an occurrence")
			replayed := old.run("replay", "--out", "-").Printed()
			const log = `SELECT * FROM audit_log ORDER BY time`
			want, users := old.query(log), old.run("user list", "--output", "csv").Printed()
			last := old.db.Query(t, `SELECT max(time) FROM audit_log`)

			expectSameCSV(t, "user list", today.run("user list", "--output", "csv").Printed(), users)
			today.query(log).expect(t, "after the upgrade", want)
			server := today.serve(today.db, "--users", "--timescaledb", today.timescaledb)
			today.request(http.MethodGet, server+download, ended, http.StatusUnauthorized)
			got, _ := today.request(http.MethodGet, server+download, token, http.StatusOK)
			ts.ExpectBytes(t, "the download", []byte(got), []byte(replayed))

			// The log goes on, and still cannot be changed.
			today.db.Query(t, `DELETE FROM holds`)
			today.db.Expect(t, `SELECT action, who FROM audit_log WHERE time > '`+last+`' ORDER BY time`,
				"download|investigator\nhold remove|radarchive")
			today.expectRefusal(`DELETE FROM audit_log`)
		})
	})
}

func (a archive) expectRefusal(sql string) {
	a.Helper()
	const insufficientPrivilege = "42501"
	if _, err := a.db.TryQuery(a.Context(), sql); err == nil || !strings.Contains(err.Error(), insufficientPrivilege) {
		a.Errorf("%s: got %v, want a refusal", sql, err)
	}
}

func TestReaderOfAReleaseStillReads(t *testing.T) {
	withReleasesSince(t, ts.SecondRelease, func(t *testing.T, release *ts.Release) {
		onEachEngine(t, release, func(t *testing.T, old, today archive) {
			role := "reader_" + strings.ReplaceAll(ts.Name(), ".", "_")
			old.run("cold set", t.TempDir())
			old.run("import", "--cold", old.fewFlights(1))
			old.run("import", old.fewFlights(2))
			old.run("hold add", "--from", "2025-06-01", "--to", "2025-06-02", "an occurrence")
			old.run("reader", role, "--password-file", ts.WriteFile(t, "password", []byte("secret")))
			flights := strings.Fields(old.db.Query(t, `SELECT min(id) FROM flights GROUP BY first_seen::date ORDER BY 1`))
			cold, hot := flights[0], flights[1]
			const day = `('2025-06-02', '2025-06-03')`
			queries := []string{
				detailsFrom("2025-06-02"), `SELECT * FROM tiers ORDER BY 1`, `SELECT * FROM audit_log ORDER BY time LIMIT 3`,
			}
			for _, call := range []string{
				"flight_reports('" + hot + "')", "report_details_within" + day,
				"flights" + day, "coverage" + day, "silences" + day, "detection_rates" + day, "scan_periods" + day,
			} {
				queries = append(queries, `SELECT * FROM `+call+` r ORDER BY r`)
			}
			want, queried, capture := old.everything(), old.query(queries...), old.capture()

			today.run("migrate")
			reader := today
			reader.db = today.as(today.db, role)
			reader.everything().expect(t, "as the reader", want)
			reader.query(queries...).expect(t, "as the reader", queried)
			ts.ExpectBytes(t, "the reader's replay", reader.capture(), capture)
			reader.run("verify").Logged("verified")
			reader.db.Expect(t, `SELECT count(*) > 1 FROM flight_path('`+hot+`')`, "t") // whose points are new
			reader.run("status")
			reader.run("export", "--flight", cold, "--out", "-")
			reader.run("evaluate", "--sensor", "250/1", "--category", 48)
			today.db.Expect(t, `SELECT DISTINCT action FROM audit_log WHERE role = '`+role+`' ORDER BY 1`, "export\nreplay")
			reader.expectRefusal(`BEGIN READ WRITE; DELETE FROM holds`)
		})
	})
}

// as returns the way to a database for a role whose password is secret.
func (v version) as(db ts.Database, role string) ts.Database {
	address, err := url.Parse(db.String())
	v.check(err)
	address.User = url.UserPassword(role, "secret")
	return ts.Database(address.String())
}
