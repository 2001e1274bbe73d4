//go:build linux

package bench

import (
	"fmt"
	"io/fs"
	"path/filepath"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// newColdArchive returns an empty one, and its location.
func newColdArchive(b *testing.B) (ts.Database, string) {
	db, folder := newArchive(b, ts.Today(b), "auto"), b.TempDir()
	timed(b, ts.Today(b), "cold", "set", folder, "--db", db)
	return db, folder
}

func bytesUnder(b *testing.B, folder string) (total float64) {
	err := filepath.Walk(folder, func(_ string, info fs.FileInfo, err error) error {
		if err == nil && !info.IsDir() {
			total += float64(info.Size())
		}
		return err
	})
	if err != nil {
		b.Fatal(err)
	}
	return total
}

func BenchmarkColdSize(b *testing.B) {
	// What xz makes of each is the published trial's figure.
	for _, r := range []struct {
		file string
		xz   float64
	}{{"barcelona-048.ast", 20.3}, {"barcelona-021-ed2.1.ast", 28.3}, {"barcelona-020.ast", 6.9}, {"argentina-062.pcap", 14.8}} {
		db, folder := newColdArchive(b)
		timed(b, ts.Today(b), "import", "--db", db, "--date", "2023-05-02", ts.Recording(b, r.file))
		timed(b, ts.Today(b), "cold", "move", "--db", db)
		var records float64
		_, _ = fmt.Sscan(db.Query(b, `SELECT sum(reports) FROM streams`), &records)
		target := r.xz
		if r.file == "barcelona-048.ast" {
			target = 14
			all := bytesUnder(b, folder) / records
			row("the whole location for "+r.file, "48 bytes a plot", all <= 48, "%.1f: %.1f of Parquet, %.1f of catalogue",
				all, bytesUnder(b, filepath.Join(folder, "tables"))/records, bytesUnder(b, filepath.Join(folder, "catalogue"))/records)
		}
		raw := bytesUnder(b, filepath.Join(folder, "raw")) / records
		row("raw bytes a record of "+r.file, fmt.Sprint(target), raw <= target, "%.1f", raw)
	}
}

func BenchmarkColdRate(b *testing.B) {
	recording, today := hours(b, 0, millionHours), ts.Today(b)
	seconds := medians(func() []float64 {
		db, _ := newColdArchive(b)
		return []float64{
			importing(b, today, newArchive(b, today, "auto"), "auto", recording).seconds,
			importing(b, today, db, "auto", append([]any{"--cold"}, recording...)).seconds,
			timed(b, today, "replay", "--db", db, "--out", "-").seconds,
			timed(b, today, "replay", "--db", db, "--out", "-", "--from", "2023-05-02 20:10", "--to", "2023-05-02 20:11").seconds,
			timed(b, today, "replay", "--db", db, "--out", "-", "--flight", db.Query(b, `SELECT id FROM flights WHERE callsign = 'ROT415' ORDER BY id OFFSET 11 LIMIT 1`)).seconds,
		}
	})
	rate := func(seconds float64) float64 { return millionHours * plotsAnHour / seconds }
	row("import --cold", "1.5 times import's rate", seconds[0]/seconds[1] >= 1.5, "%.2f times: %.0f against %.0f plots a second", seconds[0]/seconds[1], rate(seconds[1]), rate(seconds[0]))
	row("replay from a cold folder", "3 times import's rate", seconds[0]/seconds[2] >= 3, "%.1f times: %.0f plots a second", seconds[0]/seconds[2], rate(seconds[2]))
	row("replay of a minute; of a flight", "", true, "%.0f ms; %.0f ms, against %.0f ms for all", 1000*seconds[3], 1000*seconds[4], 1000*seconds[2])
}

func BenchmarkColdMemory(b *testing.B) {
	const small = 8 // hours, which fill a few files
	names, today := []string{"import --cold", "replay", "export", "verify", "cold restore", "cold move", "cold attach"}, ts.Today(b)
	var peaks [2][]float64
	for n, count := range []int{small, 10 * small} {
		db, folder := newColdArchive(b)
		for _, args := range [][]any{
			append([]any{"import", "--cold"}, hours(b, 0, count)...), {"replay", "--out", "-"}, {"export", "--format", "csv", "--out", "-"}, {"verify"},
			{"cold", "restore", "--from", "2023-01-01", "--to", "2024-01-01"}, {"cold", "move"},
		} {
			peaks[n] = append(peaks[n], timed(b, today, append(args, "--db", db)...).megabytes)
		}
		peaks[n] = append(peaks[n], timed(b, today, "cold", "attach", folder, "--db", ts.NewDatabase(b)).megabytes)
	}
	for n, name := range names {
		few, many := peaks[0][n], peaks[1][n]
		row("memory of "+name, "256 MB, and the same", many < 256 && many < 1.25*few, "%.0f MB; %.0f MB at ten times the data", few, many)
	}
}
