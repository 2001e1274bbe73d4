package measure

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/test/testrecords"
)

// world is traffic around a radar, with a truth of its own.
type world struct {
	seed    uint64
	flights int
	seconds float64
	site    testrecords.Place
	// nearest and farthest are where flights start, in NM.
	nearest, farthest float64
	radars            []radar
	// wild is the share of the ADS-B positions that are far off, and latency the spread of aircraft's own delays in seconds.
	wild, latency      float64
	noADSB, noGeometry bool
}

type radar struct {
	// east and north are where it is said to stand, from the world's site. It really stands further on by siteEast.
	east, north, siteEast                  float64
	rangeBias, gain, azimuthBias, timeBias float64
	detection                              float64
	// blind, if set, says which updates it lacks.
	blind func(flight int, second, azimuth float64) bool
}

const (
	start  = 1_700_000_100.0
	period = 4.8
)

var station = associate.Source(21<<17 | 900)

func newWorld(seed uint64, radars ...radar) world {
	return world{seed: seed, flights: 40, seconds: 600, site: testrecords.Place{Latitude: 47, Longitude: 179.5, Height: 400}, nearest: 5, farthest: 170, radars: radars, latency: 0.03}
}

// path is a flight that goes straight, turns at a steady rate for a while, and goes on. It may climb.
func (w world) path(random *rand.Rand) func(second float64) testrecords.Place {
	distance, direction := 1852*(w.nearest+(w.farthest-w.nearest)*random.Float64()), 2*math.Pi*random.Float64()
	speed, course, rate := 110+130*random.Float64(), 2*math.Pi*random.Float64(), math.Copysign(0.008+0.015*random.Float64(), random.NormFloat64())
	turns, lasts, height, climb := w.seconds*random.Float64(), 20+60*random.Float64(), 7000+4000*random.Float64(), 2*random.NormFloat64()
	return func(t float64) testrecords.Place {
		before, during, after := min(t, turns), max(min(t-turns, lasts), 0), max(t-turns-lasts, 0)
		last := course + rate*during
		p := w.site.Moved(
			distance*math.Sin(direction)+speed*(before*math.Sin(course)+(math.Cos(course)-math.Cos(last))/rate+after*math.Sin(last)),
			distance*math.Cos(direction)+speed*(before*math.Cos(course)+(math.Sin(last)-math.Sin(course))/rate+after*math.Cos(last)))
		p.Height = height + climb*t
		return p
	}
}

// reports also returns the share of the scans in cover that gave a plot.
func (w world) reports() (all []Report, sites *sensor.Sites, detection float64) {
	var scans, plots float64
	random, sites := rand.New(rand.NewPCG(w.seed, 17)), &sensor.Sites{}
	for n, r := range w.radars {
		p := w.site.Moved(r.east, r.north)
		sites.Add(sensor.Site{Sensor: sensor.ID(n + 1), Latitude: p.Latitude, Longitude: p.Longitude, Height: p.Height, From: sensor.Always})
	}
	nan := float32(math.NaN())
	for number := 1; number <= w.flights; number++ {
		at, late := w.path(random), w.latency*random.NormFloat64()
		report := func(second float64, p testrecords.Place) Report {
			// On a warm day, as in the recording that has 1,050 ft between the two.
			level := math.Round(p.Height/1.035/0.3048/25) / 4
			return Report{Time: start + second, Flight: int64(number), Level: float32(level), HeightFt: nan, RangeNM: nan, Azimuth: nan, Address: int32(number), Callsign: 7, Squawk: 1000}
		}
		for second := random.Float64(); second < w.seconds && !w.noADSB; second += 0.8 + 0.4*random.Float64() {
			p := at(second-late).Moved(4*random.NormFloat64(), 4*random.NormFloat64())
			if off := math.Pow(10, 1.5+4*random.Float64()); random.Float64() < w.wild {
				p = p.Moved(off, off/2) // all to one side, which is what would move a mean
			}
			r := report(second, p)
			if r.Source, r.SensorType, r.Latitude, r.Longitude, r.SDM = station, associate.ADSB, p.Latitude, p.Longitude, 15; !w.noGeometry {
				r.HeightFt = float32(p.Height / 0.3048)
			}
			all = append(all, r)
		}
		for n, radar := range w.radars {
			stands := w.site.Moved(radar.east, radar.north).Moved(radar.siteEast, 0)
			for second := period * random.Float64(); second < w.seconds; second += period {
				slant, azimuth, elevation := stands.Look(at(second))
				if slant > 180*1852 || elevation < 0 || elevation > 50 {
					continue
				}
				if scans++; random.Float64() > radar.detection || radar.blind != nil && radar.blind(number, second, azimuth) {
					continue
				}
				slant, azimuth = slant+radar.rangeBias+radar.gain*slant/1852+25*random.NormFloat64(), azimuth+radar.azimuthBias+0.04*random.NormFloat64()
				r := report(second+radar.timeBias, at(second))
				r.Source, r.RangeNM, r.Azimuth, r.SDM = associate.Source(48<<17|(n+1)), float32(slant/1852), float32(math.Mod(azimuth+360, 360)), float32(50+3*slant/1852)
				r.Latitude, r.Longitude = sites.At(sensor.ID(n+1), 0).Locate(slant, azimuth, float64(r.Level)*30.48)
				all, plots = append(all, r), plots+1
			}
		}
	}
	slices.SortFunc(all, func(a, b Report) int { return cmp.Compare(a.Time, b.Time) })
	return all, sites, plots / scans
}

// judge evaluates the first radar, unless the request names another sensor.
func (w world) judge(request evaluation.Request) *evaluation.Evaluation {
	reports, sites, _ := w.reports()
	return judge(request, reports, sites)
}

func judge(request evaluation.Request, reports []Report, sites *sensor.Sites) *evaluation.Evaluation {
	p, edge := NewAccumulator(request, []sensor.ID{cmp.Or(request.Sensor, 1)}, sites), start+150
	for n := range reports {
		for ; reports[n].Time >= edge; edge += 150 {
			p.Advance(edge)
		}
		p.Add(&reports[n])
	}
	p.Flush()
	return p.Results()[0]
}
