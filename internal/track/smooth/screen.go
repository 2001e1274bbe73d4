package smooth

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/radarchive/radarchive/internal/geo"
)

const (
	// closest is the least time between two points that are kept. Stations that hear the same message would otherwise count it twice.
	closest = 0.25
	// gate is how many standard deviations make an outlier.
	gate = 4
	// hardestTurn is in m/s².
	hardestTurn = 10
	// fewestInARow is how many points must agree for any of them to count.
	fewestInARow = 3
)

// screen returns the places of the points that can be trusted. They must be in order of time.
func screen(points []Point, longestGap float64) []int {
	spaced := make([]int, 0, len(points))
	for n, p := range points {
		if len(spaced) == 0 || p.Time-points[spaced[len(spaced)-1]].Time >= closest {
			spaced = append(spaced, n)
		}
	}
	kept := make([]int, 0, len(spaced))
	for n, place := range spaced {
		if hasWitnesses(points, spaced, n, longestGap) {
			kept = append(kept, place)
		}
	}
	return withoutStrays(points, kept, longestGap)
}

// witnesses are pairs of neighbours. One or two wild points in a row leave a sound point at least one pair, and get none themselves.
var witnesses = [][2]int{{-1, 1}, {-2, -1}, {1, 2}, {-2, 1}, {-1, 2}, {-2, 2}}

// hasWitnesses says whether a point is on the line through some two of its neighbours.
func hasWitnesses(points []Point, places []int, n int, longestGap float64) bool {
	p := &points[places[n]]
	for _, pair := range witnesses {
		if n+pair[0] < 0 || n+pair[1] >= len(places) {
			continue
		}
		a, b := &points[places[n+pair[0]]], &points[places[n+pair[1]]]
		toA, toB := p.Time-a.Time, p.Time-b.Time
		u := toA / (b.Time - a.Time)
		if max(math.Abs(toA), math.Abs(toB)) > 2*longestGap || math.Abs(u-0.5) > 4 || !isWithinReach(a, b) {
			continue
		}
		sd := math.Sqrt(p.SD*p.SD + (1-u)*(1-u)*a.SD*a.SD + u*u*b.SD*b.SD)
		if geo.Chord(p.At, moved(a.At, u, r3.Sub(b.At, a.At))) <= gate*sd+hardestTurn*math.Abs(toA*toB)/2 {
			return true
		}
	}
	return false
}

func isWithinReach(a, b *Point) bool {
	return geo.Chord(a.At, b.At) <= geo.ReachWithin(gate*(a.SD+b.SD), math.Abs(b.Time-a.Time))
}

// withoutStrays cuts the points into runs at each gap and each jump. It keeps the longest, and those that can be flown to from it.
func withoutStrays(points []Point, places []int, longestGap float64) []int {
	var runs [][]int
	for start, n := 0, 1; n <= len(places); n++ {
		if n == len(places) || points[places[n]].Time-points[places[n-1]].Time > longestGap || !isWithinReach(&points[places[n-1]], &points[places[n]]) {
			if n-start >= fewestInARow {
				runs = append(runs, places[start:n])
			}
			start = n
		}
	}
	longest := 0
	for n, run := range runs {
		if len(run) > len(runs[longest]) {
			longest = n
		}
	}
	for _, step := range []int{-1, 1} {
		for sound, n := longest, longest+step; n >= 0 && n < len(runs); n += step {
			earlier, later := runs[min(sound, n)], runs[max(sound, n)]
			if isWithinReach(&points[earlier[len(earlier)-1]], &points[later[0]]) {
				sound = n
			} else {
				runs[n] = nil
			}
		}
	}
	return slices.Concat(runs...)
}

// FitSound is Fit for points that may be wild. It returns the places of those that it kept.
func (path *Path) FitSound(points []Point, longestGap float64) []int {
	places := screen(points, longestGap)
	sound := make([]Point, len(places))
	for n, place := range places {
		sound[n] = points[place]
	}
	path.Fit(sound, longestGap)
	// screen allows for any turn, and so lets small jumps through. The line shows them.
	kept := 0
	for n, p := range sound {
		if geo.Chord(p.At, path.States[n].At) <= gate*p.SD {
			sound[kept], places[kept] = p, places[n]
			kept++
		}
	}
	if kept < len(sound) {
		path.Fit(sound[:kept], longestGap)
	}
	return places[:kept]
}
