package upgrade

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// rowsOf digests every row that is derived, but for the number that its stream happens to have.
func rowsOf(t *testing.T, db ts.Database) string {
	var digests []string
	for _, table := range append(report.TableNames(), "rejects") {
		digest := db.Query(t, `
			SELECT count(*), sum(hashtextextended(jsonb_populate_record(r, '{"stream_id": null}')::text, 0))
			FROM `+table+` r`)
		digests = append(digests, table+" "+digest)
	}
	return strings.Join(digests, "\n")
}

// misread writes reports that the first release got wrong, on some day, and returns the arguments that import them.
func misread(t *testing.T, day int) []any {
	s := testrecords.NewScene("", time.Date(2024, 3, day, 12, 0, 0, 0, time.UTC))
	for second := range 20 {
		s.Report(48, 1, float64(second), testrecords.Fields{"020/TYP": 5, "020/RAB": 1, "040/RHO": 20, "090/FL": 1087, "090/V": 1, "240": "????????"})
		s.Report(62, 2, float64(second), testrecords.Fields{"040": 1, "220": -165000})
	}
	s.Packet(20, ts.Hex(t, "15 000E E8 0103 0028 546A00 4A08EB"))
	var content []byte
	for _, p := range s.Run.Packets {
		content = append(content, p.Data...)
	}
	return []any{"--date", s.Start.Format(time.DateOnly), "--edition", "21=0.23", ts.WriteFile(t, fmt.Sprint("day", day, ".ast"), content)}
}

func TestRowsOfOlderRulesAreDerivedAgain(t *testing.T) {
	withFirstRelease(t, func(t *testing.T, release *ts.Release) {
		for name, inputs := range map[string]func(*testing.T) [][]any{
			"hand-made": func(t *testing.T) [][]any { return [][]any{misread(t, 1), misread(t, 5)} },
			"real": func(t *testing.T) (all [][]any) {
				for _, name := range []string{"spain-001.gps", "spain-acas-048.gps", "xian-048.txt", "barcelona-021-ed2.1.ast", "tracker-062.ff"} {
					all = append(all, []any{"--date", "2020-08-01", ts.Recording(t, name)})
				}
				return all
			},
		} {
			t.Run(name, func(t *testing.T) {
				ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
					old, today := versions(t, release)
					fresh, files := ts.NewDatabase(t), inputs(t)
					for db, v := range map[ts.Database]version{db: old, fresh: today} {
						v.radarchive("sensor", "set", "1/1", "--db", db, "--timescaledb", timescaledb, "--lat", 41, "--lon", 2, "--height", 0)
						for _, file := range files {
							v.radarchive(append([]any{"import", "--db", db, "--timescaledb", timescaledb}, file...)...)
						}
					}
					old.radarchive("compact", "--db", db)
					db.Query(t, `CREATE VIEW mine AS SELECT * FROM reports; CREATE VIEW my_flights AS SELECT * FROM flights('-infinity', 'infinity')`)

					today.radarchive("migrate", "--db", db, "--timescaledb", timescaledb).Logged("older rules")
					if status := today.radarchive("status", "--db", db).Printed(); !strings.Contains(status, "older rules") {
						t.Errorf("status says:\n%s", status)
					}
					today.radarchive("verify", "--db", db).Logged("verified")
					want := rowsOf(t, fresh)
					if rowsOf(t, db) == want {
						t.Fatal("the release got all these rows right")
					}
					interrupted := today.launch("radarchive", "rebuild", "--pending", "--db", db)
					db.Await(t, `SELECT max(rules) > 1 FROM raw_groups`, "t")
					interrupted.Kill()
					today.radarchive("verify", "--db", db)
					today.radarchive("rebuild", "--pending", "--db", db)

					if got := rowsOf(t, db); got != want {
						t.Errorf("the rows are\n%s\nand those of a fresh import\n%s", got, want)
					}
					for _, answer := range []string{`SELECT * FROM flights ORDER BY id`, `SELECT * FROM sensor_hours('-infinity', 'infinity') ORDER BY 1, 2, 3`, `TABLE pending_summaries`} {
						db.Expect(t, answer, fresh.Query(t, answer))
					}
					const codes = `SELECT path, value, edition, meaning FROM meanings WHERE category = 21 ORDER BY 1, 2, 3`
					db.Expect(t, codes, fresh.Query(t, codes))
					db.Expect(t, `SELECT count(*), (SELECT count(*) FROM mine), (SELECT count(*) FROM my_flights) FROM pending_rebuilds`,
						fresh.Query(t, `SELECT 0, count(*), (SELECT count(*) FROM flights('-infinity', 'infinity')) FROM reports`))
					if timescaledb == "auto" {
						db.Expect(t, `SELECT bool_and(is_compressed) FROM timescaledb_information.chunks WHERE hypertable_name = 'plots'`, "t")
					}
					today.radarchive("verify", "--db", db)
				})
			})
		}
	})
}

func TestRowsThatOutlivedTheirBytesGetTheNewColumns(t *testing.T) {
	withFirstRelease(t, func(t *testing.T, release *ts.Release) {
		old, today := versions(t, release)
		db := ts.NewDatabase(t)
		old.radarchive(append([]any{"import", "--db", db}, misread(t, 1)...)...)
		old.radarchive("retention", "--db", db, "--raw", "1d", "--apply")
		today.radarchive("rebuild", "--pending", "--db", db)
		db.Expect(t, `SELECT category, kind, level_doubtful, callsign, vertical_rate_fpm, count(*) FROM reports WHERE category <> 21 GROUP BY 1, 2, 3, 4, 5 ORDER BY 1`,
			"48|fixed|t|????????||20\n62|real|f|||20")
		db.Expect(t, `SELECT DISTINCT vertical_rate_fpm, (SELECT meaning(21, '040/ATP', address_type) FROM adsb_reports) FROM system_tracks`, "-165000|ICAO")
		today.radarchive("verify", "--db", db)
	})
}
