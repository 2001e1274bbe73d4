package simulate

import (
	"math"
	"strconv"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
)

// The staged encounter: one aircraft is level, and the other climbs through its cleared level, having selected the wrong one.
const (
	LevelCallsign, ClimbingCallsign = "SIM42", "DMO77"
	// EncounterAt is when they pass, from the traffic's start.
	EncounterAt = 450 * time.Second
)

// role is a flight's part in it. Its times are seconds from their passing.
type role struct {
	now  float64
	legs []leg
	// threat is the other's address, and downward the sense of the advisory.
	threat   string
	downward bool
}

// leg holds from a time on: the aircraft goes towards an altitude at a rate, with some altitude selected.
type leg struct{ from, altitude, rate, selected float64 }

const (
	advisoryStart, advisoryEnd = -28, 4
	// A transponder tells of an advisory's end for this long.
	advisoryKept = 18
	stagedEnd    = 600
)

// stage returns both flights at the traffic's start. They meet off Tarragona.
func stage() []*flight {
	meeting, lead := geo.Position{Latitude: 41, Longitude: 1.35}, EncounterAt.Seconds()
	level := &flight{address: "F0A042", callsign: LevelCallsign, squawk: "6742", track: 4094, course: 35, speed: 420, altitude: 24_000, role: &role{
		threat: "F0A077", legs: []leg{{-lead, 24_000, 0, 24_000}, {advisoryStart + 6, 25_000, 1500, 24_000}, {advisoryEnd + 3, 24_000, 1000, 24_000}},
	}}
	climbing := &flight{address: "F0A077", callsign: ClimbingCallsign, squawk: "6777", track: 4095, course: 320, speed: 370, altitude: 13_000, role: &role{
		threat: level.address, downward: true,
		legs: []leg{{-lead, 20_000, 1500, 20_000}, {-170, 25_000, 1500, 25_000}, {advisoryStart + 8, 23_000, 900, 25_000}, {advisoryEnd + 15, 23_000, 900, 23_000}},
	}}
	for f, passes := range map[*flight]geo.Position{level: meeting, climbing: meeting.Sail(180, 0.6)} {
		f.Position, f.role.now = passes, -lead
		for range int(lead) {
			f.Position = f.Sail(f.course+180, f.speed/geo.SecondsPerHour)
		}
	}
	return []*flight{level, climbing}
}

func (r *role) leg() (current leg) {
	for _, l := range r.legs {
		if l.from <= r.now {
			current = l
		}
	}
	return current
}

// act is advance for a flight with a role.
func (f *flight) act(seconds float64) bool {
	l := f.role.leg()
	const mostChange = 400 // feet a minute in a second, which is a fifth of g
	f.climb += limited(limited((l.altitude-f.altitude)*8, l.rate)-f.climb, mostChange*seconds)
	f.altitude += f.climb * seconds / 60
	f.Position = f.Sail(f.course, f.speed*seconds/geo.SecondsPerHour)
	f.role.now += seconds
	return f.role.now < stagedEnd
}

// advisory is the register 3,0 some seconds from now, if it has anything to say.
func (f *flight) advisory(seconds float64) (content uint64, isSet bool) {
	r := f.role
	if r == nil || math.Floor(r.now+seconds) < advisoryStart || r.now+seconds >= advisoryEnd+advisoryKept {
		return 0, false
	}
	bit := func(number int) uint64 { return 1 << (56 - number) }
	const oneThreat, corrective, downward, positive, terminated, byAddress = 9, 10, 11, 15, 27, 30
	threat, _ := strconv.ParseUint(r.threat, 16, 24) // they are constants
	content = 0x30<<48 | bit(oneThreat) | bit(corrective) | bit(positive) | bit(byAddress) | threat<<2
	if r.downward {
		content |= bit(downward)
	}
	if r.now+seconds >= advisoryEnd {
		content |= bit(terminated)
	}
	return content, true
}
