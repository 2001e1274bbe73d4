package e2e

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestImportAndReplay(t *testing.T) {
	t.Parallel()
	file := barcelona(t)
	whole := ts.ReadFile(t, file)
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		engine := map[string]string{"off": "plain tables", "auto": "TimescaleDB"}[timescaledb]
		ts.Radarchive(t, db, "import", file, "--date", barcelonaDate, "--timescaledb", timescaledb).
			Logged(engine, "44,085 plots, 0 rejects", "radarchive sensor set 20/129")
		db.Expect(t, `SELECT count(latitude) FROM plots`, "0")
		setBarcelonaSite(t, db)
		expectBarcelona(t, db)

		ts.ExpectBytes(t, "everything", ts.Replayed(t, db), whole)
		// The second is a packet's own time of receipt, and the third lies between two packets.
		for _, middle := range []string{"2023-05-02 08:30", "2023-05-02T08:00:00.8515625Z", "2023-05-02T10:17:03.3+02:00"} {
			before, after := ts.Replayed(t, db, "--to", middle), ts.Replayed(t, db, "--from", middle)
			ts.ExpectBytes(t, "ranges that meet at "+middle, slices.Concat(before, after), whole)
			if wantEmpty := strings.HasSuffix(middle, "Z"); len(after) == 0 || (len(before) == 0) != wantEmpty {
				t.Errorf("%s splits the hour into %d and %d bytes", middle, len(before), len(after))
			}
		}
		ts.Radarchive(t, db, "replay", "--from", "2024-01-01", "--out", "-").Logged("the archive holds packets received from 2023-05-02 08:00:00.851")
	})
}

// It runs alone, since a receiver that is kept waiting loses datagrams.
func TestReplayIntoSecondArchive(t *testing.T) {
	first, second, address := barcelonaArchive(t), ts.NewArchive(t), udpAddress()
	setBarcelonaSite(t, second)
	receiver := ts.Launch(t, "radarchive", "import", "--db", second, address).AwaitLog("the archive is")
	ts.Radarchive(t, first, "replay", "--speed", 1200, "--out", address)
	receiver.Terminate()
	// The second archive heard them today, so only their times of day can agree.
	const plots = `
		SELECT count(*), md5(string_agg(time::time || rest::text, '' ORDER BY packet)) FROM (
			SELECT time, packet,
			       jsonb_populate_record(p, '{"stream_id": null, "feed": null, "time": null, "received_at": null}') AS rest
			FROM plots p) r`
	second.Expect(t, plots, first.Query(t, plots))
	ts.ExpectBytes(t, "replay of the second archive", ts.Replayed(t, second), ts.ReadFile(t, barcelona(t)))
}

func TestPlotsBeforeTheSiteGetPositions(t *testing.T) {
	t.Parallel()
	// The hour fills several batches before a north marker gives the site: 27 m, 41.30070, 2.10205.
	hour := ts.ReadFile(t, barcelona(t))
	file := ts.WriteFile(t, "late-site.ast", append(hour, ts.Hex(t, "220013 E110 1481 01 3F4808 001B 1D5E8F 017EAB")...))
	const placed = `SELECT count(latitude), count(*) FILTER (WHERE packet = 0 AND abs(latitude - 41.181832) + abs(longitude - 1.048225) < 0.00005) FROM plots`
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		if log := ts.Radarchive(t, db, "import", "--date", barcelonaDate, "--timescaledb", timescaledb, file).Log(); strings.Contains(log, "no site") {
			t.Errorf("the import complains of a site that it found:\n%s", log)
		}
		db.Expect(t, placed, "44085|1")
	})
	t.Run("kafka", func(t *testing.T) {
		r := newRoute(t)
		r.ingestor("--date", barcelonaDate, file).Finish(0)
		r.archiveAll()
		r.db.Expect(t, placed, "44085|1")
	})
}

func TestSitesHoldFromTheirTime(t *testing.T) {
	t.Parallel()
	db := barcelonaArchive(t)
	ts.Run(t, "radarchive", "sensor", "set", "--lat", -26.75, "--lon", -60.48, "20/129", "--from", "2023-05-02 08:30", "--db", db, "--name", "x'); DROP TABLE plots; --")
	db.Expect(t, `SELECT count(*), bool_and((latitude < 0) = (time >= '2023-05-02 08:30')) FROM plots`, "44085|t")
	if listed := ts.Radarchive(t, db, "sensor").Printed(); !strings.Contains(listed, "Barcelona") || !strings.Contains(listed, "DROP TABLE") {
		t.Errorf("the list lacks a site:\n%s", listed)
	}
	ts.Run(t, "radarchive", "sensor", "unset", "20/129", "--db", db)
	db.Expect(t, `SELECT count(*), count(latitude), (SELECT count(*) FROM pending_rebuilds) FROM plots`, "44085|0|0")
}

func TestTwoImportsOfOneFileAtOnce(t *testing.T) {
	t.Parallel()
	db, file := ts.NewDatabase(t), barcelona(t)
	args := []any{"import", "--db", db, "--date", barcelonaDate, file}
	for _, p := range []*ts.Program{ts.Launch(t, "radarchive", args...), ts.Launch(t, "radarchive", args...)} {
		p.Finish(0)
	}
	db.Expect(t, `SELECT count(*), count(DISTINCT packet) FROM plots`, "44085|44085")
	ts.ExpectBytes(t, "replay", ts.Replayed(t, db), ts.ReadFile(t, file))
}

func TestPipeIsTheSameRecordingAsItsFile(t *testing.T) {
	t.Parallel()
	db, file := ts.NewArchive(t), simulated(t, "--duration", "20s")
	piped := ts.Command(t, "radarchive", "import", "--db", db, "--date", "2025-06-01", "tower=-")
	piped.Stdin = bytes.NewReader(ts.ReadFile(t, file))
	piped.Launch().Finish(0)
	ts.Radarchive(t, db, "import", "--date", "2025-06-01", file).Logged("stored 0 packets")
	db.Expect(t, `SELECT DISTINCT feed FROM plots`, "tower")
	ts.ExpectBytes(t, "replay", ts.Replayed(t, db, "--feed", "tower"), ts.ReadFile(t, file))
}

func TestSimulatedTrafficIsBelievable(t *testing.T) {
	t.Parallel()
	db, file := ts.NewArchive(t), simulated(t, "--duration", "5m", "--seed", 3)
	ts.ExpectBytes(t, "the same seed", ts.ReadFile(t, simulated(t, "--duration", "5m", "--seed", 3)), ts.ReadFile(t, file))
	if bytes.Equal(ts.ReadFile(t, simulated(t, "--duration", "5m", "--seed", 4)), ts.ReadFile(t, file)) {
		t.Error("another seed gives the same traffic")
	}
	ts.Radarchive(t, db, "import", "--date", "2025-06-01", file).Logged(" 0 rejects")
	db.Expect(t, `SELECT count(DISTINCT sic), bool_and(simulated AND latitude IS NOT NULL AND ground_speed_kt BETWEEN 120 AND 500) FROM plots`, "4|t")
	// Different radars must put an aircraft in the same place, give or take their noise and a second's flight.
	db.Expect(t, `SELECT count(*) > 1000, max(60 * sqrt((a.latitude - b.latitude)^2 + ((a.longitude - b.longitude) * cosd(a.latitude))^2)) < 0.8
		FROM plots a JOIN plots b ON a.address = b.address AND a.sic < b.sic AND abs(extract(epoch FROM a.time - b.time)) < 1`, "t|t")
}

func TestSQLOutput(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	const query = `SELECT '=1+1' AS text, -2.5 AS number, true AS flag, NULL AS nothing, '{"a": 1}'::jsonb AS extra, timestamptz '2023-05-02 10:00:00.5+02' AS time`
	for format, want := range map[string]string{
		"csv":  "text,number,flag,nothing,extra,time\n'=1+1,-2.5,true,,\"{\"\"a\"\": 1}\",2023-05-02 08:00:00.5+00\n",
		"json": "[\n" + `{"text":"=1+1","number":-2.5,"flag":true,"nothing":null,"extra":{"a": 1},"time":"2023-05-02T08:00:00.5Z"}` + "\n]\n",
		"table": "text  number  flag  nothing  extra     time\n----  ------  ----  -------  --------  ------------------------\n" +
			`=1+1    -2.5  true           {"a": 1}  2023-05-02 08:00:00.5+00` + "\n",
	} {
		if got := ts.Radarchive(t, db, "sql", query, "--output", format).Printed(); got != want {
			t.Errorf("%s:\n%s\nwant:\n%s", format, got, want)
		}
	}
	if got := ts.Radarchive(t, db, "sql", "-o", "csv", "SELECT callsign FROM plots").Printed(); got != "callsign\n" {
		t.Errorf("an empty result is %q, want its header", got)
	}
	ts.Launch(t, "radarchive", "sql", "--db", db, "SELECT 1,\n  calsign FROM plots").Finish(1).Logged(`"calsign" does not exist (line 2, column 3)`, "plots.callsign")
}

func TestDemo(t *testing.T) {
	t.Parallel()
	demo := ts.Command(t, "radarchive", "demo")
	demo.Env = append(demo.Env, fmt.Sprintf("RADARCHIVE_DB=postgres://%s/real", ts.Loopback(ts.FreePort())))
	printed := demo.Launch().Finish(0).Logged("embedded PostgreSQL", " 0 rejects").Printed()
	for _, want := range []string{"250/4", "byte for byte"} {
		if !strings.Contains(printed, want) {
			t.Errorf("the demo does not show %q:\n%s", want, printed)
		}
	}
}
