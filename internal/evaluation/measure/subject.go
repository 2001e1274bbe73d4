package measure

import (
	"cmp"
	"math"
	"slices"

	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// subject is a sensor that is being judged. Until one reference has proved good enough, it has a trial with each.
type subject struct {
	*Accumulator
	source associate.Source
	origin associate.SensorType

	trials  []*trial
	decided bool
	rhythm  rhythm

	reports, sightings, placed int64
	// candidates are the sightings that ought to have a reference.
	candidates  int64
	first, last float64
	// fresh is the time of the first report since the last stretch was judged.
	fresh float64
	// awake is since when it has had no long silence, and heard the last report of the stretches before the present one.
	awake, heard float64
}

func newSubject(p *Accumulator, r *Report) *subject {
	s := &subject{Accumulator: p, source: r.Source, origin: r.SensorType, first: r.Time, last: r.Time, fresh: math.Inf(1), heard: math.Inf(-1)}
	if p.request.Reference != "" {
		s.trials, s.decided = []*trial{newTrial(s, choiceOf(p.request.Reference))}, true
	}
	return s
}

func (s *subject) count(r *Report) {
	s.reports++
	s.first, s.last, s.fresh = min(s.first, r.Time), max(s.last, r.Time), min(s.fresh, r.Time)
	if !r.isSighting() {
		return
	}
	s.sightings++
	if r.hasSoundPosition() {
		s.placed++
	}
	if s.isCandidate(r) {
		s.candidates++
	}
}

// isCandidate goes by where a sighting itself says it is.
func (s *subject) isCandidate(r *Report) bool {
	area := s.request.Area
	return area == nil || r.hasSoundPosition() && area.Contains(r.Latitude, r.Longitude, r.soundLevel())
}

func (s *subject) siteAt(time float64) *sensor.Frame {
	return s.sites.At(s.source.Sensor(), nanoseconds(time))
}

// interval is how many seconds apart its reports of a target are due, or NaN if that is not known yet.
func (s *subject) interval() float64 {
	if s.request.UpdateInterval > 0 {
		return s.request.UpdateInterval.Seconds()
	}
	return s.rhythm.interval(s.origin)
}

// judge covers the times from one to before another.
func (s *subject) judge(flights []*flight, from, to float64) {
	if !math.IsInf(s.fresh, 1) {
		isBack := s.fresh-s.heard <= MaxSilenceS
		if !isBack {
			s.awake = s.fresh
		}
		for _, t := range s.trials {
			t.cover.endSilence(isBack)
		}
		s.heard, s.fresh = s.last, math.Inf(1)
	}
	if from > s.heard+MaxSilenceS || math.IsInf(s.heard, -1) {
		return
	}
	for _, f := range flights {
		if t := f.trackOf(s.source); t != nil {
			s.rhythm.add(t.reports[max(t.firstFrom(from)-1, 0):t.firstFrom(to)], s.origin)
		}
	}
	if !s.decided {
		s.addTrials(flights)
	}
	// With this many, more would not change the choice.
	const ample, plenty = 1000, 5000
	for _, t := range s.trials {
		t.judge(flights, from, to)
		if t.choice.sensor == sensor.None && t.referenced >= max(ample, s.sightings/3) {
			s.trials, s.decided = []*trial{t}, true
			return
		}
	}
	if best := s.best(); best != nil && best.referenced >= plenty {
		s.trials, s.decided = []*trial{best}, true
	}
}

// addTrials keeps them in order of preference.
func (s *subject) addTrials(flights []*flight) {
	for _, f := range flights {
		if f.trackOf(s.source) == nil {
			continue
		}
		for _, t := range f.tracks {
			c := choice{t.source.Sensor(), t.origin}
			if t.origin != s.origin && (t.origin == associate.ADSB || t.origin == associate.Tracker) {
				c.sensor = sensor.None
			} else if c.sensor == sensor.None {
				continue
			}
			if !s.isOwn(t) && !slices.ContainsFunc(s.trials, func(t *trial) bool { return t.choice == c }) {
				s.trials = append(s.trials, newTrial(s, c))
			}
		}
	}
	slices.SortFunc(s.trials, func(a, b *trial) int {
		return cmp.Or(cmp.Compare(a.choice.rank(), b.choice.rank()), cmp.Compare(a.choice.sensor, b.choice.sensor))
	})
}

// rank puts the more accurate first. A second ADS-B station or tracker comes last, since it shares the first one's errors.
func (c choice) rank() int {
	if c.sensor == sensor.None {
		return slices.Index([]choice{byADSB, byTracks}, c)
	}
	return 2 + slices.Index([]associate.SensorType{associate.MLAT, associate.Surface, associate.Radar, associate.Tracker, associate.ADSB}, c.origin)
}

// best is of the first rank that serves a third as many reports as any does. It is nil if there is no trial.
func (s *subject) best() (best *trial) {
	var most int64
	for _, t := range s.trials {
		most = max(most, t.referenced)
	}
	for _, t := range s.trials {
		if 3*t.referenced >= most && (best == nil || t.choice.rank() == best.choice.rank() && t.referenced > best.referenced) {
			best = t
		}
	}
	return best
}

func (s *subject) pause() {
	s.heard = math.Inf(-1)
	for _, t := range s.trials {
		t.cover.endSilence(false)
	}
}

func (s *subject) close(flight int64) {
	for _, t := range s.trials {
		t.scores.close(flight)
	}
}
