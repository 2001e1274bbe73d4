// Package path draws one line through a flight's sound reports, with few points.
package path

import (
	"bytes"
	"encoding/binary"
	"math"

	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/utc"
)

// Point is where a flight was at a time.
type Point struct {
	Time int64
	// These are NaN where they are not known.
	Latitude, Longitude float64
	Level               float32
	SensorType          associate.SensorType
	OnGround            bool
	// These are set where the whole flight shows the value to be false.
	PositionRefuted, LevelRefuted bool
}

// HasPosition says that it has a sound one.
func (p *Point) HasPosition() bool { return !math.IsNaN(p.Latitude) && !p.PositionRefuted }

// HasLevel says that it has a sound one.
func (p *Point) HasLevel() bool { return !math.IsNaN(float64(p.Level)) && !p.LevelRefuted }

// Of returns the path through those of a target's reports that lie in a span, both ends included.
func Of(reports []*associate.Report, own utc.Span) (points []Point) {
	for _, r := range reports {
		p := Point{Time: r.Time, Latitude: math.NaN(), Longitude: math.NaN(), Level: float32(math.NaN()), SensorType: r.SensorType}
		if r.HasPosition() && r.Has(associate.HasLatLon) {
			p.Latitude, p.Longitude = float64(r.Latitude), float64(r.Longitude)
		}
		if r.HasLevel() {
			p.Level = r.Level
		}
		if r.Time >= own.From && r.Time <= own.To && (p.HasPosition() || p.HasLevel()) {
			points = append(points, p)
		}
	}
	return points
}

// Encode gives the stored form, which is never nil. The points lie within an hour after origin.
func Encode(origin int64, points []Point) []byte {
	data, _ := binary.Append([]byte{}, binary.LittleEndian, points)
	return data
}

// Decode reads what Encode gave.
func Decode(origin int64, data []byte) ([]Point, error) {
	points := make([]Point, len(data)/binary.Size(Point{}))
	return points, binary.Read(bytes.NewReader(data), binary.LittleEndian, points)
}
