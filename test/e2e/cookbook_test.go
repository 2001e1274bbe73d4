package e2e

import (
	"crypto/rand"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// answers has, for each heading of docs/queries.md, a question about its query's result q and the answer.
// They come from the figures published with the Barcelona hour, from storeScene, and from the simulator's constants.
var answers = map[string][2]string{
	"One aircraft's path": {
		`SELECT count(*), min(callsign), min(squawk), count(latitude), array_agg(time) = array_agg(time ORDER BY time) FROM q`, "25|ROT415|4004|25|t"},
	"Traffic in an area and height band": {
		`SELECT callsign, entered FROM q LIMIT 1`, "ROT415|2023-05-02 08:00:00.851562+00"},
	"Flights": {`SELECT string_agg(callsigns::text, ' ' ORDER BY first_seen) FROM q`, "{KLM97C} {KLM86N}"},
	"A flight's path": {
		`SELECT count(*) BETWEEN 2 AND 25, max(latitude)::numeric(6, 4), max(longitude)::numeric(6, 4), min(flight_level) FROM q`,
		"t|41.1818|1.0482|370"},
	"Targets seen in a range": {
		`SELECT count(DISTINCT address), min(first_seen), max(last_seen), (SELECT (callsign, squawk, reports, sensors) FROM q WHERE address = '4A08EB') FROM q`,
		"176|2023-05-02 08:00:00.851562+00|2023-05-02 09:00:00.054687+00|(ROT415,4004,25,{20/129})"},
	// The plot has the aircraft's range, and the opposite azimuth.
	"Outliers": {`SELECT time::time(0), right(flight, 6), field FROM q`, "08:41:13|4067C4|position"},
	"Emergencies": {
		`SELECT target, squawk, meaning, first_seen::time, last_seen::time, sensors FROM q`,
		"1/2 track 7|7600|radio failure|10:00:00|10:00:45|{1/2}\nCCCCCC||minimum fuel|10:00:03|10:01:59|{1/1}\n1/2 track 7|7600|radio failure|10:11:40|10:11:40|{1/2}"},
	"ACAS advisories": {
		`TABLE q`, "DDDDDD|climb, corrective|EEEEEE|2024-03-01 10:00:06+00|2|t"},
	// At the equator 0.02° of latitude is 2,211 m, and they close at 445 m/s: within 3 NM for 11.4 s each side.
	"Pairs closer than a separation": {
		`SELECT target1, target2, closest_time::time, nm, ft, first_time::time, last_time::time FROM q`, "AAAAAA|BBBBBB|10:01:00|1.19|500|10:00:49|10:01:11"},
	"Reports per hour": {
		`SELECT sac, sic, min(hour), max(hour), sum(reports), max(aircraft) FROM q GROUP BY 1, 2`, "20|129|2023-05-02 08:00:00+00|2023-05-02 09:00:00+00|44085|177"},
	"Scan period": {
		`SELECT sic, period_s, by_north_markers_s, round(by_tracks_s::numeric, 1), announced_s FROM q`, "1|4|4|4.0|4\n2|5|5|5.0|5\n3|6|6|6.0|6"},
	"Silences": {
		`TABLE q`, "20|129|2023-05-02 09:00:00.054687+00|2023-05-02 10:00:00+00|00:59:59.945313|t"},
	"Delay": {
		`TABLE q`, "1|1|station|90|0.25|0.25|0.25|0.25\n1|2|radar|12|1.5|1.5|1.5|1.5"},
	// Each radar has over 1,500 scans of targets, so three standard deviations are under 0.011.
	"Detection rate along tracks": {
		`SELECT sic, scans > 1500, abs(rate - 0.98) < 0.011 FROM q`, "1|t|t\n2|t|t\n3|t|t"},
	// In 172 of the 44,085 plots the first three bits of I048/020 are 0: nothing was detected.
	"Coverage by azimuth": {
		`SELECT sum(plots), max(azimuth_deg), min(lowest_level), bool_or(azimuth_deg = 10 AND max_range_nm >= 59.99609375) FROM q`, "43913|350|-2|t"},
	// The published position is 0.11887° south and 1.05383° west of the site: 7.13 and 47.70 NM.
	"Distance from a point": {
		`SELECT count(*), (SELECT nm FROM q LIMIT 1) FROM q`, "25|48.23"},
	"With PostGIS": {
		`SELECT address, abs((line::json #>> '{coordinates,0,0}')::float8 - 1.048225) + abs((line::json #>> '{coordinates,0,1}')::float8 - 41.181832) < 0.00003
		 FROM q LIMIT 1`, "4A08EB|t"},
}

// cookbook returns the page's queries by heading.
func cookbook(t *testing.T) map[string]string {
	t.Helper()
	page, queries := string(ts.ReadFile(t, filepath.Join(ts.Root(), "docs", "queries.md"))), map[string]string{}
	for _, found := range regexp.MustCompile("(?s)\n### ([^\n]*)\n.*?```sql\n(.*?);\n```").FindAllStringSubmatch(page, -1) {
		queries[found[1]] = found[2]
	}
	if blocks := strings.Count(page, "```sql"); len(queries) != blocks || len(answers) != blocks {
		t.Fatalf("the page has %d blocks, %d of them under a heading of their own, and %d have answers", blocks, len(queries), len(answers))
	}
	return queries
}

// expectShown keeps the lines that the page shows under a query up to date.
func expectShown(t *testing.T, query, printed string) {
	const rows, width = 3, 150
	lines, shown := strings.Split(strings.TrimSpace(printed), "\n"), ""
	if len(lines) > 2+rows {
		lines = append(lines[:2+rows], "…")
	}
	for _, line := range lines {
		if len(line) > width {
			line = line[:width] + "…"
		}
		shown += line + "\n"
	}
	expectGenerated(t, "queries.md", query+";\n```\n\n```text\n", "```", shown)
}

func TestCookbook(t *testing.T) {
	t.Parallel()
	queries, file, traffic := cookbook(t), barcelona(t), simulated(t, "--duration", "4m", "--radars", 3)
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		ts.Radarchive(t, db, "migrate", "--timescaledb", timescaledb)
		storeScene(t, db)
		setBarcelonaSite(t, db)
		ts.Radarchive(t, db, "import", "--date", barcelonaDate, file)
		ts.Radarchive(t, db, "import", "--date", "2025-06-01", traffic)
		// The simulated day stays in the rowstore.
		ts.Radarchive(t, db, "compact", "--to", "2025-01-01")
		postGIS := db.Query(t, `SELECT count(*) FROM pg_available_extensions WHERE name = 'postgis'`) == "1"
		if postGIS {
			db.Query(t, `CREATE EXTENSION postgis`)
		}
		reader := "reader_" + strings.ToLower(rand.Text())
		db.Query(t, `CREATE ROLE `+reader+`; GRANT SELECT ON ALL TABLES IN SCHEMA public TO `+reader)
		asReader := `SET ROLE ` + reader + `; SET TRANSACTION READ ONLY; `

		for heading, query := range queries {
			t.Run(heading, func(t *testing.T) {
				if strings.Contains(heading, "PostGIS") && !postGIS {
					t.Skip("PostGIS is not installed")
				}
				if timescaledb == "off" {
					expectShown(t, query, ts.Radarchive(t, db, "sql", "--timescaledb", "off", query).Printed())
				}
				db.Expect(t, asReader+`WITH q AS MATERIALIZED (`+query+`) `+answers[heading][0], answers[heading][1])
				expectNarrow(t, db, query, timescaledb)
			})
		}
		expectScene(t, db)
		expectWhoWasAtBarcelona(t, db)
		if timescaledb == "off" {
			expectColdAnswers(t, db, queries, asReader)
		}
		if postGIS {
			db.Expect(t, `
				SELECT max(abs(distance_nm(latitude, 179, ST_Y(p::geometry), ST_X(p::geometry)) / 200 - 1)) < 0.001
				FROM generate_series(-61, 61) latitude, generate_series(0, 350, 10) course,
				     ST_Project(ST_Point(179, latitude, 4326)::geography, 200 * 1852, radians(course)) p`, "t")
		}
		db.Expect(t, `SELECT proname FROM pg_proc WHERE pronamespace = 'public'::regnamespace AND prosqlbody IS NOT NULL AND obj_description(oid) IS NULL
			AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = pg_proc.oid AND deptype = 'e')`, "")
	})
}

// expectColdAnswers moves everything to the cold tier, and asks again.
func expectColdAnswers(t *testing.T, db ts.Database, queries map[string]string, asReader string) {
	t.Helper()
	ts.Radarchive(t, db, "cold set", t.TempDir())
	ts.Radarchive(t, db, "cold move")
	ts.Radarchive(t, db, "cold listen", ts.Loopback(ts.FreePort()))
	db.Expect(t, `SELECT count(*) FROM hot_plots`, "0")
	ts.Launch(t, "radarchive", "import", "--db", db, "udp://"+ts.Loopback(ts.FreePort())).AwaitLog("serving cold rows")
	hasPostGIS := db.Query(t, `SELECT count(*) FROM pg_extension WHERE extname = 'postgis'`) == "1"
	for heading, query := range queries {
		if hasPostGIS || !strings.Contains(heading, "PostGIS") {
			t.Run("cold/"+heading, func(t *testing.T) {
				db.Expect(t, asReader+`WITH q AS MATERIALIZED (`+query+`) `+answers[heading][0], answers[heading][1])
			})
		}
	}
}

// expectWhoWasAtBarcelona checks that traffic believes no lobe, coasting track or fixed transponder.
func expectWhoWasAtBarcelona(t *testing.T, db ts.Database) {
	t.Helper()
	const (
		traffic = `traffic('2023-05-02', '2023-05-03', -90, -180, 90, 180)`
		lobe    = ` WHERE callsign = 'EXS1WM' AND time BETWEEN '2023-05-02 08:41:13' AND '2023-05-02 08:41:14'`
		unnamed = ` WHERE address IS NULL AND squawk IS NULL AND distance_nm(latitude, longitude, 41.30070233, 2.10205819) < 5`
	)
	db.Expect(t, `SELECT position_doubtful FROM reports`+lobe, "f")
	db.Expect(t, `SELECT position_doubtful FROM `+traffic+lobe, "t")
	db.Expect(t, `SELECT count(DISTINCT track_number), count(*) FROM reports`+unnamed, "41|76")
	db.Expect(t, `SELECT count(*) FROM `+traffic+unnamed, "0")
	db.Expect(t, `SELECT count(*) FROM `+traffic+` WHERE address = '344045'`, "0")
}

// expectScene asks what the page's queries leave out.
func expectScene(t *testing.T, db ts.Database) {
	t.Helper()
	const day = `'2024-03-01', '2024-03-02'`
	db.Expect(t, `SELECT target, reports, lowest_level, highest_level FROM flights(`+day+`) WHERE address IS NULL ORDER BY first_seen`,
		"1/2 track 7|8|100|145\n1/2 track 7|1|800|800")
	db.Expect(t, `SELECT count(*) FROM flights(`+day+`, '8 seconds')`, "8") // and track 7's two misses cut it
	db.Expect(t, `SELECT reports, doubtful FROM emergencies(`+day+`) WHERE squawk = '7700'`, "3|3")
	// Within 0.01° of 180° are the reports of seconds 55 to 65.
	db.Expect(t, `SELECT address, count(*) FROM traffic(`+day+`, -1, 179.9905, 1, -179.9905, 200, 205) GROUP BY 1 ORDER BY 1`, "AAAAAA|2\nBBBBBB|2")
	db.Expect(t, `SELECT target1, target2 FROM close_pairs(`+day+`) ORDER BY 1, 2`, "AAAAAA|BBBBBB\nBBBBBB|CCCCCC")
	db.Expect(t, `SELECT count(*) FROM close_pairs(`+day+`, 1.15)`, "0")
	for _, span := range []string{`'-infinity', '2024-03-02'`, `'2024-03-01', 'infinity'`} {
		db.Expect(t, `SELECT count(*) FROM positions_each_second(`+span+`) WHERE target = 'AAAAAA'`, "116")
	}
	db.Expect(t, `SELECT sic, period_s, by_north_markers_s FROM scan_periods(`+day+`)`, "2|5|")
	db.Expect(t, `SELECT sic, targets, scans, detected FROM detection_rates(`+day+`)`, "2|2|11|9")
	db.Expect(t, `SELECT sic, start_time::time, end_time::time, at_edge FROM silences('2024-03-01 09:59', '2024-03-01 10:12') ORDER BY 1, 2`,
		"1|09:59:00|10:00:01|t\n1|10:01:59|10:12:00|t\n2|09:59:00|10:00:00|t\n2|10:00:45|10:11:40|f")
	db.Expect(t, `SELECT count(*) FROM silences('-infinity', 'infinity', '1 day') WHERE sac = 1`, "2")
	db.Expect(t, `SELECT azimuth_deg, plots, max_range_nm, lowest_level FROM coverage(`+day+`, 90) ORDER BY 1`, "0|9|170|100\n270|3|12|")
	db.Expect(t, `SET timezone = 'Asia/Kolkata'; SELECT DISTINCT hour FROM sensor_hours(`+day+`)`, "2024-03-01 15:30:00+05:30")
}

func TestAdvisoriesOfARealRadar(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	ts.Radarchive(t, db, "import", "--date", "2020-01-01", ts.Recording(t, "spain-acas-048.gps"))
	db.Expect(t, `SELECT count(*), count(nullif(advisory, '')) FROM acas_advisories('2020-01-01', '2020-01-02')`, "21|21")
}

// expectNarrow checks that a query opens the plots of one day at most, though they lie in three, and reads them by an index.
func expectNarrow(t *testing.T, db ts.Database, query, timescaledb string) {
	t.Helper()
	plan := db.Query(t, `SET enable_seqscan = off; EXPLAIN `+query)
	if timescaledb == "off" && regexp.MustCompile(`Seq Scan on plots`).MatchString(plan) {
		t.Errorf("the range uses no index:\n%s", plan)
	}
	opened := db.Query(t, `CREATE TEMPORARY TABLE answer AS `+query+`;
		SELECT count(DISTINCT relation) FROM pg_locks WHERE pid = pg_backend_pid() AND relation IN (SELECT inhrelid FROM pg_inherits WHERE inhparent = 'plots'::regclass)`)
	if opened != "0" && opened != "1" {
		t.Errorf("%s chunks of plots were opened:\n%s", opened, plan)
	}
}
