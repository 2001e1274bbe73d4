package export

import (
	"io"
	"math"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/results"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// trafficColumns are in the order of trafficWriter.Report.
var trafficColumns = []struct{ name, typ string }{
	{"flight_id", "text"}, {"icao24", "text"}, {"callsign", "text"},
	{"timestamp", inNanoseconds}, // as in the package's own samples
	{"latitude", "float8"}, {"longitude", "float8"}, {"altitude", "float8"}, {"geoaltitude", "float8"},
	{"groundspeed", "float8"}, {"track", "float8"}, {"vertical_rate", "float8"}, {"onground", "bool"},
	{"squawk", "text"}, {"sensor", "text"}, {"source", "text"}, {"kind", "text"},
}

// trafficWriter gives each report its flight's address and callsign, since the package takes a flight to have one of
// each. The package cannot mark a value as doubtful, so such a value is NULL.
type trafficWriter struct{ *parquetWriter }

func newTraffic(out io.Writer) trafficWriter {
	var columns []column
	for _, c := range trafficColumns {
		columns = append(columns, column{Column: results.Column{Name: c.name}, Type: c.typ})
	}
	return trafficWriter{newParquet(out, Traffic, columns)}
}

func (w trafficWriter) Report(f *flights.Flight, r *flightReport) error {
	seen, detected := r.isPositionSound(), !r.Has(associate.Extrapolated)
	var onGround, squawk parquet.Value
	if detected && !math.IsNaN(r.onGround) {
		onGround = parquet.BooleanValue(r.onGround == 1)
	}
	if !r.Has(associate.SquawkDoubtful) {
		squawk = textOrNull(string(r.squawk))
	}
	return w.values(
		textOrNull(f.ID), textOrNull(strings.ToLower(f.Address)), textOrNull(f.Callsign),
		parquet.Int64Value(r.Time),
		numberIf(seen && r.hasPosition(), r.latitude), numberIf(seen && r.hasPosition(), r.longitude),
		numberIf(true, 100*r.soundLevel()), numberIf(seen, r.heightFt),
		// A tracker works these two out from the positions.
		numberIf(seen, r.speedKt), numberIf(seen, r.courseDeg),
		numberIf(detected, r.climbFpm), onGround,
		squawk, textOrNull(r.sensorName()), textOrNull(string(r.source)), textOrNull(associate.Kinds[r.Kind]))
}

func numberIf(isSound bool, n float64) parquet.Value {
	if !isSound || math.IsNaN(n) {
		return parquet.NullValue()
	}
	return parquet.DoubleValue(n)
}

func textOrNull(text string) parquet.Value {
	if text == "" {
		return parquet.NullValue()
	}
	return parquet.ByteArrayValue([]byte(text))
}
