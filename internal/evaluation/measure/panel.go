package measure

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
)

const (
	// margin is how many seconds before and after a moment are at hand when it is judged.
	margin = 40
	// MaxSilenceS is for how many seconds a sensor may report nothing at all, and still be charged with its misses.
	MaxSilenceS = 900
)

// Accumulator judges some sensors in one pass over the reports.
type Accumulator struct {
	// request's sensor and span play no part here.
	request evaluation.Request
	sensors []sensor.ID
	sites   *sensor.Sites

	subjects []*subject
	flights  map[int64]*flight
	// judged is the time before which all is done.
	judged float64
}

// NewAccumulator judges each category that the sensors send, unless the request names one.
func NewAccumulator(r evaluation.Request, sensors []sensor.ID, sites *sensor.Sites) *Accumulator {
	return &Accumulator{request: r, sensors: sensors, sites: sites, flights: map[int64]*flight{}, judged: math.Inf(-1)}
}

// flight has the recent reports of one.
type flight struct {
	id     int64
	tracks []*track
	last   float64
	// references are those that have been made for the present stretch of time.
	references []*reference
}

// track is a flight's sightings by one source, in order of time once a stretch is being judged.
type track struct {
	source  associate.Source
	origin  associate.SensorType
	reports []Report
}

func (f *flight) trackOf(source associate.Source) *track {
	for _, t := range f.tracks {
		if t.source == source {
			return t
		}
	}
	return nil
}

// Add takes the reports that lie between one Advance and the next, in any order.
func (p *Accumulator) Add(r *Report) {
	if s := p.subjectOf(r); s != nil {
		s.count(r)
	}
	if r.Flight == 0 || !r.isSighting() {
		return
	}
	f := p.flights[r.Flight]
	if f == nil {
		f = &flight{id: r.Flight}
		p.flights[r.Flight] = f
	}
	t := f.trackOf(r.Source)
	if t == nil {
		t = &track{source: r.Source, origin: r.SensorType}
		f.tracks = append(f.tracks, t)
	}
	t.reports, f.last = append(t.reports, *r), max(f.last, r.Time)
}

func (p *Accumulator) subjectOf(r *Report) *subject {
	for _, s := range p.subjects {
		if s.source == r.Source {
			return s
		}
	}
	if c := p.request.Category; !slices.Contains(p.sensors, r.Source.Sensor()) || c != 0 && c != int(r.Source.Category()) {
		return nil
	}
	p.subjects = append(p.subjects, newSubject(p, r))
	return p.subjects[len(p.subjects)-1]
}

// Advance says that all reports before a time have been added.
func (p *Accumulator) Advance(time float64) { p.judge(time-margin, time-2*margin, time-MaxSilenceS) }

// Flush says that the next reports, if any, do not follow on from the last.
func (p *Accumulator) Flush() {
	p.judge(math.Inf(1), math.Inf(1), math.Inf(1))
	for _, s := range p.subjects {
		s.pause()
	}
	p.judged = math.Inf(-1)
}

// judge works up to a time. Then it lets go of the reports before another, and of the flights that ended before a third.
func (p *Accumulator) judge(until, keepReports, keepFlights float64) {
	flights := p.inOrder()
	for _, s := range p.subjects {
		s.judge(flights, p.judged, until)
	}
	p.judged = until
	for _, f := range flights {
		f.references = nil
		f.tracks = slices.DeleteFunc(f.tracks, func(t *track) bool {
			t.reports = slices.Delete(t.reports, 0, t.firstFrom(keepReports))
			return len(t.reports) == 0
		})
	}
	for id, f := range p.flights {
		if f.last < keepFlights {
			for _, s := range p.subjects {
				s.close(id)
			}
			delete(p.flights, id)
		}
	}
}

// inOrder sorts everything by what it says, so that results depend neither on the order of rows nor on flights' numbers.
func (p *Accumulator) inOrder() []*flight {
	byContent := func(a, b *Report) int {
		if a.Time != b.Time {
			return cmp.Compare(a.Time, b.Time)
		}
		return cmp.Or(cmp.Compare(a.Source, b.Source), cmp.Compare(a.Latitude, b.Latitude), cmp.Compare(a.Azimuth, b.Azimuth), cmp.Compare(a.Address, b.Address))
	}
	flights := slices.DeleteFunc(slices.Collect(maps.Values(p.flights)), func(f *flight) bool { return len(f.tracks) == 0 })
	for _, f := range flights {
		slices.SortFunc(f.tracks, func(a, b *track) int { return cmp.Compare(a.source, b.source) })
		for _, t := range f.tracks {
			slices.SortFunc(t.reports, func(a, b Report) int { return byContent(&a, &b) })
		}
	}
	slices.SortFunc(flights, func(a, b *flight) int { return byContent(&a.tracks[0].reports[0], &b.tracks[0].reports[0]) })
	return flights
}

// firstFrom is the place of its first report at or after a time.
func (t *track) firstFrom(time float64) int {
	n, _ := slices.BinarySearchFunc(t.reports, time, func(r Report, time float64) int { return cmp.Compare(r.Time, time) })
	return n
}

// Needs says whose reports still matter: some sensors', and all of some origins. It fails while any may.
func (p *Accumulator) Needs() (sensors []sensor.ID, origins []associate.SensorType, known bool) {
	var choices []choice
	if p.request.Reference != "" {
		choices = append(choices, choiceOf(p.request.Reference))
	}
	for _, s := range p.subjects {
		if !s.decided {
			return nil, nil, false
		}
		choices = append(choices, s.trials[0].choice)
	}
	sensors = slices.Clone(p.sensors)
	for _, c := range choices {
		if c.sensor == sensor.None {
			origins = append(origins, c.origin)
		} else {
			sensors = append(sensors, c.sensor)
		}
	}
	isAbsent := func(id sensor.ID) bool {
		return !slices.ContainsFunc(p.subjects, func(s *subject) bool { return s.source.Sensor() == id })
	}
	return sensors, origins, p.request.Reference != "" || !slices.ContainsFunc(p.sensors, isAbsent)
}

// Subjects are those that have sent a report so far.
func (p *Accumulator) Subjects() (subjects []evaluation.Subject) {
	for _, s := range p.subjects {
		subjects = append(subjects, asNamed(s.source))
	}
	return subjects
}

// Results follow the last Pause, in the order of Subjects. The flights that they list have their numbers for ids.
func (p *Accumulator) Results() (results []*evaluation.Evaluation) {
	for _, s := range p.subjects {
		results = append(results, s.result())
	}
	return results
}
