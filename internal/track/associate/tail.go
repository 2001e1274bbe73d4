package associate

import (
	"math"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
)

// Tail is the end of a tracklet: all that a later slice needs to continue it.
// It holds nothing from far back, so that a change to old data soon stops spreading.
// Its numbers are no finer than they are stored, so it is the same in memory as when it is read back.
type Tail struct {
	Identity int32
	Kind     Kind
	// Callsign is the one that the flight goes by, or empty.
	Callsign string
	// Witness is Target.Witness.
	Witness Source
	// Margin is not stored. It has the tracklet's reports in the margin before the slice at hand, with that slice's texts.
	Margin []*Report

	phase phase
	trend trend
	// points begins with the tracklet's last report.
	points []tailPoint
}

// The units of a tail's numbers.
const (
	tailTick       = int64(10 * time.Millisecond)
	stepsPerNM     = 512
	rangesPerNM    = 4
	quartersPerFL  = 4
	tailPointFlags = Extrapolated | OnGround | HasLatLon | PolarOnly | LevelDoubtful
)

// gridPoint is a position in steps.
type gridPoint [3]int64

func toGrid(v geo.Vector) (g gridPoint) {
	for axis, nm := range v {
		g[axis] = round(nm * stepsPerNM)
	}
	return g
}

func (g gridPoint) vector() geo.Vector {
	return geo.Vector{float32(g[0]), float32(g[1]), float32(g[2])}.Scale(1.0 / stepsPerNM)
}

func round(x float32) int64 { return int64(math.Round(float64(x))) }

// tailPoint is as much of a report as is needed to continue from it. What is doubtful is left out.
type tailPoint struct {
	ticks                 int64
	source                Source
	track                 int32
	position              gridPoint
	level, rangeFromRadar int64
	squawk                int16
	// flags has LevelDoubtful for a point with no level.
	flags      Flags
	sensorType SensorType
}

// newTailPoint gives a report that has no reliable squawk the target's latest.
func newTailPoint(r *Report, latestSquawk int16) tailPoint {
	p := tailPoint{
		ticks: r.Time / tailTick, source: r.Source, track: r.Track, squawk: latestSquawk,
		flags: r.Flags & tailPointFlags, sensorType: r.SensorType,
	}
	if r.Time%tailTick < 0 {
		p.ticks--
	}
	if r.HasSquawk() {
		p.squawk = r.Squawk
	}
	if r.HasLevel() {
		p.level = round(r.Level * quartersPerFL)
	} else {
		p.flags |= LevelDoubtful
	}
	if !r.HasPosition() {
		p.flags &^= HasLatLon | PolarOnly
		return p
	}
	p.position = toGrid(r.Position)
	if r.SensorType == Radar {
		p.rangeFromRadar = round(r.RangeNM * rangesPerNM)
	}
	return p
}

func (p *tailPoint) hasPosition() bool { return p.flags&(HasLatLon|PolarOnly) != 0 }
func (p *tailPoint) hasLevel() bool    { return p.flags&LevelDoubtful == 0 }

func (p *tailPoint) report(kind Kind, callsign int32) Report {
	return Report{
		Time: p.ticks * tailTick, Source: p.source, Track: p.track, Position: p.position.vector(),
		Level: float32(p.level) / quartersPerFL, RangeNM: float32(p.rangeFromRadar) / rangesPerNM,
		Squawk: p.squawk, Flags: p.flags | fromTail, SensorType: p.sensorType,
		Address: None, Callsign: callsign, Kind: kind,
	}
}

func (t *Tail) lastTime() int64 { return t.points[0].ticks * tailTick }

// setPhase keeps as much of a phase as is stored. The points must have been set.
func (t *Tail) setPhase(p phase) {
	// A longer stop means no more, and the tail must not depend on what lies far back.
	stoppedS := max(0, min(t.lastTime()-p.Since, longStop)) / int64(time.Second)
	p.Since = t.lastTime() - stoppedS*int64(time.Second)
	p.Anchor = toGrid(p.Anchor).vector()
	if !p.HasAnchor {
		p.Away, p.Frame, p.Anchor, p.AnchorIsCoarse = 0, earth, geo.Vector{}, false
	}
	if !p.HasAnchor && !p.OnGround {
		p.Since = t.lastTime()
	}
	t.phase = p
}

// tailPoints picks two reports, which give a velocity, of each source that the next slice may have to go by:
// the one that reported last, and those that give no address. It passes over the strays.
func (a *association) tailPoints(reports, strays indexes) []tailPoint {
	const maxSources = 4
	type trackEnd struct{ before, last *Report }
	ends := make([]trackEnd, 0, maxSources)
	last := a.at(reports[len(reports)-1])
	isStray := func(i int32) bool {
		_, found := slices.BinarySearch(strays, i)
		return found
	}
	if isStray(reports[len(reports)-1]) {
		last = new(*last)
		last.Flags |= PositionDoubtful | LevelDoubtful
	}
	squawk := int16(None)
	var withLevel *Report
	for _, i := range slices.Backward(reports) {
		r := a.at(i)
		if squawk == None && r.HasSquawk() {
			squawk = r.Squawk
		}
		if seconds(last.Time-r.Time) > maxCoastS {
			break
		}
		if isStray(i) {
			continue
		}
		if withLevel == nil && r.HasLevel() {
			withLevel = r
		}
		if !r.HasPosition() {
			continue
		}
		n := slices.IndexFunc(ends, func(e trackEnd) bool { return e.last.Source == r.Source })
		if n < 0 {
			isNeeded := len(ends) == 0 || r.identity() == None && !r.Has(fromTail)
			if isNeeded && len(ends) < maxSources {
				ends = append(ends, trackEnd{last: r})
			}
			continue
		}
		e := &ends[n]
		if r.Track == e.last.Track && (e.before == nil || seconds(e.last.Time-e.before.Time) < goodBaselineS) {
			e.before = r
		}
	}

	points := append(make([]tailPoint, 0, 2), newTailPoint(last, squawk))
	for _, e := range ends {
		for _, r := range []*Report{e.before, e.last} {
			if r != nil && r != last {
				points = append(points, newTailPoint(r, squawk))
			}
		}
	}
	if withLevel != nil && !slices.ContainsFunc(points, func(p tailPoint) bool { return p.hasLevel() }) {
		points = append(points, newTailPoint(withLevel, squawk))
	}
	return points
}
