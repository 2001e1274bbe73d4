package encounter

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/radarchive/radarchive/internal/geo"
)

// longestStep is how far apart two reports may be for a straight line to join them, as in close_pairs.
const longestStep = 30 * second

// Source is a sensor in one category.
type Source struct {
	Sensor   string `json:"sensor"`
	Category int    `json:"category"`
	// Kind is report_details.source.
	Kind string `json:"kind"`
}

// track is what one source says of one flight.
type track struct {
	Source
	// segments are unbroken runs of positions, the longest first. A reflection makes one of its own.
	segments [][]fix
	// These are flight levels, selected altitudes in feet, and 1 or 0 for on the ground or not.
	levels, selectedFt, onGround series
	// noSite is set for a radar whose site is not known. Its positions can be compared only with each other.
	noSite bool
}

// fix is a position at a time.
type fix struct {
	geo.Position
	time Instant
	// sdM is its standard deviation in metres.
	sdM float64
	// step is the time between the reports that it lies between.
	step Instant
}

// standInSite stands in for a radar's unknown site. Distances between its plots hardly depend on where it is.
var standInSite = geo.NewFrame(45, 0, 0)

func newTrack(source Source, reports []report) *track {
	hasLatitude := slices.ContainsFunc(reports, func(r report) bool { return r.latitude != nil })
	s := &track{Source: source, noSite: !hasLatitude}
	var fixes []fix
	var numbers []int32
	height := 0.0
	for _, r := range reports {
		if r.level != nil {
			height = geo.LevelToMetres(*r.level)
		}
		if r.selected != nil {
			s.selectedFt = append(s.selectedFt, reading{time: r.time, value: *r.selected})
		}
		if r.unsound {
			continue
		}
		if r.level != nil {
			s.levels = append(s.levels, reading{time: r.time, value: *r.level})
		}
		if r.onGround != nil {
			ground := reading{time: r.time}
			if *r.onGround {
				ground.value = 1
			}
			s.onGround = append(s.onGround, ground)
		}
		f := fix{time: r.time, sdM: r.deviation}
		switch {
		case r.latitude != nil && r.longitude != nil:
			f.Position = geo.Position{Latitude: *r.latitude, Longitude: *r.longitude}
		case s.noSite && r.slant != nil && r.azimuth != nil:
			f.Latitude, f.Longitude = standInSite.Locate(*r.slant*geo.MetresPerNM, *r.azimuth, height)
		default:
			continue
		}
		number := int32(noTrackNumber)
		if r.track != nil {
			number = *r.track
		}
		fixes = append(fixes, f)
		numbers = append(numbers, number)
	}
	s.segments = segmentsOf(fixes, numbers)
	return s
}

// noTrackNumber stands for the number of a report that has none.
const noTrackNumber = -1

// numberGoesOn says of each fix whether its track number comes again within longestStep.
func numberGoesOn(fixes []fix, numbers []int32) []bool {
	goesOn := make([]bool, len(fixes))
	nextTime := map[int32]Instant{}
	for n, f := range slices.Backward(fixes) {
		next, found := nextTime[numbers[n]]
		goesOn[n] = found && numbers[n] > noTrackNumber && next-f.time <= longestStep
		nextTime[numbers[n]] = f.time
	}
	return goesOn
}

// segmentsOf joins each fix to the nearest segment that an aircraft could have flown to it from.
// numbers has each fix's track number. A segment changes its number only where that number ends.
func segmentsOf(fixes []fix, numbers []int32) (segments [][]fix) {
	type openEnd struct{ segment, fix int } // both are indexes
	var open []openEnd
	goesOn := numberGoesOn(fixes, numbers)
	for n, f := range fixes {
		open = slices.DeleteFunc(open, func(e openEnd) bool { return f.time-fixes[e.fix].time > longestStep })
		var nearest *openEnd
		nearestNM := math.Inf(1)
		for i, e := range open {
			if goesOn[e.fix] && numbers[e.fix] != numbers[n] {
				continue
			}
			last := fixes[e.fix]
			apart := last.DistanceNM(f.Position)
			if apart < nearestNM && apart <= geo.ReachNM((f.time-last.time).seconds()) {
				nearest, nearestNM = &open[i], apart
			}
		}
		switch {
		case nearest == nil:
			open = append(open, openEnd{segment: len(segments), fix: n})
			segments = append(segments, []fix{f})
		case f.time > fixes[nearest.fix].time: // or else it is a copy, from a redundant feed
			segments[nearest.segment] = append(segments[nearest.segment], f)
			nearest.fix = n
		}
	}
	segments = slices.DeleteFunc(segments, func(segment []fix) bool { return len(segment) < 2 })
	slices.SortStableFunc(segments, func(a, b []fix) int { return cmp.Compare(len(b), len(a)) })
	return segments
}

// at interpolates between two reports. It never extrapolates.
func (s *track) at(t Instant) (fix, bool) {
	for _, segment := range s.segments {
		if t < segment[0].time || t > segment[len(segment)-1].time {
			continue
		}
		n := max(1, sort.Search(len(segment), func(n int) bool { return segment[n].time >= t }))
		a, b := segment[n-1], segment[n]
		part := float64(t-a.time) / float64(b.time-a.time)
		position := geo.Position{
			Latitude:  a.Latitude + part*(b.Latitude-a.Latitude),
			Longitude: geo.WrapDegrees(a.Longitude + part*geo.WrapDegrees(b.Longitude-a.Longitude)),
		}
		return fix{Position: position, time: t, sdM: max(a.sdM, b.sdM), step: b.time - a.time}, true
	}
	return fix{}, false
}

// series is values in order of time.
type series []reading

type reading struct {
	time  Instant
	value float64
}

// interpolate gives the value on the line between two readings, or nil.
func (s series) interpolate(t Instant) *float64 {
	n := sort.Search(len(s), func(n int) bool { return s[n].time >= t })
	switch {
	case n < len(s) && s[n].time == t:
		return &s[n].value
	case n == 0 || n == len(s) || s[n].time-s[n-1].time > longestStep:
		return nil
	}
	a, b := s[n-1], s[n]
	return new(a.value + (b.value-a.value)*float64(t-a.time)/float64(b.time-a.time))
}

// latest gives the last value that is not stale, or nil.
func (s series) latest(t Instant) *float64 {
	n := sort.Search(len(s), func(n int) bool { return s[n].time > t })
	if n == 0 || t-s[n-1].time > longestStep {
		return nil
	}
	return &s[n-1].value
}
