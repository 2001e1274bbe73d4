package summarize

import (
	"math"

	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/freelist"
	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// slice is what is known of a slice's rows.
type slice struct {
	associate.Slice
	sensors map[sensor.ID]*summary
	places  map[string]int32 // in Texts
	order   []uint64         // kept for its memory
}

var spareSlices = freelist.New[slice](1)

func newSlice(start int64) *slice {
	s := spareSlices.Get()
	s.Slice = associate.Slice{Start: start, Reports: s.Reports[:0], Texts: []string{""}}
	s.sensors, s.places = map[sensor.ID]*summary{}, map[string]int32{"": 0}
	return s
}

func (s *slice) release() { spareSlices.Put(s) }

func (s *slice) placeOf(text []byte) int32 {
	if len(text) == 0 {
		return 0
	}
	n, known := s.places[string(text)]
	if !known {
		n, s.Texts = int32(len(s.Texts)), append(s.Texts, string(text))
		s.places[s.Texts[n]] = n
	}
	return n
}

// detail is a row of report_details, without its texts. Its numbers are NaN for NULL.
type detail struct {
	associate.Report
	latitude, longitude, level, rangeNM, azimuth float64
	// isOther is for a record that is no report. It has only a time, a sensor and perhaps an address.
	isOther bool
}

func (s *slice) add(d *detail, callsign, emergency []byte) {
	r, sum := d.Report, s.summaryOf(d.Source.Sensor())
	if sum.hear(r.Time - s.Start); d.isOther {
		sum.identify(r.Address, 0, false)
		return
	}
	r.Callsign, r.Emergency, r.Level = s.placeOf(callsign), s.placeOf(emergency), float32(d.level)
	if !math.IsNaN(d.rangeNM) {
		r.RangeNM = float32(d.rangeNM)
	}
	if !math.IsNaN(d.latitude + d.longitude) {
		r.Flags, r.Position, r.Latitude, r.Longitude = r.Flags|associate.HasLatLon, geo.OnSphereNM(d.latitude, d.longitude), float32(d.latitude), float32(d.longitude)
	} else if !math.IsNaN(d.rangeNM + d.azimuth) {
		r.Flags, r.Position = r.Flags|associate.PolarOnly, geo.OnPlane(d.rangeNM, d.azimuth)
	}
	if declared := flights.EmergencyOf(r.Squawk); declared != "" {
		if r.Emergency == 0 && r.Has(associate.SquawkDoubtful) {
			r.Flags |= associate.EmergencyDoubtful
		}
		r.Emergency = s.placeOf([]byte(declared))
	}
	s.Reports = append(s.Reports, r)

	sum.reports++
	sum.identify(r.Address, r.Callsign, r.Kind.IsTraffic())
	if r.SensorType == associate.Radar && r.Kind.IsTraffic() && !math.IsNaN(d.azimuth) && !r.Has(associate.Extrapolated|associate.PositionDoubtful) {
		level := math.NaN()
		if r.HasLevel() {
			level = d.level
		}
		sum.cover(int16(math.Floor(d.azimuth)), sector{1, d.rangeNM, level})
	}
}
