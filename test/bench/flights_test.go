//go:build linux

package bench

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// country imports a small country's traffic into TimescaleDB.
type country struct {
	build  ts.Build
	db     ts.Database
	stored measured
}

func simulatedCountry(b *testing.B, duration string) []any {
	path := filepath.Join(b.TempDir(), "country.ast")
	timed(b, ts.Today(b), "simulate", "--aircraft", 1000, "--radars", 12, "--adsb", "--duration", duration, "--out", path)
	return []any{"--date", "2025-06-01", path}
}

func newCountry(b *testing.B, build ts.Build, recording []any) country {
	c := country{build: build, db: newArchive(b, build, "auto")}
	c.stored = importing(b, build, c.db, "auto", recording)
	timed(b, build, "compact", "--db", c.db)
	c.db.Query(b, `ANALYZE`)
	return c
}

// asked is the median of the server's own time for a query, planning included. Each time has a new connection.
func asked(b *testing.B, db ts.Database, sql string) (seconds float64) {
	return medians(func() []float64 {
		var ms float64
		for line := range strings.Lines(db.Query(b, `EXPLAIN (ANALYZE, TIMING off) `+sql)) {
			var part float64
			if _, text, found := strings.Cut(line, " Time: "); found && !strings.HasPrefix(line, " ") {
				_, _ = fmt.Sscan(text, &part)
			}
			ms += part
		}
		return []float64{ms / 1000}
	})[0]
}

// BenchmarkCountry takes about 25 minutes, and 15 GB of disk.
func BenchmarkCountry(b *testing.B) {
	recording := simulatedCountry(b, "3h")
	release, today := newCountry(b, ts.FirstRelease.Build(b), recording), newCountry(b, ts.Today(b), recording)
	share := 100 * release.stored.seconds / today.stored.seconds
	row("import, flights included", "80% of the release's rate", share >= 80, "%.0f%%: %.0f s against %.0f s", share, today.stored.seconds, release.stored.seconds)
	row("its memory", "256 MB", today.stored.megabytes < 256, "%.0f MB", today.stored.megabytes)
	bytes := derivedBytes(b, today.db)
	row("disk for flights and summaries", "4 bytes a report", bytes > 0 && bytes < 4, "%.2f bytes", bytes)

	faster := func(measure string, target, before, now float64) {
		row(measure, fmt.Sprintf("%.0f times as fast", target), before/now >= target, "%.0f times: %.0f ms against %.1f s", before/now, 1000*now, before)
	}
	const hours, minutes = `'2025-06-01 12:00+00', '2025-06-01 15:00+00'`, `'2025-06-01 13:31+00', '2025-06-01 13:36+00'`
	faster("listing the flights", 100, asked(b, release.db, `SELECT * FROM flights(`+hours+`)`),
		asked(b, today.db, `SELECT * FROM flights WHERE last_seen >= '2025-06-01 12:00+00' AND first_seen < '2025-06-01 15:00+00'`))
	for _, q := range []struct {
		name, arguments string
		target          float64
	}{{"sensor_hours", hours, 100}, {"emergencies", hours, 20}, {"close_pairs", minutes, 10}} {
		sql := fmt.Sprintf(`SELECT * FROM %s(%s)`, q.name, q.arguments)
		faster(q.name, q.target, asked(b, release.db, sql), asked(b, today.db, sql))
	}
	address := today.db.Query(b, `SELECT address FROM flights ORDER BY abs(extract(epoch FROM last_seen - first_seen) - 54 * 60), id LIMIT 1`)
	replay := func(c country) float64 {
		return medians(func() []float64 {
			return []float64{timed(b, c.build, "replay", "--db", c.db, "--address", address, "--out", "-").seconds}
		})[0]
	}
	faster("replay --address of a 54-minute flight", 5, replay(release), replay(today))

	const minute = `SELECT * FROM reports WHERE time >= '2025-06-01 12:10+00' AND time < '2025-06-01 12:11+00'`
	short := newCountry(b, today.build, simulatedCountry(b, "20m"))
	both := medians(func() []float64 { return []float64{asked(b, today.db, minute), asked(b, short.db, minute)} }) // by turns, since the machine's speed drifts
	long, brief := both[0], both[1]
	row("a minute of all traffic", "1.5 times a 20-minute archive's", long <= 1.5*brief, "%.2f times: %.0f ms against %.0f ms", long/brief, 1000*long, 1000*brief)
}

func BenchmarkTenYearsOfFlights(b *testing.B) {
	db := newArchive(b, ts.Today(b), "off")
	const secondary = `FROM pg_index WHERE indrelid = 'flights'::regclass AND NOT indisprimary`
	indexes := db.Query(b, `SELECT pg_get_indexdef(indexrelid) || ';' `+secondary) // which are quicker to make afterwards
	db.Query(b, db.Query(b, `SELECT 'DROP INDEX ' || indexrelid::regclass || ';' `+secondary))
	// 30,000 callsigns, each of which flies about once in ten days.
	db.Query(b, `
		INSERT INTO flights (id, address, callsign, squawk, kind, first_seen, last_seen, reports, sensors, callsigns, squawks, emergencies, advisories)
		SELECT to_char(at, 'YYYYMMDD-HH24MISS-') || address, address, callsign, squawk, 'real', at, at + interval '1 hour', 5000, '{20/129}', ARRAY[callsign], ARRAY[squawk], '{}', 0
		FROM generate_series(1, 10000000) n, LATERAL (
			SELECT timestamptz '2016-01-01 00:00+00' + n * interval '31.5 s' AS at, upper(to_hex(1048576 + n % 20011)) AS address,
			       'GEN' || abs(hashint4(n) % 30000) AS callsign, (1000 + n % 6007)::text AS squawk) made`)
	db.Query(b, `SET maintenance_work_mem = '1GB'; `+indexes)
	db.Query(b, `VACUUM ANALYZE flights`)
	n := 0
	seconds := medians(func() []float64 {
		n++ // so that each is read for the first time
		began := time.Now()
		if found := ts.Radarchive(b, db, "flights", fmt.Sprint("GEN", n)).Printed(); strings.Count(found, "\n") < 200 {
			b.Fatalf("found too few:\n%s", found)
		}
		return []float64{time.Since(began).Seconds()}
	})[0]
	row("a callsign among 10 million flights, the whole command", "100 ms", seconds < 0.1, "%.0f ms", 1000*seconds)
}
