package measure

import (
	"cmp"
	"math"
	"slices"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/track/smooth"
)

// referenceSource is where references come from: one sensor, or with sensor.None all those of a type.
type referenceSource struct {
	sensor     sensor.ID
	sensorType associate.SensorType
}

var (
	allADSB     = referenceSource{sensor: sensor.None, sensorType: associate.ADSB}
	allTrackers = referenceSource{sensor: sensor.None, sensorType: associate.Tracker}
)

// parseReferenceSource takes a name that evaluation.ParseReference has returned.
func parseReferenceSource(name string) referenceSource {
	switch name {
	case evaluation.ADSB:
		return allADSB
	case evaluation.Tracks:
		return allTrackers
	}
	id, _ := sensor.Parse(name)
	return referenceSource{sensor: id}
}

func (s referenceSource) String() string {
	switch s {
	case allADSB:
		return evaluation.ADSB
	case allTrackers:
		return evaluation.Tracks
	}
	return s.sensor.String()
}

func (s referenceSource) isWholeType() bool { return s.sensor == sensor.None }

func (s referenceSource) includes(t *track) bool {
	if s.isWholeType() {
		return t.sensorType == s.sensorType
	}
	return t.source.Sensor() == s.sensor
}

// rank is lower for the more accurate. A single ADS-B station or tracker is only a source for another of its type,
// and comes last, since the two share their errors.
func (s referenceSource) rank() int {
	wholeTypes := []referenceSource{allADSB, allTrackers}
	if s.isWholeType() {
		return slices.Index(wholeTypes, s)
	}
	singles := []associate.SensorType{associate.MLAT, associate.Surface, associate.Radar, associate.Tracker, associate.ADSB}
	return len(wholeTypes) + slices.Index(singles, s.sensorType)
}

// isOwn says that a track may rest on the subject's own measurements.
// Of all that one SAC/SIC sends, only ADS-B is independent of the rest.
func (s *subject) isOwn(t *track) bool {
	return t.source.Sensor() == s.source.Sensor() && (t.sensorType == associate.ADSB) == (s.sensorType == associate.ADSB)
}

// referenceTracks returns what a flight's reference is made of. All ADS-B stations pass on the same positions, and so
// can be mixed. Of other sensors, the longest track is taken.
func (s *subject) referenceTracks(f *flight, source referenceSource) (tracks []*track) {
	for _, t := range f.tracks {
		if source.includes(t) && !s.isOwn(t) {
			tracks = append(tracks, t)
		}
	}
	if source == allADSB || len(tracks) < 2 {
		return tracks
	}
	length := func(t *track) int {
		if t.sensorType == associate.ADSB { // whoever wants that asks for adsb
			return 0
		}
		return len(t.reports)
	}
	return []*track{slices.MaxFunc(tracks, func(a, b *track) int { return cmp.Compare(length(a), length(b)) })}
}

// reference is where a flight really was, as far as is known.
type reference struct {
	tracks []*track
	path   smooth.Path
	// reports has one for each of the path's states, and heightsFt their geometric heights.
	reports   []*Report
	heightsFt []float64
}

// canBeReference says whether a report's position is good enough to fit a path to.
func canBeReference(r *Report) bool {
	// This is the most that an aircraft may say its position is off, as a standard deviation in metres.
	const maxADSBErrorM = 100
	return r.hasPosition() && r.SDM > 0 && (r.SensorType != associate.ADSB || r.SDM <= maxADSBErrorM)
}

// maxGapS is for how many seconds a reference may lack a position. A radar or a tracker may take 12 s for an update.
func maxGapS(sensorType associate.SensorType) float64 {
	if sensorType == associate.Radar || sensorType == associate.Tracker {
		return 15
	}
	return 11
}

// referenceFrom fits a reference to some of the flight's tracks, unless that has been done in this step.
func (f *flight) referenceFrom(tracks []*track) *reference {
	for _, fitted := range f.references {
		if slices.Equal(fitted.tracks, tracks) {
			return fitted
		}
	}
	reports := make([]*Report, 0, len(tracks[0].reports))
	for _, t := range tracks {
		for n := range t.reports {
			if r := t.reports[n].withoutOutliers(); canBeReference(r) {
				reports = append(reports, r)
			}
		}
	}
	if len(tracks) > 1 {
		slices.SortStableFunc(reports, func(a, b *Report) int { return cmp.Compare(a.Time, b.Time) })
	}
	points := make([]smooth.Point, len(reports))
	for n, r := range reports {
		points[n] = smooth.Point{Time: r.Time, At: geo.OnSphere(r.Latitude, r.Longitude), SD: float64(r.SDM)}
	}
	ref := &reference{tracks: tracks, reports: reports[:0]} // they are filtered in place
	for _, n := range ref.path.FitRobust(points, maxGapS(tracks[0].sensorType)) {
		ref.reports = append(ref.reports, reports[n])
	}
	ref.fillHeights()
	f.references = append(f.references, ref)
	return ref
}

// fillHeights gives a report without a geometric height its level, plus the last difference between the two.
func (ref *reference) fillHeights() {
	ref.heightsFt = make([]float64, len(ref.reports))
	differenceFt := math.NaN()
	for n, r := range ref.reports {
		heightFt, levelFt := float64(r.HeightFt), geo.FeetPerLevel*r.validLevel()
		if math.IsNaN(heightFt) {
			heightFt = levelFt + differenceFt
		} else if !math.IsNaN(levelFt) {
			differenceFt = heightFt - levelFt
		}
		ref.heightsFt[n] = heightFt
	}
}

// truth is a reference at a moment.
type truth struct {
	smooth.State
	latitude, longitude float64
	// level and heightFt may be NaN. climb is in feet a second.
	level, heightFt, climb float64
	// before and after are the reference's reports on either side.
	before, after *Report
}

// at fails where the reference has no position.
func (ref *reference) at(time float64) (truth, bool) {
	state, n, ok := ref.path.At(time)
	if !ok {
		return truth{}, false
	}
	t := truth{State: state, before: ref.reports[n], after: ref.reports[n+1]}
	t.latitude, t.longitude = geo.FromSphere(t.At)
	part := (time - t.before.Time) / (t.after.Time - t.before.Time)
	t.level = interpolate(t.before.validLevel(), t.after.validLevel(), part)
	t.heightFt = interpolate(ref.heightsFt[n], ref.heightsFt[n+1], part)

	// The climb is taken over several reports, since levels come in steps.
	a, b := ref.reports[max(n-2, 0)], ref.reports[min(n+3, len(ref.reports)-1)]
	if rise := b.validLevel() - a.validLevel(); !math.IsNaN(rise) {
		t.climb = geo.FeetPerLevel * rise / (b.Time - a.Time)
	}
	return t, true
}

// heightM is the geometric height, or else what the flight level says, or else NaN.
func (t *truth) heightM() float64 {
	return orElse(t.heightFt, geo.FeetPerLevel*t.level) * geo.MetresPerFoot
}

// interpolate makes do with one value if the other is NaN.
func interpolate(a, b, part float64) float64 {
	switch {
	case math.IsNaN(a):
		return b
	case math.IsNaN(b):
		return a
	}
	return a + part*(b-a)
}

// orElse is the value, or the fallback if that is NaN.
func orElse(value, fallback float64) float64 {
	if math.IsNaN(value) {
		return fallback
	}
	return value
}
