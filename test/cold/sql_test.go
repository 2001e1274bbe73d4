package cold

import (
	"crypto/rand"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// serveCold has a live import, to which nothing is sent, serve the archive's cold rows.
func serveCold(t *testing.T, db ts.Database) *ts.Program {
	t.Helper()
	ts.Radarchive(t, db, "cold listen", ts.Loopback(ts.FreePort()))
	return ts.Launch(t, "radarchive", "import", "--db", db, "udp://"+ts.Loopback(ts.FreePort())).AwaitLog("serving cold rows")
}

func expectError(t *testing.T, db ts.Database, sql, text string) {
	t.Helper()
	if rows, err := db.TryQuery(t.Context(), sql); err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("%s gives %q and %v, not an error with %q", sql, rows, err, text)
	}
}

func briefTraffic(t testing.TB) string { return simulated(t, "--aircraft", 3, "--duration", "1m") }

// fewPlots is an archive on plain tables.
var fewPlots = ts.Template(func(tb testing.TB, db ts.Database) {
	ts.Radarchive(tb, db, "import", "--timescaledb", "off", briefTraffic(tb))
})

// everyPlot stands for all their values.
const everyPlot = `SELECT count(*), md5(string_agg(p::text, ',' ORDER BY stream_id, packet, record)) FROM plots p`

func TestFunctionsAreRightOrRefuse(t *testing.T) {
	t.Parallel()
	db, _ := filled(t)
	id, address, _ := strings.Cut(db.Query(t, `SELECT id, address FROM flights WHERE address IS NOT NULL ORDER BY reports DESC LIMIT 1`), "|")
	calls := []string{
		`aircraft_path('` + address + `', ` + tenMinutes + `)`, `traffic(` + tenMinutes + `, -90, -180, 90, 180)`,
		`flight_reports('` + id + `')`, `flight_path('` + id + `')`,
	}
	// Every function of the manual that takes only a range.
	for name := range strings.Lines(db.Query(t, `
		SELECT proname FROM pg_proc WHERE pronamespace = current_schema()::regnamespace AND proargnames[1:2] = '{from_time,to_time}'
		AND pronargs - pronargdefaults = 2 AND proretset AND proname !~ '^_'`)) {
		calls = append(calls, strings.TrimSpace(name)+`(`+tenMinutes+`)`, strings.TrimSpace(name)+`('2025-06-01 12:00+00', '2025-06-01 13:00+00')`)
	}
	want := map[string]string{}
	for _, call := range calls {
		want[call] = db.Query(t, `SELECT r::text FROM `+call+` r ORDER BY 1`)
	}
	ask := func() (refused []string) {
		for _, call := range calls {
			got, err := db.TryQuery(t.Context(), `SELECT r::text FROM `+call+` r ORDER BY 1`)
			if err != nil && strings.Contains(err.Error(), "RA001") {
				refused = append(refused, call)
			} else if err != nil || got != want[call] {
				t.Errorf("%s has another answer: %v", call, err)
			}
		}
		return refused
	}
	ts.Radarchive(t, db, "cold move", "--to", middle)
	if refused := ask(); len(refused) < 10 || slices.Contains(refused, `sensor_hours('2025-06-01 12:00+00', '2025-06-01 13:00+00')`) {
		t.Errorf("these refuse: %s", refused)
	}
	fails(t, db, "sql", "TABLE plots").Logged("cold listen", "cold restore")
	ts.Radarchive(t, db, "cold restore", "--from", "2025-06-01", "--to", "2025-06-02")
	if refused := ask(); len(refused) > 0 {
		t.Errorf("after the restore, these refuse: %s", refused)
	}

	ts.Radarchive(t, db, "cold move")
	db.Expect(t, `SELECT count(*) FROM traffic('2025-06-01 13:00+00', 'infinity', -90, -180, 90, 180)`, "0")
	db.Expect(t, `SELECT day::text, packets_in_database, records_in_database, records_in_cold = (SELECT sum(reports) FROM streams) FROM tiers`, "2025-06-01|0|0|t")
	serveCold(t, db)
	if refused := ask(); len(refused) > 0 {
		t.Errorf("with a server, these refuse: %s", refused)
	}
}

// begin returns a session whose transaction has taken its snapshot.
func begin(t *testing.T, db ts.Database, sql string) *pgx.Conn {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), db.String())
	check(t, err)
	t.Cleanup(func() { _ = conn.Close(t.Context()) })
	_, err = conn.Exec(t.Context(), `BEGIN ISOLATION LEVEL REPEATABLE READ; `+sql)
	check(t, err)
	return conn
}

func TestQuerySeesOneStateOfTheArchive(t *testing.T) {
	t.Parallel()
	db, location := filled(t)
	count := db.Query(t, `SELECT count(*) FROM plots`)
	expectAskedAgain := func(when string, conn *pgx.Conn, sql string) {
		t.Helper()
		var got string
		if err := conn.QueryRow(t.Context(), sql).Scan(&got); err == nil || !strings.Contains(err.Error(), "since this query began") {
			t.Errorf("%s, the answer is %q and %v", when, got, err)
		}
		_ = conn.Close(t.Context())
	}
	const counting = `SELECT count(*)::text FROM plots`

	before := begin(t, db, `SELECT 1`)
	ts.Radarchive(t, db, "cold move", "--to", middle)
	expectAskedAgain("after a move", before, counting)
	db.Expect(t, `SELECT count(*) > 0 FROM reports WHERE time >= now() - (now() - '`+middle+`+00')`, "t")

	serveCold(t, db)
	// This one has read the table, so the ranges stay as they are and only the files' receipt can tell.
	before = begin(t, db, `SELECT FROM plots WHERE time < '2020-01-01'`)
	ts.Radarchive(t, db, "cold restore", "--from", "2025-06-01", "--to", "2025-06-02").Logged("a transaction is using")
	db.Expect(t, counting, count)
	expectAskedAgain("after a restore", before, counting)

	ts.Radarchive(t, db, "cold move")
	db.Expect(t, counting, count)
	expectError(t, db, `SELECT count(*) FROM plots WHERE sic / (sic - 1) > 0`, "division by zero")
	// Judging this condition takes minutes. Both the query and that work end with the timeout.
	const slow = `md5(repeat(address, 500000 + extract(microseconds FROM time AT TIME ZONE 'UTC')::integer % 2)) = ''`
	expectError(t, db, `SET statement_timeout = '500ms'; SELECT count(*) FROM plots WHERE `+slow, "statement timeout")
	db.Await(t, `SELECT count(*) FROM pg_stat_activity WHERE query LIKE '%500000%' AND state = 'active' AND pid <> pg_backend_pid()`, "0")

	// A query of the database's own days needs no file, and any other names the one that is lost.
	db.Query(t, `SELECT add_partition('plots', '2025-06-03'); INSERT INTO plots (time, received_at, feed, category, timed_by_receipt, stream_id, packet, record)
		VALUES ('2025-06-03', '2025-06-03', 'own', 48, false, 1, 1000000, 0)`)
	lost, err := filepath.Glob(filepath.Join(strings.ReplaceAll(location, "[", `\[`), "tables", "adsb_reports", "*", "*"))
	check(t, err)
	for _, path := range lost {
		check(t, os.Truncate(path, 100))
	}
	db.Expect(t, `SELECT feed FROM reports WHERE time > now() - (now() - '2025-06-02')`, "own")
	expectError(t, db, `SELECT count(*) FROM reports`, "tables/adsb_reports/date=2025-06-01")
}

func TestRoleGetsNoRowThatItMayNotRead(t *testing.T) {
	t.Parallel()
	db := fewPlots(t) // TimescaleDB takes no grant on a column
	role := func(grants string) (become string) {
		name := "role_" + strings.ToLower(rand.Text())
		db.Query(t, `CREATE ROLE `+name+`; `+strings.ReplaceAll(grants, "ROLE", name))
		return `SET ROLE ` + name + `; `
	}
	analyst := role(`GRANT SELECT ON reports TO ROLE`)
	clerk := role(`GRANT SELECT (time, sic) ON plots TO ROLE`)
	reader := role(`GRANT SELECT ON ALL TABLES IN SCHEMA public TO ROLE; ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO ROLE`)
	reports, plots := db.Query(t, `SELECT count(*) FROM reports`), db.Query(t, `SELECT count(*) FROM plots`)
	ts.Radarchive(t, db, "cold set", t.TempDir(), "--after", "off")
	ts.Radarchive(t, db, "cold move")
	server := serveCold(t, db)

	db.Expect(t, analyst+`SET TRANSACTION READ ONLY; SELECT count(*) FROM reports`, reports)
	expectError(t, db, analyst+`SELECT count(*) FROM plots`, "permission denied")
	db.Expect(t, clerk+`SELECT count(sic) FROM plots`, plots)
	expectError(t, db, clerk+`SELECT address FROM plots`, "permission denied")
	expectError(t, db, reader+`TABLE _cold_plots`, "permission denied")
	db.Expect(t, reader+`SELECT count(umoptions) FROM pg_user_mappings`, "0")

	stranger := ts.Database("postgres://radarchive:guess@" + db.Query(t, `SELECT hosts[1] || ':' || ports[1] FROM _cold_server`) + "/radarchive?sslmode=prefer")
	expectError(t, stranger, `SELECT 1`, "only the archive's database")
	server.Terminate()
	expectError(t, db, `TABLE plots`, "start an archiver")
}

func TestUsersOwnObjectsStayWhole(t *testing.T) {
	t.Parallel()
	db := fewPlots(t)
	db.Query(t, `
		ALTER TABLE plots ADD "Note" varchar(20) DEFAULT 'él', ADD tags uuid[];
		CREATE INDEX ON plots (squawk);
		CREATE MATERIALIZED VIEW kept AS SELECT count(*) FROM plots;
		CREATE TABLE counts (n bigint); CREATE TABLE pokes ();
		CREATE RULE counting AS ON INSERT TO pokes DO ALSO INSERT INTO counts SELECT count(*) FROM plots;
		CREATE POLICY seen ON counts USING (EXISTS (SELECT FROM plots));
		CREATE VIEW notes AS SELECT "Note", count(*) FROM plots GROUP BY 1`)
	count, all := db.Query(t, `TABLE kept`), db.Query(t, everyPlot)
	ts.Radarchive(t, db, "cold set", t.TempDir(), "--after", "off")
	ts.Radarchive(t, db, "cold move")
	expectError(t, db, `REFRESH MATERIALIZED VIEW kept`, "RA001")

	// A restored dump cannot fill that view, and must not fail for it.
	dump, restored := filepath.Join(t.TempDir(), "dump"), ts.NewDatabase(t)
	ts.Radarchive(t, db, "dump", "--out", dump)
	ts.Radarchive(t, restored, "restore", dump).Logged("REFRESH MATERIALIZED VIEW")
	expectError(t, restored, `TABLE notes`, "RA001")

	serveCold(t, db)
	db.Expect(t, everyPlot, all)
	db.Expect(t, `REFRESH MATERIALIZED VIEW kept; TABLE kept`, count)
	db.Expect(t, `INSERT INTO pokes DEFAULT VALUES; TABLE counts`, count)
	db.Expect(t, `SELECT qual LIKE '%FROM plots%' FROM pg_policies WHERE policyname = 'seen'`, "t")
	for _, change := range []string{`RENAME tags TO labels`, `ALTER tags TYPE text`, `DROP tags, ADD tags text`, `ADD done boolean DEFAULT false`} {
		expectError(t, db, `SELECT alter_report_table('plots', '`+change+`')`, "cannot follow this change")
	}
	db.Query(t, `SELECT alter_report_table('plots', 'DROP COLUMN tags, ADD score real'); SELECT add_partition('plots', '2025-06-01');
		INSERT INTO plots (time, received_at, feed, category, timed_by_receipt, stream_id, packet, record, score)
		VALUES ('2025-06-01 12:00:30', '2025-06-01', 'own', 48, false, 1, 1000000, 0, 1.5)`)
	db.Expect(t, `SELECT count(*) - 1, max(score), min("Note"), count("Note") - 1 FROM plots`, count+"|1.5|él|"+count)

	db.Query(t, `ALTER TABLE hot_plots ADD later integer`)
	ts.Radarchive(t, db, "migrate") // which also converts to TimescaleDB, if the server has that
	db.Expect(t, `SELECT count(*) - 1, count(later), (SELECT count - 1 FROM notes) FROM plots`, count+"|0|"+count)

	restored.Query(t, `ALTER TABLE hot_plots ENABLE ROW LEVEL SECURITY`)
	reader := "role_" + strings.ToLower(rand.Text())
	restored.Query(t, `CREATE ROLE `+reader+`; GRANT SELECT ON plots, reports TO `+reader)
	expectError(t, restored, `SET ROLE `+reader+`; SET radarchive.hot_only = on; TABLE plots`, "row security")
	restored.Expect(t, `SET ROLE `+reader+`; SELECT count(*) FROM reports WHERE time > '2026-01-01'`, "0")
	restored.Query(t, `ALTER TABLE hot_plots FORCE ROW LEVEL SECURITY`)
	expectError(t, restored, `SET ROLE `+reader+`; SELECT count(*) FROM reports WHERE time > '2026-01-01'`, "row security")
}

// The owner is no superuser, the database is not in UTF-8, the location is a bucket, and the standby asks.
func TestStandbyAsksForColdRows(t *testing.T) {
	t.Parallel()
	primary := ts.OwnPrimary(t)
	admin := primary.NewDatabase(t, "ENCODING 'LATIN1' LOCALE 'C'")
	admin.Query(t, `CREATE ROLE owner LOGIN PASSWORD 'secret'; GRANT CREATE ON SCHEMA public TO owner`)
	address, err := url.Parse(admin.String() + "&client_encoding=UTF8")
	check(t, err)
	address.User = url.UserPassword("owner", "secret")
	db := ts.Database(address.String())
	ts.Radarchive(t, db, "import", "--timescaledb", "off", briefTraffic(t))
	db.Query(t, `UPDATE plots SET feed = 'Málaga'`)
	want := db.Query(t, everyPlot)
	ts.Radarchive(t, db, "cold set", ts.SharedS3(t).NewLocation(t, false), "--after", "off")
	ts.Radarchive(t, db, "cold move")
	expectError(t, db, everyPlot, "RA001")
	fails(t, db, "cold", "listen", "127.0.0.1:1").Logged("superuser")
	ts.Radarchive(t, admin, "cold listen", ts.Loopback(ts.FreePort()))
	ts.Launch(t, "radarchive", "import", "--db", db, "udp://"+ts.Loopback(ts.FreePort())).AwaitLog("serving cold rows")

	// The owner can restore its dump too, and must then say anew where cold rows are served.
	dump, fresh := filepath.Join(t.TempDir(), "dump"), *address
	ts.Radarchive(t, db, "dump", "--out", dump)
	admin.Query(t, `CREATE DATABASE fresh OWNER owner`)
	fresh.Path = "/fresh"
	ts.Radarchive(t, fresh.String(), "restore", dump)
	expectError(t, ts.Database(fresh.String()), everyPlot, "RA001")

	address.Host = primary.MustStandby(t).Address()
	standby := ts.Database(address.String())
	standby.Expect(t, `SELECT pg_is_in_recovery()`, "t")
	standby.Expect(t, everyPlot+` WHERE callsign IS DISTINCT FROM 'é'`, want)
}

func TestEmbeddedDatabaseJustAnswers(t *testing.T) {
	t.Parallel()
	db := filepath.Join(t.TempDir(), "archive")
	t.Cleanup(func() { _ = ts.KillEmbedded(db) }) // which runs only if the test has failed
	// This one begins before there is a cold tier.
	session := ts.Launch(t, "radarchive", "connect", "--db", db).AwaitLog("stays up")
	ts.Radarchive(t, db, "import", briefTraffic(t))
	want := ts.Radarchive(t, db, "sql", "-o", "csv", everyPlot).Printed()
	ts.Radarchive(t, db, "cold set", t.TempDir())
	ts.Radarchive(t, db, "cold move")
	address := strings.Fields(session.Printed())[1]
	if got := linesOf(t, []byte(everyPlot), psql(t), "-Xq", "--csv", address+"&options=-ctimezone%3DUTC"); strings.Join(got, "\n")+"\n" != want {
		t.Errorf("psql gets %q, not %q", got, want)
	}
	// A transaction outlasts the program that serves it, unless that is interrupted.
	release := filepath.Join(t.TempDir(), "release")
	session.Terminate()
	first := ts.Launch(t, "radarchive", "connect", "--db", db, "--", "sh", "-c", `echo began >&2; until [ -e "$0" ]; do sleep 0.1; done`, release)
	first.AwaitLog("began")
	const counting = `SELECT count(*) > 0 FROM plots`
	second := ts.Run(t, "radarchive", "connect", "--db", db, "--", psql(t), "-XAtq", "-c", "BEGIN", "-c", counting,
		"-c", `\! touch "`+release+`"; sleep 2.5`, "-c", counting)
	if got := second.Printed(); got != "t\nt\n" {
		t.Errorf("the transaction gets %q", got)
	}
	first.Finish(0)
	if got := ts.Radarchive(t, db, "sql", "-o", "csv", everyPlot).Printed(); got != want {
		t.Errorf("after a restart, sql gets %q, not %q", got, want)
	}
}
