//go:build linux

package bench

import (
	"fmt"
	"slices"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// derivedBytes is what flights, paths and summaries take for each report, with their indexes.
func derivedBytes(b *testing.B, db ts.Database) (bytes float64) {
	const tables = `{pending_summaries, summarizing, slices, summaries, alerts, shared_tracks, _outliers, _separations,
		legs, flight_ids, flights}`
	_, _ = fmt.Sscan(db.Query(b, `
		SELECT sum(pg_total_relation_size(name::regclass)) / (SELECT sum(reports) FROM summaries WHERE length = slice_length())
		FROM unnest('`+tables+`'::text[]) name`), &bytes)
	return bytes
}

// BenchmarkPathsAndPairs has half an hour of a country's traffic, and takes about three minutes.
func BenchmarkPathsAndPairs(b *testing.B) {
	recording := simulatedCountry(b, "30m")
	const pairs = `SELECT * FROM close_pairs('2025-06-01 12:11+00', '2025-06-01 12:16+00')`
	release, today := ts.LatestRelease.Build(b), ts.Today(b)
	pairSeconds := map[ts.Build][]float64{}
	var bytes, cold float64
	old, current := byTurns(release, today, 1, func(build ts.Build) float64 {
		db := newArchive(b, build, "auto")
		// Or autovacuum would work on them during the next turn. With a cold tier, the tables have other names.
		defer db.Query(b, `DO $$ BEGIN EXECUTE (
			SELECT 'TRUNCATE ' || string_agg(relname, ', ') FROM pg_class
			WHERE relkind IN ('r', 'p') AND relname ~ '^(hot_)?(plots|adsb_reports|service_messages)$'); END $$`)
		seconds := importing(b, build, db, "auto", recording).seconds
		db.Query(b, `ANALYZE`)
		pairSeconds[build] = append(pairSeconds[build], asked(b, db, pairs))
		if build == today && cold == 0 {
			bytes = derivedBytes(b, db)
			timed(b, build, "cold", "set", b.TempDir(), "--db", db)
			timed(b, build, "cold", "move", "--db", db)
			db.Expect(b, `SELECT count(*) FROM hot_plots`, "0")
			cold = asked(b, db, pairs)
		}
		return seconds
	})

	share := 100 * slices.Min(old) / slices.Min(current)
	row("import of the country", "90% of the release's rate", share >= 90,
		"%.0f%%: %.1f s against %.1f s", share, slices.Min(current), slices.Min(old))
	before := slices.Min(pairSeconds[release])
	for tier, now := range map[string]float64{"hot": slices.Min(pairSeconds[today]), "cold": cold} {
		row("close_pairs of five minutes, "+tier, "10 times as fast as the release's when hot", before/now >= 10,
			"%.0f times: %.0f ms against %.1f s", before/now, 1000*now, before)
	}
	row("flights, paths and summaries of the country", "4 bytes a report", bytes > 0 && bytes < 4, "%.2f bytes", bytes)
}

// BenchmarkPathsOfOneRadar imports the Barcelona hour twelve times, a month apart. The tables and their indexes take
// about 0.8 MB however little they hold, so the cost of a report is what the last six hours add.
func BenchmarkPathsOfOneRadar(b *testing.B) {
	db := newArchive(b, ts.Today(b), "auto")
	var bytes []float64
	for month := 1; month <= 12; month++ {
		date := fmt.Sprintf("2023-%02d-02", month)
		timed(b, ts.Today(b), "import", "--db", db, "--date", date, ts.Recording(b, "barcelona-048.ast"))
		bytes = append(bytes, derivedBytes(b, db))
	}
	const target = "12 bytes a report"
	added := 2*bytes[11] - bytes[5]
	row("flights, paths and summaries of six more Barcelona hours", target, added > 0 && added < 12, "%.2f bytes", added)
	row("the same of the first six, with the empty tables", target, bytes[5] < 12, "%.2f bytes", bytes[5])
}
