package screen

import (
	"math"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// physics is how a field can change. Its unit is the NM for positions, and the flight level for levels.
type physics struct {
	field associate.Field
	// topSpeed is what no aircraft exceeds, in units a second.
	topSpeed float32
	// acceleration is that of a brisk manoeuvre. Aircraft do exceed it, so by itself it refutes nothing.
	acceleration float32
	// drift is how many times a sample's noise a sensor may stay off for a while. Errors of position last, unlike those
	// of level.
	drift float32
}

var (
	// 1,440 kt and 1 g.
	horizontal = &physics{field: associate.PositionField, topSpeed: 0.4, acceleration: 0.0053, drift: 2}
	// 60,000 ft a minute and 0.25 g.
	vertical = &physics{field: associate.LevelField, topSpeed: 10, acceleration: 0.08, drift: 1}
)

const (
	// gapS is the longest time over which a line is drawn between two reports.
	gapS = 30
	// levelNoise is in flight levels. Mode C's steps and a hard level-off stay within it.
	levelNoise = 3
	// noQualityM is the deviation of a position whose aircraft vouches for nothing.
	noQualityM = 20_000
)

// sample is one position or level. A level is the first element of its vector.
type sample struct {
	report *associate.Report
	value  geo.Vector
	// time is in seconds from the target's first report.
	time float32
	// noise is how far off it may be and still be sound.
	noise float32
}

// series is the sound values that one source has of one target, in order of time.
type series struct {
	*physics
	source     associate.Source
	sensorType associate.SensorType
	// isPolar is for the positions of a sensor with no site, which cannot be compared with another's.
	isPolar bool
	samples []sample
	// copies repeat a sample within its noise, as a second feed does. They share its verdict.
	copies []duplicate
	// hasJump says that it jumps, and that neither side was found false.
	hasJump bool
	// isAgreed and isDisputed are set by compareSensors.
	isAgreed, isDisputed bool
}

type duplicate struct{ report, original *associate.Report }

// target is the series of one field of one target.
type target []series

// load fills it from reports, and uses its memory again.
func (t *target) load(reports []*associate.Report, p *physics) {
	*t = (*t)[:0]
	for _, r := range reports {
		if !r.IsSound(p.field) {
			continue
		}
		value, noise := geo.Vector{r.Level}, float32(levelNoise)
		if p == horizontal {
			value, noise = r.Position, positionNoise(r)
		}
		t.seriesOf(r, p).add(sample{report: r, value: value, time: seconds(r.Time - reports[0].Time), noise: noise})
	}
}

func (t *target) seriesOf(r *associate.Report, p *physics) *series {
	isPolar := p == horizontal && r.Has(associate.PolarOnly)
	for i := range *t {
		if s := &(*t)[i]; s.source == r.Source && s.isPolar == isPolar {
			return s
		}
	}
	*t = slices.Grow(*t, 1)[:len(*t)+1]
	s := &(*t)[len(*t)-1]
	*s = series{
		physics: p, source: r.Source, sensorType: r.SensorType, isPolar: isPolar,
		samples: s.samples[:0], copies: s.copies[:0],
	}
	return s
}

// positionNoise is in NM. It is four standard deviations, but not so little that an error would not matter.
func positionNoise(r *associate.Report) float32 {
	const leastNM, trackerNM = 0.25, 0.5
	switch r.SensorType {
	case associate.ADSB:
		// An aircraft that claims little accuracy mostly has much more. Its time stamps may be a second off, though.
		return leastNM
	case associate.Tracker:
		// It passes on the noise and the biases of whichever radars it has.
		return trackerNM
	}
	return max(leastNM, r.DeviationM*(4.0/geo.MetresPerNM))
}

func (s *series) add(x sample) {
	if n := len(s.samples); n > 0 && s.isCopy(&x, &s.samples[n-1]) {
		s.copies = append(s.copies, duplicate{report: x.report, original: s.samples[n-1].report})
		return
	}
	s.samples = append(s.samples, x)
}

// isCopy says that a sample tells nothing but what the one before it does.
func (s *series) isCopy(x, last *sample) bool {
	const withinS, withinRangeNM = 0.25, 0.15
	if x.time-last.time >= withinS {
		return false
	}
	apart := distance(last.value, x.value)
	if s.sensorType != associate.Radar || s.physics != horizontal {
		return apart <= x.noise/2
	}
	// However near it is, a second plot whose replies differ is a split.
	a, b := x.report, last.report
	sameLevel := a.HasLevel() == b.HasLevel() && (!a.HasLevel() || abs(a.Level-b.Level) <= 1)
	sameReplies := sameLevel && a.Squawk == b.Squawk && a.HasSquawk() == b.HasSquawk()
	return apart == 0 || sameReplies && apart <= x.noise && abs(a.RangeNM-b.RangeNM) <= withinRangeNM
}

// refute marks samples, which stay in the series until it is swept. Their causes are refined at the end.
func (s *series) refute(samples []sample) {
	for i := range samples {
		samples[i].report.Refute(s.field, associate.Jump)
	}
}

// sweep removes what has been refuted.
func (s *series) sweep() {
	s.samples = slices.DeleteFunc(s.samples, func(x sample) bool { return !x.report.IsSound(s.field) })
	for _, c := range s.copies {
		if !c.original.IsSound(s.field) {
			c.report.Refute(s.field, associate.Jump)
		}
	}
}

// isWithinReach says whether an aircraft can get from one sample to a later one.
func (s *series) isWithinReach(a, b *sample) bool {
	return distance(a.value, b.value) <= a.noise+b.noise+s.topSpeed*(b.time-a.time)
}

// isSmooth is the quick test that nearly every series passes, and then needs no other of its own.
func (s *series) isSmooth() bool {
	x := s.samples
	for i := 1; i < len(x); i++ {
		// A jump puts the samples on both its sides at least this share of it off their neighbours' line.
		const share = 0.4
		isLast := i+1 == len(x)
		if !isLast && offLine(&x[i-1], &x[i], &x[i+1]) > share*x[i].noise {
			return false
		}
		if x[i].time-x[i-1].time < sameScanS && s.sensorType == associate.Radar || !s.isWithinReach(&x[i-1], &x[i]) {
			return false
		}
	}
	return true
}

// staleness is how far behind a series may be that moves at some velocity. A tracker repeats a level until it has another.
func (s *series) staleness(v geo.Vector) float32 {
	const ageS = 10
	if s.sensorType == associate.Tracker && s.physics == vertical {
		return ageS * abs(v[0])
	}
	return 0
}

// velocity is that of the step from a to b.
func velocity(a, b *sample) geo.Vector { return b.value.Sub(a.value).Scale(1 / interval(a, b)) }

// interval is never 0.
func interval(a, b *sample) float32 { return max(b.time-a.time, 0.01) }

// offLine is how far x is from the line through a and b, at its own time.
func offLine(a, x, b *sample) float32 {
	share := (x.time - a.time) / interval(a, b)
	var sum float32
	for i := range x.value {
		d := x.value[i] - a.value[i] - share*(b.value[i]-a.value[i])
		sum += d * d
	}
	return sqrt(sum)
}

// distance is geo.Vector's, without the copies that make that slow.
func distance(a, b geo.Vector) float32 {
	x, y, z := a[0]-b[0], a[1]-b[1], a[2]-b[2]
	return sqrt(x*x + y*y + z*z)
}

func duration(samples []sample) float32 { return samples[len(samples)-1].time - samples[0].time }

func seconds(ns int64) float32 { return float32(ns) * (1 / float32(time.Second)) }

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }

func abs(x float32) float32 { return max(x, -x) }
