package encounter

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/utc"
)

var (
	radar   = Source{"1/1", 48, "radar"}
	another = Source{"1/2", 48, "radar"}
	adsb    = Source{"1/3", 21, "adsb"}
)

// On the equator of WGS-84, a degree is 111,319.49 m to the east and 110,574.3 m to the north.
const nmEast, nmNorth = 1852 / 111319.49, 1852 / 110574.3

// course is where an aircraft is after some seconds: miles east and north, and its level.
type course func(seconds float64) (east, north, level float64)

func seenBy(source Source, c course, first, period float64) (reports []report) {
	for t := first; t < 200; t += period {
		east, north, level := c(t)
		reports = append(reports, report{time: Instant(t * 1e9), source: source, latitude: new(north * nmNorth), longitude: new(east * nmEast), level: &level, deviation: 50})
	}
	return reports
}

func flown(name string, reports ...[]report) *Flight {
	all := slices.Concat(reports...)
	slices.SortStableFunc(all, func(a, b report) int { return int(a.time - b.time) })
	f := &Flight{Name: name, Kind: "real", FirstSeen: all[0].time, LastSeen: all[len(all)-1].time}
	f.take(all)
	return f
}

func between(flights ...*Flight) *Encounter { return Of(utc.Span{To: int64(200 * second)}, flights...) }

func (e *Encounter) words() (text string) {
	for _, f := range e.Findings {
		text += f.Text + "\n"
	}
	return text + strings.Join(e.Remarks, "\n")
}

func expectNear(t *testing.T, what string, got *float64, want, tolerance float64) {
	t.Helper()
	if got == nil {
		t.Fatalf("%s is not known, and should be %v", what, want)
	} else if math.Abs(*got-want) > tolerance {
		t.Errorf("%s is %v, and should be %v", what, *got, want)
	}
}

func expectWords(t *testing.T, e *Encounter, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(e.words(), text) {
			t.Errorf("%q is not in:\n%s", text, e.words())
		}
	}
}

// The two pass 0.3 NM and 500 ft apart, after 100.5 s.
var (
	eastbound course = func(t float64) (float64, float64, float64) { return (t - 100.5) / 8, 0, 300 }
	westbound course = func(t float64) (float64, float64, float64) { return (100.5 - t) / 8, 0.3, 305 }
)

func TestClosestPointOfStraightCourses(t *testing.T) {
	random := rand.New(rand.NewPCG(18, 1))
	for range 200 {
		// B passes A at right angles to their relative velocity, which makes that moment the closest.
		when, miss, ax, ay, bx, by := 40+120*random.Float64(), 4*random.Float64(), random.Float64()/8, random.NormFloat64()/12, -0.02-random.Float64()/8, random.NormFloat64()/12
		speed := math.Hypot(bx-ax, by-ay)
		a := func(t float64) (float64, float64, float64) { return ax * (t - when), ay * (t - when), 100 }
		b := func(t float64) (float64, float64, float64) {
			return bx*(t-when) - miss*(by-ay)/speed, by*(t-when) + miss*(bx-ax)/speed, 107 + (t-when)/4
		}
		if math.Max(math.Hypot(ax, ay), math.Hypot(bx, by)) > 0.3 { // no aircraft is so fast
			continue
		}
		e := between(flown("A", seenBy(radar, a, 4*random.Float64(), 4+8*random.Float64())), flown("B", seenBy(radar, b, 4*random.Float64(), 4)))
		expectNear(t, "the separation", e.Closest.HorizontalNM, miss, 0.001)
		expectNear(t, "its time", new(e.Closest.Time.seconds()), when, 0.02)
		expectNear(t, "the vertical separation", e.Closest.VerticalFt, 700, 1)
	}
}

func TestTimeInsideBothLimits(t *testing.T) {
	// They close at a quarter of a mile a second, so 5 NM is 19.96 s on either side. B comes down through A's level at 90 s.
	descending := func(t float64) (float64, float64, float64) { return (100.5 - t) / 8, 0.3, 300 + (90-t)*0.45 }
	expectWords(t, between(flown("A", seenBy(radar, eastbound, 0, 4)), flown("B", seenBy(radar, descending, 2, 4))),
		"at once for 32 s, between 00:01:21 and 00:01:52.", "Vertically the least was 0 ft at 00:01:30, 2.64 NM apart.")
}

func TestAcrossTheDateLine(t *testing.T) {
	a, b := seenBy(radar, eastbound, 0, 8), seenBy(radar, westbound, 3, 8)
	for _, r := range slices.Concat(a, b) {
		*r.longitude = math.Remainder(*r.longitude+180, 360)
	}
	expectNear(t, "the separation", between(flown("A", a), flown("B", b)).Closest.HorizontalNM, 0.3, 0.001)
}

func moved(c course, north float64) course {
	return func(t float64) (float64, float64, float64) {
		x, y, level := c(t)
		return x, y + north, level
	}
}

func TestBiasStaysOutOfTheFigureAndShowsInTheTable(t *testing.T) {
	// The best source sees only one of them, so mixing sources would give 0.8 NM.
	a := flown("A", seenBy(radar, moved(eastbound, 0.5), 0, 4), seenBy(adsb, eastbound, 0, 1), seenBy(another, eastbound, 1, 12))
	b := flown("B", seenBy(radar, moved(westbound, 0.5), 2, 4), seenBy(another, moved(westbound, 0.1), 5, 12))
	e := between(a, b)
	expectWords(t, e, "0.30 NM and 500 ft at 00:01:40.", "rests on radar 1/1, with reports up to 4.0 s apart", "The 2 sensors that saw both differ by 0.10 NM and 0 ft")
	expectNear(t, "the most that a sensor gives", e.Closest.MostNM, 0.4, 0.001)
	expectNear(t, "ADS-B's offset", e.Sensors[slices.IndexFunc(e.Sensors, func(w SensorView) bool { return w.Source == adsb })].OffsetsM[0], 926, 1)

	e = between(flown("A", seenBy(adsb, eastbound, 0, 1)), b)
	expectWords(t, e, "0.80 NM", "ADS-B 1/3 and radar 1/1", "No one sensor saw both")
}

func TestWhatIsUnsoundMakesNoEncounter(t *testing.T) {
	far := moved(westbound, 9.7)
	doubted := seenBy(radar, far, 2, 4)
	doubted[25].latitude, doubted[25].unsound = new(0.0), true
	stray := seenBy(radar, far, 2, 4)
	stray[25].latitude = new(0.0)
	for name, reports := range map[string][]report{
		"a doubtful position": doubted, "a stray plot": stray,
		"a reflection": slices.Concat(seenBy(radar, far, 2, 4), seenBy(radar, westbound, 3, 4)[22:28]),
	} {
		expectNear(t, "the separation with "+name, between(flown("A", seenBy(radar, eastbound, 0, 4)), flown("B", reports)).Closest.HorizontalNM, 10, 0.01)
	}
}

func TestNothingIsInventedInASilence(t *testing.T) {
	b := slices.DeleteFunc(seenBy(radar, westbound, 2, 4), func(r report) bool { return r.time > 83*second && r.time < 125*second })
	e := between(flown("A", seenBy(radar, eastbound, 0, 4)), flown("B", b))
	expectNear(t, "the separation", e.Closest.HorizontalNM, math.Hypot(18.5/4, 0.3), 0.001)
	expectWords(t, e, "at 00:01:22", "they may have come closer")

	e = between(flown("A", seenBy(radar, eastbound, 0, 4)[:10]), flown("B", seenBy(radar, westbound, 100, 4)))
	if expectWords(t, e, "Not known"); e.Closest != nil {
		t.Errorf("flights that were never seen together have a closest point at %v", e.Closest.Time)
	}
}

func TestTheGroundIsToldApart(t *testing.T) {
	a := seenBy(radar, eastbound, 0, 4)
	for n := range a {
		a[n].onGround = new(a[n].time < 120*second)
	}
	e := between(flown("A", a), flown("B", seenBy(radar, westbound, 2, 4)))
	expectNear(t, "the separation on the ground", e.ClosestOnGround.HorizontalNM, 0.3, 0.001)
	expectNear(t, "the separation in the air", e.Closest.HorizontalNM, math.Hypot(19.5/4, 0.3), 0.001)
}

func TestARadarWithNoSite(t *testing.T) {
	polar := func(c course, first float64) []report {
		reports := seenBy(radar, c, first, 4)
		for n := range reports {
			r := &reports[n]
			east, north := *r.longitude/nmEast, *r.latitude/nmNorth+40
			r.slant, r.azimuth, r.level, r.latitude, r.longitude = new(math.Hypot(east, north)), new(math.Atan2(east, north)*180/math.Pi), new(0.0), nil, nil
		}
		return reports
	}
	e := between(flown("A", polar(eastbound, 0)), flown("B", polar(westbound, 2)))
	if expectWords(t, e, "0.30 NM", "The site of radar 1/1 is not known"); e.Closest.Positions[0] != nil {
		t.Errorf("an invented position is given out: %v", *e.Closest.Positions[0])
	}
	if e := between(flown("A", polar(eastbound, 0)), flown("B", seenBy(adsb, westbound, 2, 1))); e.Closest != nil {
		t.Errorf("an unknown place is compared with a known one: %s", e.words())
	}
}

func TestAdvisoriesOfAQuickAndASlowSensor(t *testing.T) {
	quick, slow := seenBy(adsb, eastbound, 0, 1), seenBy(radar, eastbound, 0.5, 12)
	for lag, reports := range map[Instant][]report{0: quick, 5 * second: slow} {
		for n := range reports {
			r := &reports[n]
			r.selected = new(map[bool]float64{true: 30000, false: 31000}[r.time-lag < 93*second])
			if at := r.time - lag; at >= 75*second && at < 115*second {
				r.advised, r.terminated, r.threatAddress, r.advisory = true, at >= 105*second, new("ABCDEF"), map[bool]string{true: "climb", false: "descend, reversal"}[at < 93*second]
			}
		}
	}
	b := flown("B", seenBy(adsb, westbound, 0, 1))
	b.Address = new("ABCDEF")
	e := between(flown("A", quick, slow), b)
	expectWords(t, e, "00:01:15, A: climb, against B. Seen by 1/1 and 1/3.\n00:01:33, A: descend, reversal, against B. Seen by 1/1 and 1/3.\n00:01:45, A: the advisory has ended.")
	expectNear(t, "the selected altitude just after the slow sensor's stale one", e.Samples[97].SelectedFt[0], 31000, 0)
}
