package screen

import (
	"slices"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/track/associate"
)

const (
	// sameRangeNM is how much a lobe's range may differ from its aircraft's.
	sameRangeNM = 0.5
	// spoofedS is how long a false ADS-B track must last to be more than a decoder's slip.
	spoofedS = 30
)

// nameCauses refines the cause of each position that has been refuted as a jump.
func (t target) nameCauses(reports []*associate.Report) {
	for i, r := range reports {
		cause := &r.Causes[associate.PositionField]
		switch {
		case *cause != associate.Jump:
		case r.SensorType == associate.Radar:
			*cause = t.causeOfPlot(r, seconds(r.Time-reports[0].Time))
		case r.DeviationM >= noQualityM:
			*cause = associate.NoQuality
		case (r.SensorType == associate.ADSB || r.SensorType == associate.Tracker && t.hasADSB()) && lastsLong(reports, i):
			*cause = associate.Spoofed
		}
	}
}

func (t target) hasADSB() bool {
	return slices.ContainsFunc(t, func(s series) bool { return s.sensorType == associate.ADSB })
}

// lastsLong says that a false position is one of many in a row.
func lastsLong(reports []*associate.Report, i int) bool {
	const minReports = 5
	count, ends := 1, [2]int64{reports[i].Time, reports[i].Time}
	for side, step := range [...]int{-1, 1} {
		for k := i + step; k >= 0 && k < len(reports); k += step {
			r := reports[k]
			if r.Source != reports[i].Source {
				continue
			}
			if r.HasPosition() {
				break
			}
			if r.Causes[associate.PositionField] != associate.Sound {
				count++
				ends[side] = r.Time
			}
			if count >= minReports && seconds(ends[1]-ends[0]) >= spoofedS {
				return true
			}
		}
	}
	return false
}

// causeOfPlot compares a false plot with where its radar saw the aircraft.
func (t target) causeOfPlot(r *associate.Report, time float32) associate.Cause {
	// A reflector may be close to the radar, and then adds little to the range. A back lobe's may be off by more.
	const detourNM = 0.12
	n := slices.IndexFunc(t, func(s series) bool { return s.source == r.Source && len(s.samples) > 0 })
	if n < 0 {
		return associate.Reflection // the radar saw only the image
	}
	x := t[n].samples
	i := search(x, time)
	before, after := &x[max(i-1, 0)], &x[min(i, len(x)-1)]
	nearest := before
	if after.time-time < time-before.time {
		nearest = after
	}
	apartS := abs(nearest.time - time)
	// The aircraft's range is known to within slackNM.
	rangeNM, slackNM := nearest.report.RangeNM, geo.LikelyAirSpeed*apartS
	if before != after && after.time-before.time <= gapS {
		share := (time - before.time) / interval(before, after)
		rangeNM = before.report.RangeNM + share*(after.report.RangeNM-before.report.RangeNM)
		slackNM = horizontal.acceleration * (time - before.time) * (after.time - time) / 4
	}
	turned := abs(float32(geo.WrapDegrees(float64(r.Azimuth - nearest.report.Azimuth))))
	awayNM := distance(r.Position, nearest.value)
	// Near the radar, the aircraft's own flying turns it by more than the beam.
	isRound := turned > beamDegrees && awayNM > geo.LikelyAirSpeed*apartS
	fartherNM := r.RangeNM - rangeNM
	isAtRange := abs(fartherNM) <= sameRangeNM+slackNM
	switch {
	case isRound && isAtRange && (fartherNM <= detourNM+slackNM || turned > 180-beamDegrees):
		return associate.Lobe
	case isRound && fartherNM > 0:
		return associate.Reflection
	case areSplit(nearest, &sample{value: r.Position, time: time}):
		return associate.Split
	}
	return associate.Jump
}
