package separation

import (
	"cmp"
	"math"
	"slices"

	"github.com/radarchive/radarchive/internal/track/associate"
)

// Flight is the sound positions and levels of one aircraft. It is not safe for concurrent use, and is quickest when
// it is asked about moments in their order.
type Flight struct {
	// Tracks are in order of their sources.
	Tracks []*Track
	// byAccuracy has the same, with those first that are best at their best.
	byAccuracy []*Track
}

// NewFlight takes reports in order of time, and leaves out the values that are in doubt.
func NewFlight(reports []*associate.Report) *Flight {
	f := &Flight{}
	f.load(reports)
	return f
}

// load uses the memory of the reports that it had before.
func (f *Flight) load(reports []*associate.Report) {
	f.Tracks = f.Tracks[:0]
	for _, r := range reports {
		f.trackFor(r).add(r)
	}
	slices.SortStableFunc(f.Tracks, func(a, b *Track) int { return cmp.Compare(a.Source, b.Source) })
	f.byAccuracy = append(f.byAccuracy[:0], f.Tracks...)
	slices.SortStableFunc(f.byAccuracy, func(a, b *Track) int { return cmp.Compare(a.leastDeviationM, b.leastDeviationM) })
}

func (f *Flight) trackFor(r *associate.Report) *Track {
	noSite := r.Has(associate.PolarOnly)
	for _, t := range f.Tracks {
		if t.Source == r.Source && (t.NoSite == noSite || !r.Has(associate.PolarOnly|associate.HasLatLon)) {
			return t
		}
	}
	n := len(f.Tracks)
	f.Tracks = slices.Grow(f.Tracks, 1)[:n+1]
	if f.Tracks[n] == nil {
		f.Tracks[n] = &Track{}
	}
	t := f.Tracks[n]
	*t = Track{
		Source: r.Source, SensorType: r.SensorType, NoSite: noSite, plots: t.plots[:0], segments: t.segments[:0],
		levels: series{readings: t.levels.readings[:0]}, ground: series{readings: t.ground.readings[:0]},
	}
	return t
}

// State is a flight at one moment.
type State struct {
	Fix
	// Level is NaN, and LevelFrom nil, if it is not known.
	Level     float64
	LevelFrom *Track
	OnGround  bool
}

// At gives the flight as its most accurate source has it.
func (f *Flight) At(time int64) State {
	var best step
	var least float64
	for _, t := range f.byAccuracy {
		if best.track != nil && float64(t.leastDeviationM) > least {
			break
		}
		s, found := t.stepAt(time)
		if !found {
			continue
		}
		errorM := s.errorM()
		if best.track == nil || errorM < least || errorM == least && t.Source < best.track.Source {
			best, least = s, errorM
		}
	}
	return f.stateIn(best, time)
}

// stateIn takes the position from a step, and asks its source first for the rest.
func (f *Flight) stateIn(s step, time int64) State {
	state := State{Level: math.NaN()}
	ground := math.NaN()
	ask := func(t *Track) {
		if state.LevelFrom == nil {
			state.Level = t.LevelAt(time)
			if !math.IsNaN(state.Level) {
				state.LevelFrom = t
			}
		}
		if math.IsNaN(ground) && len(t.ground.readings) > 0 {
			ground = t.ground.interpolateOrHold(time)
		}
	}
	if s.track != nil {
		state.Fix = s.fixAt(time)
		ask(s.track)
	}
	for n := 0; n < len(f.Tracks) && (state.LevelFrom == nil || math.IsNaN(ground)); n++ {
		ask(f.Tracks[n])
	}
	state.OnGround = ground > 0
	return state
}
