package simulate

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/radarchive/radarchive/internal/geo"
)

type airport struct {
	geo.Position
	runway    float64 // true course
	elevation float64 // feet
}

// airports lie around the western Mediterranean.
var airports = []airport{
	{Position: geo.Position{Latitude: 41.297, Longitude: 2.078}, runway: 246, elevation: 14},    // Barcelona
	{Position: geo.Position{Latitude: 39.552, Longitude: 2.739}, runway: 238, elevation: 27},    // Palma
	{Position: geo.Position{Latitude: 39.489, Longitude: -0.482}, runway: 297, elevation: 240},  // Valencia
	{Position: geo.Position{Latitude: 40.472, Longitude: -3.561}, runway: 323, elevation: 2000}, // Madrid
	{Position: geo.Position{Latitude: 43.629, Longitude: 1.364}, runway: 323, elevation: 500},   // Toulouse
	{Position: geo.Position{Latitude: 43.437, Longitude: 5.215}, runway: 314, elevation: 70},    // Marseille
	{Position: geo.Position{Latitude: 43.301, Longitude: -2.911}, runway: 296, elevation: 138},  // Bilbao
	{Position: geo.Position{Latitude: 38.282, Longitude: -0.558}, runway: 99, elevation: 142},   // Alicante
	{Position: geo.Position{Latitude: 38.873, Longitude: 1.373}, runway: 242, elevation: 24},    // Ibiza
	{Position: geo.Position{Latitude: 43.658, Longitude: 7.216}, runway: 45, elevation: 12},     // Nice
	{Position: geo.Position{Latitude: 44.828, Longitude: -0.716}, runway: 225, elevation: 162},  // Bordeaux
	{Position: geo.Position{Latitude: 45.726, Longitude: 5.091}, runway: 355, elevation: 821},   // Lyon
}

// airlines are invented.
var airlines = []string{"SIM", "TST", "DMO", "XAM"}

// flight is an airliner on its way from one airport to another, or else a target on the ground.
type flight struct {
	target target
	// flagged says that its reports tell that it is no aircraft.
	flagged                   bool
	address, callsign, squawk string
	number, track             int

	geo.Position
	altitude, cruise float64 // feet
	course, turnRate float64 // degrees, and degrees a second
	speed, climb     float64 // knots and feet a minute
	route            []geo.Position
	destination      airport
	// script, if set, takes the place of a route.
	script *script
	// straightNM is how far one with neither has still to go.
	straightNM float64
}

const maxTrackNumber = 4095

// levelClimb is the rate, in feet a minute, within which a flight counts as level.
const levelClimb = 300

// newFlight is one that is taking off. The order in which it draws random numbers is part of what a seed gives.
func newFlight(random *rand.Rand, number int) *flight {
	const (
		// No state holds this block of addresses.
		firstAddress, addresses = 0xF10000, 0xE0000
		firstSquawk, squawks    = 0o1001, 0o5700
		takeOffKt               = 150
		oneEmergencyIn          = 60
	)
	from := random.IntN(len(airports))
	to := (from + 1 + random.IntN(len(airports)-1)) % len(airports)
	origin, destination := airports[from], airports[to]
	course, nm := origin.CourseTo(destination.Position)
	f := &flight{
		target:      aircraft,
		number:      number,
		address:     fmt.Sprintf("%06X", firstAddress+number%addresses),
		callsign:    fmt.Sprintf("%s%d", airlines[random.IntN(len(airlines))], 100+number%9900),
		squawk:      fmt.Sprintf("%04o", firstSquawk+random.IntN(squawks)),
		track:       1 + number%maxTrackNumber,
		Position:    origin.Position,
		altitude:    origin.elevation,
		course:      origin.runway,
		speed:       takeOffKt,
		destination: destination,
	}
	f.cruise = cruiseAltitude(random, course, nm)
	if random.IntN(oneEmergencyIn) == 0 {
		f.squawk = "7700"
	}
	f.route = newRoute(random, origin, destination)
	return f
}

// cruiseAltitude is in feet. It is higher for a longer flight, and an odd level eastbound.
func cruiseAltitude(random *rand.Rand, course, nm float64) float64 {
	// These are in steps of 2,000 ft.
	const ceiling = 19
	wanted := 14 + 4*random.Float64() + nm/150
	reachable := 5 + nm/15
	altitude := 2000 * math.Round(min(wanted, ceiling, reachable))
	if course < 180 {
		altitude += 1000
	}
	return altitude
}

func newRoute(random *rand.Rand, origin, destination airport) []geo.Position {
	const detourSD = 8 // degrees
	course, nm := origin.CourseTo(destination.Position)
	approach := destination.runway + 180
	// The base leg is on the side that the flight comes from.
	side := math.Copysign(90, geo.WrapDegrees(course+180-destination.runway))
	return []geo.Position{
		origin.Sail(origin.runway, 5),                                                      // straight out
		origin.Sail(course+random.NormFloat64()*detourSD, nm/2),                            // halfway
		destination.Sail(approach, 13+6*random.Float64()).Sail(destination.runway+side, 6), // base leg
		destination.Sail(approach, 11),                                                     // final approach
		destination.Sail(approach, 6),
		destination.Position,
	}
}

// clamp keeps a value between -limit and limit.
func clamp(value, limit float64) float64 { return max(-limit, min(value, limit)) }

// distanceNM is how far it flies in some seconds.
func (f *flight) distanceNM(seconds float64) float64 { return f.speed * seconds / geo.SecondsPerHour }

// advance flies on for some seconds, and says whether the flight is still in the air.
func (f *flight) advance(seconds float64) bool {
	if f.script != nil {
		return f.followScript(seconds)
	}
	if f.route == nil {
		f.move(seconds)
		f.straightNM -= f.distanceNM(seconds)
		return f.straightNM > 0
	}
	const landedWithinNM = 0.2
	course, nm := f.CourseTo(f.route[0])
	if len(f.route) == 1 && nm < landedWithinNM+f.distanceNM(seconds) {
		return false
	}
	toGoNM := nm
	for i := 1; i < len(f.route); i++ {
		_, legNM := f.route[i-1].CourseTo(f.route[i])
		toGoNM += legNM
	}

	// A waypoint within the turning circle would be orbited for ever, so it counts as passed.
	const ktPerRadiusNM, behindDeg = 150, 100
	turn := geo.WrapDegrees(course - f.course)
	radiusNM := f.speed / ktPerRadiusNM
	isBehind := math.Abs(turn) > behindDeg
	if nm < radiusNM || nm < 4*radiusNM && isBehind {
		if len(f.route) > 1 {
			f.route = f.route[1:]
		} else if isBehind {
			return false
		}
	}
	f.steer(turn, toGoNM, seconds)
	f.move(seconds)
	return true
}

// steer sets the climb, the speed and the course. turn is from the course to the next waypoint.
func (f *flight) steer(turn, toGoNM, seconds float64) {
	const (
		glideSlope = 318 // feet a mile, at 3°
		climbGain  = 6   // feet a minute, for each foot that is left
		minTurnS   = 5
		// A turn is at the standard rate, in degrees a second, or at some 25° of bank if that is slower.
		standardRate, rateTimesKt = 3, 500
		maxAcceleration           = 1.5 // knots a second
	)
	wantedAltitude := min(f.cruise, f.destination.elevation+toGoNM*glideSlope)
	maxClimb := 2800 - f.altitude/30
	f.climb = clamp((wantedAltitude-f.altitude)*climbGain, maxClimb)

	f.turnRate = clamp(turn/max(minTurnS, seconds), min(standardRate, rateTimesKt/f.speed))
	f.course = math.Mod(f.course+f.turnRate*seconds+360, 360)

	approachKt := 135 + toGoNM*7
	f.speed += clamp(min(enRouteKt(f.altitude), approachKt)-f.speed, maxAcceleration*seconds)
}

func enRouteKt(altitude float64) float64 { return 230 + altitude/160 }

func (f *flight) move(seconds float64) {
	f.altitude += f.climb * seconds / 60
	f.Position = f.Sail(f.course, f.distanceNM(seconds))
}

// after extrapolates a few seconds.
func (f *flight) after(seconds float64) (at geo.Position, altitude float64) {
	meanCourse := f.course + f.turnRate*seconds/2
	return f.Sail(meanCourse, f.distanceNM(seconds)), f.altitude + f.climb*seconds/60
}

// indicatedAirspeed goes by the rule of thumb that the true one is 2% more for each 1,000 ft.
func (f *flight) indicatedAirspeed() float64 { return f.speed / (1 + f.altitude/50_000) }

func (f *flight) mach() float64 {
	// The speed of sound falls with height, up to the tropopause.
	const seaLevelKt, ktPerFoot, tropopauseFt = 661, 0.00243, 36_000
	return f.speed / (seaLevelKt - min(f.altitude, tropopauseFt)*ktPerFoot)
}

// selectedAltitude steps down ahead of a descending aircraft.
func (f *flight) selectedAltitude() float64 {
	const stepFt, lowestFt = 5000, 3000
	switch {
	case f.script != nil:
		return f.script.phase().selected
	case f.climb < -levelClimb:
		return max(lowestFt, math.Floor(f.altitude/stepFt)*stepFt)
	}
	return f.cruise
}
