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

// Around the western Mediterranean: Barcelona, Palma, Valencia, Madrid, Toulouse, Marseille, Bilbao, Alicante, Ibiza, Nice, Bordeaux, Lyon.
var airports = []airport{
	{geo.Position{Latitude: 41.297, Longitude: 2.078}, 246, 14}, {geo.Position{Latitude: 39.552, Longitude: 2.739}, 238, 27}, {geo.Position{Latitude: 39.489, Longitude: -0.482}, 297, 240},
	{geo.Position{Latitude: 40.472, Longitude: -3.561}, 323, 2000}, {geo.Position{Latitude: 43.629, Longitude: 1.364}, 323, 500}, {geo.Position{Latitude: 43.437, Longitude: 5.215}, 314, 70},
	{geo.Position{Latitude: 43.301, Longitude: -2.911}, 296, 138}, {geo.Position{Latitude: 38.282, Longitude: -0.558}, 99, 142}, {geo.Position{Latitude: 38.873, Longitude: 1.373}, 242, 24},
	{geo.Position{Latitude: 43.658, Longitude: 7.216}, 45, 12}, {geo.Position{Latitude: 44.828, Longitude: -0.716}, 225, 162}, {geo.Position{Latitude: 45.726, Longitude: 5.091}, 355, 821},
}

// flight is an airliner on its way from one airport to another. It is invented, and so is its airline.
type flight struct {
	address, callsign, squawk string
	track                     int

	geo.Position
	altitude, cruise float64 // feet
	course, turnRate float64 // degrees, and degrees a second
	speed, climb     float64 // knots and feet a minute
	route            []geo.Position
	destination      airport
	// role takes the place of a route.
	role *role
}

func newFlight(random *rand.Rand, number int) *flight {
	from := random.IntN(len(airports))
	origin, destination := airports[from], airports[(from+1+random.IntN(len(airports)-1))%len(airports)]
	course, miles := origin.CourseTo(destination.Position)
	f := &flight{
		address:  fmt.Sprintf("%06X", 0xF10000+number%0xE0000), // from a block that no state holds
		callsign: fmt.Sprintf("%s%d", []string{"SIM", "TST", "DMO", "XAM"}[random.IntN(4)], 100+number%9900),
		squawk:   fmt.Sprintf("%04o", 0o1001+random.IntN(0o5700)),
		track:    1 + number%4095,
		Position: origin.Position, altitude: origin.elevation, course: origin.runway, speed: 150, destination: destination,
		cruise: 2000 * math.Round(min(14+4*random.Float64()+miles/150, 19, 5+miles/15)),
	}
	if course < 180 {
		f.cruise += 1000 // odd levels eastbound
	}
	if random.IntN(60) == 0 {
		f.squawk = "7700"
	}
	side := math.Copysign(90, math.Remainder(course+180-destination.runway, 360))
	f.route = []geo.Position{
		origin.Sail(origin.runway, 5),
		origin.Sail(course+random.NormFloat64()*8, miles/2),
		destination.Sail(destination.runway+180, 13+6*random.Float64()).Sail(destination.runway+side, 6),
		destination.Sail(destination.runway+180, 11),
		destination.Sail(destination.runway+180, 6),
		destination.Position,
	}
	return f
}

func limited(value, limit float64) float64 { return max(-limit, min(value, limit)) }

// advance flies on for some seconds, and says whether the flight is still in the air.
func (f *flight) advance(seconds float64) bool {
	if f.role != nil {
		return f.act(seconds)
	}
	course, miles := f.CourseTo(f.route[0])
	if len(f.route) == 1 && miles < 0.2+f.speed*seconds/geo.SecondsPerHour {
		return false
	}
	toGo := miles
	for i := 1; i < len(f.route); i++ {
		_, leg := f.route[i-1].CourseTo(f.route[i])
		toGo += leg
	}
	turn := math.Remainder(course-f.course, 360)
	// A waypoint within the turning circle would be orbited for ever.
	if reach := f.speed / 150; miles < reach || miles < 4*reach && math.Abs(turn) > 100 {
		if len(f.route) > 1 {
			f.route = f.route[1:]
		} else if math.Abs(turn) > 100 {
			return false
		}
	}
	const glideSlope = 318 // feet a mile, at 3°
	wanted := min(f.cruise, f.destination.elevation+toGo*glideSlope)
	f.climb = limited((wanted-f.altitude)*6, 2800-f.altitude/30)
	f.turnRate = limited(turn/max(5, seconds), min(3, 500/f.speed))
	f.speed += limited(min(230+f.altitude/160, 135+toGo*7)-f.speed, 1.5*seconds)
	f.course = math.Mod(f.course+f.turnRate*seconds+360, 360)
	f.altitude += f.climb * seconds / 60
	f.Position = f.Sail(f.course, f.speed*seconds/geo.SecondsPerHour)
	return true
}

// after extrapolates a few seconds.
func (f *flight) after(seconds float64) (geo.Position, float64) {
	return f.Sail(f.course+f.turnRate*seconds/2, f.speed*seconds/geo.SecondsPerHour), f.altitude + f.climb*seconds/60
}

func (f *flight) indicatedAirspeed() float64 { return f.speed / (1 + f.altitude/50_000) }

func (f *flight) mach() float64 { return f.speed / (661 - min(f.altitude, 36_000)*0.00243) }

// selectedAltitude steps down ahead of a descending aircraft.
func (f *flight) selectedAltitude() float64 {
	if f.role != nil {
		return f.role.leg().selected
	} else if f.climb < -300 {
		return max(3000, math.Floor(f.altitude/5000)*5000)
	}
	return f.cruise
}
