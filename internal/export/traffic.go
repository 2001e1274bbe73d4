package export

import (
	"io"
	"strings"

	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/results"
)

// trafficColumns come after those of the flight. The package knows of no doubt, so what is doubtful is NULL.
var trafficColumns = []struct{ name, typ, sql string }{
	{"timestamp", inNanoseconds, `time`}, // as in the package's own samples
	{"latitude", "float8", ifSound(`latitude`)},
	{"longitude", "float8", ifSound(`longitude`)},
	{"altitude", "float8", `100 * ` + soundLevel},
	{"geoaltitude", "float8", `CASE WHEN ` + isSeenThere + ` THEN geometric_height_ft END`},
	// A tracker works these two out from the positions.
	{"groundspeed", "float8", `CASE WHEN ` + isSeenThere + ` THEN ground_speed_kt END`},
	{"track", "float8", `CASE WHEN ` + isSeenThere + ` THEN course_deg END`},
	{"vertical_rate", "float8", `CASE WHEN NOT extrapolated THEN vertical_rate_fpm END`},
	{"onground", "bool", `CASE WHEN NOT extrapolated THEN on_ground END`},
	{"squawk", "text", `CASE WHEN squawk_doubtful IS NOT TRUE THEN squawk END`},
	{"sensor", "text", sensorName},
	{"source", "text", `source`},
	{"kind", "text", `kind`},
}

// trafficWriter gives each report its flight's address and callsign, since the package takes a flight to have one of each.
type trafficWriter struct {
	*parquetWriter
	row [][]byte
}

func newTraffic(out io.Writer) *trafficWriter {
	var columns []column
	for _, name := range []string{"flight_id", "icao24", "callsign"} {
		columns = append(columns, column{results.Column{Name: name}, "text"})
	}
	for _, c := range trafficColumns {
		columns = append(columns, column{results.Column{Name: c.name}, c.typ})
	}
	return &trafficWriter{parquetWriter: newParquet(out, Traffic, columns)}
}

func (*trafficWriter) wanted() (sql []string) {
	for _, c := range trafficColumns {
		sql = append(sql, c.sql)
	}
	return sql
}

func (w *trafficWriter) Report(f *flights.Flight, _ flights.Report, values [][]byte) error {
	w.row = append(append(w.row[:0], []byte(f.ID), nullIfEmpty(strings.ToLower(f.Address)), nullIfEmpty(f.Callsign)), values...)
	return w.Row(w.row)
}

func nullIfEmpty(text string) []byte {
	if text == "" {
		return nil
	}
	return []byte(text)
}
