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

// sighting is what one source says of one flight.
type sighting struct {
	Source
	// strands are unbroken runs of positions, the longest first. A reflection makes one of its own, beside the true one.
	strands                  [][]fix
	levels, selected, ground series
	// unplaced is a radar with no site. Its positions are good only beside each other.
	unplaced bool
}

// fix is a position at a time, with the standard deviation in metres that its source is trusted to.
type fix struct {
	geo.Position
	time      Instant
	deviation float64
	// step is the time between the reports that it lies between.
	step Instant
}

// nowhere stands in for a radar's unknown site. Distances between its plots hardly depend on where it is.
var nowhere = geo.NewFrame(45, 0, 0)

func newSighting(source Source, reports []report) *sighting {
	s := &sighting{Source: source, unplaced: !slices.ContainsFunc(reports, func(r report) bool { return r.latitude != nil })}
	var fixes []fix
	var tracks []int32
	height := 0.0
	for _, r := range reports {
		if r.level != nil {
			height = geo.LevelToMetres(*r.level)
		}
		if r.selected != nil {
			s.selected = append(s.selected, reading{r.time, *r.selected})
		}
		if r.unsound {
			continue
		}
		if r.level != nil {
			s.levels = append(s.levels, reading{r.time, *r.level})
		}
		if r.onGround != nil {
			s.ground = append(s.ground, reading{r.time, map[bool]float64{true: 1}[*r.onGround]})
		}
		f := fix{time: r.time, deviation: r.deviation}
		switch {
		case r.latitude != nil && r.longitude != nil:
			f.Position = geo.Position{Latitude: *r.latitude, Longitude: *r.longitude}
		case s.unplaced && r.slant != nil && r.azimuth != nil:
			f.Latitude, f.Longitude = nowhere.Locate(*r.slant*geo.MetresPerNM, *r.azimuth, height)
		default:
			continue
		}
		fixes, tracks = append(fixes, f), append(tracks, *cmp.Or(r.track, new(int32(-1))))
	}
	s.strands = strandsOf(fixes, tracks)
	return s
}

// strandsOf joins each fix to the nearest strand that an aircraft could have flown it from. A strand changes its track number, which is
// negative for none, only where that number ends.
func strandsOf(fixes []fix, tracks []int32) (strands [][]fix) {
	goesOn, next := make([]bool, len(fixes)), map[int32]Instant{}
	for n := len(fixes) - 1; n >= 0; n-- {
		at, found := next[tracks[n]]
		goesOn[n], next[tracks[n]] = found && tracks[n] >= 0 && at-fixes[n].time <= longestStep, fixes[n].time
	}
	type end struct{ strand, fix int }
	var open []end
	for n, f := range fixes {
		open = slices.DeleteFunc(open, func(e end) bool { return f.time-fixes[e.fix].time > longestStep })
		best, least := -1, math.Inf(1)
		for i, e := range open {
			if goesOn[e.fix] && tracks[e.fix] != tracks[n] {
				continue
			}
			if apart := fixes[e.fix].DistanceNM(f.Position); apart < least && apart <= geo.ReachNM((f.time-fixes[e.fix].time).seconds()) {
				best, least = i, apart
			}
		}
		if best < 0 {
			strands, open = append(strands, []fix{f}), append(open, end{len(strands), n})
		} else if e := &open[best]; f.time > fixes[e.fix].time { // or else it is a copy, from a redundant feed
			strands[e.strand], e.fix = append(strands[e.strand], f), n
		}
	}
	strands = slices.DeleteFunc(strands, func(strand []fix) bool { return len(strand) < 2 })
	slices.SortStableFunc(strands, func(a, b []fix) int { return cmp.Compare(len(b), len(a)) })
	return strands
}

// at never goes beyond a report.
func (s *sighting) at(t Instant) (fix, bool) {
	for _, strand := range s.strands {
		if t < strand[0].time || t > strand[len(strand)-1].time {
			continue
		}
		n := max(1, sort.Search(len(strand), func(n int) bool { return strand[n].time >= t }))
		a, b := strand[n-1], strand[n]
		part := float64(t-a.time) / float64(b.time-a.time)
		longitude := math.Remainder(a.Longitude+part*math.Remainder(b.Longitude-a.Longitude, 360), 360)
		return fix{geo.Position{Latitude: a.Latitude + part*(b.Latitude-a.Latitude), Longitude: longitude}, t, max(a.deviation, b.deviation), b.time - a.time}, true
	}
	return fix{}, false
}

// series is values in order of time.
type series []reading

type reading struct {
	time  Instant
	value float64
}

// between gives the value on the line between two readings, or nil.
func (s series) between(t Instant) *float64 {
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
