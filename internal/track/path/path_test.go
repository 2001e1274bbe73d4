package path

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/utc"
)

const second = int64(time.Second)

var none = math.NaN()

// flying gives a latitude, a longitude and a level at a time in seconds. Any may be NaN.
type flying func(s float64) (latitude, longitude, level float64)

// northbound flies at 360 kt from the equator.
func northbound(s float64) (latitude, longitude, level float64) { return s / 600, 10, 300 }

// watcher is a sensor that reports every so many seconds.
type watcher struct {
	sic                 int
	sensorType          associate.SensorType
	periodS             float64
	deviationM, rangeNM float32
	// biasDeg is added to each longitude.
	biasDeg float64
}

var (
	adsb      = watcher{sic: 1, sensorType: associate.ADSB, periodS: 1, deviationM: 15}
	nearRadar = watcher{sic: 2, sensorType: associate.Radar, periodS: 4, deviationM: 110, rangeNM: 20, biasDeg: 0.005}
	farRadar  = watcher{sic: 3, sensorType: associate.Radar, periodS: 12, deviationM: 650, rangeNM: 200, biasDeg: -0.01}
)

// sees gives its reports from one second to another, both included.
func (w watcher) sees(f flying, from, to float64) (reports []*associate.Report) {
	for s := from; s <= to; s += w.periodS {
		latitude, longitude, level := f(s)
		longitude = geo.WrapDegrees(longitude + w.biasDeg)
		r := &associate.Report{
			Time: int64(s*1e6) * 1000, Source: associate.SourceOf(48, sensor.ID(w.sic)), SensorType: w.sensorType,
			Level: float32(level), DeviationM: w.deviationM, RangeNM: w.rangeNM,
		}
		if !math.IsNaN(latitude) {
			r.Flags, r.Position = associate.HasLatLon, geo.OnSphereNM(latitude, longitude)
			r.Latitude, r.Longitude = float32(latitude), float32(longitude)
		}
		reports = append(reports, r)
	}
	return reports
}

func inOrder(reports ...[]*associate.Report) []*associate.Report {
	all := slices.Concat(reports...)
	slices.SortStableFunc(all, func(a, b *associate.Report) int { return cmp.Compare(a.Time, b.Time) })
	return all
}

func flagged(flags associate.Flags, reports []*associate.Report) []*associate.Report {
	for _, r := range reports {
		r.Flags |= flags
	}
	return reports
}

// words gives each point's second, longitude, level and marks.
func words(points []Point) string {
	var all []string
	for _, p := range points {
		word := fmt.Sprint(float64(p.Time)/1e9, " ", p.Longitude, " ", p.Level)
		for n, isSet := range []bool{p.AfterGap, p.Handover, p.OnGround} {
			if isSet {
				word += []string{" gap", " handover", " ground"}[n]
			}
		}
		all = append(all, word)
	}
	return strings.Join(all, ", ")
}

func TestPointsThatAreKept(t *testing.T) {
	withLevel := func(level func(s float64) float64) flying {
		return func(s float64) (float64, float64, float64) { return s / 600, 10, level(s) }
	}
	noLevel := withLevel(func(float64) float64 { return none })
	noPosition := func(float64) (float64, float64, float64) { return none, none, 300 }
	astray := func(s float64) (float64, float64, float64) { return s / 600, 11, 120 }
	for name, c := range map[string]struct {
		reports []*associate.Report
		want    string
	}{
		"biased radars do not bend it": {
			inOrder(adsb.sees(northbound, 0, 140), nearRadar.sees(northbound, 0.5, 141), farRadar.sees(northbound, 2, 140)),
			"0 10 300 gap, 140 10 300",
		},
		"nor do they for a few missed scans": {
			inOrder(nearRadar.sees(northbound, 0, 40), nearRadar.sees(northbound, 68, 140), farRadar.sees(northbound, 2, 140)),
			"0 10.005 300 gap, 140 10.005 300",
		},
		"a glimpse by a better sensor is passed over": {
			inOrder(nearRadar.sees(northbound, 0, 140), adsb.sees(northbound, 61, 63)),
			"0 10.005 300 gap, 140 10.005 300",
		},
		"another sensor fills a gap, and sees it last": {
			inOrder(adsb.sees(northbound, 0, 20), adsb.sees(northbound, 80, 100), nearRadar.sees(northbound, 1, 141)),
			"0 10 300 gap, 20 10 300, 25 10.005 300 handover, 77 10.005 300, 80 10 300 handover, 100 10 300, " +
				"105 10.005 300 handover, 141 10.005 300",
		},
		"a gap in straight flight is marked": {
			inOrder(adsb.sees(northbound, 0, 20), adsb.sees(northbound, 51, 140)),
			"0 10 300 gap, 20 10 300, 51 10 300 gap, 140 10 300",
		},
		"doubtful and extrapolated values are left out": {
			inOrder(adsb.sees(northbound, 0, 140), flagged(associate.Extrapolated, adsb.sees(astray, 141, 149)),
				flagged(associate.PositionDoubtful|associate.LevelDoubtful, adsb.sees(astray, 70.5, 72))),
			"0 10 300 gap, 140 10 300",
		},
		"a short lapse of the level is bridged": {
			inOrder(adsb.sees(northbound, 0, 50), adsb.sees(noLevel, 51, 70), adsb.sees(northbound, 71, 140)),
			"0 10 300 gap, 140 10 300",
		},
		"a long one is not": {
			inOrder(adsb.sees(northbound, 0, 50), adsb.sees(noLevel, 51, 100), adsb.sees(northbound, 101, 140)),
			"0 10 300 gap, 50 10 300, 51 10 NaN, 100 10 NaN, 101 10 300, 140 10 300",
		},
		"levels come from another sensor if they must": {
			inOrder(adsb.sees(noLevel, 0, 140), nearRadar.sees(noPosition, 0, 140)),
			"0 10 300 gap, 140 10 300",
		},
		"a radar with no site gives levels": {nearRadar.sees(noPosition, 0, 140), "0 NaN 300 gap, 140 NaN 300"},
		"level flight between two descents reads level": {
			adsb.sees(withLevel(func(s float64) float64 { return 100 + max(0, 40-s)/2 - max(0, s-100)/2 }), 0, 140),
			"0 10 120 gap, 40 10 100, 100 10 100, 140 10 80",
		},
		"so does a step of 100 ft": {
			adsb.sees(withLevel(func(s float64) float64 { return 100 + math.Floor(s/75) }), 0, 140),
			"0 10 100 gap, 74 10 100, 75 10 101, 140 10 101",
		},
		"a landing is kept": {
			inOrder(adsb.sees(northbound, 0, 50), flagged(associate.OnGround, adsb.sees(northbound, 51, 140))),
			"0 10 300 gap, 50 10 300, 51 10 300 ground, 140 10 300 ground",
		},
		"180° is nothing special": {
			adsb.sees(func(s float64) (float64, float64, float64) { return 0, 179.875 + s/512, 300 }, 0, 128),
			"0 179.875 300 gap, 128 -179.875 300",
		},
		"the margins say that there was no gap, and give no points": {adsb.sees(northbound, -40, 190), "0 10 300, 149 10 300"},
		"nothing sound gives nothing":                               {flagged(associate.Extrapolated, adsb.sees(northbound, 0, 9)), ""},
	} {
		if got := words(Of(c.reports, utc.Span{To: 149 * second})); got != c.want {
			t.Errorf("%s:\ngot  %s\nwant %s", name, got, c.want)
		}
	}
}

func TestPathKeepsToOneOfTwoLikeRadars(t *testing.T) {
	twin := nearRadar
	twin.sic, twin.periodS, twin.biasDeg = 5, 4.7, -0.005
	reports := inOrder(nearRadar.sees(northbound, 0, 1500), twin.sees(northbound, 1, 1500))
	for n, r := range reports {
		r.DeviationM += float32(n * n % 17)
	}
	for _, p := range OfFlight(reports) {
		if p.Longitude != 10.005 {
			t.Errorf("at %d s it follows the twin", p.Time/second)
		}
	}
}

func TestLineBreaksAtGapsAndRefutedStretches(t *testing.T) {
	points := []Point{
		{Time: 0},
		{Time: 140 * second, Longitude: 1, Level: 1, LevelRefuted: true},
		{Time: 150 * second, Longitude: 2, AfterGap: true}, // whose margin was not known
		{Time: 160 * second, Longitude: 50, PositionRefuted: true},
		{Time: 200 * second, Longitude: 3},
		{Time: 300 * second, Longitude: 4, Level: 100},
		{Time: 400 * second, Longitude: 5, AfterGap: true},
	}
	for span, want := range map[utc.Span]string{
		utc.AllTime:                            "0 0 0 gap, 140 1 NaN, 150 2 0, 200 3 0 gap, 300 4 100, 400 5 0 gap",
		{From: 225 * second, To: 250 * second}: "225 3.25 25 gap, 249.999999 3.5 50",
		{From: 170 * second, To: 350 * second}: "200 3 0 gap, 300 4 100",
		{From: 310 * second, To: 400 * second}: "",
	} {
		if got := words(Cut(Line(points), span)); got != want {
			t.Errorf("in %v:\ngot  %s\nwant %s", span, got, want)
		}
	}
}

func TestLineOfLegsThatOverlap(t *testing.T) {
	long := []Point{{Time: 0, AfterGap: true}, {Time: 140 * second, Longitude: 4}}
	short := []Point{{Time: 70 * second, Longitude: 2, AfterGap: true}, {Time: 140 * second, Longitude: 5}}
	if got, want := words(Line(short, long)), "0 0 0 gap, 70 2 0, 140 4 0"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestStoredForm(t *testing.T) {
	// The bytes are worked out from docs/formats.md.
	const want = "01" + "000f4240" + "44aa2013b8d40c80" + "89" + "d693a3ff" + "ffffffffffffffff" + "74"
	points := []Point{
		{Time: 101 * second, Latitude: 0, Longitude: -76.6, Level: 700, SensorType: associate.ADSB, OnGround: true, LevelRefuted: true},
		{
			Time: 3700*second - 1000, Latitude: none, Longitude: none, Level: float32(none),
			SensorType: associate.Tracker, AfterGap: true, Handover: true, PositionRefuted: true,
		},
	}
	data := Encode(100*second, points)
	if got := fmt.Sprintf("%x", data); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	if decoded, err := Decode(100*second, data); fmt.Sprint(decoded) != fmt.Sprint(points) {
		t.Errorf("it reads back as %v, %v", decoded, err)
	}
	for _, bad := range [][]byte{data[:20], {2}, {3}} {
		if _, err := Decode(0, bad); err == nil {
			t.Errorf("%x is read", bad)
		}
	}
}

func TestShortFormIsOnlyForWhatItHoldsExactly(t *testing.T) {
	// The bytes are worked out from docs/formats.md.
	const want = "02" + "00895440" + "0112a880" + "00002190" + "0000000001" + "10" + "00100320" + "fffff00000" + "09" +
		"e0ffffff" + "00000fffff" + "00"
	three := func() []Point {
		return []Point{
			{Time: 7_812_000, Longitude: 0.00001, AfterGap: true},
			{Time: second, Latitude: 10.48575, Level: 100, SensorType: associate.ADSB, OnGround: true},
			{Time: 3600*second - 7_813_000, Longitude: 10.48575, Level: float32(none)},
		}
	}
	if got := fmt.Sprintf("%x", Encode(0, three())); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	for name, change := range map[string]func(*Point){
		"as they are":   func(*Point) {},
		"between ticks": func(p *Point) { p.Time += 1000 },
		"further north": func(p *Point) { p.Latitude = 10.48576 },
		"further west":  func(p *Point) { p.Longitude = -0.00001 },
		"with no place": func(p *Point) { p.Latitude, p.Longitude = none, none },
	} {
		points := three()
		change(&points[1])
		if decoded, err := Decode(0, Encode(0, points)); fmt.Sprint(decoded) != fmt.Sprint(points) {
			t.Errorf("%s: they read back as %v, %v", name, decoded, err)
		}
	}
}

// BenchmarkOf has a slice of one aircraft in a gentle turn, as ADS-B and six radars see it.
func BenchmarkOf(b *testing.B) {
	turning := func(s float64) (float64, float64, float64) {
		return 45 + 0.3*math.Sin(s/200), 10 + 0.4*math.Cos(s/200), 100 + math.Round(s)/4
	}
	reports := watcher{sensorType: associate.ADSB, periodS: 2, deviationM: 15}.sees(turning, -40, 190)
	for sic := 1; sic <= 6; sic++ {
		radar := farRadar
		radar.sic, radar.periodS = sic, float64(4+sic)
		reports = inOrder(reports, radar.sees(turning, -40+float64(sic)/7, 190))
	}
	b.ReportAllocs()
	for b.Loop() {
		Of(reports, utc.Span{To: 150 * second})
	}
	ownReports := float64(len(reports)) * 150 / 230
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/ownReports, "ns/report")
}
