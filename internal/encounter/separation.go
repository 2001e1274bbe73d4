package encounter

import (
	"cmp"
	"math"
	"slices"

	"github.com/radarchive/radarchive/internal/geo"
)

// Sample is the flights at one moment. What is not known is nil.
type Sample struct {
	Time         Instant  `json:"time"`
	HorizontalNM *float64 `json:"horizontal_nm"`
	VerticalFt   *float64 `json:"vertical_ft"`
	// LeastNM and MostNM bound the horizontal separation as each sensor that sees both has it.
	LeastNM *float64 `json:"least_nm"`
	MostNM  *float64 `json:"most_nm"`
	// These have an entry for each flight. A position is latitude and longitude, and the sensors are those of the positions.
	Positions  [2]*[2]float64 `json:"positions"`
	Levels     [2]*float64    `json:"levels"`
	SelectedFt [2]*float64    `json:"selected_ft"`
	Sensors    [2]string      `json:"sensors"`
	// OnGround says that at least one reports that it is.
	OnGround bool `json:"on_ground"`

	fixes               [2]fix
	placedBy, leveledBy [2]*sighting
}

// Witness is what one source says at the closest point.
type Witness struct {
	Source
	// Used says that the encounter's figures rest on it.
	Used         bool     `json:"used"`
	HorizontalNM *float64 `json:"horizontal_nm"`
	VerticalFt   *float64 `json:"vertical_ft"`
	// OffsetsM is how far its position of each flight is from the one that is used.
	OffsetsM [2]*float64 `json:"offsets_m"`
}

// pair is one or two flights that are loaded.
type pair []*Flight

// sample takes both positions from one sensor where it can, since a sensor's bias moves two aircraft that are close together alike.
func (p pair) sample(t Instant) Sample {
	s := Sample{Time: t}
	type seen struct {
		by *sighting
		fix
	}
	var all [2][]seen
	for n, f := range p {
		for _, by := range f.sightings {
			if at, found := by.at(t); found {
				all[n] = append(all[n], seen{by, at})
			}
		}
		if len(all[n]) > 0 {
			best := slices.MinFunc(all[n], func(a, b seen) int { return cmp.Compare(a.doubt(a.by), b.doubt(b.by)) })
			s.placedBy[n], s.fixes[n] = best.by, best.fix
		}
	}
	least := math.Inf(1)
	for _, a := range all[0] {
		for _, b := range all[1] {
			if a.by.Source != b.by.Source || a.by.unplaced != b.by.unplaced {
				continue
			}
			apart := a.DistanceNM(b.Position)
			s.LeastNM, s.MostNM = new(min(apart, *cmp.Or(s.LeastNM, &apart))), new(max(apart, *cmp.Or(s.MostNM, &apart)))
			if doubt := math.Hypot(a.doubt(a.by), b.doubt(b.by)); doubt < least {
				least, s.HorizontalNM, s.placedBy, s.fixes = doubt, &apart, [2]*sighting{a.by, b.by}, [2]fix{a.fix, b.fix}
			}
		}
	}
	if a, b := s.placedBy[0], s.placedBy[1]; s.HorizontalNM == nil && a != nil && b != nil && !a.unplaced && !b.unplaced {
		s.HorizontalNM = new(s.fixes[0].DistanceNM(s.fixes[1].Position))
	}
	for n, f := range p {
		s.addReadings(n, f)
	}
	s.VerticalFt = feetBetween(s.Levels[0], s.Levels[1])
	return s
}

// doubt ranks positions, in metres. A line over a long step misses a turn of 3° a second at 250 kt by what is added.
// A radar with no site comes last, since it cannot be drawn beside the others.
func (f fix) doubt(by *sighting) float64 {
	if by.unplaced {
		return 1e6 + f.deviation
	}
	return f.deviation + 0.85*f.step.seconds()*f.step.seconds()
}

// addReadings asks the sensor that placed the flight first.
func (s *Sample) addReadings(n int, f *Flight) {
	sightings := f.sightings
	if by := s.placedBy[n]; by != nil {
		s.Sensors[n], sightings = by.Sensor, append([]*sighting{by}, sightings...)
		if !by.unplaced {
			s.Positions[n] = &[2]float64{s.fixes[n].Latitude, s.fixes[n].Longitude}
		}
	}
	var ground *float64
	for _, by := range sightings {
		if s.Levels[n] == nil {
			s.Levels[n], s.leveledBy[n] = by.levels.between(s.Time), by
		}
		ground = cmp.Or(ground, by.ground.between(s.Time), by.ground.latest(s.Time))
		s.SelectedFt[n] = cmp.Or(s.SelectedFt[n], by.selected.latest(s.Time))
	}
	s.OnGround = s.OnGround || ground != nil && *ground > 0
}

func feetBetween(a, b *float64) *float64 {
	if a == nil || b == nil {
		return nil
	}
	return new(math.Abs(*a-*b) * 100)
}

// closest finds the least horizontal separation among the samples that count. They are a second apart, in which
// two aircraft close by up to a third of a mile, so it looks between them too.
func (p pair) closest(samples []Sample, counts func(*Sample) bool) *Sample {
	var best *Sample
	consider := func(s *Sample) {
		if s.HorizontalNM != nil && counts(s) && (best == nil || *s.HorizontalNM < *best.HorizontalNM) {
			best = new(*s)
		}
	}
	for n := range samples {
		consider(&samples[n])
	}
	for n := 1; n < len(samples) && best != nil; n++ {
		a, b := &samples[n-1], &samples[n]
		if a.HorizontalNM == nil || b.HorizontalNM == nil || *a.HorizontalNM > *best.HorizontalNM+1 {
			continue
		}
		east, north := a.fixes[0].OffsetNM(a.fixes[1].Position)
		toEast, toNorth := b.fixes[0].OffsetNM(b.fixes[1].Position)
		dx, dy := toEast-east, toNorth-north
		if part := -(east*dx + north*dy) / (dx*dx + dy*dy); part > 0 && part < 1 {
			consider(new(p.sample(a.Time + Instant(math.Round(part*1000))*second/1000)))
		}
	}
	return best
}

// witnesses asks every source about a sample's moment.
func (p pair) witnesses(s *Sample) (all []Witness) {
	type view struct {
		fixes    [2]*fix
		levels   [2]*float64
		unplaced [2]bool
	}
	views := map[Source]*view{}
	for n, f := range p {
		for _, by := range f.sightings {
			at, found := by.at(s.Time)
			if !found {
				continue
			}
			if views[by.Source] == nil {
				views[by.Source], all = &view{}, append(all, Witness{Source: by.Source})
			}
			v := views[by.Source]
			v.fixes[n], v.levels[n], v.unplaced[n] = &at, by.levels.between(s.Time), by.unplaced
		}
	}
	for i := range all {
		w, v := &all[i], views[all[i].Source]
		if w.VerticalFt = feetBetween(v.levels[0], v.levels[1]); v.fixes[0] != nil && v.fixes[1] != nil && v.unplaced[0] == v.unplaced[1] {
			w.HorizontalNM = new(v.fixes[0].DistanceNM(v.fixes[1].Position))
		}
		for n, used := range s.placedBy {
			if used.Source == w.Source {
				w.Used = true
			} else if v.fixes[n] != nil && !v.unplaced[n] && !used.unplaced {
				w.OffsetsM[n] = new(v.fixes[n].DistanceNM(s.fixes[n].Position) * geo.MetresPerNM)
			}
		}
	}
	return all
}

// OnPlane gives where a flight is in a sample, in nautical miles from a place of the encounter. It also serves a radar with no site.
func (e *Encounter) OnPlane(s *Sample, flight int) (east, north float64, known bool) {
	by := s.placedBy[flight]
	if by == nil || e.origin == nil || by.unplaced != e.origin.placedBy[0].unplaced {
		return 0, 0, false
	}
	east, north = e.origin.fixes[0].OffsetNM(s.fixes[flight].Position)
	return east, north, true
}
