package cold

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// duckDB returns the rows of each query on the views of an archive's cold tier, with | between the values.
func duckDB(t *testing.T, db ts.Database, queries ...string) string {
	t.Helper()
	return askEngine(t, db, "duckdb", ts.Python(t, "duckdb", "duckdb"), "ask_duckdb.py", queries)
}

func askEngine(t *testing.T, db ts.Database, engine, python, script string, queries []string) string {
	t.Helper()
	script, err := filepath.Abs(filepath.Join("testdata", script))
	check(t, err)
	cmd := exec.CommandContext(t.Context(), python, append([]string{script}, queries...)...)
	cmd.Dir, cmd.Stderr = t.TempDir(), os.Stderr
	cmd.Stdin = strings.NewReader(ts.Radarchive(t, db, "cold views", "--engine", engine).Printed())
	output, err := cmd.Output()
	check(t, err)
	return strings.TrimSuffix(string(output), "\n")
}

// byFlight returns a query that sums up which reports each flight has, and which have none.
func byFlight(reports string) string {
	return `
		SELECT flight, count(*), sum(stream_id), sum(packet), sum((packet % 1009) * (record + 1) * stream_id)
		FROM ` + reports + ` GROUP BY flight ORDER BY flight NULLS LAST`
}

// reportsByFlight is PostgreSQL's answer to byFlight.
func reportsByFlight(t *testing.T, db ts.Database) string {
	t.Helper()
	return db.Query(t, byFlight(`reports LEFT JOIN (
		SELECT id AS flight, stream_id, packet, record FROM flights, flight_reports(id)
	) members USING (stream_id, packet, record)`))
}

func restoreAll(t *testing.T, db ts.Database) {
	t.Helper()
	ts.Radarchive(t, db, "cold restore", "--from", "1970-01-01", "--to", "2100-01-01")
}

// distances is a query in millionths of a mile: nearby, across 180°, in the south, to the same point and to none.
const distances = `
	SELECT CAST(round(1000000 * distance_nm(a, b, c, d)) AS BIGINT) FROM (VALUES
		(1, 41.3, 2.1, 42.5, 0.25), (2, 60, 179.5, 61, -179.25), (3, -33, -70, -34, -68),
		(4, 5, 5, 5, 5), (5, 1, 2, NULL, 4)
	) AS points (n, a, b, c, d) ORDER BY n`

// mixedArchive is all in a cold tier. It has files of a release, of today, and of today with a user's columns.
func mixedArchive(t *testing.T, location string, importToday func(ts.Database)) ts.Database {
	t.Helper()
	db, build := ts.NewDatabase(t), ts.SecondRelease.Build(t)
	for _, args := range [][]any{
		{"cold", "set", location},
		{"import", traffic(t)},
		{"cold", "move"},
		// With their raw bytes, the rows would be derived again and get new files.
		{"retention", "--raw", "1d", "--apply"},
		{"retention", "--raw", "forever", "--apply"},
	} {
		build.Command(t, "radarchive", append(args, "--db", db)...).Launch().Finish(0)
	}
	const firstPlots = `SELECT path FROM cold_files WHERE content = 'plots' ORDER BY id LIMIT 1`
	released := db.Query(t, firstPlots)

	ts.Radarchive(t, db, "migrate")
	ts.Radarchive(t, db, "cold views").Logged("flight is NULL on 1 day", "--rewrite-catalogue")
	ts.Radarchive(t, db, "cold move", "--rewrite-catalogue")
	if log := ts.Radarchive(t, db, "cold views").Log(); log != "" {
		t.Errorf("after the rewrite, cold views says: %s", log)
	}

	importToday(db)
	ts.Radarchive(t, db, "cold move", "--to", "2021-01-01")
	db.Query(t, `
		SELECT alter_report_table('plots', 'ADD "My note" text, ADD score integer');
		UPDATE hot_plots SET "My note" = feed, score = sic`)
	ts.Radarchive(t, db, "cold move")
	db.Query(t, `ALTER TABLE hot_adsb_reports ADD in_no_file real`)
	expectNoRows(t, db)
	db.Expect(t, firstPlots, released)
	return db
}

// expectPostgreSQLsAnswers holds an engine against the database, once that has the rows back.
func expectPostgreSQLsAnswers(t *testing.T, db ts.Database, ask func(queries ...string) string, more ...string) {
	t.Helper()
	queries := append(allSums(t, db), more...)
	got := ask(append(queries, byFlight("reports"))...)
	restoreAll(t, db)
	db.Expect(t, `SELECT count(score) BETWEEN 1 AND count(*) - 1 FROM plots`, "t")
	testarchive.ExpectSame(t, "the engine's answers", got, inPostgreSQL(t, db, queries)+"\n"+reportsByFlight(t, db))
}

func inPostgreSQL(t *testing.T, db ts.Database, queries []string) string {
	t.Helper()
	var lines []string
	for _, query := range queries {
		lines = append(lines, db.Query(t, query))
	}
	return strings.Join(lines, "\n")
}

// expectJoinsOnlyForFlight takes an engine's plans for a query without the column flight, and for one with it.
func expectJoinsOnlyForFlight(t *testing.T, ask func(queries ...string) string) {
	t.Helper()
	plans := ask(`EXPLAIN SELECT callsign, max(flight_level) FROM reports WHERE address > '4' GROUP BY 1`,
		`SELECT 'next plan'`, `EXPLAIN SELECT max(flight) FROM reports`)
	without, with, _ := strings.Cut(strings.ToLower(plans), "next plan")
	if strings.Contains(without, "join") || !strings.Contains(with, "join") {
		t.Errorf("only the second plan should have joins:\n%s", plans)
	}
}

func TestDuckDBMixesFiles(t *testing.T) {
	t.Parallel()
	ts.Python(t, "duckdb", "duckdb")
	db := mixedArchive(t, filepath.Join(t.TempDir(), "it's [cold]"), func(db ts.Database) {
		ts.Radarchive(t, db, "import", oddRecords(t))
	})
	ask := func(queries ...string) string { return duckDB(t, db, queries...) }
	expectJoinsOnlyForFlight(t, ask)
	expectPostgreSQLsAnswers(t, db, ask, distances)
}

// inSpark rewords what sums has in other engines' SQL.
var inSpark = strings.NewReplacer(`"`, "`", "AS FLOAT8", "AS DOUBLE", "AS TEXT", "AS STRING",
	"extract(epoch FROM ", "(0.000001 * unix_micros(", ") - 0.0000003", ")) - 0.0000003",
	"array_length(", "array_size(", ", 1) * nullif(length(CAST(", ") * nullif(length(CAST(get(", "[1]", ", 0)")

func TestSpark(t *testing.T) {
	engine := os.Getenv("RADARCHIVE_TEST_SPARK_ENGINE")
	if engine == "" {
		t.Skip("scripts/spark-check runs this")
	}
	db := mixedArchive(t, ts.SharedS3(t).NewLocation(t, false), func(db ts.Database) {
		importRecordings(t, db, oddRecords(t))
	})
	ask := func(queries ...string) string {
		var reworded []string
		for _, query := range queries {
			reworded = append(reworded, inSpark.Replace(query))
		}
		return askEngine(t, db, engine, os.Getenv("PYSPARK_PYTHON"), "ask_spark.py", reworded)
	}
	expectJoinsOnlyForFlight(t, ask)
	if engine == "spark" {
		expectPostgreSQLsAnswers(t, db, ask)
	} else {
		expectPostgreSQLsAnswers(t, db, ask, distances)
	}
}
