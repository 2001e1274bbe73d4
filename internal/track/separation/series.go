package separation

import "math"

// series is values in order of time.
type series struct {
	readings []reading
	// last is where the last search ended.
	last int
}

type reading struct {
	time  int64
	value float64
}

func (s *series) add(time int64, value float64) {
	s.readings = append(s.readings, reading{time, value})
}

// search returns the place of the first reading at or after a time.
func (s *series) search(time int64) int {
	n := s.last
	for n > 0 && s.readings[n-1].time >= time {
		n--
	}
	for n < len(s.readings) && s.readings[n].time < time {
		n++
	}
	s.last = n
	return n
}

// interpolate gives the value on the line between two readings, or NaN.
func (s *series) interpolate(time int64) float64 {
	all, n := s.readings, s.search(time)
	switch {
	case n < len(all) && all[n].time == time:
		return all[n].value
	case n == 0 || n == len(all) || all[n].time-all[n-1].time > LongestStep:
		return math.NaN()
	}
	a, b := all[n-1], all[n]
	return a.value + (b.value-a.value)*float64(time-a.time)/float64(b.time-a.time)
}

// interpolateOrHold gives the last value, while that is not stale, where there is no line.
func (s *series) interpolateOrHold(time int64) float64 {
	value := s.interpolate(time)
	if math.IsNaN(value) && s.last > 0 && time-s.readings[s.last-1].time <= LongestStep {
		return s.readings[s.last-1].value
	}
	return value
}
