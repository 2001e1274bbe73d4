package separation

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// On the equator of WGS-84, a degree of longitude is 111,319.49 m and one of latitude 110,574.28 m.
const nmPerDegreeEast, nmPerDegreeNorth = 111319.49 / 1852, 110574.28 / 1852

// aircraft flies straight and level. Its place at second 0 is in NM from 0°, 0°, and its speed in NM a second.
type aircraft struct {
	address                            int32
	east, north, eastSpeed, northSpeed float64
	level                              float32
}

// seenBy gives a sensor's reports at an interval, over a slice and its margins. change may alter each.
func (a aircraft) seenBy(id sensor.ID, seconds int64, change ...func(*associate.Report)) (reports []*associate.Report) {
	for at := -associate.Margin + int64(id)*second/16; at < report.SliceLength+associate.Margin; at += seconds * second {
		elapsed := float64(at) / float64(second)
		r := &associate.Report{
			Time: at, Source: associate.SourceOf(48, id), Address: a.address, Track: 1, Squawk: associate.None,
			Level: a.level, Flags: associate.HasLatLon | associate.Airborne, DeviationM: 50 * float32(id),
			Position: geo.OnSphereNM(
				(a.north+a.northSpeed*elapsed)/nmPerDegreeNorth, (a.east+a.eastSpeed*elapsed)/nmPerDegreeEast),
		}
		for _, c := range change {
			c(r)
		}
		reports = append(reports, r)
	}
	return reports
}

func together(lists ...[]*associate.Report) []*associate.Report {
	all := slices.Concat(lists...)
	slices.SortStableFunc(all, func(a, b *associate.Report) int { return cmp.Compare(a.Time, b.Time) })
	return all
}

func expectNear(t *testing.T, what string, got, want, within float64) {
	t.Helper()
	if !(math.Abs(got-want) <= within) {
		t.Errorf("%s is %v, not %v", what, got, want)
	}
}

func TestDistancesAreOnTheEllipsoid(t *testing.T) {
	origin := NewFlight(aircraft{}.seenBy(1, 4))
	for _, other := range []aircraft{{east: 9}, {north: 9}, {east: 150}} {
		s := Between(origin, NewFlight(other.seenBy(1, 4)), 10*second)
		expectNear(t, "the distance", s.HorizontalNM, other.east+other.north, 0.001)
	}
}

func TestOneSensorGivesBothPositions(t *testing.T) {
	// Sensor 2 has everything a mile too far east, and alone sees the second aircraft.
	first := NewFlight(together(aircraft{}.seenBy(1, 4), aircraft{east: 1}.seenBy(2, 4)))
	s := Between(first, NewFlight(aircraft{east: 4}.seenBy(2, 4)), 10*second)
	expectNear(t, "the distance by one sensor", s.HorizontalNM, 3, 0.001)
	s = Between(first, NewFlight(aircraft{east: 4}.seenBy(3, 4)), 10*second)
	expectNear(t, "the distance by the best of each", s.HorizontalNM, 4, 0.001)
}

func TestNoLineCrossesAHoleOrADoubt(t *testing.T) {
	f := NewFlight(aircraft{eastSpeed: 0.1}.seenBy(1, 4, func(r *associate.Report) {
		if r.Time > 20*second && r.Time < 50*second || r.Time > 80*second && r.Time < 90*second {
			r.Position = geo.OnSphereNM(0.01, 0)
			r.Refute(associate.PositionField, associate.Jump)
		}
	}))
	if f.At(30*second).Track != nil {
		t.Error("there is a position in a hole of 36 s")
	}
	expectNear(t, "the latitude beside an outlier", f.At(85*second).Position().Latitude, 0, 1e-5)
}

func TestClosestLiesBetweenSeconds(t *testing.T) {
	a := NewFlight(aircraft{eastSpeed: 0.125}.seenBy(1, 4))
	b := NewFlight(aircraft{east: 10.1, north: 0.02, eastSpeed: -0.125}.seenBy(1, 4))
	var samples []Sample
	for n := range int64(100) {
		samples = append(samples, Between(a, b, n*second))
	}
	closest, _ := Closest(a, b, samples, func(*Sample) bool { return true })
	expectNear(t, "the time", float64(closest.Time)/1e9, 40.4, 0.011)
	expectNear(t, "the distance", closest.HorizontalNM, 0.02, 0.001)
}

func TestSlantRangeIsCorrectedWithNoSite(t *testing.T) {
	// Both are 3 NM high at a slant range of 5 NM, and so 4 NM from the radar, on opposite sides.
	polar := func(azimuth float64, id sensor.ID) []*associate.Report {
		return aircraft{address: int32(azimuth), level: 3 * geo.FeetPerNM / 100}.seenBy(id, 4, func(r *associate.Report) {
			r.Flags, r.Position = associate.PolarOnly, geo.OnPlane(5, azimuth)
		})
	}
	expectNear(t, "the distance", Between(NewFlight(polar(90, 1)), NewFlight(polar(270, 1)), 0).HorizontalNM, 8, 0.01)
	if s := Between(NewFlight(polar(90, 1)), NewFlight(polar(90, 2)), 0); !math.IsNaN(s.HorizontalNM) {
		t.Errorf("the plots of two radars with no site are %v NM apart", s.HorizontalNM)
	}
	expectPairs(t, [][]*associate.Report{polar(90, 1), polar(91, 2), polar(270, 1)}, [2]int{0, 2})
}

func expectPairs(t *testing.T, tracklets [][]*associate.Report, want ...[2]int) {
	t.Helper()
	pairs, _ := Near(0, tracklets)
	var got [][2]int
	for _, p := range pairs {
		got = append(got, [2]int{p.First, p.Second})
	}
	if !slices.Equal(got, want) {
		t.Errorf("the pairs are %v, not %v", got, want)
	}
}

func TestTwoTracksOfOneAircraftAreNoPair(t *testing.T) {
	squawk := func(code int16) func(*associate.Report) { return func(r *associate.Report) { r.Squawk = code } }
	own, near := aircraft{address: 1}, aircraft{address: associate.None, east: 1}
	expectPairs(t, [][]*associate.Report{own.seenBy(1, 4), near.seenBy(2, 4)})
	expectPairs(t, [][]*associate.Report{own.seenBy(1, 4, squawk(1234)), near.seenBy(1, 4, squawk(1234))})
	expectPairs(t, [][]*associate.Report{own.seenBy(1, 4, squawk(7000)), near.seenBy(1, 4, squawk(7000))}, [2]int{0, 1})
	near.level = 5
	expectPairs(t, [][]*associate.Report{own.seenBy(1, 4, squawk(1234)), near.seenBy(1, 4, squawk(1234))}, [2]int{0, 1})
}

func TestTracksThatMeetAreAPairDespiteOneSquawk(t *testing.T) {
	squawk := func(r *associate.Report) { r.Squawk = 4321 }
	own := aircraft{address: associate.None, east: -7.5, eastSpeed: 0.1}
	for name, other := range map[string]aircraft{
		"crossing":   {north: -7.5, northSpeed: 0.1},
		"head on":    {east: 7.5, north: 3, eastSpeed: -0.1},
		"converging": {east: -7.5, north: -1, eastSpeed: 0.1, northSpeed: 0.012},
		"overtaking": {east: -9, eastSpeed: 0.12},
	} {
		t.Run(name, func(t *testing.T) {
			other.address = associate.None
			expectPairs(t, [][]*associate.Report{own.seenBy(1, 4, squawk), other.seenBy(1, 4, squawk)}, [2]int{0, 1})
		})
	}
}

// traffic is aircraft in a square of some NM, each seen by three radars and a station that hears it every 2 s.
func traffic(count int, side float64) (tracklets [][]*associate.Report) {
	random := rand.New(rand.NewPCG(1, 2))
	for n := range count {
		sin, cos := math.Sincos(random.Float64() * 2 * math.Pi)
		a := aircraft{
			address: int32(n + 1), east: side * random.Float64(), north: side * random.Float64(),
			eastSpeed: 0.12 * sin, northSpeed: 0.12 * cos, level: float32(200 + 10*random.IntN(20)),
		}
		radar := sensor.ID(2 + random.IntN(4))
		reports := together(a.seenBy(radar, 4), a.seenBy(radar+1, 4), a.seenBy(radar+2, 5))
		if n%10 > 0 {
			reports = together(reports, a.seenBy(1, 2))
		}
		tracklets = append(tracklets, reports)
	}
	return tracklets
}

func TestNearFindsWhatComparingAllFinds(t *testing.T) {
	tracklets := traffic(50, 60)
	var want [][2]int
	for i := range tracklets {
		for k := i + 1; k < len(tracklets); k++ {
			a, b := NewFlight(tracklets[i]), NewFlight(tracklets[k])
			for n := range report.SliceLength / second {
				if s := Between(a, b, n*second); s.HorizontalNM < NearNM && s.VerticalFt < NearFt {
					want = append(want, [2]int{i, k})
					break
				}
			}
		}
	}
	if len(want) < 20 {
		t.Fatalf("%d pairs are too few to prove anything", len(want))
	}
	expectPairs(t, tracklets, want...)
}

func TestTheClosestApproachIsStored(t *testing.T) {
	tracklets := traffic(40, 40)
	pairs, _ := Near(0, tracklets)
	for _, p := range pairs {
		a, b := NewFlight(tracklets[p.First]), NewFlight(tracklets[p.Second])
		var samples []Sample
		for n := range sliceSeconds + 1 {
			samples = append(samples, Between(a, b, n*second))
		}
		want, _ := Closest(a, b, samples, func(s *Sample) bool { return s.Time < report.SliceLength })
		least := math.Inf(1)
		for point := range slices.Chunk(p.Stored(0, 1)[headerSize:], pointSize) {
			least = min(least, float64(binary.BigEndian.Uint16(point[6:]))/stepsPerNM)
		}
		expectNear(t, "the least stored distance", least, want.HorizontalNM, 1.0/stepsPerNM)
	}
	if len(pairs) < 20 {
		t.Errorf("%d pairs are too few to prove anything", len(pairs))
	}
}

func TestPairsInACrowdAreLeftOut(t *testing.T) {
	// The crowd is at FL 100, but for one at FL 119. Only that one is near the last aircraft.
	var tracklets [][]*associate.Report
	for n := range int32(crowd) {
		tracklets = append(tracklets, aircraft{address: n + 1, level: 100}.seenBy(1, 30))
	}
	tracklets = append(tracklets,
		aircraft{address: 1000, level: 119}.seenBy(1, 30), aircraft{address: 1001, level: 130}.seenBy(1, 30))
	expectPairs(t, tracklets, [2]int{crowd, crowd + 1})
	if _, crowded := Near(0, tracklets); len(crowded) != crowd+1 {
		t.Errorf("%d are in the crowd, not %d", len(crowded), crowd+1)
	}
}

// BenchmarkNear has about the density of simulate --aircraft 1000 --radars 12 --adsb.
func BenchmarkNear(b *testing.B) {
	tracklets := traffic(1000, 200)
	own := len(slices.Concat(tracklets...)) * 150 / 230
	var pairs []Pair
	b.ReportAllocs()
	for b.Loop() {
		pairs, _ = Near(0, tracklets)
	}
	b.ReportMetric(float64(len(pairs)), "pairs")
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*own), "ns/report")
}
