package upgrade

import (
	"bytes"
	"path/filepath"
	"testing"

	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// contents is what an upgrade must leave as it is, the user's own view included.
const contents = `
	SELECT (SELECT array_agg(v ORDER BY v) FROM my_traffic v), (SELECT array_agg((id, from_time, to_time, reason)) FROM holds),
	       (SELECT array_agg((sac, sic, name, latitude, longitude, height_m) ORDER BY sac, sic, announced) FROM sensors),
	       (SELECT (sum(packets), sum(bytes)) FROM raw_groups), (SELECT count(*) FROM rejects), (SELECT count(*) FROM service_messages)`

// upgradeArchive has the release import some files, and today's programs take over.
func upgradeArchive(t *testing.T, release *ts.Release, date string, files ...string) {
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		old, today := versions(t, release)
		importAll := func(v version, log string) {
			for _, file := range files {
				v.radarchive("import", "--db", db, "--timescaledb", timescaledb, "--date", date, file).Logged(log)
			}
		}
		importAll(old, "rows: ")
		old.radarchive("sensor", "set", "20/129", "--db", db, "--lat", 41.3007, "--lon", 2.1021, "--height", 27.3, "--name", "Barcelona")
		old.radarchive("hold", "add", "--db", db, "--from", date+" 08:00", "--to", date+" 13:00", "an occurrence")
		db.Query(t, `CREATE VIEW my_traffic AS SELECT category, sac, sic, count(*) AS reports, min(time), max(time) FROM reports GROUP BY 1, 2, 3`)
		old.radarchive("compact", "--db", db)
		if timescaledb == "auto" {
			db.Expect(t, `SELECT bool_and(is_compressed) FROM timescaledb_information.chunks WHERE hypertable_name = 'plots'`, "t")
		}
		before, capture := db.Query(t, contents), ts.ReadFile(t, old.output("all.pcapng", "replay", "--db", db))

		today.radarchive("migrate", "--db", db, "--timescaledb", timescaledb)
		for _, log := range []string{"", "passed over"} {
			if log != "" {
				importAll(today, log)
			}
			db.Expect(t, contents, before)
			today.radarchive("verify", "--db", db).Logged("verified")
			today.expectReplay(db, filepath.Base(files[0]), ts.ReadFile(t, files[0]))
			if !bytes.Equal(ts.ReadFile(t, today.output("all.pcapng", "replay", "--db", db)), capture) {
				t.Error("a capture of all feeds, with their times of receipt, differs from the release's")
			}
		}
	})
}

func TestArchiveOfSimulatedTrafficOpens(t *testing.T) {
	withEachRelease(t, func(t *testing.T, release *ts.Release) {
		old, _ := versions(t, release)
		damaged := ts.ReadFile(t, old.simulated("whole.ast", 1))
		upgradeArchive(t, release, simulatedDay, ts.WriteFile(t, "cut.ast", damaged[:len(damaged)-5]), old.simulated("other.ff", 2), old.simulated("third.pcap", 3))
	})
}

func TestArchiveOfRealTrafficOpens(t *testing.T) {
	withEachRelease(t, func(t *testing.T, release *ts.Release) {
		var files []string
		for _, name := range []string{"barcelona-048.ast", "croatia-048.pcap", "xian-048.txt", "spain-acas-048.gps", "barcelona-021-ed2.1.ast"} {
			files = append(files, ts.Recording(t, name))
		}
		upgradeArchive(t, release, "2023-05-02", files...)
	})
}

func TestTopicAndSpoolOpen(t *testing.T) {
	withEachRelease(t, func(t *testing.T, release *ts.Release) {
		ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
			old, today := versions(t, release)
			r, spool := route{ts.SharedKafka(t).Address, ts.Name(), db}, t.TempDir()
			// They are of different hours, since packets that two recordings share are stored once.
			read := old.simulated("read.ast", 1)
			unread := old.output("unread.ast", "simulate", "--start", simulatedDay+" 15:00", "--duration", "1m", "--adsb", "--directed")
			old.launch("ingestor", r.flags("--date", simulatedDay, read)...).Finish(0)
			old.archiver(r, "--timescaledb", timescaledb, "--exit-when-idle", "300ms").Finish(0)
			old.launch("ingestor", r.flags("--date", simulatedDay, unread)...).Finish(0)

			ingestor, send := old.listen(route{brokers: ts.Loopback(ts.FreePort()), topic: r.topic}, "--spool", spool)
			var spooled []byte
			for sector := range byte(100) {
				spooled = append(spooled, send(sector)...)
			}
			ingestor.Terminate().Logged("the spool keeps what Kafka has not taken")

			today.launch("ingestor", r.flags("--date", simulatedDay, "--spool", spool, unread)...).Finish(0)
			today.archiver(r, "--timescaledb", timescaledb, "--exit-when-idle", "300ms").Finish(0).Logged("passed over")
			today.expectReplay(db, "read.ast", ts.ReadFile(t, read))
			today.expectReplay(db, "unread.ast", ts.ReadFile(t, unread))
			today.expectReplay(db, "north", spooled)
			today.radarchive("verify", "--db", db).Logged("verified")
			db.Expect(t, `SELECT count(*) FROM gaps`, "0")
		})
	})
}

func TestFileThatAReleaseStoredMayGrow(t *testing.T) {
	withEachRelease(t, func(t *testing.T, release *ts.Release) {
		for name, write := range map[string]func([]testrecords.Stamped) []byte{
			"raw": testrecords.Formats["raw"], "final": testrecords.Formats["final"], "hex": testrecords.Formats["hex with channel"],
			"pcap": func(ps []testrecords.Stamped) []byte { return testrecords.Pcap(ps, testrecords.Links["IPv6"]) },
		} {
			old, today := versions(t, release)
			db, whole := ts.NewDatabase(t), write(testrecords.Sectors(90))
			old.radarchive("import", "--db", db, "--date", "2024-03-25", ts.WriteFile(t, "current", whole[:len(write(testrecords.Sectors(50)))-7]))
			today.radarchive("import", "--db", db, "--date", "2024-03-25", ts.WriteFile(t, "rotated", whole)).Logged("passed over 49 packets")
			db.Expect(t, `SELECT '`+name+`', count(*), (SELECT count(*) FROM rejects) FROM service_messages`, name+"|90|0")
			today.radarchive("verify", "--db", db)
		}
	})
}
