package smooth_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/track/smooth"
)

const degree = math.Pi / 180

// circling is a turn of 1.5° a second at 200 m/s.
func circling(second float64) r3.Vec {
	const radius = 200 / (1.5 * degree)
	sin, cos := math.Sincos(second * 1.5 * degree)
	return r3.Vec{X: radius * cos, Y: radius * sin, Z: 6371e3}
}

func noisy(seed uint64, sd float64) (points []smooth.Point) {
	random := rand.New(rand.NewPCG(seed, 0))
	for second := 0.0; second < 600; second += 0.5 + random.Float64() {
		points = append(points, smooth.Point{Time: second, At: r3.Add(circling(second), r3.Vec{X: sd * random.NormFloat64(), Y: sd * random.NormFloat64()}), SD: sd})
	}
	return points
}

// worstMiss also returns the ratio of the misses to what the path says they are.
func worstMiss(t *testing.T, path *smooth.Path) (worst, honesty float64) {
	t.Helper()
	var squares, variances float64
	for second := 20.0; second < 580; second += 0.37 {
		s, _, ok := path.At(second)
		if !ok {
			t.Fatalf("there is no state at %g s", second)
		}
		miss := geo.Chord(s.At, circling(second))
		worst, squares, variances = max(worst, miss), squares+miss*miss, variances+2*s.Variance
	}
	return worst, math.Sqrt(squares / variances)
}

func TestPathBeatsItsPointsAndKnowsByHowMuch(t *testing.T) {
	var path smooth.Path
	path.Fit(noisy(1, 15), 11)
	// Of so many points, the worst is 55 m off.
	if worst, honesty := worstMiss(t, &path); worst > 25 || honesty < 0.75 || honesty > 1.25 {
		t.Errorf("it is up to %.1f m off, and %.2f times as much as it says", worst, honesty)
	}
}

func TestOutliersAreLeftOut(t *testing.T) {
	for _, inARow := range []int{1, 2, 5} {
		for _, metres := range []float64{150, 3000, 500_000} {
			if inARow > 2 && metres < 1000 { // which could be a manoeuvre
				continue
			}
			points := noisy(2, 15)
			for n := range points {
				if n%97 < inARow {
					points[n].At.X += metres
				}
			}
			var path smooth.Path
			kept := path.FitRobust(points, 11)
			if worst, _ := worstMiss(t, &path); worst > 35 || len(kept) < len(points)*9/10 {
				t.Errorf("with %d in a row off by %g m, it kept %d of %d and is up to %.0f m off", inARow, metres, len(kept), len(points), worst)
			}
		}
	}
}

func TestPathDoesNotGuess(t *testing.T) {
	points := noisy(3, 5)
	var path smooth.Path
	path.Fit(append(points[:100:100], points[130:]...), 11)
	for _, second := range []float64{-1, points[115].Time, 601} {
		if _, _, ok := path.At(second); ok {
			t.Errorf("it has a state at %g s", second)
		}
	}
}
