//go:build linux

package bench

import (
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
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
		hot := newArchive(b, today, "auto")
		imported := importing(b, today, hot, "auto", recording)
		hot.Query(b, `TRUNCATE plots, raw_groups`) // or autovacuum would work on them during the next import
		db, _ := newColdArchive(b)
		return []float64{
			imported.seconds,
			importing(b, today, db, "auto", append([]any{"--cold"}, recording...)).seconds,
			timed(b, today, "replay", "--db", db, "--out", "-").seconds,
		}
	})
	rate := func(seconds float64) float64 { return million / seconds }
	row("import --cold", "1.5 times import's rate", seconds[0]/seconds[1] >= 1.5, "%.2f times: %.0f against %.0f plots a second", seconds[0]/seconds[1], rate(seconds[1]), rate(seconds[0]))
	row("replay from a cold folder", "3 times import's rate", seconds[0]/seconds[2] >= 3, "%.1f times: %.0f plots a second", seconds[0]/seconds[2], rate(seconds[2]))
}

// kilobytesRead counts what a command reads from files and from the database. The kernel adds a child's count to its parent's when it ends.
func kilobytesRead(b *testing.B, db ts.Database, command string, args ...any) float64 {
	count := func() (bytes float64) {
		if _, err := fmt.Sscanf(string(ts.ReadFile(b, "/proc/self/io")), "rchar: %f", &bytes); err != nil {
			b.Fatal(err)
		}
		return bytes
	}
	before := count()
	printed := ts.Radarchive(b, db, command, args...).Printed()
	if printed == "" {
		b.Fatalf("%s %v gives nothing", command, args)
	}
	return (count() - before - float64(len(printed))) / 1e3
}

// BenchmarkColdGrowth does the same with some data and with ten times as much.
func BenchmarkColdGrowth(b *testing.B) {
	const few = 8 // hours, which fill several files
	var names []string
	var peaks, reads [2][]float64
	var location float64
	for n, count := range []int{few, 10 * few} {
		names = nil
		run := func(db ts.Database, command string, args ...any) {
			for _, word := range slices.Backward(strings.Fields(command)) {
				args = append([]any{word}, args...)
			}
			names, peaks[n] = append(names, command), append(peaks[n], timed(b, ts.Today(b), append(args, "--db", db)...).megabytes)
		}
		recording := hours(b, 0, count)
		db, folder := newColdArchive(b)
		run(db, "import --cold", recording...)
		run(db, "replay", "--out", "-")
		run(db, "export", "--format", "csv", "--out", "-")
		run(db, "verify")
		run(db, "cold")
		run(db, "cold views")
		flight := db.Query(b, `SELECT id FROM flights WHERE callsign = 'ROT415' ORDER BY first_seen OFFSET 3 LIMIT 1`)
		location, reads[n] = bytesUnder(b, folder)/1e3, []float64{
			kilobytesRead(b, db, "replay", "--out", "-", "--from", "2023-05-02 11:10", "--to", "2023-05-02 11:11"),
			kilobytesRead(b, db, "replay", "--out", "-", "--flight", flight),
		}
		run(ts.NewTimescaleDatabase(b), "cold attach", folder)

		// A move encodes what an import has stored, and so needs an archive of its own.
		db, _ = newColdArchive(b)
		timed(b, ts.Today(b), append([]any{"import", "--db", db}, recording...)...)
		run(db, "cold move")
		run(db, "cold restore", "--from", "2023-01-01", "--to", "2024-01-01")
	}
	const same = 1.25
	for n, name := range []string{"a minute", "a flight"} {
		some, more := reads[0][n], reads[1][n]
		row("read for the replay of "+name, "a twentieth at most, and the same", more < location/20 && more < same*some,
			"%.0f kB; %.0f kB at ten times the data, of the location's %.0f kB", some, more, location)
	}
	for n, name := range names {
		some, more := peaks[0][n], peaks[1][n]
		row("memory of "+name, "256 MB, and the same", max(some, more) < 256 && more < same*some, "%.0f MB; %.0f MB at ten times the data", some, more)
	}
}
