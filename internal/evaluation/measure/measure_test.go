package measure

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func expectNear(t *testing.T, what string, got *float64, want, within float64) {
	t.Helper()
	if got == nil {
		t.Errorf("there is no %s, want %g", what, want)
	} else if math.Abs(*got-want) > within {
		t.Errorf("%s is %g, want %g ± %g", what, *got, want, within)
	}
}

func expectNote(t *testing.T, e *evaluation.Evaluation, text string) {
	t.Helper()
	if !slices.ContainsFunc(e.Notes, func(note string) bool { return strings.Contains(note, text) }) {
		t.Errorf("no note says %q: %q", text, e.Notes)
	}
}

func expectBiases(t *testing.T, e *evaluation.Evaluation, r radar) {
	t.Helper()
	expectNear(t, "range bias", e.RangeBiasM, r.rangeBias, 15)
	expectNear(t, "range gain", e.RangeGainMPerNM, r.gain, 0.2)
	expectNear(t, "azimuth bias", e.AzimuthBiasDeg, r.azimuthBias, 0.01)
	expectNear(t, "time bias", e.TimeBiasS, r.timeBias, 0.03)
}

func areaOf(t *testing.T, text string) *geo.Area {
	t.Helper()
	area, err := geo.ReadArea(ts.WriteFile(t, "area.geojson", []byte(text)))
	if err != nil {
		t.Fatal(err)
	}
	return area
}

var flawed = radar{rangeBias: 120, gain: -0.6, azimuthBias: 0.25, timeBias: 0.4, detection: 0.9}

// Every other radar has no bias, and every third reference has wild positions.
func TestKnownErrorsAreFoundAndIntervalsHoldThem(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes 120 radars to judge a 95% interval")
	}
	t.Parallel()
	const seeds = 120
	var held [4]int
	for seed := range uint64(seeds) {
		random := rand.New(rand.NewPCG(seed, 1))
		r := radar{detection: 0.8 + 0.2*random.Float64()}
		if seed%2 == 0 {
			r.rangeBias, r.gain, r.azimuthBias, r.timeBias = 200*random.NormFloat64(), random.NormFloat64(), 0.3*random.NormFloat64(), 0.5*random.NormFloat64()
		}
		w := newWorld(seed, r)
		if w.flights = 60; seed%3 == 0 {
			w.wild = 0.01
		}
		reports, sites, detection := w.reports()
		e := judge(evaluation.Request{}, reports, sites)
		expectBiases(t, e, r)
		expectNear(t, "detection", e.DetectionRate, detection, 0.01)
		expectNear(t, "range noise", e.RangeSDM, 25, 2)
		expectNear(t, "azimuth noise", e.AzimuthSDDeg, 0.04, 0.003)
		expectNear(t, "update interval", e.UpdateIntervalS, period, 0.01)
		if t.Failed() || e.LikelySite != nil {
			t.Fatalf("seed %d: %q", seed, e.Notes)
		}
		for n, b := range [][3]float64{
			{*e.RangeBiasM, *e.RangeBiasMarginM, r.rangeBias}, {*e.RangeGainMPerNM, *e.RangeGainMarginMPerNM, r.gain},
			{*e.AzimuthBiasDeg, *e.AzimuthBiasMarginDeg, r.azimuthBias}, {*e.TimeBiasS, *e.TimeBiasMarginS, r.timeBias},
		} {
			if math.Abs(b[0]-b[2]) <= b[1] {
				held[n]++
			}
		}
	}
	// Of 120 true 95% intervals, from 107 to 119 hold in all but one case of 200.
	if t.Logf("of %d intervals, these held the truth: %v", seeds, held); slices.Min(held[:]) < 107 || slices.Max(held[:]) > 119 {
		t.Error("that is not about 95%")
	}
}

func TestDetectionCountsWhatWasLeftOut(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		blind func(flight int, second, azimuth float64) bool
		want  float64
		gaps  bool
	}{
		"nothing":                  {nil, 1, false},
		"every fifth scan":         {func(_ int, second, _ float64) bool { return int(second/period)%5 == 0 }, 0.8, false},
		"a sector is beyond cover": {func(_ int, _, azimuth float64) bool { return azimuth > 92 && azimuth < 143 }, 1, false},
		"half a minute in five":    {func(flight int, second, _ float64) bool { return math.Mod(second+17*float64(flight), 300) < 30 }, 0.9, true},
	} {
		w := newWorld(1, radar{detection: 1, blind: c.blind})
		w.flights, w.seconds = 200, 900
		e := w.judge(evaluation.Request{})
		if expectNear(t, name, e.DetectionRate, c.want, 0.01); c.want < 1 && (*e.LongGaps > 0) != c.gaps {
			t.Errorf("%s: %d long gaps", name, *e.LongGaps)
		}
	}
}

func TestAreaCountsWhatTheSensorNeverSees(t *testing.T) {
	t.Parallel()
	// From 46.5° to 47.5° north, and from 179.7° east across the date line.
	area := areaOf(t, `{"type": "Polygon", "coordinates": [[[179.7, 46.5], [-179, 46.5], [-179, 47.5], [179.7, 47.5], [179.7, 46.5]]]}`)
	w := newWorld(2, radar{detection: 1, blind: func(flight int, _, _ float64) bool { return flight%4 == 0 }})
	w.flights, w.farthest = 200, 90
	reports, _, _ := w.reports()
	var inside, unseen float64
	for _, r := range reports {
		if r.Source == station && math.Abs(r.Latitude-47) < 0.5 && (r.Longitude > 179.7 || r.Longitude < -179) {
			if inside++; r.Flight%4 == 0 {
				unseen++
			}
		}
	}
	e := w.judge(evaluation.Request{Area: area})
	expectNear(t, "detection", e.DetectionRate, 1-unseen/inside, 0.01)
	expectNear(t, "updates due", new(float64(e.Expected)), inside/period, 0.02*inside/period)
	if len(e.LeastSeenFlights) != maxListed || e.LeastSeenFlights[0].Compared != 0 {
		t.Errorf("the least seen flights are %+v", e.LeastSeenFlights)
	}
}

func TestShortSilenceIsMissedAndLongOneLeftOut(t *testing.T) {
	t.Parallel()
	world := areaOf(t, `{"type": "Polygon", "coordinates": [[[170, 40], [-170, 40], [-170, 55], [170, 55], [170, 40]]]}`)
	missed := func(blind func(second float64) bool) float64 {
		w := newWorld(3, radar{detection: 1, blind: func(_ int, second, _ float64) bool { return blind(second) }})
		w.flights, w.seconds, w.farthest = 5, 1300, 6
		return float64(w.judge(evaluation.Request{Area: world, UpdateInterval: period * 1000 * time.Millisecond}).Missed)
	}
	always := missed(func(float64) bool { return false })
	expectNear(t, "misses in 384 s", new(missed(func(s float64) bool { return s > 200 && s < 584 })-always), 5*384/period, 10)
	expectNear(t, "misses in 1,000 s", new(missed(func(s float64) bool { return s > 200 && s < 1200 })), always/2, always/2+5)
	expectNear(t, "misses after its end", new(missed(func(s float64) bool { return s > 700 })), always/2, always/2+5)
}

func TestFlightLevelsAreNoHeights(t *testing.T) {
	t.Parallel()
	w := newWorld(4, flawed)
	w.flights, w.farthest, w.noGeometry = 150, 100, true
	e := w.judge(evaluation.Request{})
	expectBiases(t, e, flawed)
	expectNote(t, e, "no geometric heights")
}

func TestRangeAndGainCannotBeToldInANarrowRing(t *testing.T) {
	t.Parallel()
	w := newWorld(5, flawed)
	w.flights, w.seconds, w.nearest, w.farthest = 80, 60, 140, 141
	e := w.judge(evaluation.Request{})
	if expectNote(t, e, "cannot tell range_bias_m from range_gain_m_per_nm"); e.RangeBiasM != nil || e.RangeGainMPerNM != nil {
		t.Error("they have figures")
	}
	expectNear(t, "the two together", e.RangeErrorM, 120-0.6*140, 20)
	expectNear(t, "azimuth bias", e.AzimuthBiasDeg, flawed.azimuthBias, 0.01)
}

func TestWrongSiteIsPointedOut(t *testing.T) {
	t.Parallel()
	r := flawed
	r.siteEast = 600
	w := newWorld(6, r)
	e, want := w.judge(evaluation.Request{}), w.site.Moved(600, 0)
	if expectNote(t, e, "site looks wrong"); e.LikelySite != nil {
		expectNear(t, "latitude", &e.LikelySite.Latitude, want.Latitude, 0.0002)
		expectNear(t, "longitude", &e.LikelySite.Longitude, want.Longitude, 0.0003)
	}
	expectBiases(t, e, r)
}

func TestReferenceRadarKeepsItsOwnBiases(t *testing.T) {
	t.Parallel()
	sound, turned := radar{detection: 0.98}, radar{east: 90_000, north: 60_000, azimuthBias: 0.1, rangeBias: 80, detection: 0.98}
	w := newWorld(7, sound, turned)
	w.flights, w.farthest, w.noADSB = 200, 120, true
	for id, r := range w.radars {
		e := w.judge(evaluation.Request{Subject: evaluation.Subject{Sensor: 1 + sensor.ID(id)}})
		expectNear(t, "azimuth bias", e.AzimuthBiasDeg, r.azimuthBias, 0.01)
		expectNear(t, "range bias", e.RangeBiasM, r.rangeBias, 15)
	}
}

func TestSensorIsNeverItsOwnReference(t *testing.T) {
	t.Parallel()
	w := newWorld(8, flawed)
	w.noADSB = true
	for _, reference := range []string{"", "0/1", evaluation.ADSB} {
		e := w.judge(evaluation.Request{Reference: reference})
		if expectNote(t, e, "There is no reference"); e.Compared != 0 || e.Reports == 0 || e.Unreferenced != e.Reports || e.DetectionRate != nil || e.AzimuthBiasDeg != nil {
			t.Errorf("with %q: %+v", reference, e)
		}
	}
}

func TestErrorsAlongAndAcrossTheCourse(t *testing.T) {
	t.Parallel()
	w := newWorld(9, radar{timeBias: 1, detection: 1})
	w.latency, w.flights, w.nearest, w.farthest, w.seconds = 0, 100, 30, 50, 150
	e := w.judge(evaluation.Request{})
	// A late stamp puts the plot behind, by a second of 110 to 240 m/s.
	expectNear(t, "along", e.AlongMedianM, -175, 25)
	expectNear(t, "across", e.AcrossMedianM, 0, 15)
	expectNear(t, "level right", e.LevelRight, 1, 0)
}

// The radar stands in for the reference here. The station misses 15% of its updates, and all that is over 60 NM away.
func TestCoverOfASensorWithNoAntenna(t *testing.T) {
	t.Parallel()
	w := newWorld(10, radar{detection: 1})
	w.flights, w.farthest = 300, 100
	all, sites, _ := w.reports()
	random := rand.New(rand.NewPCG(1, 1))
	var inside, kept float64
	reports := slices.DeleteFunc(all, func(r Report) bool {
		if r.Source != station {
			return false
		} else if slant, _, _ := w.site.Look(testrecords.Place{Latitude: r.Latitude, Longitude: r.Longitude}); slant > 60*1852 {
			return true
		} else if inside++; random.Float64() < 0.15 {
			return true
		}
		kept++
		return false
	})
	e := judge(evaluation.Request{Subject: evaluation.Subject{Sensor: station.Sensor()}}, reports, sites)
	expectNear(t, "detection", e.DetectionRate, kept/inside, 0.01)
	expectNear(t, "update interval", e.UpdateIntervalS, 1, 0)
	if len(e.Map) > 3*maxSeenSquares || len(e.Map) < maxSeenSquares/8 {
		t.Errorf("the map has %d patches", len(e.Map))
	}
}
