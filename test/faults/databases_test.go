//go:build unix

package faults

import (
	"bytes"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func onHosts(t testing.TB, db ts.Database, hosts ...string) ts.Database {
	return changed(t, db, func(u *url.URL) { u.Host = strings.Join(hosts, ",") })
}

func TestPromotedStandbyGetsWhatItLacks(t *testing.T) {
	r, west, primary := newRoute(t).withTopic(1), &radar{name: "west"}, ts.OwnPrimary(t)
	r.db = primary.NewDatabase(t)
	r.radarchive(0, "migrate")
	standby := primary.MustStandby(t)
	onStandby, onBoth := r, r
	onStandby.db, onBoth.db = onHosts(t, r.db, standby.Address()), onHosts(t, r.db, standby.Address(), primary.Address())+"&target_session_attrs=read-write"
	archiver := onBoth.archiver()
	r.produceKept(west, 0, 5)
	onStandby.awaitPlots(5)
	onStandby.expectExactly(west)

	check(t, standby.FallBehind(t.Context()))
	r.produceKept(west, 0, 4)
	r.awaitPlots(9)
	refused := onStandby.archiver()
	ts.Eventually(t, "an archiver to start or end", func() bool { return !refused.Running() || strings.Contains(refused.Log(), "msg=archiving") })
	refused.Kill()
	check(t, primary.Crash())
	onStandby.awaitPlots(5)
	check(t, standby.Promote(t.Context()))
	onStandby.awaitPlots(9)
	archiver.Terminate()
	onStandby.expectExactly(west)
	onStandby.radarchive(0, "verify")
	expectRefusal(t, refused, "is a standby", "target_session_attrs")
}

// keep runs the commands that look after an archive, and leaves it without reports.
func (r route) keep(from *radar, timescaledb string) {
	r.Helper()
	r.radarchive(0, "compact", "--timescaledb", timescaledb)
	r.radarchive(0, "rebuild")
	r.radarchive(0, "compact", "--timescaledb", timescaledb)
	r.radarchive(0, "verify")
	r.radarchive(0, "status")
	if rows := strings.Count(r.radarchive(0, "export", "--out", "-", "--format", "csv").Printed(), "\n") - 1; rows != from.plots {
		r.Errorf("%d rows are exported, want %d", rows, from.plots)
	}
	if !bytes.Equal(r.replay(), from.sent) {
		r.Error("the replay differs")
	}
	r.radarchive(0, "retention", "--reports", "30d", "--raw", "30d", "--apply")
	r.radarchive(0, "verify").Logged("nothing was selected")
}

func TestArchivesInSchemasOfTheirOwn(t *testing.T) {
	t.Parallel()
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		on := func(path string) route {
			return route{TB: t, db: db + ts.Database("&search_path="+url.PathEscape(path))}
		}
		db.Query(t, `CREATE SCHEMA alone; CREATE SCHEMA "Two Words"`)
		routes, radars := []route{on("public"), on("alone"), on(`"Two Words",public`)}, []*radar{{name: "north"}, {name: "east"}, {name: "west"}}
		for i, r := range routes {
			r.importPlots(radars[i], "--timescaledb", timescaledb)
		}
		db.Expect(t, `SELECT (SELECT feed FROM public.streams), (SELECT feed FROM alone.streams), (SELECT feed FROM "Two Words".streams)`, "north|east|west")
		if timescaledb != "off" {
			db.Expect(t, `SELECT count(DISTINCT hypertable_schema) FROM timescaledb_information.hypertables WHERE compression_enabled`, "3")
		}
		expectRefusal(t, ts.Launch(t, "radarchive", "status", "--db", on("absent,public").db), "CREATE SCHEMA absent")

		// A schema with the user's name is first in the default path, and must not hide the archive.
		db.Query(t, `CREATE SCHEMA AUTHORIZATION CURRENT_USER`)
		routes[0].db = db
		for i, r := range slices.Backward(routes) {
			r.keep(radars[i], timescaledb)
		}
	})
}

func TestOldestTimescale(t *testing.T) {
	t.Parallel()
	r, north := route{TB: t, db: ts.NewTimescaleDatabase(t)}, &radar{name: "north"}
	version := r.db.Query(t, `SELECT min(version) FROM pg_available_extension_versions WHERE name = 'timescaledb' AND version ~ '^2\.(18|19|20|21)\.'
		AND pg_stat_file((SELECT setting FROM pg_config WHERE name = 'PKGLIBDIR') || '/timescaledb-' || version || '.so', true) IS DISTINCT FROM NULL`)
	if version == "" {
		t.Skip("no TimescaleDB from 2.18 to 2.21 is installed")
	}
	r.db.Query(t, `CREATE EXTENSION timescaledb VERSION '`+version+`'`)
	r.importPlots(north)
	r.radarchive(0, "compact")
	r.db.Expect(t, `SELECT bool_and(is_compressed) FROM timescaledb_information.chunks WHERE hypertable_name = 'plots'`, "t")
	r.keep(north, "auto")
}

func TestThroughAPooler(t *testing.T) {
	t.Parallel()
	ts.OnEachEngine(t, func(t *testing.T, direct ts.Database, timescaledb string) {
		r, north := newRoute(t).withTopic(1), &radar{name: "north"}
		r.db = direct.Pooled(t, "transaction", 4)
		var together []*ts.Program
		for range 3 {
			together = append(together, ts.Launch(t, "radarchive", "migrate", "--db", r.db, "--timescaledb", timescaledb))
		}
		for _, p := range together {
			ts.Eventually(t, "the migration to end", func() bool { return !p.Running() })
			p.Finish(0)
		}
		direct.Expect(t, `SELECT count(*) FROM pg_locks JOIN pg_database d ON d.oid = database WHERE locktype = 'advisory' AND datname = current_database()`, "0")
		r.importPlots(north, "--timescaledb", timescaledb)
		r.keep(north, timescaledb)

		west := &radar{name: "west"}
		r.produceKept(west, 0, 5)
		r.archiveAll("--timescaledb", timescaledb)
		r.expectExactly(west)
		expectRefusal(t, ts.Launch(t, "radarchive", "status", "--db", r.db+"&search_path=public"), "search_path", "ALTER ROLE")
		expectRefusal(t, ts.Launch(t, "radarchive", "status", "--db", direct.Pooled(t, "statement", 1)), "pool_mode")
	})
}

func TestPoolOfOneConnection(t *testing.T) {
	t.Parallel()
	r, north := route{TB: t, db: ts.NewDatabase(t).Pooled(t, "transaction", 1)}, &radar{name: "north"}
	r.importPlots(north)
	r.keep(north, "auto")
}

func TestDatabaseInAnotherEncoding(t *testing.T) {
	t.Parallel()
	for _, encoding := range []string{"WIN1252", "LATIN1"} {
		for name, build := range map[string]func(testing.TB) ts.Build{"today": ts.Today, "stored by the release": ts.FirstRelease.Build} {
			t.Run(encoding+" "+name, func(t *testing.T) {
				r := route{TB: t, db: ts.SharedPostgres(t).NewDatabase(t, "ENCODING", encoding, "LOCALE 'C'")}
				store := func(command string, args ...any) {
					build(t).Command(t, "radarchive", append([]any{command, "--db", r.db}, args...)...).Launch().Finish(0)
				}
				// Neither has Ł, and WIN1252 has nothing for the last byte of Á.
				for i, feed := range []string{"Córdoba", "Ávila", "Łask"} {
					store("import", feed+"="+ts.WriteFile(t, "file", testrecords.Formats["hex"](testrecords.Sectors(30)[10*i:][:10])))
				}
				store("sql", `INSERT INTO sensors (sac, sic, name, latitude, longitude, height_m) VALUES (1, 2, 'Córdoba', 37.8, -4.8, 90)`)
				want := "Córdoba\nÁvila\n" + `\xC5\x81ask` + "\nCórdoba"
				const names = `SELECT name FROM (SELECT min(stream_id), feed FROM service_messages GROUP BY 2 UNION SELECT 99, name FROM sensors) n (id, name) ORDER BY id`
				if got := r.radarchive(0, "sql", "--output", "csv", names).Printed(); got != "name\n"+want+"\n" {
					t.Errorf("sql prints %q", got)
				}
				(r.db + "&client_encoding=UTF8").Expect(t, names, want)
				if len(r.replay("--feed", "Ávila")) == 0 {
					t.Error("the feed is not found by its name")
				}
				r.radarchive(0, "verify")
			})
		}
	}
}

func TestValuesArePrintedAlikeWithAnySettings(t *testing.T) {
	t.Parallel()
	r := route{TB: t, db: ts.NewDatabase(t)}
	for _, setting := range []string{`datestyle = 'SQL, DMY'`, `intervalstyle = iso_8601`, `extra_float_digits = -12`, `bytea_output = escape`, `timezone = 'Asia/Tokyo'`} {
		r.db.Query(t, `DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET %s', current_database(), $s$`+setting+`$s$); END $$`)
	}
	got := r.radarchive(0, "sql", "--output", "json", `SELECT timestamptz '10/05/2016 22:00Z' AS t, interval '90 s' AS i, 41.29654::float8 AS f, '\x30'::bytea AS b`).Printed()
	for _, want := range []string{"2016-05-10T22:00:00", "00:01:30", "41.29654", `\\x30`} {
		if !strings.Contains(got, want) {
			t.Errorf("%s lacks %s", got, want)
		}
	}
}
