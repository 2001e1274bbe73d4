package access

import (
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/storage/ingest"
	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestEachCommandLeavesItsRow(t *testing.T) {
	t.Parallel()
	ts.OnEachEngine(t, func(t *testing.T, owner ts.Database, timescaledb string) {
		file, folder, log := traffic(t), t.TempDir(), &journal{db: owner}
		ts.Radarchive(t, owner, "migrate", "--timescaledb", timescaledb)
		role := newWriter(t, owner)
		db := as(t, owner, role)

		ts.Radarchive(t, db, "import", file)
		owner.Expect(t, `SELECT count(*) > 0 FROM sensors WHERE announced`, "t")
		log.expect(t, "action")

		out := filepath.Join(folder, "out.ast")
		ts.Radarchive(t, db, "replay", "--from", "2025-06-01 12:00:10", "--category", 48, "--out", out)
		log.expect(t, `action, detail - 'out', detail #>> '{out,0}'`, `replay|{"by": "receive-time", "to": null, "from": "2025-06-01T12:00:10Z", "filters": {"category": ["48"]}}|`+out)
		socket, err := (&net.ListenConfig{}).ListenPacket(t.Context(), "udp", "127.0.0.1:0")
		check(t, err)
		defer socket.Close()
		ts.Radarchive(t, db, "replay", "--speed", "max", "--retime", "--out", "udp://me:"+password+"@"+socket.LocalAddr().String())
		log.expect(t, `action, detail -> 'out', detail -> 'retimed'`, `replay|["udp://`+socket.LocalAddr().String()+`"]|true`)

		out = filepath.Join(folder, "out.kml")
		ts.Radarchive(t, db, "export", "--to", "2025-06-02", "--category", 48, "--lines", "--out", out)
		log.expect(t, `action, detail - 'out', detail #>> '{out,0}'`,
			`export|{"to": "2025-06-02T00:00:00Z", "from": null, "lines": true, "table": "reports", "format": "kml", "filters": {"category": ["48"]}}|`+out)

		const reason = `x'); DELETE FROM audit_log; -- "é"`
		ts.Radarchive(t, db, "hold add", "--from", "2025-06-01", "--to", "2025-06-02", reason)
		ts.Launch(t, "radarchive", "forget", "--db", db, file).Finish(1)
		ts.Radarchive(t, db, "hold remove", 1)
		log.expect(t, `action, detail ->> 'from_time', detail ->> 'reason'`, "hold add|2025-06-01T00:00:00+00:00|"+reason, "hold remove|2025-06-01T00:00:00+00:00|"+reason)

		ts.Radarchive(t, db, "case", "--from", "2025-06-01", "--to", "2025-06-02", "--out", filepath.Join(folder, "case.zip"))
		ts.Radarchive(t, db, "hold remove", 2)
		log.expect(t, `action, detail -> 'hold', detail ->> 'from'`, "hold add||", "case|2|2025-06-01T00:00:00Z", "hold remove||")

		ts.Radarchive(t, db, "sensor set", "9/9", "--lat", 41, "--lon", 2)
		ts.Radarchive(t, db, "sensor load", ts.WriteFile(t, "sites.csv", []byte("sac,sic,latitude,longitude\n9,9,42,2\n")))
		config := ts.WriteFile(t, "config.yml", []byte("sensors: [{sensor: 9/9, latitude: 43, longitude: 2}]\n"))
		for range 2 { // the second changes nothing
			ts.Radarchive(t, db, "import", "--config", config, file)
		}
		ts.Radarchive(t, db, "sensor unset", "9/9")
		log.expect(t, `action, detail -> 'latitude', detail #> '{before,latitude}'`, "sensor set|41|", "sensor set|42|41", "sensor set|43|42", "sensor unset|43|")

		ts.Radarchive(t, db, "sql", `INSERT INTO holds (from_time, to_time, reason) VALUES ('2020-01-01', '2020-01-02', '')`)
		log.expect(t, "action", "hold add")

		packets := owner.Query(t, `SELECT sum(packets) FROM raw_groups`)
		announced := owner.Query(t, `SELECT 'sensor unset||' FROM sensors WHERE announced`)
		ts.Radarchive(t, db, "forget", file)
		log.expect(t, `action, detail ->> 'source', detail -> 'packets'`, "forget|"+file+"|"+packets, announced)

		ts.Radarchive(t, db, "import", file)
		reports := owner.Query(t, `SELECT sum(reports) FROM streams`)
		ts.Radarchive(t, db, "retention", "--reports", "1d")
		for range 2 {
			ts.Radarchive(t, db, "retention", "--reports", "1d", "--raw", "2d", "--apply")
		}
		log.expect(t, "action, detail", `retention set|{"raw": "2 days", "before": {"raw": null, "reports": null}, "reports": "1 day"}`,
			`retention delete|{"day": "2025-06-01", "reports": `+reports+`}`, `retention delete|{"day": "2025-06-01", "packets": `+packets+`}`)

		owner.Expect(t, `SELECT DISTINCT who, role, via, address IS NOT NULL, detail::text LIKE '%`+password+`%' FROM audit_log`, me(t)+"|"+role+"|command|t|f")
		owner.Expect(t, `SELECT count(*) FROM audit_log WHERE action = 'replay'`, "2")
	})
}

func TestTheColdTierLeavesARowForEachJob(t *testing.T) {
	t.Parallel()
	db, location := ts.NewArchive(t), t.TempDir()
	log := &journal{db: db}
	ts.Radarchive(t, db, "import", traffic(t))
	ts.Radarchive(t, db, "cold set", location, "--after", "off")
	for range 2 { // the second finds nothing to move
		ts.Radarchive(t, db, "cold move", "--to", "2025-07-01")
	}
	ts.Radarchive(t, db, "cold restore", "--from", "2025-06-01", "--to", "2025-06-02")
	ts.Radarchive(t, db, "cold move")
	ts.Radarchive(t, db, "cold set", location, "--after", "2d", "--reclaim")
	log.expect(t, `action, detail #- '{location}' #- '{before,location}', detail ->> 'location'`, `cold set|{"after": null}|`+location,
		`cold move|{"to": "2025-07-01T00:00:00Z", "from": null, "by_age": false}|`,
		`cold restore|{"to": "2025-06-02T00:00:00Z", "from": "2025-06-01T00:00:00Z"}|`,
		`cold move|{"to": null, "from": null, "by_age": false}|`,
		`cold reclaim|{}|`+location, `cold set|{"after": "2 days", "before": {"after": null}}|`+location)

	// What archivers do by themselves, over and over.
	ts.Radarchive(t, db, "import", "--date", "2025-05-01", ts.WriteFile(t, "late.ast", ts.Hex(t, "22000B F0 400B 02 500849 01")))
	for round := range 3 {
		a := testarchive.Open(t, db, "auto")
		for _, kind := range a.Upkeep(ingest.Options{}, false) {
			kind.Scope = jobs.AnyProgram
			check(t, a.WorkOff(t.Context(), jobs.Options{}, kind))
		}
		if hot := db.Query(t, `SELECT count(data) FROM raw_groups`); hot != "0" {
			t.Errorf("round %d left %s raw groups in the database", round, hot)
		}
	}
	log.expect(t, `action, detail -> 'by_age'`, "cold move|true")
	db.Expect(t, `SELECT DISTINCT who, via, strpos(detail::text, token) FROM audit_log, cold_tier`, me(t)+"|command|0")

	ts.Radarchive(t, db, "hold add", "--from", "2025-06-01", "--to", "2025-06-02")
	heir := ts.NewArchive(t)
	ts.Radarchive(t, heir, "cold attach", location)
	heir.Expect(t, `SELECT string_agg(action, ', ' ORDER BY time), who FROM audit_log GROUP BY who`, "hold add, cold set, cold attach|"+me(t))
}

func TestPlainSQLIsLogged(t *testing.T) {
	t.Parallel()
	db := ts.NewDatabase(t)
	ts.Radarchive(t, db, "migrate")
	role := newWriter(t, db)
	// The triggers need no right to the log, and take no notice of a table that has its name.
	db.Query(t, `REVOKE ALL ON audit_log FROM `+role+`; GRANT TRUNCATE ON holds TO `+role)
	as(t, db, role).Query(t, `
		CREATE TEMP TABLE audit_log (action text, detail jsonb); SET timezone = 'Asia/Tokyo';
		INSERT INTO holds (from_time, to_time, reason) VALUES ('2020-01-01Z', '2020-01-03Z', 'a'), ('2020-01-01Z', '2020-01-03Z', 'b');
		UPDATE holds SET to_time = '2020-01-02Z'; UPDATE holds SET reason = reason;
		TRUNCATE holds;
		UPDATE retention SET raw = '30 days'; UPDATE retention SET raw = '1 month'; UPDATE retention SET expired_until = now();
		INSERT INTO sensors (sac, sic, latitude, longitude, announced) VALUES (1, 1, 0, 0, true); DELETE FROM sensors;
		INSERT INTO page_users (name, token_sha256) VALUES ('engineer', sha256('a')); UPDATE page_users SET token_sha256 = sha256('b'); DELETE FROM page_users`)
	db.Query(t, `BEGIN; DELETE FROM retention; ROLLBACK`)
	(&journal{db: db}).expect(t, `action, coalesce(detail ->> 'to_time', detail ->> 'raw', detail ->> 'sic', detail::text)`,
		"hold add|2020-01-03T00:00:00+00:00", "hold add|2020-01-03T00:00:00+00:00", "hold change|2020-01-02T00:00:00+00:00", "hold change|2020-01-02T00:00:00+00:00",
		"hold remove|2020-01-02T00:00:00+00:00", "hold remove|2020-01-02T00:00:00+00:00", "retention set|30 days", "retention set|1 mon",
		"sensor set|1", "sensor unset|1",
		`user add|{"name": "engineer"}`, `user change|{"name": "engineer", "before": {"name": "engineer"}}`, `user remove|{"name": "engineer"}`)
	db.Expect(t, `SELECT DISTINCT who, role, via FROM audit_log`, role+"|"+role+"|sql")
}

func TestNobodyAltersTheLog(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	ts.Radarchive(t, db, "hold add", "--from", "2025-06-01", "--to", "2025-06-02")
	before, reader, writer := db.Query(t, `TABLE audit_log`), newReader(t, db), newWriter(t, db)
	db.Query(t, `GRANT TRUNCATE ON audit_log TO `+writer)
	refused := func(who ts.Database, changes ...string) {
		t.Helper()
		for _, change := range changes {
			if _, err := who.TryQuery(t.Context(), change); err == nil || !strings.Contains(err.Error(), "42501") {
				t.Errorf("%s: got %v, want a lack of privilege", change, err)
			}
		}
	}
	for _, who := range []ts.Database{as(t, db, reader), as(t, db, writer), db} {
		refused(who, `UPDATE audit_log SET who = 'nobody'`, `DELETE FROM audit_log`, `TRUNCATE audit_log`, `MERGE INTO audit_log USING holds ON true WHEN MATCHED THEN DELETE`)
		if who != db {
			refused(who, `DROP TABLE audit_log`, `ALTER TABLE audit_log DISABLE TRIGGER USER`, `SET session_replication_role = replica`,
				`CREATE TEMP TABLE mine (id int); CREATE TRIGGER forge AFTER INSERT ON mine FOR EACH ROW EXECUTE FUNCTION _audit_change('forget', '', '', '{id}')`)
		}
	}
	const forged = `INSERT INTO audit_log (time, who, action, role) VALUES ('2001-01-01', 'somebody', 'replay', 'radarchive')`
	refused(as(t, db, reader), forged)
	db.Expect(t, `TABLE audit_log`, before)

	group := newWriter(t, db)
	db.Query(t, `GRANT `+group+` TO `+writer)
	as(t, db, writer).Query(t, `SET ROLE `+group+`; `+forged)
	db.Expect(t, `SELECT time > (SELECT added_at FROM holds), who, role FROM audit_log WHERE action = 'replay'`, "t|"+writer+"|"+writer)
}

func TestWhatCannotBeLoggedIsNotDone(t *testing.T) {
	t.Parallel()
	db, file, out := ts.NewArchive(t), traffic(t), filepath.Join(t.TempDir(), "out.ast")
	ts.Radarchive(t, db, "import", file)
	ts.Radarchive(t, db, "cold set", t.TempDir())
	db.Query(t, `UPDATE retention SET raw = '1 day', reports = '1 day'; ALTER TABLE audit_log ADD CHECK (false) NOT VALID`)
	const state = `SELECT count(*), (SELECT count(*) FROM raw_groups WHERE segment IS NULL), (SELECT count(*) FROM holds), (SELECT count(*) FROM sensors) FROM reports`
	before := db.Query(t, state)
	for _, command := range [][]any{
		{"replay", "--out", out}, {"replay", "--out", "-"}, {"export", "--out", "-"},
		{"forget", file}, {"retention", "--apply"}, {"cold", "move"}, {"user", "add", "investigator"},
		{"hold", "add", "--from", "2025-06-01", "--to", "2025-06-02"}, {"sensor", "set", "9/9", "--lat", 1, "--lon", 1},
	} {
		if printed := ts.Launch(t, "radarchive", append(command, "--db", db)...).Finish(1).Logged("audit_log").Printed(); printed != "" {
			t.Errorf("%v printed %d bytes", command, len(printed))
		}
	}
	if _, err := os.Stat(out); err == nil {
		t.Error("the replay began its file")
	}
	db.Expect(t, state, before)
}

func TestNamesSurviveAPoolerAndAnEncoding(t *testing.T) {
	t.Parallel()
	direct := ts.SharedPostgres(t).NewDatabase(t, `ENCODING LATIN1 LOCALE 'C'`)
	ts.Radarchive(t, direct, "import", traffic(t))
	db := direct.Pooled(t, "transaction", 1)
	replay := ts.Command(t, "radarchive", "replay", "--db", db, "--out", filepath.Join(t.TempDir(), "Łé\u2028\xff\x01.ast"))
	replay.Env = append(replay.Env, "SUDO_USER=Ł'é")
	replay.Launch().Finish(0)
	ts.Radarchive(t, db, "sql", `UPDATE retention SET raw = '9 years'`)
	(&journal{db: direct + "&client_encoding=UTF8"}).expect(t, `who, via, substring(detail #>> '{out,0}' FROM '[^/]*$')`,
		`\xC5\x81'é as `+me(t)+`|command|\xC5\x81é\xE2\x80\xA8\xFF\x01.ast`, "radarchive|sql|")
}
