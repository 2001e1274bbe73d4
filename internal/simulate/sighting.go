package simulate

import (
	"fmt"
	"math/rand/v2"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// falsehood is what is false in a report, as outliers() would put it. It is zero for a true one.
type falsehood struct {
	field associate.Field
	cause associate.Cause
}

var (
	positionSpike = falsehood{field: associate.PositionField, cause: associate.Jump}
	noQuality     = falsehood{field: associate.PositionField, cause: associate.NoQuality}
	spoofed       = falsehood{field: associate.PositionField, cause: associate.Spoofed}
	lobe          = falsehood{field: associate.PositionField, cause: associate.Lobe}
	split         = falsehood{field: associate.PositionField, cause: associate.Split}
	reflection    = falsehood{field: associate.PositionField, cause: associate.Reflection}
	levelSpike    = falsehood{field: associate.LevelField, cause: associate.Jump}
	strayCallsign = falsehood{field: associate.CallsignField, cause: associate.Stray}
	straySquawk   = falsehood{field: associate.SquawkField, cause: associate.Stray}
)

// sighting is what a report is going to say of a flight. At most one thing in it is false.
type sighting struct {
	flight *flight
	when   float64 // seconds since the start
	geo.Position
	altitude         float64
	course, speed    float64
	callsign, squawk string
	falsehood
	// An extrapolated one is a tracker's guess, and may be the last of its track.
	extrapolated, endsTrack bool
}

// sight is the truth about a flight, a few seconds from now.
func (t *Traffic) sight(f *flight, when float64) sighting {
	at, altitude := f.after(when - t.now)
	return sighting{
		flight: f, when: when, Position: at, altitude: altitude, course: f.course, speed: f.speed,
		callsign: f.callsign, squawk: f.squawk,
	}
}

// flawed is what the sensors have in common.
type flawed struct {
	Flaws
	// random is the sensor's own, so that its flaws change neither the flights nor any other report.
	random *rand.Rand
	runs   map[*flight]run
	// ground are the targets that are no aircraft.
	ground []*flight
}

func newFlawed(flaws Flaws, seed uint64, id sensor.ID) flawed {
	return flawed{Flaws: flaws, random: rand.New(rand.NewPCG(seed, uint64(id))), runs: map[*flight]run{}}
}

// run is a false position or level that lasts some more reports.
type run struct {
	falsehood
	left int
	// A position is off by so many NM on a course, or else is at 0° 0°.
	course, nm float64
	altitude   float64
}

func (s *flawed) happens(share float64) bool { return share > 0 && s.random.Float64() < share }

func (s *flawed) between(least, most float64) float64 { return least + (most-least)*s.random.Float64() }

// eitherWay is between, with either sign.
func (s *flawed) eitherWay(least, most float64) float64 {
	return s.between(least, most) * float64(1-2*s.random.IntN(2))
}

// falsify may make one value of a true sighting false.
func (s *flawed) falsify(seen *sighting) {
	if s.Spoofed.covers(seen.flight, seen.when) {
		seen.spoof()
		return
	}
	r, isRunning := s.runs[seen.flight]
	if !isRunning {
		r = s.newRun(seen.altitude)
	}
	switch {
	case r.left > 0:
		r.apply(seen)
		r.left--
		s.runs[seen.flight] = r
		if r.left == 0 {
			delete(s.runs, seen.flight)
		}
	case s.happens(s.StrayCallsigns):
		seen.falsehood, seen.callsign = strayCallsign, fmt.Sprint("ZZZ", s.random.IntN(10_000))
	case s.happens(s.StraySquawks):
		// One pulse of the reply is lost or gained.
		digits := []byte(seen.squawk)
		digits[s.random.IntN(len(digits))] ^= 1 << s.random.IntN(3)
		seen.falsehood, seen.squawk = straySquawk, string(digits)
	}
}

// newRun mostly returns one with no reports left.
func (s *flawed) newRun(altitude float64) (r run) {
	const leastNM, mostNM = 5, 50
	const leastFt, mostFt, ceilingFt = 5000, 20_000, 45_000
	switch {
	case s.happens(s.PositionSpikes):
		r = run{falsehood: positionSpike, course: s.between(0, 360), nm: s.between(leastNM, mostNM)}
	case s.happens(s.NoQuality):
		r = run{falsehood: noQuality, course: s.between(0, 360), nm: s.between(leastNM, mostNM)}
		if s.happens(0.5) {
			r.nm = 0
		}
	case s.happens(s.LevelSpikes):
		off := s.eitherWay(leastFt, mostFt)
		if altitude+off < 0 || altitude+off > ceilingFt {
			off = -off
		}
		r = run{falsehood: levelSpike, altitude: altitude + off}
	default:
		return r
	}
	r.left = 1 + s.random.IntN(max(1, s.Run))
	return r
}

func (r run) apply(seen *sighting) {
	seen.falsehood = r.falsehood
	switch {
	case r.falsehood == levelSpike:
		seen.altitude = r.altitude
	case r.nm == 0:
		seen.Position = geo.Position{}
	default:
		seen.Position = seen.Sail(r.course, r.nm)
	}
}

// spoofedPlace is at sea, between Barcelona and Palma.
var spoofedPlace = geo.Position{Latitude: 40.5, Longitude: 2.4}

// spoof has it circle slowly, each aircraft at another point of the circle. Its level is from pressure, and stays true.
func (s *sighting) spoof() {
	const radiusNM, speedKt, degreesApart = 0.5, 50, 37
	const degreesPerSecond = speedKt / radiusNM / geo.SecondsPerHour / geo.Degree
	bearing := s.when*degreesPerSecond + float64(s.flight.number*degreesApart)
	s.falsehood = spoofed
	s.Position = spoofedPlace.Sail(bearing, radiusNM)
	s.course, s.speed = bearing+90, speedKt
}
