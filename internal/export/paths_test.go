package export

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/radarchive/radarchive/internal/filter"
	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/path"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/test/testarchive"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

var noon = time.Date(2024, 3, 1, 12, 0, 0, 0, time.UTC)

const eastbound = "20240301-120000-AAAAA1"

// flawedFlight has one aircraft that flies east along the equator at FL 100, from 20 NM out at 360 kt. Radar 1/1 sees
// it for 400 s, but for a gap from 195 s to 280 s, and gives one false value of each kind. Radar 1/2 points half a
// degree south, and sees it for 100 s.
var flawedFlight = ts.Template(func(tb testing.TB, db ts.Database) {
	scene := testrecords.NewScene("radars", noon)
	flaws := map[int]testrecords.Fields{
		120: {"040/THETA": 130}, 135: {"090/FL": 350}, 160: {"240": "ZZZ9"}, 175: {"070/MODE3A": "4321"},
	}
	plot := func(second float64, azimuth float64) testrecords.Fields {
		return testrecords.Fields{
			"020/TYP": 5, "220": "AAAAA1", "240": "EAST1", "070/MODE3A": "1234", "090/FL": 100,
			"040/RHO": math.Hypot(20+second/10, 1.646), "040/THETA": azimuth,
		}
	}
	for second := 0; second <= 400; second += 5 {
		if second <= 195 || second >= 280 {
			scene.Report(48, 1, float64(second), plot(float64(second), 90), flaws[second])
		}
		if second >= 10 && second <= 110 {
			scene.Report(48, 2, float64(second), plot(float64(second), 90.5))
		}
	}
	slices.SortStableFunc(scene.Run.Packets, func(x, y packet.Packet) int { return cmp.Compare(x.Time, y.Time) })
	sites := ts.WriteFile(tb, "sites.csv", []byte("sac,sic,latitude,longitude,height\n1,1,0,0,0\n1,2,0,0,0\n"))
	ts.Radarchive(tb, db, "sensor load", sites)
	a := testarchive.Open(tb, db, "auto")
	if err := cmp.Or(testarchive.Store(tb.Context(), a, scene.Run), testarchive.WorkOff(tb.Context(), a)); err != nil {
		tb.Fatal(err)
	}
})

func exportOf(t *testing.T, a *storage.Archive, q Query, format string) []byte {
	t.Helper()
	q.Span = cmp.Or(q.Span, utc.AllTime)
	var file bytes.Buffer
	if _, err := Write(t.Context(), a, q, format, &file); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

// drawn words the lines of an export: times, sensors, levels, and where each part begins and ends, in NM east and north.
func drawn(t *testing.T, a *storage.Archive, q Query) string {
	t.Helper()
	q.Lines = true
	var file struct {
		Features []struct {
			Geometry struct {
				Type        string
				Coordinates json.RawMessage
			}
			Properties map[string]any
		}
	}
	if err := json.Unmarshal(exportOf(t, a, q, "geojson"), &file); err != nil {
		t.Fatal(err)
	}
	var words []string
	for _, f := range file.Features {
		p, coordinates := f.Properties, string(f.Geometry.Coordinates)
		words = append(words, fmt.Sprintf("%s to %s by %s, FL %v to %v",
			p["start_time"].(string)[14:], p["end_time"].(string)[14:], p["sensors"], p["lowest_level"], p["highest_level"]))
		if f.Geometry.Type == "LineString" {
			coordinates = "[" + coordinates + "]"
		}
		var parts [][][3]float64
		if err := json.Unmarshal([]byte(coordinates), &parts); err != nil {
			t.Fatal(err)
		}
		for _, part := range parts {
			const nmPerDegree = 60.1
			first, last := part[0], part[len(part)-1]
			farthest := slices.MaxFunc(part, func(a, b [3]float64) int { return cmp.Compare(math.Abs(a[1]), math.Abs(b[1])) })
			words = append(words, fmt.Sprintf("%.1f to %.1f, %.1f aside",
				first[0]*nmPerDegree, last[0]*nmPerDegree, math.Abs(farthest[1])*nmPerDegree))
		}
	}
	return strings.Join(words, "; ")
}

const wholeLine = "00:00Z to 06:40Z by 1/1 1/2, FL 100 to 100; 20.0 to 39.5, 0.0 aside; 48.0 to 60.0, 0.0 aside"

func TestLinesOfAFlawedFlight(t *testing.T) {
	t.Parallel()
	db := flawedFlight(t)
	a := testarchive.Open(t, db, "auto")
	at := func(second time.Duration) int64 { return noon.Add(second * time.Second).UnixNano() }
	expect := func(q Query, want string) {
		t.Helper()
		expectPrinted(t, nil, drawn(t, a, q), want)
	}
	expectStoredPaths := func() {
		expect(Query{}, wholeLine)
		expect(Query{Filter: filter.Filter{Flights: []string{eastbound}, Addresses: []string{"AAAAA1"}}}, wholeLine)
		expect(Query{Filter: filter.Filter{Callsigns: []string{"EAST1"}}}, wholeLine)
		expect(Query{Span: utc.Span{From: at(146), To: at(149)}}, "02:26Z to 02:28.999999Z by 1/1 1/2, FL 100 to 100; 34.6 to 34.9, 0.0 aside")
	}
	expectStoredPaths()
	expect(Query{Filter: filter.Filter{Sensors: []sensor.ID{1<<8 | 1}}}, strings.Replace(wholeLine, " 1/2", "", 1))
	expect(Query{Filter: filter.Filter{Sensors: []sensor.ID{1<<8 | 2}}}, "00:10Z to 01:50Z by 1/2, FL 100 to 100; 21.0 to 31.0, 0.3 aside")
	expect(Query{Filter: filter.Filter{Callsigns: []string{"ZZZ9"}}}, "")
	expect(Query{Filter: filter.Filter{Squawks: []string{"4321"}}}, "")
	expect(Query{Span: utc.Span{From: at(200), To: at(270)}}, "")

	cold := t.TempDir()
	ts.Radarchive(t, db, "cold set", cold)
	ts.Radarchive(t, db, "cold move", "--to", "2024-03-03")
	if err := os.RemoveAll(cold + "/tables"); err != nil {
		t.Fatal(err)
	}
	db.Expect(t, `SELECT count(*) FROM hot_plots`, "0")
	expectStoredPaths()
	db.Expect(t, `SELECT time::time FROM flight_path('`+eastbound+`') WHERE after_gap`, "12:00:00\n12:04:40")
}

func TestFlightWithNoPathYetIsDrawnFromItsReports(t *testing.T) {
	t.Parallel()
	db := flawedFlight(t)
	a := testarchive.Open(t, db, "auto")
	db.Query(t, `UPDATE legs SET path = NULL WHERE last_seen > '2024-03-01 12:05:01+00'`)
	if _, err := flights.ReadPath(t.Context(), a.DB, eastbound); !errors.Is(err, flights.ErrPathsPending) {
		t.Errorf("reading its path gives %v", err)
	}
	expectPrinted(t, nil, drawn(t, a, Query{}), wholeLine)
	db.Expect(t, `SELECT count(*), count(*) FILTER (WHERE after_gap) FROM flight_path('`+eastbound+`') WHERE time >= '2024-03-01 12:05+00'`, "21|0")
}

func TestLegsThatOverlapMakeOneLine(t *testing.T) {
	t.Parallel()
	db := flawedFlight(t)
	// A second leg sees it once in the middle of a straight stretch, and once when the first does.
	second := path.Encode(noon.UnixNano(), []path.Point{
		{Time: noon.Add(70 * time.Second).UnixNano(), Longitude: 27 / 60.1, Level: 100, AfterGap: true},
		{Time: noon.Add(195 * time.Second).UnixNano(), Longitude: 39.5 / 60.1, Level: 100, AfterGap: true},
	})
	db.Query(t, fmt.Sprintf(`
		CREATE TABLE copied AS SELECT * FROM legs ORDER BY slice LIMIT 1;
		UPDATE copied SET id = -1, path = decode('%x', 'hex');
		INSERT INTO legs SELECT * FROM copied`, second))
	expectPrinted(t, nil, drawn(t, testarchive.Open(t, db, "auto"), Query{}), wholeLine)
	db.Expect(t, `
		SELECT count(*) - count(DISTINCT time), count(*) FILTER (WHERE after_gap), bool_or(time = '2024-03-01 12:01:10+00')
		FROM flight_path('`+eastbound+`')`, "0|2|t")
}

func TestOutliersAreDoubtfulInExportsOfFlightsAndTraffic(t *testing.T) {
	t.Parallel()
	db := flawedFlight(t)
	a := testarchive.Open(t, db, "auto")
	// Both list what is doubtful or missing, with its minute and second.
	inCSV := func(q Query) (doubts []string) {
		rows, _ := csv.NewReader(bytes.NewReader(exportOf(t, a, q, "csv"))).ReadAll()
		for _, row := range rows[1:] {
			for n, name := range rows[0] {
				if strings.HasSuffix(name, "_doubtful") && row[n] != "false" && row[n] != "f" || (name == "callsign" || name == "squawk") && row[n] == "" {
					doubts = append(doubts, row[0][14:19]+" "+name)
				}
			}
		}
		slices.Sort(doubts)
		return doubts
	}
	inGeoJSON := func(q Query) (doubts []string) {
		var file struct {
			Features []struct{ Properties map[string]any }
		}
		_ = json.Unmarshal(exportOf(t, a, q, "geojson"), &file)
		for _, f := range file.Features {
			for name, doubt := range map[string]any{"position_doubtful": true, "level_doubtful": true, "callsign": nil, "squawk": nil} {
				if f.Properties[name] == doubt {
					doubts = append(doubts, f.Properties["time"].(string)[14:19]+" "+name)
				}
			}
		}
		slices.Sort(doubts)
		return doubts
	}
	// A plot is placed by its level, so a false level makes a false position too.
	const all = "[02:00 position_doubtful 02:15 level_doubtful 02:15 position_doubtful 02:40 callsign 02:55 squawk]"
	expectPrinted(t, nil, inCSV(Query{Filter: filter.Filter{Flights: []string{eastbound}}}), all)
	expectPrinted(t, nil, inGeoJSON(Query{}), all)
	expectPrinted(t, nil, inCSV(Query{}), "[]")
	expectPrinted(t, nil, bytes.Count(exportOf(t, a, Query{}, "kml"), []byte("#marked")), "2")

	type row struct {
		Time     int64    `parquet:"timestamp,optional"`
		Latitude *float64 `parquet:"latitude"`
		Altitude *float64 `parquet:"altitude"`
		Squawk   *string  `parquet:"squawk"`
	}
	content := exportOf(t, a, Query{}, Traffic)
	rows, err := parquet.Read[row](bytes.NewReader(content), int64(len(content)))
	var lacking []string
	for _, r := range rows {
		for name, lacks := range map[string]bool{"latitude": r.Latitude == nil, "altitude": r.Altitude == nil, "squawk": r.Squawk == nil} {
			if lacks {
				lacking = append(lacking, time.Unix(0, r.Time).UTC().Format("04:05 ")+name)
			}
		}
	}
	slices.Sort(lacking)
	expectPrinted(t, err, lacking, "[02:00 latitude 02:15 altitude 02:15 latitude 02:55 squawk]")
}

// expectPathsToFitTheReports is for the Barcelona hour, with a table members of its flights' reports.
// It has the errors that docs/flights.md states.
func expectPathsToFitTheReports(t *testing.T, db ts.Database) {
	t.Helper()
	db.Query(t, `
		CREATE TABLE points AS
		SELECT id, p.*, lead(time) OVER later AS next_time, lead(latitude) OVER later AS next_latitude,
		       lead(longitude) OVER later AS next_longitude, lead(flight_level) OVER later AS next_level,
		       lead(after_gap, 1, true) OVER later AS before_gap
		FROM flights, flight_path(id) p WINDOW later AS (PARTITION BY id ORDER BY time);
		CREATE INDEX ON points (id, time);
		ANALYZE points;
		SET LOCAL jit = off;
		CREATE TABLE misses AS
		SELECT distance_nm(r.latitude, r.longitude, p.latitude + coalesce(share * (next_latitude - p.latitude), 0),
		                   p.longitude + coalesce(share * (next_longitude - p.longitude), 0)) AS nm,
		       distance_nm(r.latitude, r.longitude, 41.30070233, 2.10205819) AS range_nm,
		       CASE WHEN NOT level_doubtful AND r.flight_level IS NOT NULL THEN
		            coalesce(abs(r.flight_level - p.flight_level - CASE WHEN share > 0 THEN share * (next_level - p.flight_level) ELSE 0 END), 999)
		       END AS levels,
		       p.time = r.time OR NOT before_gap AS is_covered
		FROM members r
		LEFT JOIN LATERAL (SELECT *, date_part('epoch', r.time - time) / date_part('epoch', next_time - time) AS share
		                   FROM points WHERE id = r.id AND time <= r.time ORDER BY time DESC LIMIT 1) p ON true
		WHERE NOT (extrapolated OR position_doubtful)`)
	// A slant range is up to 1% longer than the distance over the ground, where it sets the error.
	db.Expect(t, `
		SELECT count(*) > 35000, count(*) FILTER (WHERE is_covered IS NOT TRUE),
		       count(*) FILTER (WHERE nm > greatest(0.05, 0.00153 * range_nm)), count(*) FILTER (WHERE levels > 1.001)
		FROM misses`, "t|0|0|0")
	db.Expect(t, `SELECT count(*) < 44085 / 6 FROM points`, "t")
	// A box is rounded outwards to four places.
	db.Expect(t, `
		SELECT id FROM flights f, LATERAL (
			SELECT min(latitude) AS south, max(latitude) AS north, min(longitude) AS west, max(longitude) AS east,
			       min(flight_level) AS lowest, max(flight_level) AS highest
			FROM _flight_legs(f.id) l, _path_points(l.slice, l.path)) p
		WHERE (f.lowest_level, f.highest_level) IS DISTINCT FROM (lowest, highest) OR (f.south IS NULL) <> (p.south IS NULL)
		   OR greatest(abs(f.south - p.south), abs(f.north - p.north), abs(f.west - p.west), abs(f.east - p.east)) > 1.2e-4`, "")
}

// expectGoToReadTheSamePaths compares with what expectPathsToFitTheReports got from flight_path.
func expectGoToReadTheSamePaths(t *testing.T, db ts.Database, a *storage.Archive) {
	t.Helper()
	var rows []string
	err := flights.EachPath(t.Context(), a.DB, flights.PathQuery{Span: utc.AllTime}, func(p *flights.Path) error {
		for _, point := range p.Line {
			rows = append(rows, fmt.Sprintf("%s|%d|%v|%v|%v|%t", p.ID, point.Time/1000, point.Latitude, point.Longitude, point.Level, point.AfterGap))
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	slices.Sort(rows)
	testarchive.ExpectSame(t, "the paths", strings.Join(rows, "\n"), db.Query(t, `
		SELECT id, (extract(epoch FROM time) * 1e6)::bigint, latitude, longitude, coalesce(flight_level, 'NaN'), after_gap::text
		FROM points ORDER BY id, time`))
}
