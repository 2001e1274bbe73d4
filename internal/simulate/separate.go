package simulate

import (
	"iter"
	"math"
	"math/rand/v2"

	"github.com/radarchive/radarchive/internal/geo"
)

// MaxSeparated is as many aircraft as can be kept apart.
const MaxSeparated = 5000

// airspace keeps flights apart. A flight's way is known when it starts, so it is cleared only if all of that is free.
// The keys are the numbers of periods of time.
type airspace map[int]map[cell][]block

const (
	periodS = 20
	// apartNM is a mile more than is promised, for the radars' noise.
	apartNM, apartFt = 6, 1000
)

// block is where a flight is in one period, in degrees and feet.
type block struct{ south, north, west, east, lowest, highest float64 }

type cell struct{ row, column int }

func blockAt(f *flight) block {
	// A climb only ever comes near to its level.
	altitude := math.Round(f.altitude)
	return block{
		south: f.Latitude, north: f.Latitude, west: f.Longitude, east: f.Longitude, lowest: altitude, highest: altitude,
	}
}

func (b *block) cover(other block) {
	b.south, b.north = min(b.south, other.south), max(b.north, other.north)
	b.west, b.east = min(b.west, other.west), max(b.east, other.east)
	b.lowest, b.highest = min(b.lowest, other.lowest), max(b.highest, other.highest)
}

// protected is the block with the room that others must leave around it.
func (b block) protected() block {
	corner := geo.Position{Latitude: b.north, Longitude: b.east}.Sail(0, apartNM).Sail(90, apartNM)
	tall, wide := corner.Latitude-b.north, corner.Longitude-b.east
	return block{
		south: b.south - tall, north: b.north + tall, west: b.west - wide, east: b.east + wide,
		lowest: b.lowest - apartFt, highest: b.highest + apartFt,
	}
}

func (b block) overlaps(other block) bool {
	return b.lowest < other.highest && other.lowest < b.highest &&
		b.south < other.north && other.south < b.north && b.west < other.east && other.west < b.east
}

func (b block) cells() iter.Seq[cell] {
	const perDegree = 2
	index := func(degrees float64) int { return int(math.Floor(degrees * perDegree)) }
	return func(yield func(cell) bool) {
		for row := index(b.south); row <= index(b.north); row++ {
			for column := index(b.west); column <= index(b.east); column++ {
				if !yield(cell{row: row, column: column}) {
					return
				}
			}
		}
	}
}

// way flies a copy of a flight from some second to its end, and yields each period with its block.
func way(f flight, second int) iter.Seq2[int, block] {
	// A scan that has begun still reports a flight that has ended.
	const afterEndS = 7
	return func(yield func(int, block) bool) {
		if f.script != nil {
			script := *f.script
			f.script = &script
		}
		b := blockAt(&f)
		for sinceEnd := 0; sinceEnd <= afterEndS; {
			if sinceEnd > 0 || !f.advance(1) {
				f.move(1)
				sinceEnd++
			}
			second++
			b.cover(blockAt(&f))
			if second%periodS != 0 {
				continue
			}
			if !yield(second/periodS-1, b) {
				return
			}
			b = blockAt(&f)
		}
		yield(second/periodS, b)
	}
}

// clear reserves the way of a flight that starts at some second, if that is free.
func (a airspace) clear(f *flight, second int) bool {
	var blocks []block
	for period, b := range way(*f, second) {
		if !a.isFree(period, b.protected()) {
			return false
		}
		blocks = append(blocks, b)
	}
	for i, b := range blocks {
		a.reserve(second/periodS+i, b)
	}
	return true
}

func (a airspace) isFree(period int, b block) bool {
	reserved := a[period]
	for c := range b.cells() {
		for _, other := range reserved[c] {
			if b.overlaps(other) {
				return false
			}
		}
	}
	return true
}

func (a airspace) reserve(period int, b block) {
	if a[period] == nil {
		a[period] = map[cell][]block{}
	}
	for c := range b.cells() {
		a[period][c] = append(a[period][c], b)
	}
}

// clearedFlight returns a new flight that stays apart from all others. It takes a place in the list of flights, and may
// be under way already.
func (t *Traffic) clearedFlight(place int, underWay bool) *flight {
	// The airports have room for only so many flights, and the rest pass overhead.
	const airportPlaces, airportTries = 150, 30
	for try := 0; ; try++ {
		f := t.newFlight()
		if place < airportPlaces && try < airportTries {
			// The upper levels may be full, so each try is held lower.
			const ceilingFt, stepFt, lowestFt = 41_000, 2000, 12_000
			for f.cruise > float64(max(lowestFt, ceilingFt-try*stepFt/2)) {
				f.cruise -= stepFt
			}
		} else {
			f.overfly(t.random)
		}
		if (!underWay || t.flyAhead(f)) && t.airspace.clear(f, int(t.now)) {
			return f
		}
		t.flightCount--
	}
}

// overfly has a flight cross the whole region, straight and level. Each level has its own flow.
func (f *flight) overfly(random *rand.Rand) {
	const radiusNM, lowestFt, levels, courseSD = 300, 25_000, 17, 2
	centre := geo.Position{Latitude: 42, Longitude: 1.5}
	level := random.IntN(levels)
	f.altitude = float64(lowestFt + level*apartFt)
	f.cruise, f.speed = f.altitude, enRouteKt(f.altitude)
	// Odd levels are eastbound.
	f.course = float64(10+level*10+level%2*180) + random.NormFloat64()*courseSD
	aside := radiusNM * (2*random.Float64() - 1)
	halfNM := math.Sqrt(radiusNM*radiusNM - aside*aside)
	f.Position = centre.Sail(f.course+90, aside).Sail(f.course+180, halfNM)
	f.route, f.straightNM = nil, 2*halfNM
}
