package e2e

import (
	"encoding/binary"
	"math"
	"slices"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// This file works out a closest point from the bytes of CAT048, by the specification alone. It must use none of the product's code.

type barePlot struct{ seconds, east, north, level float64 }

// plotsInTheAir reads an aircraft's plots from a recording with one record in each block, and lays them on a plane around the radar.
func plotsInTheAir(recording []byte, address uint32) (plots []barePlot) {
	const extended, compound, repeated = -1, -2, -3
	// I048/010, 140, 020, 040, 070, 090, 130, 220, 240, 250, 161, 042, 200, 170, 210, 030, 080, 100, 110, 120 and 230.
	lengths := []int{2, 3, extended, 4, 2, 2, compound, 3, 6, repeated, 2, 4, 4, extended, 4, extended, 2, 4, 2, compound, 2}
	be, untilLast := binary.BigEndian, func(b []byte) int { return 1 + slices.IndexFunc(b, func(c byte) bool { return c&1 == 0 }) }
	for ; len(recording) > 0; recording = recording[be.Uint16(recording[1:]):] {
		fspec := recording[3 : 3+untilLast(recording[3:])]
		rest, items := recording[3+len(fspec):], make([][]byte, len(lengths))
		for n, length := range lengths {
			if n/7 >= len(fspec) || fspec[n/7]&(0x80>>(n%7)) == 0 {
				continue
			}
			switch length {
			case extended:
				length = untilLast(rest)
			case repeated:
				length = 1 + 8*int(rest[0])
			case compound: // only I048/130 is in this recording, and each of its parts has a byte
				length = 1
				for bits := rest[0]; bits != 0; bits &= bits - 1 {
					length++
				}
			}
			items[n], rest = rest[:length], rest[length:]
		}
		three := func(b []byte) uint32 { return be.Uint32(append([]byte{0}, b...)) }
		if items[7] == nil || three(items[7]) != address || items[3] == nil || items[5] == nil || items[20] == nil || items[20][0]>>2&1 == 1 {
			continue
		}
		const radius, antenna = 6371000.0, 27.257
		slant, azimuth := float64(be.Uint16(items[3]))/256*1852, float64(be.Uint16(items[3][2:]))/65536*2*math.Pi
		level := float64(int16(be.Uint16(items[5])<<2)>>2) / 4
		low, high := radius+antenna, radius+level*30.48
		ground := radius * math.Acos(min(1, (low*low+high*high-slant*slant)/(2*low*high))) / 1852
		plots = append(plots, barePlot{float64(three(items[1])) / 128, ground * math.Sin(azimuth), ground * math.Cos(azimuth), level})
	}
	return plots
}

// closestInBarcelona tries every hundredth of a second in which both aircraft are in the air.
func closestInBarcelona(t *testing.T, first, second uint32) (seconds, nm, ft float64) {
	recording := ts.ReadFile(t, barcelona(t))
	a, b := plotsInTheAir(recording, first), plotsInTheAir(recording, second)
	at := func(plots []barePlot, when float64) barePlot {
		n := max(1, slices.IndexFunc(plots, func(p barePlot) bool { return p.seconds >= when }))
		p, q := plots[n-1], plots[n]
		part := (when - p.seconds) / (q.seconds - p.seconds)
		return barePlot{when, p.east + part*(q.east-p.east), p.north + part*(q.north-p.north), p.level + part*(q.level-p.level)}
	}
	nm = math.Inf(1)
	for when := max(a[0].seconds, b[0].seconds); when < min(a[len(a)-1].seconds, b[len(b)-1].seconds); when += 0.01 {
		if p, q := at(a, when), at(b, when); math.Hypot(p.east-q.east, p.north-q.north) < nm {
			seconds, nm, ft = when, math.Hypot(p.east-q.east, p.north-q.north), 100*math.Abs(p.level-q.level)
		}
	}
	return seconds, nm, ft
}
