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

// choice is where a reference comes from: one sensor, or with sensor.None all those of an origin.
type choice struct {
	sensor sensor.ID
	origin associate.SensorType
}

var byADSB, byTracks = choice{sensor.None, associate.ADSB}, choice{sensor.None, associate.Tracker}

// choiceOf takes what evaluation.ParseReference has passed.
func choiceOf(name string) choice {
	if c, ok := map[string]choice{evaluation.ADSB: byADSB, evaluation.Tracks: byTracks}[name]; ok {
		return c
	}
	id, _ := sensor.Parse(name)
	return choice{sensor: id}
}

func (c choice) String() string {
	switch c {
	case byADSB:
		return evaluation.ADSB
	case byTracks:
		return evaluation.Tracks
	}
	return c.sensor.String()
}

// isOwn says that a track may rest on the subject's own measurements. Only ADS-B is apart from what else a SAC/SIC sends.
func (s *subject) isOwn(t *track) bool {
	return t.source.Sensor() == s.source.Sensor() && (t.origin == associate.ADSB) == (s.origin == associate.ADSB)
}

// tracksFor returns what a flight's reference is made of. All ADS-B stations pass on the same positions, and so can be mixed. Other sensors cannot.
func (s *subject) tracksFor(f *flight, c choice) (tracks []*track) {
	for _, t := range f.tracks {
		if !s.isOwn(t) && (c.sensor == sensor.None && t.origin == c.origin || c.sensor != sensor.None && t.source.Sensor() == c.sensor) {
			tracks = append(tracks, t)
		}
	}
	if c == byADSB || len(tracks) < 2 {
		return tracks
	}
	worth := func(t *track) int {
		if t.origin == associate.ADSB { // which has a name of its own
			return 0
		}
		return len(t.reports)
	}
	return []*track{slices.MaxFunc(tracks, func(a, b *track) int { return cmp.Compare(worth(a), worth(b)) })}
}

// reference is where a flight really was, as far as is known.
type reference struct {
	tracks []*track
	path   smooth.Path
	// reports has one for each of the path's states, and heights their geometric heights in feet.
	reports []*Report
	heights []float64
}

// poorestADSB is the most that an aircraft may say its position is off, as a standard deviation in metres.
const poorestADSB = 100

// longestGap is for how many seconds a reference may lack a position. A radar or a tracker may take 12 s for an update.
func longestGap(o associate.SensorType) float64 {
	if o == associate.Radar || o == associate.Tracker {
		return 15
	}
	return 11
}

func (f *flight) referenceFrom(tracks []*track) *reference {
	for _, made := range f.references {
		if slices.Equal(made.tracks, tracks) {
			return made
		}
	}
	reports := make([]*Report, 0, len(tracks[0].reports))
	for _, t := range tracks {
		for n := range t.reports {
			if r := &t.reports[n]; r.hasSoundPosition() && r.SDM > 0 && (r.SensorType != associate.ADSB || r.SDM <= poorestADSB) {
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
	ref := &reference{tracks: tracks, reports: reports[:0]}
	for _, n := range ref.path.FitSound(points, longestGap(tracks[0].origin)) {
		ref.reports = append(ref.reports, reports[n])
	}
	ref.fillHeights()
	f.references = append(f.references, ref)
	return ref
}

// fillHeights gives a report without a geometric height its level, and the last difference between the two.
func (ref *reference) fillHeights() {
	ref.heights = make([]float64, len(ref.reports))
	above := math.NaN()
	for n, r := range ref.reports {
		height, level := float64(r.HeightFt), 100*r.soundLevel()
		if math.IsNaN(height) {
			height = level + above
		} else if !math.IsNaN(level) {
			above = height - level
		}
		ref.heights[n] = height
	}
}

// truth is a reference at a moment.
type truth struct {
	smooth.State
	latitude, longitude float64
	// level and heightFt may be NaN. climb is in feet a second.
	level, heightFt, climb float64
	before, after          *Report
}

func (ref *reference) at(time float64) (t truth, ok bool) {
	var n int
	if t.State, n, ok = ref.path.At(time); !ok {
		return t, false
	}
	t.latitude, t.longitude = geo.FromSphere(t.At)
	t.before, t.after = ref.reports[n], ref.reports[n+1]
	part := (time - t.before.Time) / (t.after.Time - t.before.Time)
	t.level, t.heightFt = between(t.before.soundLevel(), t.after.soundLevel(), part), between(ref.heights[n], ref.heights[n+1], part)
	// Over several reports, since levels come in steps.
	if a, b := ref.reports[max(n-2, 0)], ref.reports[min(n+3, len(ref.reports)-1)]; !math.IsNaN(a.soundLevel() + b.soundLevel()) {
		t.climb = 100 * (b.soundLevel() - a.soundLevel()) / (b.Time - a.Time)
	}
	return t, true
}

// between makes do with one value if the other is NaN.
func between(a, b, part float64) float64 {
	switch {
	case math.IsNaN(a):
		return b
	case math.IsNaN(b):
		return a
	}
	return a + part*(b-a)
}

// heightM is the geometric height, or else what the flight level says, or else NaN.
func (t *truth) heightM() float64 { return between(t.heightFt, 100*t.level, 0) * geo.MetresPerFoot }
