package path

import (
	"math"
	"time"

	"github.com/radarchive/radarchive/internal/track/associate"
)

const (
	// ErrorLevels is how many flight levels a path may be above or below a report that it follows.
	ErrorLevels = 1
	// steadyErrorLevels takes its place where a level is held for minSteady. It is the finest step of a transponder.
	steadyErrorLevels = 0.25
	minSteady         = int64(20 * time.Second)

	// roundingNM is more than the stored form moves a point.
	roundingNM = 0.0005
	// nmPerDegree is the most that a degree has on WGS-84.
	nmPerDegree = 60.32
)

// ErrorNM is how far a path may be, at the time of a report that it follows, from that report.
func ErrorNM(r *associate.Report) float32 {
	const (
		usualNM, groundNM = 0.05, 0.01
		// A radar's plots scatter sideways by some hundredths of a degree, which a path need not trace.
		shareOfRange = 0.0015
	)
	switch {
	case r.SensorType == associate.Radar:
		return max(usualNM, shareOfRange*r.RangeNM)
	case r.IsOnGround():
		return groundNM
	}
	return usualNM
}

// simplify returns few of the samples, such that all are within their errors of the line through those.
func simplify(samples []sample) []Point {
	if len(samples) == 0 {
		return nil
	}
	markSteadyLevels(samples)
	keepChanges(samples)
	keepExtremes(samples)
	count, from := 1, 0
	for to := 1; to < len(samples); to++ {
		if samples[to].isKept {
			count += 1 + keepCorners(samples[from:to+1])
			from = to
		}
	}
	points := make([]Point, 0, count)
	for i := range samples {
		if samples[i].isKept {
			points = append(points, samples[i].rounded())
		}
	}
	return points
}

// markSteadyLevels narrows the error in level flight, which would otherwise read as the end of a climb.
func markSteadyLevels(samples []sample) {
	for first, end := 0, 1; first < len(samples); first, end = end, end+1 {
		for end < len(samples) && samples[end].Level == samples[first].Level {
			end++
		}
		if samples[end-1].Time-samples[first].Time >= minSteady {
			for i := first; i < end; i++ {
				samples[i].errorLevels = steadyErrorLevels
			}
		}
	}
}

// keepChanges keeps both ends of each stretch that is alike in all but position and level.
func keepChanges(samples []sample) {
	samples[0].isKept, samples[len(samples)-1].isKept = true, true
	for i := 1; i < len(samples); i++ {
		a, b := &samples[i-1], &samples[i]
		if b.AfterGap || b.Handover || a.OnGround != b.OnGround ||
			a.HasPosition() != b.HasPosition() || a.HasLevel() != b.HasLevel() {
			a.isKept, b.isKept = true, true
		}
	}
}

// extreme finds the sample with the greatest value. Of equals it takes one that is kept anyway, or else the first.
type extreme struct {
	sample *sample
	value  float64
}

func (e *extreme) offer(s *sample, value float64) {
	if e.sample == nil || value > e.value || value == e.value && s.isKept {
		e.sample, e.value = s, value
	}
}

func keepExtremes(samples []sample) {
	var north, south, east, west, highest, lowest extreme
	// Longitudes are counted on past 180°.
	var longitude float64
	for i := range samples {
		s := &samples[i]
		if s.HasPosition() {
			longitude = s.Longitude + 360*turnsTowards(longitude, s.Longitude)
			north.offer(s, s.Latitude)
			south.offer(s, -s.Latitude)
			east.offer(s, longitude)
			west.offer(s, -longitude)
		}
		if s.HasLevel() {
			highest.offer(s, float64(s.Level))
			lowest.offer(s, -float64(s.Level))
		}
	}
	for _, e := range [...]extreme{north, south, east, west, highest, lowest} {
		if e.sample != nil {
			e.sample.isKept = true
		}
	}
}

// turnsTowards is how many whole turns bring a longitude nearest to another. It is quicker than geo.WrapDegrees.
func turnsTowards(other, longitude float64) float64 {
	if math.Abs(other-longitude) <= 180 {
		return 0
	}
	return math.Round((other - longitude) / 360)
}

// keepCorners is the method of Douglas and Peucker, with distances taken at the same time: it keeps the sample that
// is farthest beyond its errors from the line between the ends, and does the same on both sides of that.
// It returns how many it kept.
func keepCorners(samples []sample) int {
	if len(samples) <= 2 {
		return 0
	}
	first, last := &samples[0], &samples[len(samples)-1]
	duration := float64(last.Time - first.Time)
	northRate := (last.Latitude - first.Latitude) / duration
	eastRate := (last.Longitude - first.Longitude + 360*turnsTowards(first.Longitude, last.Longitude)) / duration
	climbRate := float64(last.Level-first.Level) / duration

	// Misses are squared, and 1 at the error. That of a value which the samples lack is NaN, and never the worst.
	corner, worst := 0, 1.0
	for i := 1; i < len(samples)-1; i++ {
		s := &samples[i]
		elapsed := float64(s.Time - first.Time)
		north := first.Latitude + elapsed*northRate - s.Latitude
		east := first.Longitude + elapsed*eastRate - s.Longitude
		east += 360 * turnsTowards(0, east)
		miss := (north*north + east*east*float64(s.eastScale)) * (nmPerDegree * nmPerDegree) / float64(s.errorNM*s.errorNM)
		if miss > worst {
			corner, worst = i, miss
		}
		above := (float64(first.Level-s.Level) + elapsed*climbRate) / float64(s.errorLevels)
		if above*above > worst {
			corner, worst = i, above*above
		}
	}
	if corner == 0 {
		return 0
	}
	samples[corner].isKept = true
	return 1 + keepCorners(samples[:corner+1]) + keepCorners(samples[corner:])
}
