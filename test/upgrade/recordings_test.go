package upgrade

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// recordedOn has the days that the publishers give for recordings without a date of their own.
var recordedOn = map[string]string{
	"barcelona-048.ast":          "2023-05-02",
	"barcelona-010.ast":          "2020-10-02",
	"barcelona-020.ast":          "2016-05-10",
	"barcelona-021-ed0.23.ast":   "2016-05-10",
	"barcelona-2016-smr-010.ast": "2016-05-10",
}

// imports returns the arguments that import every real recording. Random records fill the tables that those leave empty.
func imports(t *testing.T) (all [][]any) {
	paths, err := filepath.Glob(filepath.Join(filepath.Dir(ts.Recording(t, "barcelona-048.ast")), "*-*.*"))
	if err != nil {
		t.Fatal(err)
	}
	dated, byDay := []any{randomRecords(t, 1)}, map[string][]any{}
	for _, path := range paths {
		if slices.Contains([]string{".pcap", ".txt"}, filepath.Ext(path)) {
			dated = append(dated, path)
		} else {
			day := cmp.Or(recordedOn[filepath.Base(path)], "2020-01-01")
			byDay[day] = append(byDay[day], path)
		}
	}
	for _, day := range slices.Sorted(maps.Keys(byDay)) {
		all = append(all, append(byDay[day], "--date", day))
	}
	return append(all, dated)
}

func (a archive) importAll(imports [][]any, flags ...any) {
	a.Helper()
	const multilateration = "0,107,41.29707658,2.07846292,0\n"
	a.run("sensor load", ts.WriteFile(a, "sites.csv", append(ts.ReadFile(a, ts.Sites(a)), multilateration...)))
	defer a.db.NumberStreamsInOrder(a)()
	for _, args := range imports {
		a.run("import", slices.Concat(args, flags)...)
	}
}

// withSoundIndexes gives a release's empty archive today's indexes on time. With its own, the release leaves a few rows
// out of its answers now and then, by chance.
func (a archive) withSoundIndexes() archive {
	a.Helper()
	a.run("migrate")
	paths, err := filepath.Glob(filepath.Join(ts.Root(), "migrations", "0022_*.up.sql"))
	a.check(err)
	a.db.Query(a, string(ts.ReadFile(a, paths[0])))
	return a
}

// movedCopy returns a copy that is all in a cold tier.
func (a archive) movedCopy() archive {
	a.Helper()
	a.db = ts.CopyDatabase(a, a.db)
	a.run("cold set", a.TempDir())
	a.run("cold move")
	return a
}

// in returns the archive for use in a subtest.
func (a archive) in(t *testing.T) archive {
	a.T = t
	return a
}

// sameAnswers has a release's archive and a fresh one of today's, with the same recordings.
// The fresh one must answer as the release's does, and the others exactly as the fresh one.
type sameAnswers struct {
	release, fresh archive
	others         map[string]archive
	// flightIDs has the fresh archive's id for each flight of each of the others.
	flightIDs map[string]map[string]string
	// changed has the reports whose rows are meant to differ from the release's.
	changed reportSet
	// isNew says that the whole answer is, so the release is not asked.
	isNew bool
}

// only leaves out the other archives.
func (s sameAnswers) only(names ...string) sameAnswers {
	s.others = maps.Clone(s.others)
	maps.DeleteFunc(s.others, func(name string, _ archive) bool { return !slices.Contains(names, name) })
	return s
}

// except allows some reports to differ from the release's.
func (s sameAnswers) except(sets ...reportSet) sameAnswers {
	s.changed = reportSet{}
	for _, set := range sets {
		maps.Copy(s.changed, set)
	}
	return s
}

func (s sameAnswers) withoutRelease() sameAnswers {
	s.isNew = true
	return s
}

// expect runs a subtest in which each archive writes an answer to a file. The answers are too large for memory.
func (s sameAnswers) expect(t *testing.T, name, format, table string, write func(a archive, path string)) {
	t.Run(name, func(t *testing.T) {
		t.Parallel()
		folder := t.TempDir()
		answer := func(a archive, name string) content {
			path := filepath.Join(folder, name+"."+format)
			write(a.in(t), path)
			file, err := os.Open(path)
			a.in(t).check(err)
			t.Cleanup(func() { _ = file.Close() })
			size, err := file.Seek(0, io.SeekEnd)
			a.in(t).check(err)
			return io.NewSectionReader(file, 0, size)
		}
		fresh := answer(s.fresh, "fresh")
		if !s.isNew {
			may := allowed{changed: s.changed, lackRegisters: true}
			if table != "" {
				may.newColumns = s.fresh.in(t).columns(table)[len(s.release.in(t).columns(table)):]
			}
			if err := compare(format, fresh, answer(s.release, "release"), may); err != nil {
				t.Errorf("against the release: %v", err)
			}
		}
		for _, name := range slices.Sorted(maps.Keys(s.others)) {
			may := allowed{lackRegisters: name == upgraded}
			if table == "" { // the tables of reports name no flights
				may.flightIDs = s.flightIDs[name]
			}
			if err := compare(format, answer(s.others[name], name), fresh, may); err != nil {
				t.Errorf("%s, against the fresh archive: %v", name, err)
			}
		}
	})
}

func (a archive) columns(table string) []string {
	return strings.Fields(a.db.Query(a, `
		SELECT attname FROM pg_attribute WHERE attrelid = '`+table+`'::regclass AND attnum > 0 AND NOT attisdropped ORDER BY attnum`))
}

func (s sameAnswers) expectQuery(t *testing.T, name, sql string) {
	s.expect(t, name, "csv", "", func(a archive, path string) {
		file, err := os.Create(path)
		a.check(err)
		a.copyTo(file, sql)
		a.check(file.Close())
	})
}

// named keeps a long list of flights out of a subtest's name.
func named(table, format, flags string) string {
	return strings.TrimSpace(fmt.Sprintf("%s.%s %.40s", table, format, flags))
}

func (s sameAnswers) expectExport(t *testing.T, table, format, flags string) {
	s.expect(t, named(table, format, flags), format, table, func(a archive, path string) {
		a.run("export "+flags, "--table", table, "--out", path)
	})
}

// expectFlights is for the exports that write flights.
func (s sameAnswers) expectFlights(t *testing.T, format, flags string) {
	flag := map[string]string{"geojson": "--lines", "kml": "--lines", "parquet": "--format traffic"}[format]
	s.expect(t, named("flights", format, flags), format, "", func(a archive, path string) {
		a.run("export "+flag+" "+flags, "--out", path)
	})
}

func (s sameAnswers) expectEvaluation(t *testing.T, flags string) {
	t.Run("evaluate "+flags, func(t *testing.T) {
		t.Parallel()
		evaluate := func(a archive, may allowed) (result map[string]any) {
			printed := a.run("evaluate --output json " + flags).Printed()
			a.check(json.Unmarshal([]byte(may.rename(printed)), &result))
			return result
		}
		released, fresh := evaluate(s.release.in(t), allowed{}), evaluate(s.fresh.in(t), allowed{})
		if compared, _ := released["compared"].(float64); compared < 1000 {
			t.Errorf("the release compared only %v reports with a reference", compared)
		}
		expectLikeEvaluation(t, fresh, released)
		for name, a := range s.others {
			if got := evaluate(a.in(t), allowed{flightIDs: s.flightIDs[name]}); !reflect.DeepEqual(got, fresh) {
				t.Errorf("%s: it is\n%.3000v\nand in the fresh archive\n%.3000v", name, fmt.Sprint(got), fmt.Sprint(fresh))
			}
		}
	})
}

// The archives that are held against the fresh one. TestEveryRecording holds import --cold against that.
const (
	moved    = "moved"
	upgraded = "moved by the release, and upgraded"
)

func newSameAnswers(t *testing.T) sameAnswers {
	old, today := versions(t, ts.LatestRelease)
	files := imports(t)
	release, fresh := archive{old, ts.NewDatabase(t), "off"}, archive{today, ts.NewDatabase(t), "off"}
	release.withSoundIndexes().importAll(files, "--dedup") // which is today's default
	fresh.importAll(files)

	releasesCold := release.movedCopy()
	releasesCold.version = today
	releasesCold.run("rebuild --pending")

	s := sameAnswers{
		release: release, fresh: fresh, others: map[string]archive{moved: fresh.movedCopy(), upgraded: releasesCold},
		flightIDs: map[string]map[string]string{upgraded: releasesCold.flightIDsIn(fresh)},
	}
	for _, cold := range s.others {
		cold.db.Expect(t, `SELECT count(*) FROM hot_report_details`, "0")
	}
	return s
}

// typicalFlights takes, of each set of sensors that saw a flight, with an address and without, the one with the most
// reports. It leaves out those that have changed since the release in any way, and those with outliers.
func (s sameAnswers) typicalFlights(t *testing.T) []string {
	ids := strings.Fields(s.fresh.db.Query(t, `
		SELECT DISTINCT ON (sensors, flights.address IS NULL) id
		FROM flights JOIN `+s.release.literal("flights")+` released USING (id, kind, first_seen, last_seen, reports, sensors)
		             JOIN `+s.others[upgraded].literal("flights")+` upgraded USING (id, kind, first_seen, last_seen, reports, sensors)
		WHERE id NOT IN (SELECT flight FROM outliers('-infinity', 'infinity') WHERE flight IS NOT NULL)
		ORDER BY sensors, flights.address IS NULL, reports DESC, id`))
	if len(ids) < 15 {
		t.Errorf("only these flights are typical: %s", ids)
	}
	return ids
}

func TestRealRecordingsGiveTheReleasesAnswers(t *testing.T) {
	t.Parallel()
	all := newSameAnswers(t)
	all.release.db.Expect(t, `SELECT count(*), count(latitude) FROM plots WHERE feed = 'barcelona-048.ast'`, "44085|44085")
	reclassified, outliers := reclassifiedReports(t, all.release.kinds(), all.fresh.kinds()), all.fresh.outliers()

	t.Run("whole", func(t *testing.T) {
		for _, view := range []string{"reports", "report_details"} {
			all.only().expectQuery(t, view, all.release.in(t).unclassified(view))
		}
		// Every archive gives all its values as CSV, and one cold archive as Parquet. The other formats print those of CSV.
		for _, table := range []string{
			"plots", "adsb_reports", "mlat_reports", "surface_reports", "system_tracks",
			"interrogations", "service_messages", "other_records",
		} {
			all.expectExport(t, table, "csv", "")
			all.only(moved).expectExport(t, table, "parquet", "")
			all.only().expectExport(t, table, "geojson", "")
			all.only().expectExport(t, table, "kml", "")
		}
		all.except(reclassified).expectExport(t, "reports", "csv", "")
		all.except(reclassified).only(moved).expectExport(t, "reports", "parquet", "")
		// A map of all reports is one of traffic, in which outliers are doubtful.
		all.except(reclassified, outliers).only(moved).expectExport(t, "reports", "geojson", "")
		all.except(reclassified, outliers).only().expectExport(t, "reports", "kml", "")
	})

	t.Run("flights", func(t *testing.T) {
		expectLikeFlights(all.release.in(t), all.others[upgraded].in(t), all.fresh.in(t))
		expectLikeEvaluations(all.release.in(t), all.fresh.in(t))
		today := all.withoutRelease()
		for name, sql := range derivedFromFlights {
			today.expectQuery(t, name, sql)
		}
		today.expectQuery(t, "evaluations", allEvaluations)
		for _, format := range []string{"geojson", "kml", "parquet"} {
			today.only(moved).expectFlights(t, format, "")
		}
	})

	t.Run("parts", func(t *testing.T) {
		reports := all.except(reclassified)
		flights := "--flight " + strings.Join(all.typicalFlights(t), ",")
		t.Run("flights", func(t *testing.T) {
			all.expectFlights(t, "parquet", flights)
			for _, format := range []string{"geojson", "kml"} {
				all.withoutRelease().expectFlights(t, format, flights) // whose lines are now the paths
			}
			reports.expectExport(t, "reports", "csv", flights)
			reports.only(upgraded).expectExport(t, "reports", "parquet", flights)
			reports.only().expectExport(t, "reports", "geojson", flights)
			reports.only().expectExport(t, "reports", "kml", flights)
			for _, table := range []string{"plots", "adsb_reports", "mlat_reports", "surface_reports", "system_tracks"} {
				all.expectExport(t, table, "csv", flights)
			}
		})
		for _, flags := range []string{
			"--flight 20230502-080000-4A08EB", "--address 4A08EB", "--callsign rot415", "--squawk 4004", "--sensor 23/2,226/232",
			"--feed xian-048.txt", "--category 1", "--from 2023-05-02T08:09:59.5Z --to 2023-05-02T08:12:31Z",
		} {
			reports.expectExport(t, "reports", "csv", flags)
		}
		all.expectExport(t, "plots", "csv", "--address 4A08EB --from 2023-05-02T08:00:30Z")
		all.expectEvaluation(t, "--sensor 226/232")
		all.expectEvaluation(t, "--sensor 0/107 --category 20 --from 2016-05-10 --to 2016-05-12")
	})

	t.Run("restored", func(t *testing.T) {
		all.others[upgraded].in(t).run("cold restore --from 1970-01-01 --to 2100-01-01")
		all.withoutRelease().only(upgraded).expectQuery(t, "report_details", allDetails)
	})
}
