package export

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/radarchive/radarchive/internal/results"
	ts "github.com/radarchive/radarchive/test/testservices"
)

const awkward = `=A"<&`

// written is two rows, one with a position and one without, in some format.
func written(t *testing.T, format string) (content []byte, unplaced int64) {
	t.Helper()
	of := func(name, typ string, kind results.Kind) column {
		return column{results.Column{Name: name, Kind: kind}, typ}
	}
	columns := []column{
		of("time", "timestamptz", results.Timestamp), of("callsign", "text", results.Text), of("flight_level", "float8", results.Number),
		of("latitude", "float8", results.Number), of("longitude", "float8", results.Number), of("warning_codes", "_int2", results.NumberList),
	}
	var file bytes.Buffer
	out := bufio.NewWriter(&file)
	w, err := newRowWriter(format, out, "plots", columns, &unplaced)
	if err != nil {
		t.Fatal(err)
	}
	placed := bytes.Split([]byte("2023-05-02 08:00:00.5+00|"+awkward+"|100|41.5|-2.25|{1,17}"), []byte("|"))
	if err := cmp.Or(w.Row(placed), w.Row([][]byte{placed[0], nil, nil, nil, nil, nil}), w.End(), out.Flush()); err != nil {
		t.Fatal(err)
	}
	return file.Bytes(), unplaced
}

func expectPrinted(t *testing.T, err error, got any, want string) {
	t.Helper()
	if text := fmt.Sprint(got); err != nil || text != want {
		t.Errorf("got %s, %v\nwant %s", text, err, want)
	}
}

func TestCSVKeepsTextFromSpreadsheets(t *testing.T) {
	content, _ := written(t, "csv")
	rows, err := csv.NewReader(bytes.NewReader(content)).ReadAll()
	expectPrinted(t, err, rows[1], "[2023-05-02 08:00:00.5+00 '"+awkward+" 100 41.5 -2.25 {1,17}]")
}

// FL 100 is 3,048 m.
func TestGeoJSON(t *testing.T) {
	content, unplaced := written(t, "geojson")
	var file struct {
		Features []struct{ Geometry, Properties any }
	}
	err := json.Unmarshal(content, &file)
	expectPrinted(t, err, []any{file.Features, unplaced}, "[[{map[coordinates:[-2.25 41.5 3048] type:Point] map[callsign:"+awkward+
		" flight_level:100 latitude:41.5 longitude:-2.25 time:2023-05-02T08:00:00.5Z warning_codes:[1 17]]} {<nil> map[time:2023-05-02T08:00:00.5Z]}] 1]")
}

func TestKML(t *testing.T) {
	content, unplaced := written(t, "kml")
	var file struct {
		Placemarks []struct {
			Name string `xml:"name"`
			When string `xml:"TimeStamp>when"`
			At   string `xml:"Point>coordinates"`
		} `xml:"Document>Placemark"`
	}
	err := xml.Unmarshal(content, &file)
	expectPrinted(t, err, []any{file.Placemarks, unplaced}, "[[{"+awkward+" 2023-05-02T08:00:00.5Z -2.25,41.5,3048.0}] 1]")
}

func TestParquet(t *testing.T) {
	content, _ := written(t, "parquet")
	rows, err := parquet.Read[struct {
		Time     int64   `parquet:"time,optional"`
		Callsign string  `parquet:"callsign,optional"`
		Latitude float64 `parquet:"latitude,optional"`
	}](bytes.NewReader(content), int64(len(content)))
	expectPrinted(t, err, rows, "[{1683014400500000 "+awkward+" 41.5} {1683014400500000  0}]")
}

func TestFailedExportLeavesTheOldFile(t *testing.T) {
	path, failure := ts.WriteFile(t, "day.csv", []byte("old")), errors.New("cut off")
	err := WriteWhole(path, func(w io.Writer) error {
		_, _ = io.WriteString(w, "half")
		return failure
	})
	if files, _ := os.ReadDir(filepath.Dir(path)); !errors.Is(err, failure) || len(files) != 1 || string(ts.ReadFile(t, path)) != "old" {
		t.Errorf("%v, with %v left", err, files)
	}
}

func TestKMLMarksWhatIsNotPlainTraffic(t *testing.T) {
	var columns []column
	for _, name := range strings.Fields("time latitude longitude flight_level kind level_doubtful") {
		columns = append(columns, column{Column: results.Column{Name: name, Kind: results.Text}})
	}
	var content bytes.Buffer
	out := bufio.NewWriter(&content)
	w, err := newRowWriter("kml", out, "reports", columns, new(int64))
	for _, row := range []string{"0 41 2 100 real f", "1 41 2 100 fixed f", "2 41 2 1087 real t", "3 179.9 2 100 real f"} {
		err = cmp.Or(err, w.Row(bytes.Fields([]byte(row))))
	}
	var file struct {
		Placemarks []struct {
			Style string `xml:"styleUrl"`
			At    string `xml:"Point>coordinates"`
		} `xml:"Document>Placemark"`
	}
	err = cmp.Or(err, w.End(), out.Flush(), xml.Unmarshal(content.Bytes(), &file))
	expectPrinted(t, err, file.Placemarks, "[{#report 2,41,3048.0} {#marked 2,41,3048.0} {#report 2,41}]")
}
