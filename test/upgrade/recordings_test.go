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

// sameAnswers has a release's archive, and others that must answer today's programs as that answers the release's.
type sameAnswers struct {
	release archive
	today   map[string]archive
	// flightIDs, if set, has the release's id for each flight of each of the others.
	flightIDs map[string]map[string]string
}

// flightsInOrder does not go by their ids.
const flightsInOrder = `FROM flights ORDER BY first_seen, last_seen, reports, address, callsign, squawk, sensors, south, west, id`

// withFlightIDs is for answers that name flights. An id comes from what was stored when its flight was first found,
// so a few differ even between two imports by one release. It also returns the ids that are the same everywhere.
func (s sameAnswers) withFlightIDs(t *testing.T) (_ sameAnswers, shared []string) {
	want := strings.Fields(s.release.db.Query(t, `SELECT id `+flightsInOrder))
	shared, s.flightIDs = slices.Clone(want), map[string]map[string]string{}
	for name, a := range s.today {
		got, ids := strings.Fields(a.db.Query(t, `SELECT id `+flightsInOrder)), map[string]string{}
		for n := range min(len(got), len(want)) {
			ids[got[n]] = want[n]
		}
		s.flightIDs[name] = ids
		shared = slices.DeleteFunc(shared, func(id string) bool { return ids[id] != id })
	}
	if len(shared) < len(want)*9/10 {
		t.Errorf("only %d of the release's %d flights have the same id in every archive", len(shared), len(want))
	}
	return s, shared
}

// only leaves out the other archives.
func (s sameAnswers) only(names ...string) sameAnswers {
	s.today = maps.Clone(s.today)
	maps.DeleteFunc(s.today, func(name string, _ archive) bool { return !slices.Contains(names, name) })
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
		want := answer(s.release, "release")
		for _, name := range slices.Sorted(maps.Keys(s.today)) {
			may := allowed{flightIDs: s.flightIDs[name]}
			if table != "" {
				may.newColumns = s.today[name].in(t).columns(table)[len(s.release.in(t).columns(table)):]
			}
			if err := compare(format, answer(s.today[name], name), want, may); err != nil {
				t.Errorf("%s: %v", name, err)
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
func (s sameAnswers) expectFlights(t *testing.T, flags string) {
	for format, flag := range map[string]string{"geojson": "--lines", "kml": "--lines", "parquet": "--format traffic"} {
		s.expect(t, named("flights", format, flags), format, "", func(a archive, path string) {
			a.run("export "+flag+" "+flags, "--out", path)
		})
	}
}

func (s sameAnswers) expectEvaluation(t *testing.T, flags string) {
	t.Run("evaluate "+flags, func(t *testing.T) {
		t.Parallel()
		evaluate := func(a archive, may allowed) (result any) {
			printed := a.run("evaluate --output json " + flags).Printed()
			a.check(json.Unmarshal([]byte(may.rename(printed)), &result))
			return result
		}
		want := evaluate(s.release.in(t), allowed{})
		if compared, _ := want.(map[string]any)["compared"].(float64); compared < 1000 {
			t.Errorf("the release compared only %v reports with a reference", compared)
		}
		for name, a := range s.today {
			expectSameJSON(t, name+": ", evaluate(a.in(t), allowed{flightIDs: s.flightIDs[name]}), want)
		}
	})
}

// expectSameJSON allows new keys.
func expectSameJSON(t *testing.T, path string, got, want any) {
	t.Helper()
	gotList, _ := got.([]any)
	wantList, _ := want.([]any)
	gotObject, _ := got.(map[string]any)
	wantObject, _ := want.(map[string]any)
	switch {
	case gotObject != nil && wantObject != nil:
		for key, inner := range wantObject {
			expectSameJSON(t, path+"."+key, gotObject[key], inner)
		}
	case len(wantList) > 0 && len(gotList) == len(wantList):
		for n, inner := range wantList {
			expectSameJSON(t, fmt.Sprintf("%s[%d]", path, n), gotList[n], inner)
		}
	case !reflect.DeepEqual(got, want):
		t.Errorf("%s is %v, and the release's %v", path, got, want)
	}
}

// The archives that are held against the release's hot one. TestEveryRecording holds import --cold against today's.
const (
	todayHot     = "hot"
	todayMoved   = "moved"
	releasesCold = "moved by the release"
)

func newSameAnswers(t *testing.T) sameAnswers {
	old, today := versions(t, ts.LatestRelease)
	files := imports(t)
	release, fresh := archive{old, ts.NewDatabase(t), "off"}, archive{today, ts.NewDatabase(t), "off"}
	release.withSoundIndexes().importAll(files, "--dedup") // which is today's default
	fresh.importAll(files)

	upgraded := release.movedCopy()
	upgraded.version = today
	upgraded.run("migrate")

	s := sameAnswers{release: release, today: map[string]archive{
		todayHot: fresh, todayMoved: fresh.movedCopy(), releasesCold: upgraded,
	}}
	for _, cold := range []string{todayMoved, releasesCold} {
		s.today[cold].db.Expect(t, `SELECT count(*) FROM reports`, "0")
	}
	return s
}

func TestRealRecordingsGiveTheReleasesAnswers(t *testing.T) {
	t.Parallel()
	all := newSameAnswers(t)
	all.release.db.Expect(t, `SELECT count(*), count(latitude) FROM plots WHERE feed = 'barcelona-048.ast'`, "44085|44085")
	// Every archive gives all its values as CSV. The other formats are made of the same values, so one cold archive will do.
	bothTiers := all.only(todayHot, todayMoved)
	renamed, sharedIDs := all.withFlightIDs(t)

	t.Run("whole", func(t *testing.T) {
		all.only(todayHot).expectQuery(t, "reports", allReports)
		all.only(todayHot).expectQuery(t, "report_details", allDetails)
		renamed.expectQuery(t, "flights", `SELECT * `+flightsInOrder)
		all.expectQuery(t, "evaluations", allEvaluations)
		for _, table := range []string{
			"reports", "plots", "adsb_reports", "mlat_reports", "surface_reports", "system_tracks",
			"interrogations", "service_messages", "other_records",
		} {
			all.expectExport(t, table, "csv", "")
			for _, format := range []string{"parquet", "geojson", "kml"} {
				bothTiers.expectExport(t, table, format, "")
			}
		}
		renamed.only(todayHot, todayMoved).expectFlights(t, "")
	})

	t.Run("parts", func(t *testing.T) {
		// Of each set of sensors that saw a flight, with an address and without, this takes the flight with the most reports.
		flights := "--flight " + all.release.db.Query(t, `SELECT string_agg(id, ',' ORDER BY id) FROM (
			SELECT DISTINCT ON (sensors, address IS NULL) id FROM flights WHERE id = ANY ('{`+strings.Join(sharedIDs, ",")+`}')
			ORDER BY sensors, address IS NULL, reports DESC, id) f`)
		t.Run("flights", func(t *testing.T) {
			all.expectFlights(t, flights)
			for _, format := range []string{"csv", "parquet", "geojson", "kml"} {
				all.expectExport(t, "reports", format, flights)
			}
			for _, table := range []string{"plots", "adsb_reports", "mlat_reports", "surface_reports", "system_tracks"} {
				all.expectExport(t, table, "csv", flights)
			}
		})
		for _, flags := range []string{
			"--flight 20230502-080000-4A08EB", "--address 4A08EB", "--callsign rot415", "--squawk 4004", "--sensor 23/2,226/232",
			"--feed xian-048.txt", "--category 1", "--from 2023-05-02T08:09:59.5Z --to 2023-05-02T08:12:31Z",
		} {
			all.expectExport(t, "reports", "csv", flags)
		}
		all.expectExport(t, "plots", "csv", "--address 4A08EB --from 2023-05-02T08:00:30Z")
		renamed.expectEvaluation(t, "--sensor 226/232")
		renamed.expectEvaluation(t, "--sensor 0/107 --category 20 --from 2016-05-10 --to 2016-05-12")
	})

	t.Run("restored", func(t *testing.T) {
		all.today[releasesCold].in(t).run("cold restore --from 1970-01-01 --to 2100-01-01")
		all.only(releasesCold).expectQuery(t, "report_details", allDetails)
	})
}
