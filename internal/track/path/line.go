package path

import (
	"math"
	"time"

	"github.com/radarchive/radarchive/internal/utc"
)

// Line returns the points of a flight's path that have a sound position, as the SQL function flight_path does.
// A refuted level is NaN. AfterGap is set for the first point and after each gap, which a refuted stretch also makes.
func Line(points []Point) (line []Point) {
	for i, p := range points {
		if !p.HasPosition() {
			continue
		}
		if !p.HasLevel() {
			p.Level, p.LevelRefuted = float32(math.NaN()), false
		}
		if len(line) == 0 {
			p.AfterGap = true
		} else {
			isFar := p.Time-line[len(line)-1].Time > MaxGap
			p.AfterGap = isFar && (p.AfterGap || !points[i-1].HasPosition())
		}
		line = append(line, p)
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
