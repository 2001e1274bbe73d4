//go:build linux

package bench

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// client times queries as a user does: on an open connection, until the last row has come.
type client struct {
	b    *testing.B
	conn *pgx.Conn
}

func newClient(b *testing.B, db ts.Database) client {
	conn, err := pgx.Connect(b.Context(), db.String())
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _ = conn.Close(b.Context()) })
	return client{b: b, conn: conn}
}

func (c client) ask(sql string) (seconds float64, rows int) {
	began := time.Now()
	results := c.conn.PgConn().Exec(c.b.Context(), sql)
	for results.NextResult() {
		for result := results.ResultReader(); result.NextRow(); {
			rows++
		}
	}
	if err := results.Close(); err != nil || rows == 0 {
		c.b.Fatalf("%s gives %d rows: %v", sql, rows, err)
	}
	return time.Since(began).Seconds(), rows
}

// compareClients has two archives take turns at each query, and returns their median times.
func compareClients(x, y client, queries []string) (xSeconds, ySeconds float64) {
	var xs, ys []float64
	for _, sql := range queries {
		xTook, xRows := x.ask(sql)
		yTook, yRows := y.ask(sql)
		if xRows != yRows {
			x.b.Fatalf("%s gives %d rows and %d", sql, xRows, yRows)
		}
		xs, ys = append(xs, xTook), append(ys, yTook)
	}
	slices.Sort(xs)
	slices.Sort(ys)
	return xs[len(xs)/2], ys[len(ys)/2]
}

// tenYears stands for their files by rows of cold_files alone. No query here may ask for one.
const tenYears = `
	INSERT INTO cold_files (path, content, day, times, entries, bytes, sha256)
	SELECT content || day, content, day, span(day, day + interval '23:59:59'), 1, 1, ''
	FROM generate_series(timestamptz '2015-06-01+00', '2025-05-31+00', '24 hours') day,
	     unnest('{plots, adsb_reports, service_messages}'::text[]) content;
	ANALYZE`

// BenchmarkColdSQL has half an hour of a country's traffic, and takes about three minutes.
func BenchmarkColdSQL(b *testing.B) {
	today := ts.Today(b)
	hotDB := newArchive(b, today, "auto")
	importing(b, today, hotDB, "auto", simulatedCountry(b, "30m"))
	hotDB.Query(b, `VACUUM ANALYZE`)
	coldDB, besideDB := ts.CopyDatabase(b, hotDB), ts.CopyDatabase(b, hotDB)
	for _, db := range []ts.Database{coldDB, besideDB} {
		timed(b, today, "cold", "set", b.TempDir(), "--after", "off", "--db", db)
		timed(b, today, "cold", "listen", ts.Loopback(ts.FreePort()), "--db", db)
	}
	besideDB.Query(b, tenYears)
	timed(b, today, "cold", "move", "--db", coldDB)
	server := ts.Launch(b, "radarchive", "import", "--db", coldDB, "udp://"+ts.Loopback(ts.FreePort())).AwaitLog("serving cold rows")
	hotDB.Query(b, `CHECKPOINT`)
	hot, cold, beside := newClient(b, hotDB), newClient(b, coldDB), newClient(b, besideDB)

	var flights, aircraft, minutes, recent []string
	for line := range strings.Lines(hotDB.Query(b, `SELECT id, address FROM flights WHERE address IS NOT NULL ORDER BY md5(id) LIMIT 21`)) {
		id, address, _ := strings.Cut(strings.TrimSpace(line), "|")
		flights = append(flights, `SELECT * FROM flight_reports('`+id+`')`)
		aircraft = append(aircraft, `SELECT * FROM reports WHERE address = '`+address+`' AND time >= '2025-06-01 12:00+00'`)
		recent = append(recent, `SELECT * FROM reports WHERE address = '`+address+`' AND time >= now() - (now() - '2025-06-01 12:00+00')`)
	}
	for minute := 2; minute < 30; minute += 3 {
		minutes = append(minutes, fmt.Sprintf(
			`SELECT * FROM reports WHERE time >= '2025-06-01 12:%02d+00' AND time < '2025-06-01 12:%02d+00'`, minute, minute+1))
	}

	h, c := compareClients(hot, cold, flights)
	row("flight_reports of one flight", "under twice its time when hot, or 0.2 s", c < 2*h || c < 0.2, "%.0f ms against %.0f", 1000*c, 1000*h)
	h, c = compareClients(hot, cold, minutes)
	row("a minute of all traffic", "under three times its time when hot", c < 3*h, "%.1f times: %.0f ms against %.0f", c/h, 1000*c, 1000*h)
	seconds, rows := cold.ask(`SELECT time, latitude, longitude FROM plots`)
	rate := float64(rows) / seconds
	row("three columns of every plot", "500,000 rows a second", rate >= 500_000, "%.0f, with %.0f MB in the server", rate, peak(server))
	for name, queries := range map[string][]string{
		"a minute of all traffic": minutes, "one aircraft": slices.Repeat(aircraft, 5), "one aircraft, by now()": slices.Repeat(recent, 5),
		"flight_reports":    slices.Repeat(flights, 3),
		"a count by sensor": slices.Repeat([]string{`SELECT sic, count(*) FROM plots WHERE time >= '2025-06-01 12:00+00' GROUP BY 1`}, 5),
	} {
		h, c = compareClients(hot, beside, queries)
		row("beside ten cold years, "+name, "within 10% of its time with none", c < 1.1*h, "%+.0f%%: %.1f ms against %.1f", 100*(c/h-1), 1000*c, 1000*h)
	}
}
