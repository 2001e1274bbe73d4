package measure

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// comparator compares a subject with the references from one source, and adds up what it finds.
type comparator struct {
	subject *subject
	source  referenceSource
	// referenceIsRadar says that the reference has a radar's biases too.
	referenceIsRadar bool

	// referenced counts the detections that had a reference, and were in the area by that.
	referenced int64
	// referencedInArea counts those of subject.inArea that had a reference, wherever that put them.
	referencedInArea int64
	// errors has the position errors, and sumSquares the sum of their squares.
	errors     evaluation.Histogram
	sumSquares float64
	// These are of the targets that moved.
	moving                            int64
	sumAlongSquares, sumAcrossSquares float64

	codes    codeCounts
	sample   sample
	scores   flightScores
	coverage coverage
	leftOut  leftOut
}

func newComparator(s *subject, source referenceSource) *comparator {
	return &comparator{
		subject:  s,
		source:   source,
		coverage: newCoverage(s),
		scores:   flightScores{open: map[int64]*flightScore{}},
		leftOut:  leftOut{open: map[int64]*falseStretch{}},
	}
}

// flightPair is the subject's track of a flight, beside the reference.
type flightPair struct {
	own       *track
	reference *reference
	score     *flightScore
}

// measure is one step, over the times from one to before another.
func (c *comparator) measure(flights []*flight, from, to float64) {
	s := c.subject
	interval := s.updateInterval()
	var pairs []flightPair
	for _, f := range flights {
		tracks := s.referenceTracks(f, c.source)
		if len(tracks) == 0 {
			continue
		}
		if f.trackOf(s.source) != nil {
			c.leftOut.add(f.id, tracks, from, to)
		}
		ref := f.referenceFrom(tracks)
		if len(ref.reports) == 0 {
			continue
		}
		if tracks[0].sensorType == associate.Radar {
			c.referenceIsRadar = true
		}
		p := flightPair{own: f.trackOf(s.source), reference: ref, score: c.scores.of(f.id)}
		if p.own == nil {
			p.own = &track{}
		}
		c.compareTrack(p, from, to, interval)
		pairs = append(pairs, p)
	}
	if math.IsNaN(interval) {
		return
	}
	// Misses come second, since which of them matter depends on where the subject has seen something.
	for _, p := range pairs {
		c.findMisses(p, max(from, s.activeSince), min(to, s.lastHeard+MaxSilenceS), interval)
	}
}

func (c *comparator) compareTrack(p flightPair, from, to, interval float64) {
	end := p.own.search(to)
	for n := p.own.search(from); n < end; n++ {
		r := &p.own.reports[n]
		t, ok := p.reference.at(r.Time)
		if !ok {
			continue
		}
		if c.subject.isReportedInArea(r) {
			c.referencedInArea++
		}
		if !c.subject.isTrulyInArea(&t) {
			continue
		}
		at := c.subject.locate(&t, r.validLevel())
		c.compareReport(r, &t, at, p.score)
		if !math.IsNaN(interval) {
			c.coverage.add(at, updateCounts{seen: updatesCovered(p.own.reports[n:], interval)})
		}
	}
}

// location is where a target really is, also as seen from the subject.
type location struct {
	latitude, longitude, level float64
	// heightM is NaN if nothing tells it.
	heightM float64
	// local is metres east, north and up from the site. It is NaN if site is nil.
	local r3.Vec
	site  *sensor.Frame
}

// locate falls back on the subject's own flight level for the height. That is fair, since the aircraft measures it.
func (s *subject) locate(t *truth, ownLevel float64) location {
	at := location{
		latitude:  t.latitude,
		longitude: t.longitude,
		level:     orElse(t.level, t.heightFt/geo.FeetPerLevel),
		heightM:   orElse(t.heightM(), geo.LevelToMetres(ownLevel)),
		local:     r3.Vec{X: math.NaN(), Y: math.NaN(), Z: math.NaN()},
		site:      s.siteAt(t.Time),
	}
	if at.site != nil {
		at.local.X, at.local.Y, at.local.Z = at.site.Local(at.latitude, at.longitude, orElse(at.heightM, at.site.Height))
	}
	return at
}

// localVelocity is in m/s east, north and up, as seen from the site.
func (at *location) localVelocity(t *truth) r3.Vec {
	latitude, longitude := geo.FromSphere(r3.Add(t.At, t.Velocity))
	var next r3.Vec // one second on
	next.X, next.Y, next.Z = at.site.Local(latitude, longitude, at.heightM+t.climb*geo.MetresPerFoot)
	return r3.Sub(next, at.local)
}

func (c *comparator) compareReport(r *Report, t *truth, at location, score *flightScore) {
	nan := float32(math.NaN())
	found := comparison{
		key:         sampleKey(r),
		at:          geo.VectorOf(at.local),
		level:       float32(at.level),
		referenceSD: float32(math.Sqrt(t.Variance)),
		codes:       compareCodes(r, t),
		error:       nan, along: nan, across: nan, rangeM: nan, azimuth: nan,
	}
	c.referenced++
	c.codes.add(found.codes)
	if r.hasPosition() {
		c.comparePosition(r, t, score, &found)
	}
	if !c.sample.wants(found.key) {
		return
	}
	if r.SensorType == associate.Radar && r.hasPosition() && at.site != nil && !math.IsNaN(at.heightM) {
		found.velocity = geo.VectorOf(at.localVelocity(t))
		found.rangeM, found.azimuth = r.RangeNM*geo.MetresPerNM, r.Azimuth
		found.byPressure = math.IsNaN(t.heightFt)
	}
	c.sample.add(found)
}

// comparePosition adds a report's position error to the sums, and enters it in its comparison.
func (c *comparator) comparePosition(r *Report, t *truth, score *flightScore, into *comparison) {
	// Below this speed, in m/s, a target has no course.
	const minSpeed = 2
	offset := r3.Sub(geo.OnSphere(r.Latitude, r.Longitude), t.At)
	square := r3.Norm2(offset)
	distance := math.Sqrt(square)
	c.errors.Add(distance)
	c.sumSquares += square
	into.error = float32(distance)
	into.flight = c.scores.addError(score, r.Time, square)

	speed := math.Sqrt(r3.Norm2(t.Velocity))
	if speed >= minSpeed {
		right := r3.Unit(r3.Cross(t.Velocity, t.At))
		along, across := r3.Dot(offset, t.Velocity)/speed, r3.Dot(offset, right)
		c.moving++
		c.sumAlongSquares += along * along
		c.sumAcrossSquares += across * across
		into.along, into.across = float32(along), float32(across)
	}
}
