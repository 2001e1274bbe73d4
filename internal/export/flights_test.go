package export

import (
	"bytes"
	"cmp"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMain(m *testing.M) { ts.Main(m) }

func TestFlightsOfBarcelona(t *testing.T) {
	db := ts.NewDatabase(t)
	ts.Radarchive(t, db, "sensor load", ts.Sites(t))
	ts.Radarchive(t, db, "import", "--date", "2023-05-02", ts.Recording(t, "barcelona-048.ast"))
	exported := func(format string) (content []byte, s Summary) {
		var file bytes.Buffer
		s, err := Write(t.Context(), testarchive.Open(t, db, "auto"), Query{Span: utc.AllTime, Lines: format != Traffic}, format, &file)
		if err != nil {
			t.Fatal(err)
		}
		return file.Bytes(), s
	}
	// SQL finds a flight's reports in a way of its own.
	db.Query(t, `CREATE TABLE members AS SELECT f.id, r.* FROM flights f, flight_reports(f.id) r; ANALYZE members`)
	members := db.Query(t, `SELECT id, count(*), count(*) FILTER (WHERE NOT (extrapolated OR position_doubtful)) FROM members GROUP BY 1 ORDER BY 1`)
	expectMembers := func(when string) {
		type row struct {
			Flight   string   `parquet:"flight_id,optional"`
			Latitude *float64 `parquet:"latitude"`
		}
		content, s := exported(Traffic)
		rows, err := parquet.Read[row](bytes.NewReader(content), int64(len(content)))
		all, placed, lines := map[string]int{}, map[string]int{}, []string{}
		for _, r := range rows {
			if all[r.Flight]++; r.Latitude != nil {
				placed[r.Flight]++
			}
		}
		for id := range all {
			lines = append(lines, fmt.Sprintf("%s|%d|%d", id, all[id], placed[id]))
		}
		if slices.Sort(lines); err != nil || strings.Join(lines, "\n") != members || s.Rows+s.Flightless != 44085 {
			t.Errorf("%s, the flights differ from those of flight_reports: %+v, %v", when, s, err)
		}
	}
	expectMembers("in the database")
	expectPathsToFitTheReports(t, db)

	var features struct {
		Features []struct {
			Geometry   struct{ Coordinates json.RawMessage }
			Properties map[string]any
		}
	}
	var marks struct {
		Marks []struct {
			Name  string `xml:"name"`
			Begin string `xml:"TimeSpan>begin"`
			Line  string `xml:"LineString>coordinates"`
		} `xml:"Document>Placemark"`
	}
	geoJSON, _ := exported("geojson")
	kml, _ := exported("kml")
	if err := cmp.Or(json.Unmarshal(geoJSON, &features), xml.Unmarshal(kml, &marks)); err != nil || len(marks.Marks) != len(features.Features) {
		t.Fatal(len(marks.Marks), len(features.Features), err)
	}
	db.Expect(t, `SELECT count(*) FROM flights`, fmt.Sprint(len(marks.Marks)))
	// The recording's notes give ROT415's plots, and the place of the first, at FL 370.
	var found []any
	for n, f := range features.Features {
		var line [][3]float64
		if mark := marks.Marks[n]; mark.Name == "ROT415" && json.Unmarshal(f.Geometry.Coordinates, &line) == nil {
			found = append(found, f.Properties["address"], f.Properties["squawk"], f.Properties["sensors"], len(line), math.Hypot(line[0][0]-1.048225, line[0][1]-41.181832) < 2e-5,
				line[0][2], mark.Begin, len(strings.Fields(mark.Line)), mark.Line[:6])
		}
	}
	expectPrinted(t, nil, found, "[4A08EB 4004 20/129 2 true 11277.6 2023-05-02T08:00:00.851562Z 2 1.0482]")

	ts.Radarchive(t, db, "cold set", t.TempDir())
	ts.Radarchive(t, db, "cold move", "--to", "2024-01-01")
	db.Expect(t, `SELECT count(*) FROM hot_plots`, "0")
	defer func(usual int) { maxRosterTracklets = usual }(maxRosterTracklets)
	maxRosterTracklets = 1
	expectMembers("from the cold tier, a slice at a time")
	db.Expect(t, `SELECT count(*) FROM (SELECT id, p.* FROM flights, flight_path(id) p) cold
		FULL JOIN points hot USING (id, time, latitude, longitude, after_gap)
		WHERE cold.id IS NULL OR hot.id IS NULL OR cold.flight_level IS DISTINCT FROM hot.flight_level`, "0")
	expectGoToReadTheSamePaths(t, db, testarchive.Open(t, db, "auto"))
	cold, _ := exported("geojson")
	ts.ExpectBytes(t, "the lines from the cold tier", cold, geoJSON)
}

func TestFlightsNeedTheirFormatAndTable(t *testing.T) {
	expectPrinted(t, nil, Query{Lines: true}.Check("csv"), "lines need the format geojson or kml, not csv")
	expectPrinted(t, nil, Query{Table: "plots"}.Check(Traffic), "flights are made of all reports, not of the table plots: choose some by category or sensor")
}
