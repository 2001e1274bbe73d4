//go:build linux

package bench

import (
	"fmt"
	"slices"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// side is one version, with the archives that its latest imports have filled.
type side struct {
	build     ts.Build
	recording []any
	hot, cold ts.Database
}

func (s *side) importHot(b, owner *testing.B) (seconds float64) {
	s.hot = newArchive(owner, s.build, "auto")
	seconds = importing(b, s.build, s.hot, "auto", s.recording).seconds
	// Or autovacuum would work on them during the next turn. A replay needs only the raw groups.
	s.hot.Query(b, `TRUNCATE plots, adsb_reports, service_messages`)
	return seconds
}

func (s *side) importCold(b, owner *testing.B) (seconds float64) {
	s.cold = newArchive(owner, s.build, "auto")
	timed(b, s.build, "cold", "set", owner.TempDir(), "--db", s.cold)
	return importing(b, s.build, s.cold, "auto", append([]any{"--cold"}, s.recording...)).seconds
}

// byTurns times two things, each twice in a round, in an order in which a drift in the machine's speed favours neither.
// Whatever else the machine does can only add time, so the best turn should count.
func byTurns[T any](first, second T, rounds int, seconds func(T) float64) (ofFirst, ofSecond []float64) {
	for range rounds {
		ofFirst = append(ofFirst, seconds(first))
		ofSecond = append(ofSecond, seconds(second), seconds(second))
		ofFirst = append(ofFirst, seconds(first))
	}
	return ofFirst, ofSecond
}

// BenchmarkBesideRelease gives today's time for each task as a share of the latest release's. It takes about five minutes.
// The tasks that name no other input have half an hour of a country's traffic on TimescaleDB.
func BenchmarkBesideRelease(b *testing.B) {
	country := simulatedCountry(b, fmt.Sprint(setting("RADARCHIVE_BENCH_MINUTES", 30), "m"))
	release := &side{build: ts.LatestRelease.Build(b), recording: country}
	today := &side{build: ts.Today(b), recording: country}

	// The archives outlast the task that fills them. A task that runs alone fills its own.
	owner := b
	hot := func(b *testing.B, s *side) ts.Database {
		if s.hot == "" {
			s.importHot(b, owner)
		}
		return s.hot
	}
	cold := func(b *testing.B, s *side) ts.Database {
		if s.cold == "" {
			s.importCold(b, owner)
		}
		return s.cold
	}
	const plots = 8 * plotsAnHour
	radar, folder := hours(b, 0, plots/plotsAnHour), []any{"--date", "2023-05-02", folderOf(b, 100, plotsAnHour/10)}
	separate := newTwoFeeds(b, 130)

	for _, task := range []struct {
		name string
		// most is the target, in percent of the release's time.
		most float64
		// Each round has two turns for each version.
		rounds  int
		seconds func(b *testing.B, s *side) float64
	}{
		{"import", 100, 1, func(b *testing.B, s *side) float64 { return s.importHot(b, owner) }},
		{"import --cold", 100, 1, func(b *testing.B, s *side) float64 { return s.importCold(b, owner) }},
		{"replay", 100, 3, func(b *testing.B, s *side) float64 {
			return timed(b, s.build, "replay", "--db", hot(b, s), "--out", "-").seconds
		}},
		{"cold replay", 100, 2, func(b *testing.B, s *side) float64 {
			return timed(b, s.build, "replay", "--db", cold(b, s), "--out", "-").seconds
		}},
		{"cold export --flight", 20, 3, func(b *testing.B, s *side) float64 {
			median := cold(b, release).Query(b, `SELECT id FROM flights ORDER BY reports, id OFFSET (SELECT count(*) / 2 FROM flights) LIMIT 1`)
			return timed(b, s.build, "export", "--db", cold(b, s), "--flight", median, "--out", "-").seconds
		}},
		{"cold evaluate", 50, 1, func(b *testing.B, s *side) float64 {
			return timed(b, s.build, "evaluate", "--db", cold(b, s), "--sensor", "250/1", "--output", "json").seconds
		}},
		{"decode of one radar", 105, 2, func(b *testing.B, s *side) float64 {
			return timed(b, s.build, "decode", radar[0]).seconds
		}},
		{"folder of one radar", 105, 1, func(b *testing.B, s *side) float64 {
			db := newArchive(b, s.build, "off")
			defer db.Query(b, `TRUNCATE plots, raw_groups`)
			return importing(b, s.build, db, "off", folder).seconds
		}},
		{"Kafka with one radar", 105, 1, func(b *testing.B, s *side) float64 {
			db := newArchive(b, s.build, "off")
			defer db.Query(b, `TRUNCATE plots, raw_groups`)
			return throughKafka(b, s.build, db, "off", radar, plots).seconds
		}},
		{"Kafka with two radars", 105, 1, func(b *testing.B, s *side) float64 {
			db := newArchive(b, s.build, "off")
			defer db.Query(b, `TRUNCATE plots, raw_groups`)
			return throughKafka(b, s.build, db, "off", separate.together, separate.plots).seconds
		}},
	} {
		b.Run(task.name, func(b *testing.B) {
			old, current := byTurns(release, today, task.rounds, func(s *side) float64 { return task.seconds(b, s) })
			before, now := slices.Min(old), slices.Min(current)
			share := 100 * now / before
			row(task.name+" beside the release", fmt.Sprintf("%.0f%% of its time", task.most), share <= task.most,
				"%.0f%%: %.2f s against %.2f s; the slowest turns took %.2f s and %.2f s",
				share, now, before, slices.Max(current), slices.Max(old))
		})
	}
}
