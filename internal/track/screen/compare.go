package screen

import (
	"cmp"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// agreement is what another sensor says of a sample.
type agreement int

const (
	unseen agreement = iota
	// contradicted is farther than the usual biases explain.
	contradicted
	// unclear is between the two.
	unclear
	// confirmed is so near that neither sensor has much of a bias.
	confirmed
)

// at returns the series' value at a time, with the sample nearest to it, and how far off the line may be there.
// The sample is nil if the series does not cover that time.
func (s *series) at(time float32) (value geo.Vector, nearest *sample, slack float32) {
	// The line goes on for this long beyond the ends.
	const beyondS = 5
	x := s.samples
	if len(x) < 2 {
		return value, nil, 0
	}
	i := min(max(search(x, time), 1), len(x)-1)
	a, b := &x[i-1], &x[i]
	sinceS, untilS := time-a.time, b.time-time
	if b.time-a.time > gapS || min(sinceS, untilS) < -min(beyondS, 2*(b.time-a.time)) {
		return value, nil, 0
	}
	share := sinceS / interval(a, b)
	for k := range value {
		value[k] = a.value[k] + share*(b.value[k]-a.value[k])
	}
	nearest, slack = a, s.acceleration*abs(sinceS*untilS)/2
	if untilS < sinceS {
		nearest = b
	}
	if s.physics == vertical {
		// One sensor's level may be some seconds older than another's.
		const ageS = 4
		slack += ageS * abs(b.value[0]-a.value[0]) / max(b.time-a.time, 1)
	}
	return value, nearest, slack
}

// judge compares another source's sample with the series.
func (s *series) judge(x *sample) agreement {
	value, nearest, slack := s.at(x.time)
	if nearest == nil {
		return unseen
	}
	near, far := float32(levelNoise), float32(levelNoise)
	if s.physics == horizontal {
		// far allows for a site that is 1.25 NM off, and for an azimuth that is 1.1° off.
		rangeNM := measuredRange(x.report) + measuredRange(nearest.report)
		near, far = min(0.3+0.008*rangeNM, 1.2), 1.25+0.02*rangeNM
		far += slantError(x.report, nearest.report) + slantError(nearest.report, x.report)
	}
	switch apart := distance(value, x.value); {
	case apart <= near:
		return confirmed
	case apart <= far+slack:
		return unclear
	}
	return contradicted
}

// measuredRange is 0 for a position whose error does not grow with its range.
func measuredRange(r *associate.Report) float32 {
	if r.SensorType == associate.ADSB || r.SensorType == associate.Tracker {
		return 0
	}
	return r.RangeNM
}

// slantError is how much too far out a plot with no sound level may have been placed.
func slantError(plot, other *associate.Report) float32 {
	const highestLevel = 450
	if plot.SensorType != associate.Radar || plot.HasLevel() {
		return 0
	}
	level := float32(highestLevel)
	if other.HasLevel() {
		level = other.Level
	}
	return plot.RangeNM - groundRange(plot.RangeNM, level)
}

// groundRange is roughly how far along the ground a plot at some slant range and level is.
func groundRange(rangeNM, level float32) float32 {
	const radiusNM = geo.EarthRadius / geo.MetresPerNM
	heightNM := level * geo.FeetPerLevel / geo.FeetPerNM
	return sqrt(max(0, rangeNM*rangeNM-heightNM*heightNM) / (1 + heightNM/radiusNM))
}

func (s *series) isComparableWith(other *series) bool {
	return s != other && !s.isPolar && !other.isPolar
}

// canConfirm says that it is no mere repeat of the other. A tracker repeats its sensors, and all ADS-B stations repeat
// the aircraft's own position.
func (s *series) canConfirm(other *series) bool {
	if s.sensorType == associate.ADSB && s.physics == horizontal {
		return !other.mayRepeatADSB()
	}
	return s.sensorType != associate.Tracker
}

func (s *series) mayRepeatADSB() bool {
	return s.sensorType == associate.ADSB || s.sensorType == associate.Tracker
}

// judge is the best that any other series says of a sample of s.
func (t target) judge(s *series, x *sample) (best agreement) {
	for i := 0; i < len(t) && best != confirmed; i++ {
		if other := &t[i]; s.isComparableWith(other) {
			if a := other.judge(x); a == contradicted || other.canConfirm(s) {
				best = max(best, a)
			}
		}
	}
	return best
}

// support is 1 if other sensors mostly bear out some samples of s, -1 if they mostly contradict them, and else 0.
func (t target) support(s *series, samples []sample) int {
	const tries = 8
	votes := 0
	for i := 0; i < len(samples); i += 1 + len(samples)/tries {
		switch t.judge(s, &samples[i]) {
		case contradicted:
			votes--
		case unclear, confirmed:
			votes++
		}
	}
	return cmp.Compare(votes, 0)
}

// compareEvidence is for two parts of a series of which one is false. It is positive if something besides their
// lengths speaks for a, and negative if it speaks for b.
func (t target) compareEvidence(s *series, a, b []sample) int {
	forA, forB := t.support(s, a), t.support(s, b)
	// All sensors repeat a transponder's false level, so it takes a contradiction to tell levels apart.
	if forA*forB < 0 || s.physics == horizontal && forA+forB == 1 && min(len(a), len(b)) > 1 {
		return forA - forB
	}
	switch {
	case s.physics != horizontal || s.sensorType != associate.ADSB:
		return 0
	case isLikelier(a, b):
		return 1
	case isLikelier(b, a):
		return -1
	}
	return 0
}

// isLikelier says that some ADS-B positions have a quality where others have none, or fly where others loiter.
// It takes several, since a false position may claim a quality too.
func isLikelier(a, b []sample) bool {
	const leastS = 20
	if len(a) < fewSamples {
		return false
	}
	speedKt := func(x []sample) float32 { return velocity(&x[0], &x[len(x)-1]).Norm() * geo.SecondsPerHour }
	loiters := b[0].report.Level >= loiterLevel && duration(b) >= leastS && speedKt(b) < loiterKt
	return hasQuality(a) && !hasQuality(b) || loiters && duration(a) >= leastS && speedKt(a) >= jetKt
}

func hasQuality(samples []sample) bool {
	count := 0
	for i := range samples {
		if samples[i].report.DeviationM < noQualityM {
			count++
		}
	}
	return 2*count > len(samples)
}

// compareSensors tries a few samples of each series, and says whether any is disputed.
func (t target) compareSensors() (anyDisputed bool) {
	const (
		everyS = 20
		// Nearer to a radar, agreeing says nothing of its azimuth.
		minRangeNM = 20
	)
	if len(t) < 2 {
		return false
	}
	for n := range t {
		s := &t[n]
		var nextTime float32
		for i := range s.samples {
			x := &s.samples[i]
			if x.time < nextTime && i+1 < len(s.samples) {
				continue
			}
			nextTime = x.time + everyS
			switch t.judge(s, x) {
			case contradicted:
				s.isDisputed, anyDisputed = true, true
			case confirmed:
				s.isAgreed = s.isAgreed || s.sensorType != associate.Radar || x.report.RangeNM >= minRangeNM
			}
		}
	}
	return anyDisputed
}
