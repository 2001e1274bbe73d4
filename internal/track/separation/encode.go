package separation

import (
	"encoding/binary"
	"math"
	"slices"
)

// Version is that of the stored form, which is in docs/formats.md. The SQL function _stored_separations reads it.
const Version = 1

const (
	headerSize, pointSize = 8, 8

	// Each number is rounded down, and so stays on its side of a limit.
	leastStepsPerNM = 20
	stepsPerNM      = 5000
	stepsPerFt      = 10
	stepsPerLevel   = 40
	lowestLevel     = -100

	// These are in a point's time.
	afterGapBit = 1 << 15
	onGroundBit = 1 << 14
	// This is in its vertical distance.
	firstIsHigherBit = 1 << 15
)

func steps(value, stepsPerUnit float64) uint16 {
	const noise = 1e-6 // 999.9 ft are 9,999 steps, though the product may fall short of it
	return uint16(min(max(value*stepsPerUnit+noise, 0), math.MaxUint16))
}

func bitIf(isSet bool, bit uint16) uint16 {
	if isSet {
		return bit
	}
	return 0
}

// encode gives the points that are kept, after a header that still lacks the places of the tracklets.
func encode(points []point) []byte {
	kept := slices.DeleteFunc(points, func(p point) bool { return !p.isKept })
	data := make([]byte, headerSize, headerSize+len(kept)*pointSize)
	data[0], data[1] = leastSteps(kept, NearFt), leastSteps(kept, usualFt)
	for _, p := range kept {
		for _, number := range [...]uint16{
			uint16(p.ticks) | bitIf(p.afterGap, afterGapBit) | bitIf(p.onGround, onGroundBit),
			steps(p.lowerLevel-lowestLevel, stepsPerLevel),
			steps(p.ft, stepsPerFt) | bitIf(p.firstIsHigher, firstIsHigherBit),
			steps(p.nm, stepsPerNM),
		} {
			data = binary.BigEndian.AppendUint16(data, number)
		}
	}
	return data
}

// leastSteps is at most the least distance while under a vertical one. A query passes over most pairs by it.
// It is 0 on the ground, where few could be passed over and it would only take room.
func leastSteps(points []point, underFt float64) byte {
	least := float64(NearNM)
	for _, p := range points {
		if p.onGround {
			return 0
		}
		if p.ft < underFt {
			least = min(least, p.nm)
		}
	}
	return byte(least * leastStepsPerNM)
}

// Stored gives the stored form, with the places that the slice's row has the two tracklets in.
func (p Pair) Stored(first, second int) []byte {
	copy(p.stored[2:], []byte{
		byte(first >> 16), byte(first >> 8), byte(first), byte(second >> 16), byte(second >> 8), byte(second),
	})
	return p.stored
}
