package separation

import (
	"cmp"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/track/associate"
)

const (
	second = int64(time.Second)
	// LongestStep is how far apart two reports may be for a straight line to join them.
	LongestStep = 30 * second
)

// Track is what one source says of one flight.
type Track struct {
	Source     associate.Source
	SensorType associate.SensorType
	// NoSite is set for a radar whose site is not known. Its positions can be compared only with each other.
	NoSite bool

	plots           []plot
	leastDeviationM float32
	// segments are the unbroken runs of plots, the longest first. They are found when they are first needed.
	segments  []segment
	isDivided bool
	// ground has 1 for on the ground, and 0 for in the air.
	levels, ground series
}

// plot is a sound position.
type plot struct {
	time            int64
	point           geo.Vector // on the sphere
	deviationM      float32
	number, segment int32
}

// standInSite stands in for a radar's unknown site. Distances between its plots hardly depend on where it is.
var standInSite = geo.NewFrame(45, 0, 0)

func (t *Track) add(r *associate.Report) {
	if r.Has(associate.Extrapolated | associate.PositionDoubtful) {
		return
	}
	if r.HasLevel() {
		t.levels.add(r.Time, float64(r.Level))
	}
	switch {
	case r.Has(associate.OnGround), r.SensorType == associate.Surface && !r.Has(associate.Airborne):
		t.ground.add(r.Time, 1)
	case r.Has(associate.Airborne):
		t.ground.add(r.Time, 0)
	}
	if !r.HasPosition() {
		return
	}
	if len(t.plots) == 0 || r.DeviationM < t.leastDeviationM {
		t.leastDeviationM = r.DeviationM
	}
	t.plots = append(t.plots, plot{time: r.Time, point: t.pointOf(r), deviationM: r.DeviationM, number: r.Track})
}

func (t *Track) pointOf(r *associate.Report) geo.Vector {
	if t.NoSite {
		return t.locate(r)
	}
	return r.Position
}

// locate corrects a slant range by the latest level.
func (t *Track) locate(r *associate.Report) geo.Vector {
	height := 0.0
	if known := t.levels.readings; len(known) > 0 {
		height = geo.LevelToMetres(known[len(known)-1].value)
	}
	east, north := float64(r.Position[0]), float64(r.Position[1])
	return geo.OnSphereNM(standInSite.Locate(math.Hypot(east, north)*geo.MetresPerNM, geo.Bearing(east, north), height))
}

// segment is plots of which each can follow the one before.
type segment struct {
	plots []plot
	// last is where the last search ended. The next is mostly a second later.
	last int
}

// divide joins each plot to the nearest segment that an aircraft could have flown to it from.
func (t *Track) divide() {
	ends := make([]int, 0, 4) // the last plots of the segments that are open
	var count int32
	for n := range t.plots {
		p := &t.plots[n]
		for len(ends) > 0 && p.time-t.plots[slices.Min(ends)].time > LongestStep {
			oldest := slices.Index(ends, slices.Min(ends))
			ends = slices.Delete(ends, oldest, oldest+1)
		}
		switch nearest := t.nearestEnd(ends, p); {
		case nearest < 0:
			p.segment = count
			count++
			ends = append(ends, n)
		case p.time > t.plots[ends[nearest]].time:
			p.segment = t.plots[ends[nearest]].segment
			ends[nearest] = n
		default:
			p.segment = copied
		}
	}
	t.groupSegments()
	t.isDivided = true
}

// copied is the segment of a plot that came again, on a redundant feed.
const copied = -1

// nearestEnd returns a place in ends, or -1. A segment changes its track number only where that number ends.
func (t *Track) nearestEnd(ends []int, p *plot) int {
	nearest, least := -1, float32(math.MaxFloat32)
	for n, end := range ends {
		last := &t.plots[end]
		squared, reach := p.point.Sub(last.point).Norm2(), geo.ReachNM(float32(p.time-last.time)/1e9)
		if squared < least && squared <= reach*reach && (last.number == p.number || !t.numberGoesOn(end)) {
			nearest, least = n, squared
		}
	}
	return nearest
}

// numberGoesOn says whether a plot's track number comes again within LongestStep.
func (t *Track) numberGoesOn(n int) bool {
	p := &t.plots[n]
	for _, later := range t.plots[n+1:] {
		if p.number == associate.None || later.time-p.time > LongestStep {
			break
		}
		if later.number == p.number {
			return true
		}
	}
	return false
}

func (t *Track) groupSegments() {
	if slices.ContainsFunc(t.plots, func(p plot) bool { return p.segment != 0 }) {
		slices.SortStableFunc(t.plots, func(a, b plot) int { return cmp.Compare(a.segment, b.segment) })
	}
	for from, to := 0, 0; from < len(t.plots); from = to {
		for to < len(t.plots) && t.plots[to].segment == t.plots[from].segment {
			to++
		}
		if to-from > 1 && t.plots[from].segment != copied {
			t.segments = append(t.segments, segment{plots: t.plots[from:to]})
		}
	}
	slices.SortStableFunc(t.segments, func(a, b segment) int { return cmp.Compare(len(b.plots), len(a.plots)) })
}

// step is two successive plots of a track, or none.
type step struct {
	track    *Track
	from, to *plot
}

func (t *Track) stepAt(time int64) (s step, found bool) {
	if !t.isDivided {
		t.divide()
	}
	for i := range t.segments {
		run := &t.segments[i]
		plots := run.plots
		if time < plots[0].time || time > plots[len(plots)-1].time {
			continue
		}
		n := max(1, run.last)
		for n > 1 && plots[n-1].time >= time {
			n--
		}
		for plots[n].time < time {
			n++
		}
		run.last = n
		return step{track: t, from: &plots[n-1], to: &plots[n]}, true
	}
	return step{}, false
}

func (s step) deviationM() float64 {
	if s.from.deviationM > s.to.deviationM {
		return float64(s.from.deviationM)
	}
	return float64(s.to.deviationM)
}

// errorM is how far off a position in the step may be. It serves only to rank sources.
func (s step) errorM() float64 {
	const (
		// noSitePenalty puts a radar with no site last, since it cannot be drawn beside the others.
		noSitePenalty = 1e6
		// A straight line over a step misses a turn of 3° a second at 250 kt by this, times the seconds squared.
		turnError = 0.85
	)
	if s.track.NoSite {
		return noSitePenalty + s.deviationM()
	}
	seconds := float64(s.to.time-s.from.time) * 1e-9
	return s.deviationM() + turnError*seconds*seconds
}

func (s step) fixAt(time int64) Fix {
	length := s.to.time - s.from.time
	from, to := s.from.point.Vec(), s.to.point.Vec()
	point := r3.Add(from, r3.Scale(float64(time-s.from.time)/float64(length), r3.Sub(to, from)))
	return Fix{Track: s.track, DeviationM: s.deviationM(), Step: length, point: geo.ToEllipsoidNM(point)}
}

// FixAt interpolates between two reports. It never extrapolates.
func (t *Track) FixAt(time int64) (Fix, bool) {
	s, found := t.stepAt(time)
	if !found {
		return Fix{}, false
	}
	return s.fixAt(time), true
}

// LevelAt interpolates between two sound levels, or gives NaN.
func (t *Track) LevelAt(time int64) float64 { return t.levels.interpolate(time) }

// Fix is a position between two reports.
type Fix struct {
	// Track is nil if there is no position.
	Track *Track
	// DeviationM is its standard deviation, and Step the time between the reports.
	DeviationM float64
	Step       int64

	point r3.Vec // on the ellipsoid
}

// FixOf gives one report's position, even if that is in doubt.
func FixOf(r *associate.Report) Fix {
	if !r.Has(associate.HasLatLon | associate.PolarOnly) {
		return Fix{}
	}
	t := &Track{Source: r.Source, SensorType: r.SensorType, NoSite: r.Has(associate.PolarOnly)}
	if r.HasLevel() {
		t.levels.add(r.Time, float64(r.Level))
	}
	return Fix{Track: t, DeviationM: float64(r.DeviationM), point: geo.ToEllipsoidNM(t.pointOf(r).Vec())}
}

// Position lies about a stand-in site if its track has none. It then gives offsets, but has no place on a map.
func (f Fix) Position() geo.Position { return geo.FromEllipsoid(f.point) }

// DistanceNM is over the ground on WGS-84, or NaN if the two cannot be compared.
func (f Fix) DistanceNM(to Fix) float64 {
	if !areComparable(f.Track, to.Track) {
		return math.NaN()
	}
	return geo.ArcNM(geo.Chord(f.point, to.point))
}

func areComparable(a, b *Track) bool {
	return a != nil && b != nil && a.NoSite == b.NoSite && (!a.NoSite || a.Source == b.Source)
}

func areOneSource(a, b *Track) bool {
	return a != nil && b != nil && a.Source == b.Source && a.NoSite == b.NoSite
}
