//go:build linux

package bench

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/codec"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// folderOf cuts the Barcelona hour, repeated, into files of so many packets, named for their days.
func folderOf(b *testing.B, files, packets int) string {
	folder, first := b.TempDir(), time.Date(2023, 5, 2, 0, 0, 0, 0, time.UTC)
	long := hours(b, 0, files*packets/plotsAnHour+1)
	rest := ts.ReadFile(b, long[slices.IndexFunc(long, func(arg any) bool { return strings.HasSuffix(fmt.Sprint(arg), ".ast") })].(string))
	for i := range files {
		size := 0
		for range packets {
			size += codec.BlockLength(rest[size:])
		}
		hour := 8 + i*packets/plotsAnHour
		path := filepath.Join(folder, fmt.Sprintf("north_%s_part%c%04d.ast", first.AddDate(0, 0, hour/24).Format(time.DateOnly), 'a'+i/10_000, i%10_000))
		if err := errors.Join(os.WriteFile(path, rest[:size], 0o600), os.Chtimes(path, first, first)); err != nil {
			b.Fatal(err)
		}
		rest = rest[size:]
	}
	return folder
}

func BenchmarkFolder(b *testing.B) {
	today := ts.Today(b)
	b.Run("restart", func(b *testing.B) {
		db, folder := newArchive(b, today, "off"), folderOf(b, 10_000, 20)
		watch := func() *ts.Program {
			return today.Command(b, "radarchive", "import", "--db", db, "--watch", "north="+folder).Launch()
		}
		first := watch()
		for db.Query(b, `SELECT count(*) FROM watched_files`) != "10000" && first.Running() {
			time.Sleep(time.Second)
		}
		first.Terminate()
		db.Expect(b, `SELECT count(*) FROM plots`, "200000")
		began := time.Now()
		again := watch().AwaitLog("watching 10,000 files, of which 0 are new")
		took := time.Since(began)
		again.Terminate()
		row("A restart of --watch on 10,000 finished files", "5 s", took < 5*time.Second, "%.2f s", took.Seconds())
	})
	b.Run("memory", func(b *testing.B) {
		var peaks []float64
		for _, files := range []int{150, 1500} {
			db := newArchive(b, today, "off")
			peaks = append(peaks, importing(b, today, db, "off", []any{folderOf(b, files, plotsAnHour/45)}).megabytes)
			db.Expect(b, `SELECT count(*) FROM plots`, fmt.Sprint(files*(plotsAnHour/45)))
		}
		row("import of 150 files; of 1,500", "256 MB", slices.Max(peaks) < 256, "%.0f MB; %.0f MB", peaks[0], peaks[1])
	})
}
