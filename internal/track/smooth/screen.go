package smooth

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/radarchive/radarchive/internal/geo"
)

const (
	// minSpacingS is the least time between two points that are kept. A message that two stations hear would
	// otherwise count twice.
	minSpacingS = 0.25
	// gate is how many standard deviations make an outlier.
	gate = 4
	// maxAcceleration is in m/s².
	maxAcceleration = 10
	// minRun is how many points in a row must agree for any of them to count.
	minRun = 3
)

// FitRobust is Fit for points that may have outliers among them. It returns the indexes of those that it kept.
func (path *Path) FitRobust(points []Point, maxGap float64) []int {
	indexes := screen(points, maxGap)
	screened := make([]Point, len(indexes))
	for n, i := range indexes {
		screened[n] = points[i]
	}
	path.Fit(screened, maxGap)

	// screen allows for any turn, and so lets small jumps through. They stand out from the fitted path.
	kept := 0
	for n, p := range screened {
		if geo.Chord(p.At, path.States[n].At) <= gate*p.SD {
			screened[kept], indexes[kept] = p, indexes[n]
			kept++
		}
	}
	if kept < len(screened) {
		path.Fit(screened[:kept], maxGap)
	}
	return indexes[:kept]
}

// screen returns the indexes of the points that can be trusted. The points must be in order of time.
func screen(points []Point, maxGap float64) []int {
	spaced := make([]int, 0, len(points))
	for i, p := range points {
		if len(spaced) == 0 || p.Time-points[spaced[len(spaced)-1]].Time >= minSpacingS {
			spaced = append(spaced, i)
		}
	}
	kept := make([]int, 0, len(spaced))
	for n, i := range spaced {
		if fitsNeighbours(points, spaced, n, maxGap) {
			kept = append(kept, i)
		}
	}
	return withoutStrayRuns(points, kept, maxGap)
}

// neighbourPairs are offsets from a point. With one or two outliers in a row, a good point still fits at least one
// pair, and the outliers fit none.
var neighbourPairs = [][2]int{{-1, 1}, {-2, -1}, {1, 2}, {-2, 1}, {-1, 2}, {-2, 2}}

// fitsNeighbours says whether the point indexes[n] is on the line through some two of its neighbours.
func fitsNeighbours(points []Point, indexes []int, n int, maxGap float64) bool {
	// A line is trusted up to this many times its length from its middle.
	const maxExtrapolation = 4
	p := &points[indexes[n]]
	for _, pair := range neighbourPairs {
		if n+pair[0] < 0 || n+pair[1] >= len(indexes) {
			continue
		}
		a, b := &points[indexes[n+pair[0]]], &points[indexes[n+pair[1]]]
		sinceA, sinceB := p.Time-a.Time, p.Time-b.Time
		u := sinceA / (b.Time - a.Time) // 0 at a, and 1 at b
		tooFar := max(math.Abs(sinceA), math.Abs(sinceB)) > 2*maxGap || math.Abs(u-0.5) > maxExtrapolation
		if tooFar || !isWithinReach(a, b) {
			continue
		}
		expected := addScaled(a.At, u, r3.Sub(b.At, a.At))
		sd := math.Sqrt(p.SD*p.SD + (1-u)*(1-u)*a.SD*a.SD + u*u*b.SD*b.SD)
		if geo.Chord(p.At, expected) <= gate*sd+maxAcceleration*math.Abs(sinceA*sinceB)/2 {
			return true
		}
	}
	return false
}

func isWithinReach(a, b *Point) bool {
	return geo.Chord(a.At, b.At) <= geo.ReachWithin(gate*(a.SD+b.SD), math.Abs(b.Time-a.Time))
}

// splitIntoRuns cuts the points at each gap and each jump, and leaves out the runs that are too short.
func splitIntoRuns(points []Point, indexes []int, maxGap float64) [][]int {
	var runs [][]int
	start := 0
	for n := 1; n <= len(indexes); n++ {
		if n < len(indexes) {
			a, b := &points[indexes[n-1]], &points[indexes[n]]
			if b.Time-a.Time <= maxGap && isWithinReach(a, b) {
				continue
			}
		}
		if n-start >= minRun {
			runs = append(runs, indexes[start:n])
		}
		start = n
	}
	return runs
}

// withoutStrayRuns keeps the longest run, and working outwards from it, each that the target can have flown to.
func withoutStrayRuns(points []Point, indexes []int, maxGap float64) []int {
	runs := splitIntoRuns(points, indexes, maxGap)
	longest := 0
	for n, run := range runs {
		if len(run) > len(runs[longest]) {
			longest = n
		}
	}
	for _, step := range []int{-1, 1} {
		lastKept := longest
		for n := longest + step; n >= 0 && n < len(runs); n += step {
			earlier, later := runs[min(lastKept, n)], runs[max(lastKept, n)]
			if isWithinReach(&points[earlier[len(earlier)-1]], &points[later[0]]) {
				lastKept = n
			} else {
				runs[n] = nil
			}
		}
	}
	return slices.Concat(runs...)
}
