package screen

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/track/path"
)

// state is where an aircraft is: NM east and north of 0° N, 30° E, where the sensors stand, and a flight level.
type state struct{ east, north, level float64 }

// flying gives the state at some seconds.
type flying func(s float64) state

func straight(east, north, level, kt, course float64) flying {
	sin, cos := math.Sincos(course * geo.Degree)
	return func(s float64) state { return state{east + kt*s/3600*sin, north + kt*s/3600*cos, level} }
}

func circling(east, north, level, kt, periodS float64) flying {
	radius := kt / 3600 * periodS / (2 * math.Pi)
	return func(s float64) state {
		sin, cos := math.Sincos(2 * math.Pi * s / periodS)
		return state{east + radius*sin, north + radius*cos, level}
	}
}

func (f flying) plus(change flying) flying {
	return func(s float64) state {
		a, b := f(s), change(s)
		return state{a.east + b.east, a.north + b.north, a.level + b.level}
	}
}

func climbing(fpm float64) flying {
	return func(s float64) state { return state{level: fpm * s / 6000} }
}

func by(east, north, level float64) flying {
	return func(float64) state { return state{east, north, level} }
}

var airliner = straight(-40, 30, 380, 450, 80)

// watcher is a sensor.
type watcher struct {
	kind  associate.SensorType
	id    sensor.ID
	stepS float64
	// noiseNM is along each axis. A radar's azimuth has 0.06° besides.
	noiseNM float64
	// These are a radar's faults.
	biasDegrees, siteOffNM, lateS float64
	hasNoSite                     bool
}

var (
	adsb      = watcher{kind: associate.ADSB, id: 1, stepS: 1, noiseNM: 0.005}
	radar     = watcher{kind: associate.Radar, id: 2, stepS: 4, noiseNM: 0.02}
	slowRadar = watcher{kind: associate.Radar, id: 3, stepS: 12, noiseNM: 0.02}
	siteless  = watcher{kind: associate.Radar, id: 4, stepS: 5, noiseNM: 0.02, hasNoSite: true}
	mlat      = watcher{kind: associate.MLAT, id: 5, stepS: 2, noiseNM: 0.03}
	watchers  = map[string]watcher{"ADS-B": adsb, "radar": radar, "slow radar": slowRadar, "no site": siteless, "MLAT": mlat}
)

// scene makes reports, of which those with a Packet of 1 are false.
type scene struct {
	*rand.Rand
	start int64
}

// eachScene runs a test with several noises, and places in the slices.
func eachScene(t *testing.T, name string, test func(*testing.T, scene)) {
	t.Run(name, func(t *testing.T) {
		t.Parallel()
		seeds, _ := strconv.Atoi(cmp.Or(os.Getenv("RADARCHIVE_TEST_SEEDS"), "2"))
		for seed := 0; seed < seeds && !t.Failed(); seed++ {
			random := rand.New(rand.NewPCG(uint64(seed), 1))
			test(t, scene{Rand: random, start: report.SliceLength + random.Int64N(150)*int64(time.Second)})
		}
	})
}

// see gives a sensor's reports from one time until another.
func (sc scene) see(w watcher, f flying, fromS, toS float64) (reports []associate.Report) {
	category := map[associate.SensorType]uint8{associate.Radar: 48, associate.ADSB: 21, associate.MLAT: 20}[w.kind]
	for s := math.Ceil(fromS/w.stepS) * w.stepS; s < toS; s += w.stepS {
		at := f(s - w.lateS)
		r := associate.Report{
			Time: sc.start + int64(s*1e9), Source: associate.SourceOf(category, w.id), SensorType: w.kind,
			Address: 0xABCDEF, Track: 1, Callsign: 1, Squawk: 1234, SpeedKt: float32(math.NaN()),
			Level: float32(math.Round(at.level*4) / 4), DeviationM: 30, Flags: associate.HasLatLon,
		}
		east, north := at.east+w.noiseNM*sc.NormFloat64(), at.north+w.noiseNM*sc.NormFloat64()
		if w.kind == associate.Radar {
			rangeNM := math.Hypot(east, north)
			azimuth := geo.Bearing(east, north) + w.biasDegrees + 0.06*sc.NormFloat64()
			r.Position = geo.OnPlane(rangeNM, azimuth)
			east, north = float64(r.Position[0])+w.siteOffNM, float64(r.Position[1])
			r.RangeNM, r.Azimuth, r.DeviationM = float32(rangeNM), float32(azimuth), float32(50+3*rangeNM)
			r.Level = float32(math.Round(at.level))
		}
		if w.hasNoSite {
			r.Flags = associate.PolarOnly
		} else {
			place(&r, north/60, 30+east/60)
		}
		reports = append(reports, r)
	}
	return reports
}

func place(r *associate.Report, latitude, longitude float64) {
	r.Latitude, r.Longitude, r.Position = float32(latitude), float32(longitude), geo.OnSphereNM(latitude, longitude)
}

func with(reports []associate.Report, change func(*associate.Report)) []associate.Report {
	for i := range reports {
		change(&reports[i])
	}
	return reports
}

func untrue(reports []associate.Report) []associate.Report {
	return with(reports, func(r *associate.Report) { r.Packet = 1 })
}

// seeFalsely is see until endS, with another flight in place of the true one for a while.
func (sc scene) seeFalsely(w watcher, truth, other flying, fromS, toS, endS float64) []associate.Report {
	return slices.Concat(sc.see(w, truth, 0, fromS), untrue(sc.see(w, other, fromS, toS)), sc.see(w, truth, toS, endS))
}

// judged screens aircraft as summaries do: slice by slice with margins, and then each whole flight.
func judged(aircraft ...[]associate.Report) [][]*associate.Report {
	results, witnesses := make([][]*associate.Report, len(aircraft)), make([]associate.Source, len(aircraft))
	var end int64
	for _, reports := range aircraft {
		slices.SortStableFunc(reports, func(a, b associate.Report) int { return cmp.Compare(a.Time, b.Time) })
		end = max(end, reports[len(reports)-1].Time)
	}
	for start := int64(0); start <= end; start += report.SliceLength {
		targets := make([]*associate.Target, len(aircraft))
		for n, reports := range aircraft {
			targets[n] = &associate.Target{Witness: witnesses[n]}
			for _, r := range reports {
				if r.Time >= start-associate.Margin && r.Time < start+report.SliceLength+associate.Margin {
					targets[n].Reports = append(targets[n].Reports, new(r))
				}
			}
		}
		Reports(targets)
		for n, t := range targets {
			witnesses[n] = t.Witness
			isMargin := func(r *associate.Report) bool { return report.SliceOf(r.Time) != start }
			results[n] = append(results[n], slices.DeleteFunc(t.Reports, isMargin)...)
		}
	}
	for _, reports := range results {
		for _, f := range Flight(path.OfFlight(reports)) {
			for _, r := range reports {
				if f.Covers(r.Time, r.SensorType) {
					r.Refute(f.Field, f.Cause)
				}
			}
		}
	}
	return results
}

// expect checks that the first aircraft's false reports are outliers in a field, and that nothing else of it is.
// The cause is checked unless it is Sound.
func (sc scene) expect(t *testing.T, field associate.Field, cause associate.Cause, aircraft ...[]associate.Report) {
	t.Helper()
	var wrong []string
	for _, r := range judged(aircraft...)[0] {
		var want [len(associate.Fields)]associate.Cause
		if r.Packet == 1 {
			want[field] = cmp.Or(cause, r.Causes[field], associate.Jump)
		}
		if r.Packet == 1 && field == level && r.SensorType == associate.Radar {
			want[position] = r.Causes[position] // see TestFalseLevelMovesAPlot
		}
		if r.Causes != want {
			at := seconds(r.Time - sc.start)
			wrong = append(wrong, fmt.Sprintf("%s at %.0f s has %v, not %v", associate.SensorTypes[r.SensorType], at, r.Causes, want))
		}
	}
	if len(wrong) > 0 {
		t.Errorf("from %d s, %d have the wrong causes: %s ... %s", sc.start/1e9, len(wrong), wrong[0], wrong[len(wrong)-1])
	}
}

func (sc scene) expectSound(t *testing.T, aircraft ...[]associate.Report) {
	t.Helper()
	sc.expect(t, position, anyCause, aircraft...)
}

const (
	position, level = associate.PositionField, associate.LevelField
	anyCause        = associate.Sound
)
