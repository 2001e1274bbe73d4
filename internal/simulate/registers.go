package simulate

import (
	"math"

	"github.com/radarchive/radarchive/internal/geo"
)

const registerBits = 56

// register is a Mode S register.
type register struct {
	number  int // the first digit of its address; the second is 0
	content uint64
}

// field puts a value into the bits first to last of a register, in units of step, and sets the status bit before them.
func field(first, last int, value, step float64) uint64 {
	width := last - first + 1
	status := uint64(1) << width
	bits := uint64(int64(math.Round(value/step))) & (status - 1)
	return (status | bits) << (registerBits - last)
}

// registers are the three of enhanced surveillance.
func (f *flight) registers() [3]register {
	const knotsPerGravity = 1091 // speed times turn rate at a bank of 45°
	roll := math.Atan(f.speed*f.turnRate/knotsPerGravity) / geo.Degree
	verticalIntention := field(2, 13, f.selectedAltitude(), 16) |
		field(28, 39, standardPressure, 0.1)
	trackAndTurn := field(2, 11, roll, 45.0/256) |
		field(13, 23, f.course, 90.0/512) |
		field(25, 34, f.speed, 2) |
		field(36, 45, f.turnRate, 8.0/256) |
		field(47, 56, f.speed, 2)
	headingAndSpeed := field(2, 12, f.course, 90.0/512) |
		field(14, 23, f.indicatedAirspeed(), 1) |
		field(25, 34, f.mach(), 0.004) |
		field(36, 45, f.climb, 32) |
		field(47, 56, f.climb, 32)
	return [3]register{
		{number: 4, content: verticalIntention},
		{number: 5, content: trackAndTurn},
		{number: 6, content: headingAndSpeed},
	}
}
