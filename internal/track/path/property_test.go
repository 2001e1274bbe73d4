package path

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/track/associate"
)

const wanderS = 600

// wandering turns, climbs and changes its speed at random. Some start beside a pole or 180°.
func wandering(random *rand.Rand) flying {
	starts := [][2]float64{{41, 2}, {-34, -58}, {0, 179.95}, {65, -179.95}, {89.97, 40}, {-89.99, -100}}
	start := starts[random.IntN(len(starts))]
	at := geo.OnSphere(start[0], start[1])
	heading := r3.Unit(r3.Cross(at, r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()}))
	var states [wanderS + 1][3]float64
	var turn, climb, speed float64
	level := 400 * random.Float64()
	for s := range states {
		if s == 0 || random.IntN(60) == 0 {
			turn = float64(random.IntN(3)-1) * 6 * geo.Degree * random.Float64()
			climb = float64(random.IntN(3)-1) * random.Float64()
			speed = 300 * random.Float64() * random.Float64()
		}
		at = r3.Scale(geo.EarthRadius, r3.Unit(r3.Add(at, r3.Scale(speed, heading))))
		heading = r3.Rotate(r3.Unit(r3.Cross(r3.Cross(at, heading), at)), turn, at)
		level = max(0, level+climb)
		latitude, longitude := geo.FromSphere(at)
		states[s] = [3]float64{latitude, longitude, math.Round(4*level) / 4}
	}
	return func(s float64) (float64, float64, float64) {
		state := states[int(s)]
		north := 0.00005 * random.NormFloat64()
		return max(-90, min(90, state[0]+north)), state[1], state[2]
	}
}

// pointAt interpolates as a user of flight_path would.
func pointAt(line []Point, time int64) (latitude, longitude, level float64, isCovered bool) {
	n := sort.Search(len(line), func(i int) bool { return line[i].Time >= time })
	if n < len(line) && line[n].Time == time {
		return line[n].Latitude, line[n].Longitude, float64(line[n].Level), true
	}
	if n == 0 || n == len(line) || line[n].AfterGap {
		return 0, 0, 0, false
	}
	a, b := line[n-1], line[n]
	share := float64(time-a.Time) / float64(b.Time-a.Time)
	east := math.Mod(b.Longitude-a.Longitude+540, 360) - 180
	return a.Latitude + share*(b.Latitude-a.Latitude), a.Longitude + share*east, float64(a.Level) + share*float64(b.Level-a.Level), true
}

func TestPathIsWithinItsErrorOfTheBestSensor(t *testing.T) {
	// These are the errors that docs/flights.md states.
	sensors := []struct {
		watcher
		flags   associate.Flags
		errorNM float64
	}{{adsb, 0, 0.05}, {adsb, associate.OnGround, 0.01}, {nearRadar, 0, 0.05}, {farRadar, 0, 0.3}}
	var kept, followed int
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		flight, best := wandering(random), sensors[random.IntN(len(sensors))]
		gap := float64(100 + random.IntN(300))
		own := flagged(best.flags, inOrder(best.sees(flight, 0, gap), best.sees(flight, gap+45, wanderS)))
		for _, r := range own[1 : len(own)-1] {
			if random.IntN(20) == 0 {
				r.Flags |= associate.LevelDoubtful
			}
		}
		all := own
		hasOther := random.IntN(2) == 0
		if hasOther {
			worse := watcher{sic: 9, sensorType: associate.Radar, periodS: 5, deviationM: 950, rangeNM: 300, biasDeg: 0.02}
			all = inOrder(own, worse.sees(flight, 0.25, wanderS))
		}
		points := OfFlight(all)
		line := Line(points)
		kept += len(points)
		followed += len(own)

		for _, r := range own {
			latitude, longitude, level, isCovered := pointAt(line, r.Time)
			reported := geo.Position{Latitude: float64(r.Latitude), Longitude: float64(r.Longitude)}
			nm := reported.DistanceNM(geo.Position{Latitude: latitude, Longitude: longitude})
			isLevelNear := math.Abs(level-float64(r.Level)) <= 1+1e-6
			if !isCovered || nm > best.errorNM || r.HasLevel() && !isLevelNear {
				t.Fatalf("seed %d: at %d s the path is %.4f NM off, and at FL %g for %g", seed, r.Time/second, nm, level, r.Level)
			}
		}
		if _, _, _, isCovered := pointAt(line, int64(gap+20)*second); isCovered != hasOther {
			t.Fatalf("seed %d: the gap is covered: %t", seed, isCovered)
		}
		if !hasOther {
			expectExtremes(t, seed, points, own)
		}
		if decoded, err := Decode(0, Encode(0, points)); fmt.Sprint(decoded) != fmt.Sprint(points) {
			t.Fatalf("seed %d: the stored points differ: %v", seed, err)
		}
	}
	if kept > followed/4 {
		t.Errorf("%d of %d reports are points", kept, followed)
	}
}

func expectExtremes(t *testing.T, seed uint64, points []Point, reports []*associate.Report) {
	t.Helper()
	// Each has latitudes, longitudes east of the first, and levels.
	var ofPath, ofReports [3][]float64
	add := func(to *[3][]float64, latitude, longitude float64, level float32, hasLevel bool) {
		to[0] = append(to[0], latitude)
		to[1] = append(to[1], geo.WrapDegrees(longitude-float64(reports[0].Longitude)))
		if hasLevel {
			to[2] = append(to[2], float64(level))
		}
	}
	for _, p := range points {
		add(&ofPath, p.Latitude, p.Longitude, p.Level, p.HasLevel())
	}
	for _, r := range reports {
		add(&ofReports, float64(r.Latitude), float64(r.Longitude), r.Level, r.HasLevel())
	}
	for axis, values := range ofReports {
		if axis == 1 && math.Abs(points[0].Latitude) > 89 { // where it may fly through every longitude
			continue
		}
		low, high := slices.Min(ofPath[axis]), slices.Max(ofPath[axis])
		if math.Abs(low-slices.Min(values)) > 1e-5 || math.Abs(high-slices.Max(values)) > 1e-5 {
			t.Fatalf("seed %d: the path goes from %g to %g, and the reports from %g to %g", seed, low, high, slices.Min(values), slices.Max(values))
		}
	}
}
