package simulate

import (
	"math"
	"strconv"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
)

// The staged encounter: one aircraft is level, and the other climbs through its cleared level, having selected the
// wrong one.
const (
	LevelCallsign, ClimbingCallsign = "SIM42", "DMO77"
	// EncounterAt is when they pass, from the traffic's start.
	EncounterAt = 450 * time.Second
)

// script is what a flight does in the encounter. Its times are seconds from their passing.
type script struct {
	now    float64
	phases []phase
	// threat is the other's address, and downward the sense of the advisory.
	threat   string
	downward bool
}

// phase holds from a time on. The aircraft goes towards an altitude, in feet, at a rate, in feet a minute.
type phase struct{ from, altitude, rate, selected float64 }

const (
	advisoryStart, advisoryEnd = -28, 4
	// A transponder tells of an advisory's end for this long.
	advisoryKept = 18
	scriptEnd    = 600
)

// encounterFlights returns both at the traffic's start. They meet off Tarragona.
func encounterFlights() []*flight {
	const missNM = 0.6
	start := -EncounterAt.Seconds()
	meeting := geo.Position{Latitude: 41, Longitude: 1.35}
	level := &flight{
		target: aircraft, address: "F0A042", callsign: LevelCallsign, squawk: "6742", track: 4094,
		Position: meeting, course: 35, speed: 420, altitude: 24_000,
	}
	climbing := &flight{
		target: aircraft, address: "F0A077", callsign: ClimbingCallsign, squawk: "6777", track: 4095,
		Position: meeting.Sail(180, missNM), course: 320, speed: 370, altitude: 13_000,
	}
	level.script = &script{now: start, threat: climbing.address, phases: []phase{
		{from: start, altitude: 24_000, rate: 0, selected: 24_000},
		{from: advisoryStart + 6, altitude: 25_000, rate: 1500, selected: 24_000},
		{from: advisoryEnd + 3, altitude: 24_000, rate: 1000, selected: 24_000},
	}}
	climbing.script = &script{now: start, threat: level.address, downward: true, phases: []phase{
		{from: start, altitude: 20_000, rate: 1500, selected: 20_000},
		{from: -170, altitude: 25_000, rate: 1500, selected: 25_000},
		{from: advisoryStart + 8, altitude: 23_000, rate: 900, selected: 25_000},
		{from: advisoryEnd + 15, altitude: 23_000, rate: 900, selected: 23_000},
	}}
	// Each flies backwards from where it passes, a second at a time, as it will fly forwards.
	flights := []*flight{level, climbing}
	for _, f := range flights {
		for range int(EncounterAt.Seconds()) {
			f.Position = f.Sail(f.course+180, f.distanceNM(1))
		}
	}
	return flights
}

func (s *script) phase() (current phase) {
	for _, p := range s.phases {
		if p.from <= s.now {
			current = p
		}
	}
	return current
}

// followScript is advance for a flight that has one.
func (f *flight) followScript(seconds float64) bool {
	const (
		climbGain      = 8   // feet a minute, for each foot that is left
		maxClimbChange = 400 // feet a minute in a second, which is a fifth of g
	)
	p := f.script.phase()
	wanted := clamp((p.altitude-f.altitude)*climbGain, p.rate)
	f.climb += clamp(wanted-f.climb, maxClimbChange*seconds)
	f.move(seconds)
	f.script.now += seconds
	return f.script.now < scriptEnd
}

// advisory is the register 3,0 some seconds from now, if it has anything to say.
func (f *flight) advisory(seconds float64) (content uint64, isSet bool) {
	s := f.script
	if s == nil {
		return 0, false
	}
	when := s.now + seconds
	if math.Floor(when) < advisoryStart || when >= advisoryEnd+advisoryKept {
		return 0, false
	}
	// These are the numbers of its bits.
	const oneThreat, corrective, downward, positive, terminated, byAddress = 9, 10, 11, 15, 27, 30
	bit := func(number int) uint64 { return 1 << (registerBits - number) }
	threat, _ := strconv.ParseUint(s.threat, 16, 24) // they are constants
	content = 0x30<<48 | bit(oneThreat) | bit(corrective) | bit(positive) | bit(byAddress) | threat<<2
	if s.downward {
		content |= bit(downward)
	}
	if when >= advisoryEnd {
		content |= bit(terminated)
	}
	return content, true
}
