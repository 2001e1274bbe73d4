//go:build linux

package bench

import (
	"fmt"
	"slices"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// BenchmarkBesideRelease gives today's time for each task as a share of the latest release's.
func BenchmarkBesideRelease(b *testing.B) {
	const plots = 8 * plotsAnHour
	recording, builds := hours(b, 0, plots/plotsAnHour), []ts.Build{ts.LatestRelease.Build(b), ts.Today(b)}
	filled := func(b *testing.B, build ts.Build) ts.Database {
		db := newArchive(b, build, "off")
		importing(b, build, db, "off", recording)
		return db
	}
	for _, task := range []struct {
		name string
		// prepare returns what is timed.
		prepare func(b *testing.B, build ts.Build) (seconds func() float64)
	}{
		{"decode", func(b *testing.B, build ts.Build) func() float64 {
			return func() float64 { return timed(b, build, "decode", recording[0]).seconds }
		}},
		{"import", func(b *testing.B, build ts.Build) func() float64 {
			return func() float64 {
				db := newArchive(b, build, "off")
				defer db.Query(b, `TRUNCATE plots, raw_groups`) // or autovacuum would work on them during the next round
				return importing(b, build, db, "off", recording).seconds
			}
		}},
		{"folder", func(b *testing.B, build ts.Build) func() float64 {
			// The release needs --date, so all the files start on one day.
			folder := []any{"--date", "2023-05-02", folderOf(b, 100, plotsAnHour/10)}
			return func() float64 {
				db := newArchive(b, build, "off")
				defer db.Query(b, `TRUNCATE plots, raw_groups`)
				return importing(b, build, db, "off", folder).seconds
			}
		}},
		{"replay", func(b *testing.B, build ts.Build) func() float64 {
			db := filled(b, build)
			db.Query(b, `TRUNCATE plots`)
			return func() float64 {
				return timed(b, build, "replay", "--db", db, "--timescaledb", "off", "--out", "-").seconds
			}
		}},
		{"Kafka", func(b *testing.B, build ts.Build) func() float64 {
			return func() float64 {
				db := newArchive(b, build, "off")
				defer db.Query(b, `TRUNCATE plots, raw_groups`)
				return throughKafka(b, build, db, "off", recording, plots).seconds
			}
		}},
	} {
		b.Run(task.name, func(b *testing.B) {
			release, today := task.prepare(b, builds[0]), task.prepare(b, builds[1])
			var shares []float64
			m := medians(func() []float64 {
				// In this order, a drift in the machine's speed cancels out.
				first, mine, last := release(), today()+today(), release()
				shares = append(shares, 100*mine/(first+last))
				return []float64{(first + last) / 2, shares[len(shares)-1]}
			})
			most := 105.0
			if task.name != "decode" && task.name != "replay" {
				most = 125 // 80% of its rate, since storing now includes finding the flights
			}
			row(task.name+" beside the release", fmt.Sprintf("%.0f%% of its time", most), m[1] <= most,
				"%.0f%% of its %.2f s; the rounds range from %.0f%% to %.0f%%", m[1], m[0], slices.Min(shares), slices.Max(shares))
		})
	}
}
