// Package path draws one line through a flight's sound reports, with few points.
//
// Sensors disagree, and a line through all their reports would zigzag. So a path follows the most accurate sensor of
// each moment, and keeps those of its reports that are needed for the others to lie within [ErrorNM] and [ErrorLevels]
// of it. Between two points, latitude, longitude and level change evenly with time.
package path

import (
	"math"
	"sort"
	"sync"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/utc"
)

// MaxGap is longer than two scans of the slowest radar. A longer time with no report is a gap in a path.
const MaxGap = int64(30 * time.Second)

// Point is where a flight was at a time.
type Point struct {
	Time int64
	// These are NaN where they are not known.
	Latitude, Longitude float64
	Level               float32
	SensorType          associate.SensorType
	OnGround            bool
	// AfterGap says that no position was seen in the MaxGap before it, or no level if it has only that.
	AfterGap bool
	// Handover says that its position is from another sensor than the one before. Both are kept as points.
	Handover bool
	// These are set where the whole flight shows the value to be false.
	PositionRefuted, LevelRefuted bool
}

// HasPosition says that it has a sound one.
func (p *Point) HasPosition() bool { return !math.IsNaN(p.Latitude) && !p.PositionRefuted }

// HasLevel says that it has a sound one.
func (p *Point) HasLevel() bool { return !math.IsNaN(float64(p.Level)) && !p.LevelRefuted }

// Between returns where the line from one point to the next is at a time. What either lacks is NaN.
func Between(from, to *Point, time int64) Point {
	share := float64(time-from.Time) / float64(to.Time-from.Time)
	p := *from
	p.Time, p.AfterGap, p.Handover = time, false, false
	p.Latitude += share * (to.Latitude - from.Latitude)
	p.Longitude = geo.WrapDegrees(from.Longitude + share*geo.WrapDegrees(to.Longitude-from.Longitude))
	p.Level += float32(share) * (to.Level - from.Level)
	return p
}

// builder has the memory that making a path needs.
type builder struct {
	runs              []run
	covered           []utc.Span
	isTaken           []bool
	positions, levels []*associate.Report
	samples           []sample
}

var builders = sync.Pool{New: func() any { return new(builder) }}

// Of returns the path through those of a target's reports that lie in a span, both ends included. The reports are in
// order of time, and those outside the span help to choose the sensor and to find the gaps.
//
// The points are as Decode would give them. Among them are the northernmost, southernmost, easternmost, westernmost,
// lowest and highest, and the two on either side of each gap, handover, take-off and landing.
func Of(reports []*associate.Report, own utc.Span) []Point {
	b := builders.Get().(*builder)
	defer builders.Put(b)
	b.choose(reports)
	b.samples = appendSamples(b.samples[:0], b.positions, b.levels, own)
	// The pool must not keep a slice's reports in memory.
	clear(b.positions)
	clear(b.levels)
	return simplify(b.samples)
}

// OfFlight returns the path through a whole flight's reports, which are in order of time. It goes a slice at a time,
// and so gives the points that the archive stores for those reports.
func OfFlight(reports []*associate.Report) (points []Point) {
	indexAt := func(time int64) int {
		return sort.Search(len(reports), func(i int) bool { return reports[i].Time >= time })
	}
	for next := 0; next < len(reports); {
		start := report.SliceOf(reports[next].Time)
		end := start + report.SliceLength
		withMargins := reports[indexAt(start-associate.Margin):indexAt(end+associate.Margin)]
		points = append(points, Of(withMargins, utc.Span{From: start, To: end - 1})...)
		next = indexAt(end)
	}
	return points
}
