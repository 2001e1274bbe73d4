//go:build linux

package bench

import (
	"path/filepath"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// BenchmarkEvaluate has one radar and its reference. That is the hardest case, since nothing that was imported can be passed over.
func BenchmarkEvaluate(b *testing.B) {
	today := ts.Today(b)
	archiveOf := func(aircraft int, duration string) (ts.Database, measured) {
		path, db := filepath.Join(b.TempDir(), "traffic.ast"), newArchive(b, today, "auto")
		timed(b, today, "simulate", "--aircraft", aircraft, "--radars", 1, "--adsb", "--start", "2025-06-01", "--duration", duration, "--out", path)
		return db, importing(b, today, db, "auto", []any{"--date", "2025-06-01", path})
	}
	evaluating := func(db ts.Database, sensor, to string) measured {
		return timed(b, today, "evaluate", "--db", db, "--sensor", sensor, "--to", to, "--out", filepath.Join(b.TempDir(), "report.html"))
	}
	const hour, day = "2025-06-01 01:00", "2025-06-02"
	db, stored := archiveOf(1000, "1h")
	for _, sensor := range [][2]string{{"250/1", "a radar's"}, {"250/251", "an ADS-B station's"}} {
		m := evaluating(db, sensor[0], hour)
		row("evaluating "+sensor[1]+" hour", "less than importing it", m.seconds < stored.seconds, "%.1f s against %.1f s", m.seconds, stored.seconds)
		row("its memory", "256 MB", m.megabytes < 256, "%.0f MB", m.megabytes)
	}
	db, _ = archiveOf(150, "24h")
	short, long := evaluating(db, "250/1", hour), evaluating(db, "250/1", day)
	row("memory for an hour, and for a day", "within a quarter", long.megabytes < 1.25*short.megabytes, "%.0f MB; %.0f MB", short.megabytes, long.megabytes)
}
