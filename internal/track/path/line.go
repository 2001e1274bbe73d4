package path

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/utc"
)

// Line joins the paths of a flight's legs, which may overlap, as the SQL function flight_path does. It gives the points
// that have a sound position, in order and one for a time. A refuted level is NaN.
// AfterGap is set for the first point and after each gap, which a refuted stretch also makes.
func Line(legs ...[]Point) []Point {
	type stretch struct {
		end Point
		// from is since when its leg saw the flight on the way to end.
		from int64
	}
	var stretches []stretch
	for _, points := range legs {
		for i, p := range points {
			from := p.Time
			if i > 0 && !p.AfterGap && points[i-1].HasPosition() {
				from = points[i-1].Time
			}
			if !p.HasLevel() {
				p.Level, p.LevelRefuted = float32(math.NaN()), false
			}
			if p.HasPosition() {
				stretches = append(stretches, stretch{p, from})
			}
		}
	}
	slices.SortFunc(stretches, func(a, b stretch) int {
		return cmp.Or(cmp.Compare(a.end.Time, b.end.Time), cmp.Compare(a.from, b.from),
			cmp.Compare(a.end.Latitude, b.end.Latitude), cmp.Compare(a.end.Longitude, b.end.Longitude))
	})
	stretches = slices.CompactFunc(stretches, func(a, b stretch) bool { return a.end.Time == b.end.Time })

	line := make([]Point, len(stretches))
	seenFrom := int64(math.MaxInt64)
	for i, s := range slices.Backward(stretches) {
		seenFrom = min(seenFrom, s.from)
		line[i] = s.end
		line[i].AfterGap = i == 0 || seenFrom-stretches[i-1].end.Time > MaxGap
	}
	return line
}

// Cut returns the part of a line that a span selects. Where the line crosses an end of the span, it gets a point.
func Cut(line []Point, span utc.Span) (part []Point) {
	for i := range line {
		p := &line[i]
		for _, end := range [...]int64{span.From, span.To - int64(time.Microsecond)} {
			if i > 0 && !p.AfterGap && line[i-1].Time < end && end < p.Time {
				part = append(part, Between(&line[i-1], p, end).rounded())
			}
		}
		if span.Contains(p.Time) {
			part = append(part, *p)
		}
	}
	if len(part) > 0 {
		part[0].AfterGap = true
	}
	return part
}
