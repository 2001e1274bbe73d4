package evaluation_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/test/testarchive"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func judged(t *testing.T, db ts.Database, name string, category int, reference string) *evaluation.Evaluation {
	t.Helper()
	id, _ := sensor.Parse(name)
	e, err := testarchive.Open(t, db, "auto").Evaluations.Evaluate(t.Context(),
		evaluation.Request{Subject: evaluation.Subject{Sensor: id, Category: category}, Span: utc.AllTime, Reference: reference})
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// expectNear logs the figure too, since docs/evaluation.md quotes some.
func expectNear(t *testing.T, what string, got *float64, want, within float64) {
	t.Helper()
	if got == nil {
		t.Errorf("there is no %s, want %g", what, want)
	} else if t.Logf("%s: %g", what, *got); math.Abs(*got-want) > within {
		t.Errorf("%s is %g, want %g ± %g", what, *got, want, within)
	}
}

// biases are in the order of range, gain, azimuth and time.
type biases [4]float64

var (
	biasKeys   = [4]string{"range_bias_m", "range_gain_m_per_nm", "azimuth_bias_deg", "time_bias_s"}
	biasBounds = biases{15, 0.2, 0.01, 0.03}
)

func biasesOf(e *evaluation.Evaluation) (values, margins [4]*float64) {
	return [4]*float64{e.RangeBiasM, e.RangeGainMPerNM, e.AzimuthBiasDeg, e.TimeBiasS},
		[4]*float64{e.RangeBiasMarginM, e.RangeGainMarginMPerNM, e.AzimuthBiasMarginDeg, e.TimeBiasMarginS}
}

func expectBiases(t *testing.T, e *evaluation.Evaluation, want biases) {
	t.Helper()
	values, _ := biasesOf(e)
	for n, value := range values {
		expectNear(t, e.Sensor+" "+biasKeys[n], value, want[n], biasBounds[n])
	}
}

func hasNote(e *evaluation.Evaluation, text string) bool {
	return slices.ContainsFunc(e.Notes, func(note string) bool { return strings.Contains(note, text) })
}

func simulateInto(t *testing.T, db ts.Database, flags ...any) {
	t.Helper()
	recording := filepath.Join(t.TempDir(), "traffic.ast")
	ts.Run(t, "radarchive", append([]any{"simulate", "--out", recording}, flags...)...)
	ts.Radarchive(t, db, "import", "--date", "2025-06-01", recording)
}

func TestSimulatedRadarsGiveTheirFlawsAway(t *testing.T) {
	t.Parallel()
	for seed := range 3 {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			db := ts.NewArchive(t)
			simulateInto(t, db, "--seed", seed, "--aircraft", 100, "--radars", 3, "--adsb", "--duration", "10m",
				"--flaws", "1:azimuth-bias=0.3,range-bias=150,range-gain=0.0004,clock=-0.35,detection=0.9,no-mode-s,no-tracker",
				"--flaws", "2:azimuth-bias=-1.2,range-bias=-400,clock=1.5,detection=0.75")
			for name, want := range map[string]struct {
				biases
				detection float64
			}{"250/1": {biases{150, 0.0004 * 1852, 0.3, -0.35}, 0.9}, "250/2": {biases{-400, 0, -1.2, 1.5}, 0.75}, "250/3": {biases{}, 0.98}} {
				e := judged(t, db, name, 0, "")
				expectBiases(t, e, want.biases)
				expectNear(t, name+" detection_rate", e.DetectionRate, want.detection, 0.01)
				expectNear(t, name+" range_sd_m", e.RangeSDM, 18.52, 3)
				db.Expect(t, `SELECT reports, compared, azimuth_bias_deg, sampled FROM evaluations WHERE sensor = '`+name+`'`,
					fmt.Sprintf("%d|%d|%v|f", e.Reports, e.Compared, *e.AzimuthBiasDeg))
			}
		})
	}
}

// forge has a radar look at each few ADS-B positions, as they were reported. So its only geometry is the test's own.
func forge(t *testing.T, db ts.Database, site testrecords.Place, flaws biases, where string) {
	t.Helper()
	start, random := time.Date(2020, 8, 1, 0, 0, 0, 0, time.UTC), rand.New(rand.NewPCG(1, 2))
	scene, last := testrecords.NewScene("forged", start), map[string]float64{}
	for line := range strings.Lines(db.Query(t, `
		SELECT concat_ws(' ', address, extract(epoch FROM time - '2020-08-01 00:00+00'), latitude, longitude, geometric_height_ft * 0.3048, flight_level) FROM reports
		WHERE category = 21 AND geometric_height_ft + flight_level + latitude IS NOT NULL AND NOT position_doubtful AND on_ground IS NOT TRUE AND `+where+` ORDER BY time`)) {
		var address string
		var second, level float64
		var at testrecords.Place
		if _, err := fmt.Sscan(line, &address, &second, &at.Latitude, &at.Longitude, &at.Height, &level); err != nil {
			t.Fatal(err)
		}
		if slant, azimuth, _ := site.Look(at); second-last[address] >= 3.5 && slant < 250*1852 {
			last[address] = second
			scene.Report(48, 9, second+flaws[3], testrecords.Fields{
				"020/TYP": 5, "220": address, "090/FL": level, "040/RHO": (slant + flaws[0] + flaws[1]*slant/1852 + 20*random.NormFloat64()) / 1852,
				"040/THETA": math.Mod(azimuth+flaws[2]+0.03*random.NormFloat64()+720, 359.999),
			})
		}
	}
	store(t, db, scene)
}

func store(t *testing.T, db ts.Database, scene *testrecords.Scene) {
	t.Helper()
	a := testarchive.Open(t, db, "auto")
	if err := testarchive.Store(t.Context(), a, scene.Run); err != nil {
		t.Fatal(err)
	} else if err := testarchive.WorkOff(t.Context(), a); err != nil {
		t.Fatal(err)
	}
}

func TestRadarForgedFromRealADSB(t *testing.T) {
	t.Parallel()
	site, flaws := testrecords.Place{Latitude: 41.3, Longitude: 2.1, Height: 80}, biases{90, 0.5, -0.15, 0.25}
	forged := func(where string, latitude float64) *evaluation.Evaluation {
		db := ts.NewArchive(t)
		ts.Radarchive(t, db, "sensor set", "1/9", "--lat", latitude, "--lon", site.Longitude, "--height", site.Height)
		ts.Radarchive(t, db, "import", "--date", "2020-08-01", ts.Recording(t, "barcelona-021-ed2.1.ast"))
		forge(t, db, site, flaws, where)
		return judged(t, db, "1/9", 48, "")
	}
	expectBiases(t, forged("true", site.Latitude), flaws)

	ring := forged("distance_nm(latitude, longitude, 41.3, 2.1) BETWEEN 90 AND 130", site.Latitude)
	if ring.RangeBiasM != nil || !hasNote(ring, "cannot tell range_bias_m from range_gain_m_per_nm") {
		t.Errorf("a narrow ring of traffic gave a range bias: %q", ring.Notes)
	}
	for _, off := range []float64{0.005, 0.2} {
		if e := forged("true", site.Latitude+off); e.LikelySite == nil || (e.AzimuthBiasDeg == nil) != (off > 0.1) {
			t.Errorf("with a site that is %g° off: %q", off, e.Notes)
		} else {
			expectNear(t, "the likely latitude", &e.LikelySite.Latitude, site.Latitude, 0.0002)
		}
	}
}

func TestRulesAreFoundForReportsThatCameHoursLater(t *testing.T) {
	t.Parallel()
	db, scene := ts.NewArchive(t), testrecords.NewScene("slow", time.Date(2025, 6, 1, 22, 0, 0, 0, time.UTC))
	scene.Delay = 3 * 3600
	for second := range 5 {
		scene.Report(48, 1, float64(4*second), testrecords.Fields{"020/TYP": 5, "040/RHO": 50, "040/THETA": 10})
	}
	store(t, db, scene)
	// Rule 38 is that a Mode S record has an address.
	db.Expect(t, `SELECT day::text, reports, rule ->> 'broken' FROM evaluations, jsonb_array_elements(rules) rule WHERE rule -> 'number' = '38'`, "2025-06-01|5|5")
}

// The expected figures are from a plain script that interpolates the reference linearly, and screens nothing out.
func TestSaenzPena(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	ts.Radarchive(t, db, "import", ts.Recording(t, "saenz-pena-048.pcap"), ts.Recording(t, "argentina-062.pcap"))
	if e := judged(t, db, "226/232", 0, ""); e.Reports != 3541 || e.AzimuthBiasDeg != nil || !hasNote(e, "site is not known") {
		t.Errorf("without a site: %d reports, and %q", e.Reports, e.Notes)
	}
	ts.Radarchive(t, db, "sensor set", "226/232", "--lat", -26.750555, "--lon", -60.481666, "--height", 90)
	e := judged(t, db, "226/232", 0, "")
	expectNear(t, "plots compared", new(float64(e.Compared)), 2957, 60)
	expectNear(t, "azimuth bias", e.AzimuthBiasDeg, 0.54, 0.02)
	expectNear(t, "range error", e.RangeErrorM, 178, 20)
	db.Expect(t, `SELECT reference, round(azimuth_bias_deg::numeric, 1) FROM evaluations WHERE sensor = '226/232'`, "tracks|0.5")
}

func TestBarcelonaAirport(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	ts.Radarchive(t, db, "sensor set", "0/7", "--lat", 41.29561542, "--lon", 2.09511561)
	ts.Radarchive(t, db, "sensor set", "0/107", "--lat", 41.29707658, "--lon", 2.07846292)
	ts.Radarchive(t, db, "import", "--date", "2016-05-10", ts.Recording(t, "barcelona-2016-smr-010.ast"), ts.Recording(t, "barcelona-021-ed0.23.ast"), ts.Recording(t, "barcelona-020.ast"))
	mlat := judged(t, db, "0/107", 20, "")
	expectNear(t, "aircraft", new(float64(mlat.Flights)), 27, 1)
	expectNear(t, "reports compared", new(float64(mlat.Compared)), 16_911, 2500)
	expectNear(t, "multilateration's median", mlat.PositionMedianM, 10.7, 2)
	expectNear(t, "its 95%", mlat.PositionP95M, 160, 25)
	// One of the ADS-B positions that are hundreds of kilometres off would make this thousands.
	expectNear(t, "its root mean square", mlat.PositionRMSM, 0, 200)
	expectNear(t, "the surface radar's median", judged(t, db, "0/7", 0, "0/107").PositionMedianM, 15, 2)
}
