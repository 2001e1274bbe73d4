package e2e

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/radarchive/radarchive/internal/export"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestExport(t *testing.T) {
	t.Parallel()
	db := barcelonaArchive(t)
	const awkward = `=1+<b>"&`
	db.Query(t, `UPDATE plots SET callsign = '`+awkward+`', warning_codes = '{3,17}' WHERE packet = 0`)
	db.Query(t, `UPDATE plots SET latitude = NULL, longitude = NULL, warning_codes = '{}' WHERE packet = 39`)
	exported := func(t *testing.T, name string, args ...any) []byte {
		path := filepath.Join(t.TempDir(), name)
		ts.Radarchive(t, db, "export", append(args, "--out", path)...)
		return ts.ReadFile(t, path)
	}
	expect := func(t *testing.T, want string, got ...any) {
		t.Helper()
		if text := strings.TrimSpace(fmt.Sprintln(got...)); text != want {
			t.Errorf("got  %s\nwant %s", text, want)
		}
	}

	t.Run("parquet", func(t *testing.T) {
		type plot struct {
			Time     time.Time `parquet:"time,optional,timestamp(microsecond)"`
			Packet   int64     `parquet:"packet,optional"`
			Address  string    `parquet:"address,optional"`
			Level    *float64  `parquet:"flight_level"`
			Range    float64   `parquet:"range_nm,optional"`
			Airspeed int32     `parquet:"indicated_airspeed_kt,optional"`
			Warnings []int32   `parquet:"warning_codes,optional,list"`
			Register []byte    `parquet:"mb_data,optional"`
		}
		content := exported(t, "plots.parquet", "--table", "plots")
		plots, err := parquet.Read[plot](bytes.NewReader(content), int64(len(content)))
		if err != nil || len(plots) != 44085 {
			t.Fatalf("%d rows, %v", len(plots), err)
		}
		var levels, registers int
		var levelSum, rangeSum float64
		for _, p := range plots {
			if rangeSum, registers = rangeSum+p.Range, registers+len(p.Register)/8; p.Level != nil {
				levels, levelSum = levels+1, levelSum+*p.Level
			}
		}
		expect(t, "42143 true true true", levels, levelSum == 6178810.5, rangeSum == 1016139.6953125, registers == 39244+38943+9778+3063+792+594)
		expect(t, "true 2023-05-02 08:00:00.820312 +0000 UTC", slices.IsSortedFunc(plots, func(a, b plot) int { return a.Time.Compare(b.Time) }), plots[0].Time.UTC())
		first := plots[slices.IndexFunc(plots, func(p plot) bool { return p.Packet == 0 })]
		expect(t, "4A08EB 243 [3 17]", first.Address, first.Airspeed, first.Warnings)
	})
	t.Run("csv", func(t *testing.T) {
		rows, err := csv.NewReader(bytes.NewReader(exported(t, "a.csv", "--address", "4A08EB"))).ReadAll()
		if err != nil || len(rows) != 26 {
			t.Fatalf("%d lines, %v", len(rows), err)
		}
		column := slices.Index(rows[0], "callsign")
		expect(t, "'"+awkward+" ROT415", rows[1][column], rows[2][column])
		// The first of its plots is at 08:00:00.85, and the next four seconds later.
		expect(t, "2", bytes.Count(exported(t, "b.csv", "--address", "4A08EB", "--from", "2023-05-02 08:00:00.851562", "--to", "2023-05-02 08:00:04.851562"), []byte("\n")))
	})
	t.Run("geojson", func(t *testing.T) {
		var file struct {
			Features []struct {
				Geometry   *struct{ Coordinates [3]float64 }
				Properties map[string]any
			}
		}
		if err := json.Unmarshal(exported(t, "a.geojson", "--address", "4A08EB", "--table", "plots"), &file); err != nil || len(file.Features) != 25 {
			t.Fatalf("%d features, %v", len(file.Features), err)
		}
		first := file.Features[0]
		at := first.Geometry.Coordinates
		expect(t, "true 11277.6 <nil>", math.Hypot(at[0]-1.048225, at[1]-41.181832) < 2e-5, at[2], file.Features[1].Geometry)
		expect(t, awkward+" 2023-05-02T08:00:00.851562Z [3 17]", first.Properties["callsign"], first.Properties["time"], first.Properties["warning_codes"])
	})
	t.Run("kml", func(t *testing.T) {
		var file struct {
			Marks []struct {
				Name     string `xml:"name"`
				When     string `xml:"TimeStamp>when"`
				Position string `xml:"Point>coordinates"`
			} `xml:"Document>Placemark"`
		}
		if err := xml.Unmarshal(exported(t, "a.kml", "--address", "4A08EB"), &file); err != nil || len(file.Marks) != 24 {
			t.Fatalf("%d placemarks, %v", len(file.Marks), err)
		}
		expect(t, awkward+" 2023-05-02T08:00:00.851562Z 1.0482", file.Marks[0].Name, file.Marks[0].When, file.Marks[0].Position[:6])
	})
	t.Run("a filter on a column that a table lacks", func(t *testing.T) {
		for _, table := range export.Relations() {
			content := exported(t, "a.parquet", "--table", table, "--squawk", "7700", "--feed", "barcelona-048.ast", "--sensor", "1/2", "--category", 48)
			if file, err := parquet.OpenFile(bytes.NewReader(content), int64(len(content))); err != nil || file.NumRows() != 0 {
				t.Errorf("%s is not an empty Parquet file: %v", table, err)
			}
		}
	})
}
