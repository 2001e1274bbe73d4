package path

import (
	"math"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/utc"
)

// sample is a point that a path may keep, and that it must pass near to.
type sample struct {
	Point
	errorNM, errorLevels float32
	// eastScale is the square of how long a degree of longitude is there, in degrees of latitude.
	eastScale float32
	isKept    bool
}

// series walks through the reports that give a field.
type series struct {
	reports []*associate.Report
	next    int
}

func (s *series) nextTime() int64 {
	if s.next == len(s.reports) {
		return math.MaxInt64
	}
	return s.reports[s.next].Time
}

// previous is the last report that has been passed, or nil if there is a gap between that and a time.
func (s *series) previous(time int64) *associate.Report {
	if s.next == 0 || time-s.reports[s.next-1].Time > MaxGap {
		return nil
	}
	return s.reports[s.next-1]
}

// step passes the report of a time, and returns it twice. If there is none, it returns those on either side, or nil
// in a gap and beyond the ends.
func (s *series) step(time int64) (before, after *associate.Report) {
	if s.nextTime() == time {
		s.next++
		return s.reports[s.next-1], s.reports[s.next-1]
	}
	if s.next == len(s.reports) || s.previous(s.nextTime()) == nil {
		return nil, nil
	}
	return s.reports[s.next-1], s.reports[s.next]
}

// appendSamples gives one for each time in a span that has a position or a level. Where only one of them was reported,
// the other is interpolated, unless it has a gap there.
func appendSamples(dst []sample, withPositions, withLevels []*associate.Report, own utc.Span) []sample {
	positions, levels := series{reports: withPositions}, series{reports: withLevels}
	for {
		time := min(positions.nextTime(), levels.nextTime())
		if time > own.To || time == math.MaxInt64 {
			return dst
		}
		lastPosition, lastLevel := positions.previous(time), levels.previous(time)
		position, nextPosition := positions.step(time)
		level, nextLevel := levels.step(time)
		if time < own.From {
			continue
		}
		dst = append(dst, sample{Point: Point{Time: time}})
		s := &dst[len(dst)-1]
		s.setLevel(level, nextLevel)
		s.setPosition(position, nextPosition)
		if position == nil {
			s.SensorType, s.OnGround, s.AfterGap = level.SensorType, level.IsOnGround(), lastLevel == nil
		} else {
			s.SensorType, s.OnGround, s.AfterGap = position.SensorType, position.IsOnGround(), lastPosition == nil
			s.Handover = lastPosition != nil && lastPosition.Source != position.Source
		}
	}
}

// setLevel and setPosition take what series.step returns.
func (s *sample) setLevel(before, after *associate.Report) {
	switch before {
	case nil:
		s.Level = float32(math.NaN())
	case after:
		s.Level = before.Level
	default:
		s.Level = s.between(before, after).Level
	}
	s.errorLevels = ErrorLevels
}

func (s *sample) setPosition(before, after *associate.Report) {
	switch before {
	case nil:
		s.Latitude, s.Longitude = math.NaN(), math.NaN()
		return
	case after:
		s.Latitude, s.Longitude = float64(before.Latitude), float64(before.Longitude)
	default:
		p := s.between(before, after)
		s.Latitude, s.Longitude = p.Latitude, p.Longitude
	}
	s.errorNM = ErrorNM(before) - roundingNM
	// The path may be farther from the Earth's axis than the report, which matters beside a pole.
	const radiusNM = geo.EarthRadius / geo.MetresPerNM
	fromAxis := geo.Vector{before.Position[0], before.Position[1]}.Norm()
	s.eastScale = fromAxis * (fromAxis + s.errorNM) * (1 / (radiusNM * radiusNM))
}

func (s *sample) between(before, after *associate.Report) Point {
	pointOf := func(r *associate.Report) *Point {
		return &Point{Time: r.Time, Latitude: float64(r.Latitude), Longitude: float64(r.Longitude), Level: r.Level}
	}
	return Between(pointOf(before), pointOf(after), s.Time).rounded()
}
