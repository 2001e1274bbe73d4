package encounter

import (
	"cmp"
	"math"
	"slices"
	"time"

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
	// These have an entry for each flight. A position is latitude and longitude, and the sensors are those of the
	// positions.
	Positions  [2]*[2]float64 `json:"positions"`
	Levels     [2]*float64    `json:"levels"`
	SelectedFt [2]*float64    `json:"selected_ft"`
	Sensors    [2]string      `json:"sensors"`
	// OnGround says that at least one reports that it is.
	OnGround bool `json:"on_ground"`

	fixes [2]fix
	// These are where each flight's position and level come from.
	positionFrom, levelFrom [2]*track
}

// SensorView is what one source says at the closest point.
type SensorView struct {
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

// sourcedFix is a fix with the track that it comes from.
type sourcedFix struct {
	fix
	by *track
}

// fixesAt has one from each source that sees the flight at a moment.
func (f *Flight) fixesAt(t Instant) (fixes []sourcedFix) {
	for _, by := range f.tracks {
		if at, found := by.at(t); found {
			fixes = append(fixes, sourcedFix{fix: at, by: by})
		}
	}
	return fixes
}

// sample takes both positions from one sensor where it can, since a sensor's bias moves two aircraft that are close
// together alike. Otherwise it takes the best of each.
func (p pair) sample(t Instant) Sample {
	s := Sample{Time: t}
	var fixes [2][]sourcedFix
	for n, f := range p {
		fixes[n] = f.fixesAt(t)
		if len(fixes[n]) > 0 {
			s.use(n, slices.MinFunc(fixes[n], func(a, b sourcedFix) int { return cmp.Compare(a.errorM(), b.errorM()) }))
		}
	}
	s.useCommonSource(fixes)
	a, b := s.positionFrom[0], s.positionFrom[1]
	if s.HorizontalNM == nil && a != nil && b != nil && !a.noSite && !b.noSite {
		s.HorizontalNM = new(s.fixes[0].DistanceNM(s.fixes[1].Position))
	}
	for n, f := range p {
		s.addReadings(n, f)
	}
	s.VerticalFt = feetBetween(s.Levels[0], s.Levels[1])
	return s
}

func (s *Sample) use(flight int, f sourcedFix) {
	s.fixes[flight] = f.fix
	s.positionFrom[flight] = f.by
}

// useCommonSource takes the separation from the most accurate source that sees both flights, if there is one.
func (s *Sample) useCommonSource(fixes [2][]sourcedFix) {
	bestError := math.Inf(1)
	for _, a := range fixes[0] {
		for _, b := range fixes[1] {
			if a.by.Source != b.by.Source || a.by.noSite != b.by.noSite {
				continue
			}
			apart := a.DistanceNM(b.Position)
			if s.LeastNM == nil {
				s.LeastNM, s.MostNM = new(apart), new(apart)
			}
			*s.LeastNM = min(*s.LeastNM, apart)
			*s.MostNM = max(*s.MostNM, apart)
			if errorM := math.Hypot(a.errorM(), b.errorM()); errorM < bestError {
				bestError = errorM
				s.HorizontalNM = &apart
				s.use(0, a)
				s.use(1, b)
			}
		}
	}
}

// errorM is how far off the fix may be. It serves only to rank fixes.
func (f sourcedFix) errorM() float64 {
	const (
		// noSitePenalty puts a radar with no site last, since it cannot be drawn beside the others.
		noSitePenalty = 1e6
		// A straight line over a step misses a turn of 3° a second at 250 kt by this, times the seconds squared.
		turnError = 0.85
	)
	if f.by.noSite {
		return noSitePenalty + f.sdM
	}
	return f.sdM + turnError*f.step.seconds()*f.step.seconds()
}

// addReadings fills in the rest about flight n. The source of its position is asked first.
func (s *Sample) addReadings(n int, f *Flight) {
	tracks := f.tracks
	if by := s.positionFrom[n]; by != nil {
		s.Sensors[n] = by.Sensor
		tracks = append([]*track{by}, tracks...)
		if !by.noSite {
			s.Positions[n] = &[2]float64{s.fixes[n].Latitude, s.fixes[n].Longitude}
		}
	}
	var ground *float64
	for _, by := range tracks {
		if s.Levels[n] == nil {
			s.Levels[n] = by.levels.interpolate(s.Time)
			s.levelFrom[n] = by
		}
		ground = cmp.Or(ground, by.onGround.interpolate(s.Time), by.onGround.latest(s.Time))
		s.SelectedFt[n] = cmp.Or(s.SelectedFt[n], by.selectedFt.latest(s.Time))
	}
	s.OnGround = s.OnGround || ground != nil && *ground > 0
}

func feetBetween(a, b *float64) *float64 {
	if a == nil || b == nil {
		return nil
	}
	return new(math.Abs(*a-*b) * geo.FeetPerLevel)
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
		const maxClosingNM = 1 // in a second, with room to spare
		a, b := &samples[n-1], &samples[n]
		if a.HorizontalNM == nil || b.HorizontalNM == nil || *a.HorizontalNM > *best.HorizontalNM+maxClosingNM {
			continue
		}
		if t, found := closestBetween(a, b); found {
			consider(new(p.sample(t)))
		}
	}
	return best
}

// closestBetween is the millisecond of the closest approach, if that lies between two samples that are a second apart.
// It takes the relative motion to be straight.
func closestBetween(a, b *Sample) (t Instant, found bool) {
	east, north := a.fixes[0].OffsetNM(a.fixes[1].Position)
	toEast, toNorth := b.fixes[0].OffsetNM(b.fixes[1].Position)
	dx, dy := toEast-east, toNorth-north
	part := -(east*dx + north*dy) / (dx*dx + dy*dy)
	if part > 0 && part < 1 {
		return a.Time + Instant(math.Round(part*1000))*Instant(time.Millisecond), true
	}
	return 0, false
}

// sensorViews asks every source about a sample's moment.
func (p pair) sensorViews(s *Sample) (all []SensorView) {
	var sources []Source
	bySource := map[Source][2]*sourcedFix{}
	for n, f := range p {
		for _, at := range f.fixesAt(s.Time) {
			fixes, known := bySource[at.by.Source]
			if !known {
				sources = append(sources, at.by.Source)
			}
			fixes[n] = &at
			bySource[at.by.Source] = fixes
		}
	}
	for _, source := range sources {
		all = append(all, s.sensorView(source, bySource[source]))
	}
	return all
}

// sensorView sets a source's fixes beside the sample's. One of them may be nil.
func (s *Sample) sensorView(source Source, fixes [2]*sourcedFix) SensorView {
	w := SensorView{Source: source}
	if a, b := fixes[0], fixes[1]; a != nil && b != nil {
		w.VerticalFt = feetBetween(a.by.levels.interpolate(s.Time), b.by.levels.interpolate(s.Time))
		if a.by.noSite == b.by.noSite {
			w.HorizontalNM = new(a.DistanceNM(b.Position))
		}
	}
	for n, used := range s.positionFrom {
		if used.Source == source {
			w.Used = true
		} else if fixes[n] != nil && !fixes[n].by.noSite && !used.noSite {
			w.OffsetsM[n] = new(fixes[n].DistanceNM(s.fixes[n].Position) * geo.MetresPerNM)
		}
	}
	return w
}

// OnPlane gives where a flight is in a sample, in nautical miles from one position of the encounter.
// It also serves a radar with no site.
func (e *Encounter) OnPlane(s *Sample, flight int) (east, north float64, known bool) {
	by := s.positionFrom[flight]
	if by == nil || e.origin == nil || by.noSite != e.origin.positionFrom[0].noSite {
		return 0, 0, false
	}
	east, north = e.origin.fixes[0].OffsetNM(s.fixes[flight].Position)
	return east, north, true
}
