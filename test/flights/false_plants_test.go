package flights_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
)

// This file makes false reports that a careful person could tell, from the one sensor's reports alone.
//
// They are put only among a target's steady reports, which come at most 15 s apart and move as an aircraft can. Next to
// each false one, or each run of them, are at least 12 of those that stay true, and three times as many as are false.
// Against those, in miles that for latitudes and longitudes are right to within a fifth:
//
//   - A spike, or a position of no quality, is 5 to 50 NM off. No aircraft gets there and back, or starts so.
//   - A false level is 5,000 to 20,000 ft off, where the true ones change by under 6,000 ft a minute.
//   - A stray callsign or squawk is in one report, and the true one comes before and after it. As the very first or
//     last it could be real, since crews do change them.
//   - A lobe, a reflection or a split is a second plot in one scan, with the identity and level of the true one, and
//     its range or a little more. It is 2 NM or more from that, or 0.5 NM and 1.5° for a split.
//   - A spoofed stretch leaps by 60 NM or more, and then circles slowly while the level goes on.

// steady is a target's reports in a row, as their places in a recording.
type steady []int

func steadyStretches(records []record) (stretches []steady) {
	const mostS, nmPerS, noiseNM = 15, 0.2, 0.3
	open := map[string]steady{}
	for i, r := range records {
		if r.target == "" || math.IsNaN(r.east) {
			continue
		}
		if s := open[r.target]; s != nil {
			last := records[s[len(s)-1]]
			seconds := r.time.Sub(last.time).Seconds()
			isSecondPlot := r.edition.Category == 48 && seconds < 3
			if seconds > mostS || isSecondPlot || r.distanceNM(last) > noiseNM+seconds*nmPerS {
				stretches = append(stretches, s)
				open[r.target] = nil
			}
		}
		open[r.target] = append(open[r.target], i)
	}
	for _, target := range slices.Sorted(maps.Keys(open)) {
		stretches = append(stretches, open[target])
	}
	return stretches
}

// spot is where something false may go: some reports in a row, among others that stay true.
type spot struct {
	around   []record
	from, to int
}

func (s spot) victims() []record { return s.around[s.from:s.to] }

// falsifier makes false reports of one kind.
type falsifier struct {
	// It takes so many reports in a row.
	least, most int
	// beside says that the true reports stay.
	beside bool
	// make returns a false report for each victim, or none if they could not be told here.
	make func(*rand.Rand, spot) []record
}

var (
	anySensor = []falsifier{
		{least: 1, most: 1, make: positionSpikes},
		{least: 2, most: 4, make: positionSpikes},
		{least: 1, most: 1, make: levelSpikes},
		{least: 2, most: 4, make: levelSpikes},
		{least: 1, most: 1, make: straySquawk},
		{least: 1, most: 1, make: strayCallsign},
	}
	falsifiers = map[uint8][]falsifier{
		48: slices.Concat(anySensor, []falsifier{
			{least: 1, most: 3, beside: true, make: sideLobes},
			{least: 1, most: 3, beside: true, make: backLobes},
			{least: 1, most: 6, beside: true, make: reflections},
			{least: 1, most: 1, beside: true, make: splits},
		}),
		21: slices.Concat([]falsifier{
			{least: 10, most: 40, make: spoofed},
			{least: 1, most: 4, make: noQuality},
		}, anySensor),
		20: anySensor,
		62: anySensor,
	}
)

func between(random *rand.Rand, least, most float64) float64 {
	return least + (most-least)*random.Float64()
}

func eitherWay(random *rand.Rand, least, most float64) float64 {
	return between(random, least, most) * float64(1-2*random.IntN(2))
}

func offset(nm, bearing float64) (east, north float64) {
	sin, cos := math.Sincos(bearing * geo.Degree)
	return nm * sin, nm * cos
}

func positionSpikes(random *rand.Rand, s spot) (made []record) {
	const farthestPlotNM = 255
	east, north := offset(between(random, 5, 50), between(random, 0, 360))
	for _, r := range s.victims() {
		if r.edition.Category == 48 && math.Hypot(r.east+east, r.north+north) > farthestPlotNM {
			return nil
		}
		made = append(made, r.at(r.east+east, r.north+north).marked("position", "jump"))
	}
	return made
}

func noQuality(random *rand.Rand, s spot) []record {
	made, atZero := positionSpikes(random, s), random.IntN(2) == 0
	for i, r := range made {
		if atZero {
			r = r.at(0, 0)
		}
		made[i] = r.with(0.0, "090/NUCPNIC", "090/NACP", "090/PIC", "090/PA").marked("position", "no quality")
	}
	return made
}

func spoofed(random *rand.Rand, s spot) (made []record) {
	const radiusNM, speedKt = 0.5, 50.0
	first := s.victims()[0]
	east, north := offset(between(random, 60, 300), between(random, 0, 360))
	for _, r := range s.victims() {
		bearing := r.time.Sub(first.time).Hours() * speedKt / radiusNM / geo.Degree
		aside, ahead := offset(radiusNM, bearing)
		r = r.at(first.east+east+aside, first.north+north+ahead).
			with(speedKt/geo.SecondsPerHour, "160/GS").with(math.Floor(math.Mod(bearing+90, 360)), "160/TA")
		made = append(made, r.marked("position", "spoofed"))
	}
	return made
}

func levelSpikes(random *rand.Rand, s spot) (made []record) {
	const noiseLevels, ceiling = 2, 450
	for i, r := range s.around[1:] {
		last := s.around[i]
		if isSteady := math.Abs(r.level-last.level) <= noiseLevels+r.time.Sub(last.time).Seconds(); !isSteady {
			return nil
		}
	}
	level := math.Round(s.victims()[0].level + eitherWay(random, 50, 200))
	if level < 0 || level > ceiling {
		return nil
	}
	for _, r := range s.victims() {
		r.level = level
		made = append(made, r.with(level, layouts[r.edition.Category].levels...).marked("level", "jump"))
	}
	return made
}

// isKept says that all the reports have one value, and that the victim is neither the first nor the last.
func (s spot) isKept(value func(record) string) bool {
	differs := func(r record) bool { return value(r) == "" || value(r) != value(s.around[0]) }
	return s.from > 0 && s.to < len(s.around) && !slices.ContainsFunc(s.around, differs)
}

func strayCallsign(random *rand.Rand, s spot) []record {
	if !s.isKept(func(r record) string { return r.callsign }) {
		return nil
	}
	r := s.victims()[0]
	r.callsign = fmt.Sprint("ZZZ", random.IntN(1000))
	return []record{r.with(r.callsign, layouts[r.edition.Category].callsigns...).marked("callsign", "stray")}
}

func straySquawk(random *rand.Rand, s spot) []record {
	r, stray := s.victims()[0], fmt.Sprintf("%04o", random.IntN(0o10000))
	if random.IntN(4) == 0 {
		stray = "7700"
	}
	if !s.isKept(func(r record) string { return r.squawk }) || stray == r.squawk {
		return nil
	}
	r.squawk = stray
	return []record{r.with(stray, layouts[r.edition.Category].squawks...).marked("squawk", "stray")}
}

func sideLobes(random *rand.Rand, s spot) []record {
	turn := eitherWay(random, 10, 30)
	return ghosts(random, s, "lobe", 2, 0, func(azimuth float64) float64 { return azimuth + turn })
}

func backLobes(random *rand.Rand, s spot) []record {
	return ghosts(random, s, "lobe", 2, 0, func(azimuth float64) float64 { return azimuth + 180 })
}

func splits(random *rand.Rand, s spot) []record {
	turn := eitherWay(random, 1.5, 3)
	return ghosts(random, s, "split", 0.5, 0, func(azimuth float64) float64 { return azimuth + turn })
}

func reflections(random *rand.Rand, s spot) []record {
	// A wall shows an aircraft's turn about the radar the other way round, and by a longer way.
	sum := 2*s.victims()[0].azimuth() + eitherWay(random, 30, 170)
	detourNM := between(random, 0.1, 1)
	return ghosts(random, s, "reflection", 2, detourNM, func(azimuth float64) float64 { return sum - azimuth })
}

// ghosts are plots at another azimuth, at the time when the beam points there.
func ghosts(
	random *rand.Rand, s spot, cause string, leastNM, detourNM float64, moved func(azimuth float64) float64,
) (made []record) {
	const farthestNM = 250
	scanS := math.Inf(1)
	for i, r := range s.around[1:] {
		scanS = min(scanS, r.time.Sub(s.around[i].time).Seconds())
	}
	// A tracker may take it for the aircraft, or start a track with it.
	newTrack, trackNumber := random.IntN(2) == 0, float64(4000+random.IntN(90))
	for i, r := range s.victims() {
		neighbour := s.around[max(1, s.from+i)-1]
		if s.from+i == 0 {
			neighbour = s.around[1]
		}
		rangeRate := (r.rangeNM() - neighbour.rangeNM()) / r.time.Sub(neighbour.time).Seconds()
		azimuth := moved(r.azimuth())
		seconds := geo.WrapDegrees(azimuth-r.azimuth()) / 360 * scanS
		rangeNM := r.rangeNM() + rangeRate*seconds + detourNM
		if rangeNM > farthestNM {
			return nil
		}
		ghost := r.later(seconds).at(offset(rangeNM, azimuth))
		if ghost.distanceNM(r) < leastNM {
			return nil
		}
		if newTrack {
			ghost = ghost.with(trackNumber, "161/TRN")
		}
		made = append(made, ghost.marked("position", cause))
	}
	return made
}

// planter spoils a recording.
type planter struct {
	random    *rand.Rand
	records   []record
	stretches []steady
	// taken are the reports that have been altered or must stay true.
	taken map[int]bool
}

// falsify returns a recording in which up to 1% of the reports are false, and one that just lacks those reports.
func falsify(random *rand.Rand, records []record) (flawed, thinned []record) {
	const tries = 300
	p := planter{random: random, records: records, stretches: steadyStretches(records), taken: map[int]bool{}}
	flawed = slices.Clone(records)
	left := len(records) / 100
	// Each kind has its turn, until none finds room.
	for before := 0; left != before; {
		before = left
		for _, f := range falsifiers[records[0].edition.Category] {
			for range tries {
				victims, made := p.try(f, left)
				left -= len(made)
				if f.beside {
					flawed = append(flawed, made...)
				} else {
					for i, r := range made {
						flawed[victims[i]] = r
					}
				}
				if made != nil {
					break
				}
			}
		}
	}
	slices.SortStableFunc(flawed, func(a, b record) int { return a.time.Compare(b.time) })
	return flawed, slices.DeleteFunc(slices.Clone(flawed), func(r record) bool { return r.field != "" })
}

// try picks a spot for at most so many false reports, and makes them if it can.
func (p *planter) try(f falsifier, most int) (victims []int, made []record) {
	s := p.stretches[p.random.IntN(len(p.stretches))]
	count := f.least + p.random.IntN(f.most-f.least+1)
	size := count + max(12, 3*count)
	if count > most || size > len(s) {
		return nil, nil
	}
	from := p.place(s, count)
	first := max(0, min(from-(size-count)/2, len(s)-size))
	around := s[first : first+size]
	if slices.ContainsFunc(around, func(i int) bool { return p.taken[i] }) {
		return nil, nil
	}
	at := spot{from: from - first, to: from - first + count}
	for _, i := range around {
		at.around = append(at.around, p.records[i])
	}
	made = f.make(p.random, at)
	for _, i := range around {
		p.taken[i] = made != nil
	}
	return s[from : from+count], made
}

// place favours where it is hardest: at either end, next to either, and at the edge of a slice.
func (p *planter) place(s steady, count int) int {
	const slice = 150 * time.Second
	last := len(s) - count
	anywhere := p.random.IntN(last + 1)
	switch p.random.IntN(3) {
	case 0:
		return []int{0, 0, 1, last - 1, last, last}[p.random.IntN(6)]
	case 1:
		edge := p.records[s[anywhere]].time.Round(slice)
		next, _ := slices.BinarySearchFunc(s, edge, func(i int, edge time.Time) int {
			return p.records[i].time.Compare(edge)
		})
		return max(0, min(next-p.random.IntN(count+1), last))
	}
	return anywhere
}
