//go:build linux

package e2e

import (
	"cmp"
	"os"
	"strconv"
	"syscall"
	"testing"
	"time"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func peakMB(p *ts.Program) float64 {
	return float64(p.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6
}

// BenchmarkImport imports simulated traffic, as much as RADARCHIVE_TEST_SIZE says.
func BenchmarkImport(b *testing.B) {
	file := simulated(b, "--aircraft", 1000, "--size", cmp.Or(os.Getenv("RADARCHIVE_TEST_SIZE"), "30MB"))
	for b.Loop() {
		db := ts.NewDatabase(b)
		began := time.Now()
		p := ts.Radarchive(b, db, "import", "--date", "2025-06-01", file)
		took := time.Since(began)
		rows, _ := strconv.ParseFloat(db.Query(b, `SELECT sum(reports) FROM streams`), 64)
		b.ReportMetric(rows/took.Seconds(), "rows/s")
		b.ReportMetric(peakMB(p), "peak-MB")
	}
}
