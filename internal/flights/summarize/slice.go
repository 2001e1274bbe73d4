package summarize

import (
	"math"

	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/freelist"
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

var freeSlices = freelist.New[slice](1)

func newSlice(start int64) *slice {
	s := freeSlices.Get()
	s.Slice = associate.Slice{Start: start, Reports: s.Reports[:0], After: s.After[:0], Texts: []string{""}}
	s.sensors, s.places = map[sensor.ID]*summary{}, map[string]int32{"": 0}
	return s
}

func (s *slice) release() { freeSlices.Put(s) }

func (s *slice) size() int { return len(s.Reports) + len(s.After) }

// intern returns a text's place in Texts.
func (s *slice) intern(text []byte) int32 {
	if len(text) == 0 {
		return 0
	}
	n, known := s.places[string(text)]
	if !known {
		n = int32(len(s.Texts))
		s.Texts = append(s.Texts, string(text))
		s.places[s.Texts[n]] = n
	}
	return n
}

// detail is a row of report_details, without its texts. Its numbers are NaN for NULL.
type detail struct {
	associate.Report
	// These are more exact than the report's.
	level, rangeNM, azimuth float64
	// isOther is for a record that is no report. It has only a time, a sensor and perhaps an address.
	isOther bool
}

func (s *slice) add(d *detail, callsign, emergency []byte) {
	sum := s.summaryOf(d.Source.Sensor())
	sum.addRecord(d.Time - s.Start)
	if d.isOther {
		sum.addIdentity(d.Address, 0, false)
		return
	}
	r := s.reportOf(d, callsign, emergency)
	s.Reports = append(s.Reports, r)

	sum.reports++
	sum.addIdentity(r.Address, r.Callsign, r.Kind.IsTraffic())
	isSound := r.Kind.IsTraffic() && !r.Has(associate.Extrapolated|associate.PositionDoubtful)
	if r.SensorType == associate.Radar && isSound && !math.IsNaN(d.azimuth) {
		level := math.NaN()
		if r.HasLevel() {
			level = d.level
		}
		sum.addPlot(int16(math.Floor(d.azimuth)), sector{plots: 1, rangeNM: d.rangeNM, level: level})
	}
}

// addAfter takes a row of the margin that follows the slice.
func (s *slice) addAfter(d *detail, callsign, emergency []byte) {
	if !d.isOther {
		s.After = append(s.After, s.reportOf(d, callsign, emergency))
	}
}

func (s *slice) reportOf(d *detail, callsign, emergency []byte) associate.Report {
	r := d.Report
	r.Callsign, r.Emergency = s.intern(callsign), s.intern(emergency)
	if declared := flights.EmergencyOf(r.Squawk); declared != "" {
		if r.Emergency == 0 {
			r.Flags |= associate.EmergencyBySquawk
		}
		r.Emergency = s.intern([]byte(declared))
	}
	return r
}
