package encounter

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/utc"
)

var (
	radar   = associate.Report{Source: associate.SourceOf(48, 1<<8|1), SensorType: associate.Radar}
	another = associate.Report{Source: associate.SourceOf(48, 1<<8|2), SensorType: associate.Radar}
	adsb    = associate.Report{Source: associate.SourceOf(21, 1<<8|3), SensorType: associate.ADSB}
)

// On the equator of WGS-84, a degree is 111,319.49 m to the east and 110,574.3 m to the north.
const nmEast, nmNorth = 1852 / 111319.49, 1852 / 110574.3

// course is where an aircraft is after some seconds: miles east and north, and its level.
type course func(seconds float64) (east, north, level float64)

// The two pass 0.3 NM and 500 ft apart, after 100.5 s.
var (
	eastbound course = func(t float64) (float64, float64, float64) { return (t - 100.5) / 8, 0, 300 }
	westbound course = func(t float64) (float64, float64, float64) { return (100.5 - t) / 8, 0.3, 305 }
)

func (c course) moved(north, levels float64) course {
	return func(t float64) (float64, float64, float64) {
		x, y, level := c(t)
		return x, y + north, level + levels
	}
}

func seenBy(sensor associate.Report, c course, first, period float64) (reports []report) {
	for t := first; t < 200; t += period {
		east, north, level := c(t)
		r := report{Report: sensor}
		r.Time, r.Level, r.DeviationM, r.SpeedKt = int64(t*1e9), float32(level), 50, float32(math.NaN())
		r.Flags, r.Position = associate.HasLatLon, geo.OnSphereNM(north*nmNorth, east*nmEast)
		reports = append(reports, r)
	}
	return reports
}

// seenWithNoSite is by a radar 40 NM to the south, of an aircraft at sea level.
func seenWithNoSite(sensor associate.Report, c course, first float64) []report {
	reports := seenBy(sensor, c, first, 4)
	for n := range reports {
		r := &reports[n]
		east, north, _ := c(float64(r.Time) / 1e9)
		r.Flags, r.Level = associate.PolarOnly, 0
		r.Position = geo.OnPlane(math.Hypot(east, north+40), geo.Bearing(east, north+40))
	}
	return reports
}

func flown(name string, reports ...[]report) *Flight {
	all := slices.Concat(reports...)
	slices.SortStableFunc(all, func(a, b report) int { return cmp.Compare(a.Time, b.Time) })
	return &Flight{
		ID: name, Name: name, Kind: "real", FirstSeen: Instant(all[0].Time), LastSeen: Instant(all[len(all)-1].Time),
		observed: observe(all, utc.AllTime),
	}
}

func seconds(from, to Instant) utc.Span {
	return utc.Span{From: int64(from * second), To: int64(to * second)}
}

func between(flights ...*Flight) *Encounter { return within(seconds(0, 200), ClosePairs{}, flights...) }

func within(span utc.Span, rows ClosePairs, flights ...*Flight) *Encounter {
	for _, f := range flights {
		f.observed = observe(f.withMargins, span)
	}
	return New(span, UsualLimits, Listed{Within: rows}, flights...)
}

func (e *Encounter) words() (text string) {
	for _, f := range e.Findings {
		text += f.Text + "\n"
	}
	return text + strings.Join(slices.Concat(e.Remarks, e.NearbyRemarks), "\n")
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

func TestRoundingKeepsAFigureOnItsSideOfTheLimit(t *testing.T) {
	odd := Limits{NM: 2.994, Ft: 500.4}
	for _, c := range [][2]string{
		{UsualLimits.Miles(new(4.996)), "4.99 NM"}, {UsualLimits.Miles(new(5.004)), "5.00 NM"},
		{UsualLimits.Miles(new(2.776)), "2.78 NM"}, {odd.Miles(new(2.9945)), "3.00 NM"},
		{UsualLimits.Feet(new(999.8)), "999 ft"}, {UsualLimits.Feet(new(1000.0)), "1,000 ft"},
		{UsualLimits.Feet(new(499.8)), "500 ft"}, {odd.Feet(new(500.45)), "501 ft"},
	} {
		if c[0] != c[1] {
			t.Errorf("%s should be %s", c[0], c[1])
		}
	}
}

func TestTheClosestPointHasTheFiguresOfItsClosePair(t *testing.T) {
	row := ClosePair{
		From: 81 * second, To: 120 * second, Seconds: 40, ClosestTime: 101 * second, HorizontalNM: 0.301, VerticalFt: 999.8,
		leastVerticalTime: 81 * second, leastVerticalFt: 950, leastVerticalNM: 4.998,
	}
	rows := ClosePairs{InAir: []ClosePair{row}, WithGround: []ClosePair{row}}
	e := within(seconds(0, 200), rows, flown("A", seenBy(radar, eastbound, 0, 4)), flown("B", seenBy(radar, westbound, 2, 4)))
	expectWords(t, e, "0.30 NM and 999 ft at 00:01:41.\nUnder 5 NM and 1,000 ft at once for 40 s, between 00:01:21 and 00:02:00.",
		"Vertically the least was 950 ft at 00:01:21, 4.99 NM apart.", "a reported level can wander")
}

func TestWithNoClosePairOnlyWhatIsKnownIsDenied(t *testing.T) {
	a := func() *Flight { return flown("A", seenBy(radar, eastbound, 0, 4)) }
	expectWords(t, between(a(), flown("B", seenBy(radar, westbound.moved(6, 0), 2, 4))),
		"Not under 5 NM and 1,000 ft at once in the air", "the least was 6.30 NM and 500 ft")
	expectWords(t, between(a(), flown("B", seenBy(radar, westbound.moved(0, 5), 2, 4))), "At least 1,000 ft apart")

	// They close at a quarter of a mile a second, so 5 NM is 19.96 s on either side of the closest point.
	e := between(a(), flown("B", seenBy(radar, westbound.moved(0, math.NaN()), 2, 4)))
	expectWords(t, e, "with a level unknown", "For 40 s they were under 5 NM apart with a level unknown")
	if strings.Contains(e.words(), "At least") {
		t.Errorf("a separation is claimed with no level:\n%s", e.words())
	}

	e = New(seconds(0, 200), UsualLimits, Listed{Pending: true}, a(), flown("B", seenBy(radar, westbound, 2, 4)))
	expectWords(t, e, "have yet to be worked out. While under 1,000 ft apart, the least was 0.30 NM", PendingRemark)
}

func TestBiasStaysOutOfTheFigureAndShowsInTheTable(t *testing.T) {
	// The best source sees only one of them, so mixing sources would give 0.8 NM.
	a := flown("A", seenBy(radar, eastbound.moved(0.5, 0), 0, 4), seenBy(adsb, eastbound, 0, 1), seenBy(another, eastbound, 1, 12))
	b := flown("B", seenBy(radar, westbound.moved(0.5, 0), 2, 4), seenBy(another, westbound.moved(0.1, 0), 5, 12))
	e := between(a, b)
	expectWords(t, e, "0.30 NM and 500 ft at 00:01:40.", "rests on radar 1/1, with reports up to 4.0 s apart",
		"The 2 sensors that saw both differ by 0.10 NM and 0 ft")
	expectNear(t, "the most that a sensor gives", e.Closest.MostNM, 0.4, 0.001)
	ofADSB := slices.IndexFunc(e.Sensors, func(w SensorView) bool { return w.Kind == "adsb" })
	expectNear(t, "ADS-B's offset", e.Sensors[ofADSB].OffsetsM[0], 926, 1)

	e = between(flown("A", seenBy(adsb, eastbound, 0, 1)), b)
	expectWords(t, e, "0.80 NM", "ADS-B 1/3 and radar 1/1", "No one sensor saw both")
}

func TestDoubtsAreLeftOutAndNamed(t *testing.T) {
	b := seenBy(radar, westbound.moved(1, 20), 2, 4)
	for _, n := range []int{24, 25} {
		b[n].Position, b[n].Level = geo.OnSphereNM(0, 0), 300
		b[n].Refute(associate.PositionField, associate.Split)
	}
	b[26].Level = 300
	b[26].Refute(associate.LevelField, associate.Jump)
	b[3].Flags |= associate.Extrapolated
	e := between(flown("A", seenBy(radar, eastbound, 0, 4)), flown("B", b))
	expectWords(t, e, "1.30 NM and 2,500 ft", "At least 1,000 ft", "B, as outliers: 2 positions (split) and 1 level (jump).",
		"B, as the sensors mark them: 1 doubtful or extrapolated position.")
	var marked []float64
	e.RefutedPositions(1, func(east, north float64) { marked = append(marked, math.Hypot(east, north)) })
	if len(marked) != 2 || slices.Max(marked) > 0.01 {
		t.Errorf("both outliers are where A was at the closest point, and are marked %v NM from there", marked)
	}
}

func TestNothingIsInventedInASilence(t *testing.T) {
	b := slices.DeleteFunc(seenBy(radar, westbound, 2, 4), func(r report) bool { return seconds(83, 125).Contains(r.Time) })
	e := between(flown("A", seenBy(radar, eastbound, 0, 4)), flown("B", b))
	expectNear(t, "the separation", e.Closest.HorizontalNM, math.Hypot(18.5/4, 0.3), 0.001)
	expectWords(t, e, "at 00:01:22", "they may have come closer", "For 43 s in the course of both flights")

	e = between(flown("A", seenBy(radar, eastbound, 0, 4)[:10]), flown("B", seenBy(radar, westbound, 100, 4)))
	expectWords(t, e, "not seen at the same time")
	if e.Closest != nil {
		t.Errorf("flights that were never seen together have a closest point at %v", e.Closest.Time)
	}
}

func TestARangeThatEndsEarlySaysSo(t *testing.T) {
	a, b := flown("A", seenBy(radar, eastbound, 0, 4)), flown("B", seenBy(radar, westbound, 2, 4))
	whole := ClosePair{From: 81 * second, To: 120 * second}
	part := ClosePair{From: 81 * second, To: 89 * second, Seconds: 9, ClosestTime: 89 * second, HorizontalNM: 2.89, VerticalFt: 500}
	e := New(seconds(0, 90), UsualLimits, Listed{
		Within: ClosePairs{InAir: []ClosePair{part}},
		Ever:   ClosePairs{InAir: []ClosePair{whole, {From: 190 * second, To: 195 * second}}},
	}, a, b)
	expectWords(t, e, "they may have come closer", "It goes on after this range.", "Outside this range they were under", "on 1 occasion.")
}

func TestTheGroundIsToldApart(t *testing.T) {
	a := seenBy(radar, eastbound, 0, 4)
	for n := range a {
		a[n].Flags |= map[bool]associate.Flags{true: associate.OnGround, false: associate.Airborne}[a[n].Time < int64(120*second)]
	}
	e := between(flown("A", a), flown("B", seenBy(radar, westbound, 2, 4)))
	expectNear(t, "the separation on the ground", e.ClosestOnGround.HorizontalNM, 0.3, 0.001)
	expectNear(t, "the separation in the air", e.Closest.HorizontalNM, math.Hypot(19.5/4, 0.3), 0.001)
	expectWords(t, e, "At 00:02:00, A had what may be the level of the ground there")
}

func TestTaxiingThatIsNotReportedIsRemarkedOn(t *testing.T) {
	for kt, isRemarked := range map[float32]bool{8: true, 140: false} {
		a, b := seenBy(radar, eastbound, 0, 4), seenBy(radar, westbound, 2, 4)
		for n := range a {
			a[n].SpeedKt = kt
		}
		remarks := strings.Join(between(flown("A", a), flown("B", b)).Remarks, " ")
		if strings.Contains(remarks, "had what may be the level of the ground") != isRemarked {
			t.Errorf("at %g kt, the remarks are %q", kt, remarks)
		}
	}
}

func TestARadarWithNoSite(t *testing.T) {
	e := between(flown("A", seenWithNoSite(radar, eastbound, 0)), flown("B", seenWithNoSite(radar, westbound, 2)))
	expectWords(t, e, "0.30 NM", "The site of radar 1/1 is not known. Its separations are from its ranges")
	if e.Closest.Positions[0] != nil {
		t.Errorf("an invented position is given out: %v", *e.Closest.Positions[0])
	}
	for _, other := range [][]report{seenBy(adsb, westbound, 2, 1), seenWithNoSite(another, westbound, 2)} {
		e := between(flown("A", seenWithNoSite(radar, eastbound, 0)), flown("B", other))
		expectWords(t, e, "Not known", "radar 1/1 is not known. Its positions cannot be compared with another sensor's.")
	}
}

func TestAdvisoriesOfAQuickAndASlowSensor(t *testing.T) {
	quick, slow := seenBy(adsb, eastbound, 0, 1), seenBy(radar, eastbound, 0.5, 12)
	for lag, reports := range map[Instant][]report{0: quick, 5 * second: slow} {
		for n := range reports {
			r := &reports[n]
			at := Instant(r.Time) - lag
			r.selectedFt, r.advisory = new(30000.0), "climb"
			if at >= 93*second {
				r.selectedFt, r.advisory = new(31000.0), "descend, reversal"
			}
			if at >= 75*second && at < 115*second {
				r.Flags |= associate.Advisory
				r.terminated, r.threatAddress = at >= 105*second, new("ABCDEF")
			}
		}
	}
	b := flown("B", seenBy(adsb, westbound, 0, 1))
	b.Address = new("ABCDEF")
	e := between(flown("A", quick, slow), b)
	expectWords(t, e, "00:01:15, A: climb, against B. Seen by 1/1 and 1/3.\n"+
		"00:01:33, A: descend, reversal, against B. Seen by 1/1 and 1/3.\n00:01:45, A: the advisory has ended.")
	expectNear(t, "the selected altitude just after the slow sensor's stale one", e.Samples[97].SelectedFt[0], 31000, 0)

	a := flown("A", quick)
	a.advised = 40
	expectWords(t, within(seconds(110, 200), ClosePairs{}, a),
		"has ended, and was last descend, reversal, against ABCDEF", "A has reports of an advisory outside this range.")
}

func TestStrongestAdvisory(t *testing.T) {
	rising := []string{
		"limit descent, preventive", "climb, preventive", "limit climb, corrective", "descend, corrective",
		"climb, corrective, crossing", "climb, corrective, reversal", "climb, corrective, increased rate",
	}
	for n, want := range rising {
		if got := Strongest(slices.Concat(rising[:n], []string{want}, rising[:n])); got != want {
			t.Errorf("%q is taken to be stronger than %q", got, want)
		}
	}
}

func TestEmergenciesHaveTheirTimes(t *testing.T) {
	declaring := func() *Flight {
		reports := seenBy(radar, eastbound, 0, 4)
		for n := 10; n <= 20; n++ {
			reports[n].Squawk, reports[n].emergency, reports[n].onlyBySquawk = 7700, "emergency", true
		}
		reports[12].Flags |= associate.SquawkDoubtful
		f := flown("A", reports)
		f.Emergencies = []string{"emergency"}
		return f
	}
	e := between(declaring())
	expectWords(t, e, "00:00:40 to 00:01:20, A: emergency, squawk 7700, in 11 reports (1 doubtful). Seen by 1/1.\n")
	if e.Moment != 40*second {
		t.Errorf("it opens at %s", e.Moment.Clock())
	}
	expectWords(t, within(seconds(60, 200), ClosePairs{}, declaring()), "00:01:00 to 00:01:20", "It began before this range.")
	expectWords(t, within(seconds(90, 200), ClosePairs{}, declaring()), "Outside this range, A declared: emergency.")
}

func TestWhoWasNearIsNearestFirst(t *testing.T) {
	others := map[string][]*associate.Report{}
	add := func(id string, reports []report, flags associate.Flags) {
		for n := range reports {
			reports[n].Flags |= flags
			others[id] = append(others[id], &reports[n].Report)
		}
	}
	add("no level", seenBy(radar, eastbound.moved(5.2, math.NaN()), 1, 4), 0)
	add("far below", seenBy(radar, eastbound.moved(2.8, -200), 1, 4), 0)
	add("lost", seenBy(radar, eastbound.moved(4, 0), 1, 4)[:23], 0)
	add("too far", seenBy(radar, eastbound.moved(21, 0), 1, 4), 0)
	add("no site", seenWithNoSite(another, eastbound, 1), 0)
	for _, id := range "abcdef" {
		add(string(id), seenBy(radar, eastbound.moved(float64(id)/100, -300), 1, 4), associate.OnGround)
	}
	e := between(flown("A", seenBy(radar, eastbound, 0, 4)))
	e.listNearest(others)
	var order []string
	for _, n := range e.Nearby {
		order = append(order, n.ID)
	}
	if got := strings.Join(order, ", "); got != "a, b, c, d, e, far below, lost, no level" {
		t.Errorf("the order is %s", got)
	}
	expectWords(t, e, "Of 9 flights within 20 NM", "1 flight could not be compared")
}

func TestRangeOfAnEvent(t *testing.T) {
	row := func(from, to Instant) ClosePair { return ClosePair{From: from * second, To: to * second} }
	ever := ClosePairs{
		InAir:      []ClosePair{row(1000, 1050), row(1150, 1300), row(2500, 2900)},
		WithGround: []ClosePair{row(1000, 1050), row(1150, 1300), row(2500, 3200)},
	}
	a, b := flown("A", seenBy(radar, eastbound, 0, 4)), flown("B", seenBy(radar, westbound, 2, 4))
	a.LastSeen, b.LastSeen = 5000*second, 5000*second
	a.Advisories = []Advisory{{From: 2400 * second, To: 2430 * second}}
	b.Declared = []Emergency{{From: 4000 * second, To: 4400 * second}}
	for name, c := range map[string]struct {
		q    Query
		want utc.Span
	}{
		"a close pair ends halfway to the next": {Query{Moment: 1050 * second}, seconds(820, 1100)},
		"and the next begins there":             {Query{Moment: 1300 * second}, seconds(1100, 1480)},
		"in the air":                            {Query{Moment: 2600 * second}, seconds(2320, 3080)},
		"with the ground":                       {Query{Moment: 2600 * second, WithGround: true}, seconds(2320, 3380)},
		"an advisory takes in its close pair":   {Query{Moment: 2400 * second}, seconds(2220, 3080)},
		"an emergency is whole":                 {Query{Moment: 4000 * second}, seconds(3820, 4580)},
		"no moment gives all events":            {Query{Limits: UsualLimits}, seconds(-80, 4580)},
	} {
		if got := (pair{a, b}).chooseRange(c.q, ever); got != c.want {
			t.Errorf("%s: the range is %s, not %s", name, got, c.want)
		}
	}
}

func TestFlightsWithOneNameAreToldApart(t *testing.T) {
	all := []*Flight{{ID: "1", Name: "A"}, {ID: "2", Name: "B"}, {ID: "3", Name: "A"}}
	tellApart(all)
	if got := all[0].Name + all[1].Name + all[2].Name; got != "A (1)BA (3)" {
		t.Errorf("the names are %s", got)
	}
}
