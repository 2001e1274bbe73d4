package encounter

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/radarchive/radarchive/internal/sensor"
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

// place is a position in degrees.
type place struct{ latitude, longitude float64 }

// fix is a position at a time, with the standard deviation in metres that its source is trusted to.
type fix struct {
	place
	time      Instant
	deviation float64
	// step is the time between the reports that it lies between.
	step Instant
}

// nowhere stands in for a radar's unknown site. Distances between its plots hardly depend on where it is.
var nowhere = sensor.NewFrame(sensor.Site{Latitude: 45})

func newSighting(source Source, reports []report) *sighting {
	s := &sighting{Source: source, unplaced: !slices.ContainsFunc(reports, func(r report) bool { return r.latitude != nil })}
	var fixes []fix
	var tracks []int32
	height := 0.0
	for _, r := range reports {
		if r.level != nil {
			height = *r.level * 100 * sensor.MetresPerFoot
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
			f.place = place{*r.latitude, *r.longitude}
		case s.unplaced && r.slant != nil && r.azimuth != nil:
			f.latitude, f.longitude = nowhere.Locate(*r.slant*sensor.MetresPerNM, *r.azimuth, height)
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
			if apart := fixes[e.fix].distanceNM(f.place); apart < least && apart <= sensor.ReachNM((f.time-fixes[e.fix].time).seconds()) {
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
		longitude := math.Remainder(a.longitude+part*math.Remainder(b.longitude-a.longitude, 360), 360)
		return fix{place{a.latitude + part*(b.latitude-a.latitude), longitude}, t, max(a.deviation, b.deviation), b.time - a.time}, true
	}
	return fix{}, false
}

// offsetNM is the way to another place over the ground, on WGS-84.
func (p place) offsetNM(to place) (east, north float64) {
	east, north, up := sensor.NewFrame(sensor.Site{Latitude: p.latitude, Longitude: p.longitude}).Local(to.latitude, to.longitude, 0)
	level := math.Hypot(east, north)
	stretch := 1.0
	if level > 1000 { // the chord dips by half the angle of its arc
		dip := math.Atan2(-up, level)
		stretch = dip / math.Sin(dip) / math.Cos(dip)
	}
	return east * stretch / sensor.MetresPerNM, north * stretch / sensor.MetresPerNM
}

func (p place) distanceNM(to place) float64 { return math.Hypot(p.offsetNM(to)) }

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
