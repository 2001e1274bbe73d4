package measure

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// trial holds a subject against one reference.
type trial struct {
	subject *subject
	choice  choice
	// byRadar says that the reference has biases like a radar's.
	byRadar bool

	// referenced counts the sightings that had a reference, and errors has those with a position.
	referenced int64
	// explained counts those of the subject's candidates that had one, wherever it put them.
	explained int64
	errors    evaluation.Distances
	squares   float64
	// These are of the targets that moved.
	moving                      int64
	alongSquares, acrossSquares float64
	codes                       codes
	sample                      sample
	scores                      scores

	cover cover
}

func newTrial(s *subject, c choice) *trial {
	return &trial{subject: s, choice: c, cover: newCover(s), scores: scores{open: map[int64]*score{}}}
}

func (t *trial) judge(flights []*flight, from, to float64) {
	s, interval := t.subject, t.subject.interval()
	// Misses come second, since which of them matter depends on where the subject has seen something.
	var misses []func()
	for _, f := range flights {
		tracks := s.tracksFor(f, t.choice)
		if len(tracks) == 0 {
			continue
		}
		ref, own := f.referenceFrom(tracks), f.trackOf(s.source)
		if len(ref.reports) == 0 {
			continue
		} else if own == nil {
			own = &track{}
		}
		t.byRadar = t.byRadar || tracks[0].origin == associate.Radar
		score := t.scores.of(f.id)
		for n, end := own.firstFrom(from), own.firstFrom(to); n < end; n++ {
			r := &own.reports[n]
			truth, ok := ref.at(r.Time)
			if ok && s.isCandidate(r) {
				t.explained++
			}
			if ok && t.isInArea(&truth) {
				at := t.place(&truth, r.soundLevel())
				t.compare(r, &truth, at, score)
				if !math.IsNaN(interval) {
					t.cover.add(at, tally{seen: worth(own.reports[n:], interval)}, false)
				}
			}
		}
		if !math.IsNaN(interval) {
			misses = append(misses, func() { t.findMisses(ref, own, score, max(from, s.awake), min(to, s.heard+MaxSilenceS), interval) })
		}
	}
	for _, find := range misses {
		find()
	}
}

func (t *trial) isInArea(truth *truth) bool {
	area := t.subject.request.Area
	return area == nil || area.Contains(truth.latitude, truth.longitude, truth.level)
}

// place is where a target really is.
type place struct {
	latitude, longitude, level float64
	// local is metres east, north and up from the site, or NaN without one.
	local r3.Vec
	site  *sensor.Frame
	// heightM is NaN if nothing tells it.
	heightM float64
}

// place falls back on the subject's own flight level for the height, which is no measurement of its own.
func (t *trial) place(truth *truth, ownLevel float64) place {
	p := place{
		latitude: truth.latitude, longitude: truth.longitude, level: between(truth.level, truth.heightFt/100, 0),
		site: t.subject.siteAt(truth.Time), heightM: between(truth.heightM(), geo.LevelToMetres(ownLevel), 0),
	}
	if p.local = (r3.Vec{X: math.NaN(), Y: math.NaN(), Z: math.NaN()}); p.site != nil {
		p.local.X, p.local.Y, p.local.Z = p.site.Local(p.latitude, p.longitude, between(p.heightM, p.site.Height, 0))
	}
	return p
}

// slowest is the speed below which a target has no course, in m/s.
const slowest = 2

func (t *trial) compare(r *Report, truth *truth, at place, score *score) {
	nan := float32(math.NaN())
	c := comparison{
		codes: compareCodes(r, truth), error: nan, along: nan, across: nan, rangeM: nan, azimuth: nan,
		level: float32(at.level), referenceSD: float32(math.Sqrt(truth.Variance)), at: geo.VectorOf(at.local),
	}
	t.referenced++
	t.codes.add(c.codes)
	if r.hasSoundPosition() {
		miss := r3.Sub(geo.OnSphere(r.Latitude, r.Longitude), truth.At)
		square := r3.Norm2(miss)
		t.errors.Add(math.Sqrt(square))
		t.squares, c.error = t.squares+square, float32(math.Sqrt(square))
		if speed := math.Sqrt(r3.Norm2(truth.Velocity)); speed >= slowest {
			along, across := r3.Dot(miss, truth.Velocity)/speed, r3.Dot(miss, r3.Unit(r3.Cross(truth.Velocity, truth.At)))
			t.moving, t.alongSquares, t.acrossSquares = t.moving+1, t.alongSquares+along*along, t.acrossSquares+across*across
			c.along, c.across = float32(along), float32(across)
		}
		c.flight = t.scores.compare(score, r.Time, square)
	}
	if c.key = keyOf(r); !t.sample.wants(c.key) {
		return
	}
	if r.SensorType == associate.Radar && r.hasSoundPosition() && at.site != nil && !math.IsNaN(at.heightM) {
		var next r3.Vec
		latitude, longitude := geo.FromSphere(r3.Add(truth.At, truth.Velocity))
		next.X, next.Y, next.Z = at.site.Local(latitude, longitude, at.heightM+truth.climb*geo.MetresPerFoot)
		c.velocity, c.rangeM, c.azimuth = geo.VectorOf(r3.Sub(next, at.local)), r.RangeNM*geo.MetresPerNM, r.Azimuth
		c.byPressure = math.IsNaN(truth.heightFt)
	}
	t.sample.add(c)
}
