package e2e

import (
	"slices"
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

const (
	compressedChunks = `SELECT count(*) FILTER (WHERE is_compressed), count(*) FROM timescaledb_information.chunks WHERE hypertable_name = 'plots'`
	barcelonaHours   = `SELECT sum(reports) FROM sensor_hours('2023-05-02', '2023-05-03')`
)

func needColumnstore(t *testing.T) ts.Database {
	t.Helper()
	db, probe := ts.NewTimescaleDatabase(t), ts.NewDatabase(t)
	probe.Query(t, `CREATE EXTENSION timescaledb`) // which defines the setting
	if probe.Query(t, `SHOW timescaledb.license`) != "timescale" {
		t.Skip("TimescaleDB is not the Community edition")
	}
	return db
}

func expectPrinted(t *testing.T, p *ts.Program, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(p.Printed(), text) {
			t.Errorf("%s does not print %q:\n%s", p.Args[1], text, p.Printed())
		}
	}
}

func TestPlainArchiveConvertsAndCompacts(t *testing.T) {
	t.Parallel()
	db, file := needColumnstore(t), barcelona(t)
	ts.Radarchive(t, db, "import", "--date", barcelonaDate, "--timescaledb", "off", file)
	setBarcelonaSite(t, db)
	before := db.Query(t, samePlots)
	ts.Radarchive(t, db, "compact").Logged("radarchive migrate converts", "compressed 0 chunks")
	expectPrinted(t, ts.Radarchive(t, db, "migrate", "--timescaledb", "off"), "plain tables, schema version")
	for range 2 {
		expectPrinted(t, ts.Radarchive(t, db, "migrate"), "Community edition, schema version")
	}
	db.Expect(t, compressedChunks, "0|1")

	job := db.Query(t, `SELECT job_id FROM timescaledb_information.jobs WHERE hypertable_name = 'plots'`)
	db.Query(t, `CALL run_job(`+job+`)`)
	db.Expect(t, compressedChunks, "1|1")
	ts.Radarchive(t, db, "compact").Logged("compressed 0 chunks")
	db.Expect(t, samePlots, before)
	ts.ExpectBytes(t, "replay", ts.Replayed(t, db), ts.ReadFile(t, file))
}

// hoursLater shifts I048/140 in the Barcelona hour, whose blocks have one record each.
func hoursLater(recording []byte, hours int) []byte {
	shifted := slices.Clone(recording)
	for block := shifted; len(block) > 0; block = block[int(block[1])<<8|int(block[2]):] {
		fspecEnd := 4 + slices.IndexFunc(block[3:], func(b byte) bool { return b&1 == 0 })
		clock := block[fspecEnd+2:]
		ticks := int(clock[0])<<16 + int(clock[1])<<8 + int(clock[2]) + hours*3600*128
		clock[0], clock[1], clock[2] = byte(ticks>>16), byte(ticks>>8), byte(ticks)
	}
	return shifted
}

func TestCompressedChunksTakeChanges(t *testing.T) {
	t.Parallel()
	db, hour := needColumnstore(t), ts.ReadFile(t, barcelona(t))
	// Low enough that every batch of a rebuild passes it, as those of a busy day pass the default.
	db.Query(t, `DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET timescaledb.max_tuples_decompressed_per_dml_transaction = 1000', current_database()); END $$`)
	ts.Radarchive(t, db, "import", "--date", barcelonaDate, barcelona(t))
	ts.Radarchive(t, db, "compact").Logged("compressed 1 chunk;")
	setBarcelonaSite(t, db)
	expectBarcelona(t, db)
	ts.Radarchive(t, db, "compact").Logged("compressed 1 chunk;")

	ts.Radarchive(t, db, "import", "--date", barcelonaDate, ts.WriteFile(t, "late.ast", slices.Concat(hoursLater(hour, 1), hoursLater(hour, 2))))
	db.Expect(t, barcelonaHours, "132255")
	ts.Radarchive(t, db, "compact").Logged("compressed 1 chunk;")
	ts.Radarchive(t, db, "rebuild").Logged("132,255 plots")
	db.Expect(t, `SELECT count(latitude), count(DISTINCT (stream_id, packet)), sum(flight_level) / 3 FROM plots`, "132255|132255|6178810.5")
	db.Expect(t, barcelonaHours, "132255")

	ts.Radarchive(t, db, "compact")
	db.Expect(t, `SELECT hypertable_size('plots') + hypertable_size('raw_groups') <= 100 * 132255`, "t")

	// A hold keeps the chunk from being dropped, so over 100,000 rows are deleted from it.
	ts.Radarchive(t, db, "hold", "add", "--from", "2023-05-02 08:59", "--to", "2023-05-02 09:00")
	ts.Radarchive(t, db, "retention", "--reports", "1d", "--apply")
	db.Expect(t, `SELECT count(*) BETWEEN 1 AND 32254, count(*) = (SELECT sum(reports) FROM streams), count(*) = (`+barcelonaHours+`) FROM plots`, "t|t|t")
}

func TestRetentionCommand(t *testing.T) {
	t.Parallel()
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) { exerciseRetention(t, db, timescaledb) })
	t.Run("apache", func(t *testing.T) {
		ts.NewTimescaleDatabase(t)
		server := ts.OwnPostgres(t)
		db := server.NewDatabase(t)
		db.Query(t, `CREATE EXTENSION timescaledb`)
		db.Query(t, `ALTER SYSTEM SET timescaledb.license = 'apache'`)
		restart := func() {
			if err := server.Stop(); err != nil {
				t.Fatal(err)
			}
			if err := server.Start(); err != nil {
				t.Fatal(err)
			}
		}
		restart()
		expectPrinted(t, ts.Radarchive(t, db, "migrate"), "Apache edition")
		ts.Radarchive(t, db, "compact").Logged("needs TimescaleDB's Community edition")
		exerciseRetention(t, db, "auto")

		db.Query(t, `ALTER SYSTEM RESET timescaledb.license`)
		if restart(); db.Query(t, `SHOW timescaledb.license`) == "timescale" {
			expectPrinted(t, ts.Radarchive(t, db, "migrate"), "Community edition")
			db.Expect(t, `SELECT count(*) FROM timescaledb_information.jobs WHERE hypertable_name = 'plots'`, "1")
		}
	})
}

func exerciseRetention(t *testing.T, db ts.Database, timescaledb string) {
	t.Helper()
	file := barcelona(t)
	ts.Radarchive(t, db, "import", "--date", barcelonaDate, "--timescaledb", timescaledb, file)
	ts.Radarchive(t, db, "compact")
	expectPrinted(t, ts.Radarchive(t, db, "retention", "--apply"), "reports:   kept forever\nraw bytes: kept forever\n")
	expectPrinted(t, ts.Radarchive(t, db, "retention", "--reports", "90d", "--raw", "1y").Logged("add --apply"),
		"kept for 90 days; would delete 44,085 reports", "would delete 44,085 packets")
	db.Expect(t, `SELECT count(*), (SELECT coalesce(reports, raw) FROM retention) FROM plots`, "44085|")

	const reason = "x'); DELETE FROM holds; --"
	hold := strings.TrimSpace(ts.Radarchive(t, db, "hold", "add", "--from", barcelonaDate, "--to", "2023-05-03", reason).Logged("44,085 packets").Printed())
	expectPrinted(t, ts.Radarchive(t, db, "hold", "list"), "2023-05-03 00:00:00", reason)
	expectPrinted(t, ts.Radarchive(t, db, "retention", "--reports", "90d", "--apply"), "deleted 0 reports")
	ts.Radarchive(t, db, "hold", "remove", hold)
	ts.Launch(t, "radarchive", "hold", "remove", hold, "--db", db).Finish(1).Logged("there is no hold " + hold)
	expectPrinted(t, ts.Radarchive(t, db, "retention", "--apply"), "deleted 44,085 reports", "raw bytes: kept forever")
	db.Expect(t, barcelonaHours, "")
	ts.ExpectBytes(t, "replay without reports", ts.Replayed(t, db), ts.ReadFile(t, file))

	// A new site leaves them expired, and a rebuild that is asked for brings them back.
	setBarcelonaSite(t, db)
	db.Expect(t, `SELECT count(*), (SELECT count(*) FROM pending_rebuilds) FROM plots`, "0|0")
	ts.Radarchive(t, db, "rebuild")
	db.Expect(t, `SELECT count(latitude), (SELECT reports FROM streams), (SELECT sum(reports) FROM raw_groups) FROM plots`, "44085|44085|44085")

	expectPrinted(t, ts.Radarchive(t, db, "retention", "--raw", "1y", "--apply"), "deleted 44,085 reports", "deleted 44,085 packets")
	ts.Radarchive(t, db, "import", "--date", barcelonaDate, file).Logged("stored 0 packets")
	db.Expect(t, `SELECT held, expired, reports, bytes, first_received, last_received, (SELECT count(*) FROM gaps) FROM streams`, "{[0,44085)}|{[0,44085)}|0|0|||0")
	if timescaledb == "auto" {
		db.Expect(t, `SELECT count(*) FROM timescaledb_information.chunks`, "0")
	}
}
