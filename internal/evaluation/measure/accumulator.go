package measure

import (
	"cmp"
	"maps"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
)

const (
	// contextS is how many seconds of reports before and after a moment are at hand when it is measured.
	contextS = 40
	// MaxSilenceS is for how many seconds a sensor may report nothing at all, and still be charged with its misses.
	MaxSilenceS = 900
)

// Accumulator measures some sensors in one pass over the reports.
// Call Add and Advance as the reports come, then Flush, and then Results.
type Accumulator struct {
	// request's sensor and span play no part here.
	request evaluation.Request
	sensors []sensor.ID
	sites   *sensor.Sites

	subjects []*subject
	flights  map[int64]*flight
	// doneUntil is the time before which everything has been measured.
	doneUntil float64
}

// NewAccumulator measures each category that the sensors send, unless the request names one.
func NewAccumulator(r evaluation.Request, sensors []sensor.ID, sites *sensor.Sites) *Accumulator {
	return &Accumulator{request: r, sensors: sensors, sites: sites, flights: map[int64]*flight{}, doneUntil: math.Inf(-1)}
}

// flight holds a flight's recent reports.
type flight struct {
	id     int64
	tracks []*track
	last   float64
	// references are those that have been fitted in the present step. Subjects share them.
	references []*reference
}

// track is one source's detections of a flight. They are in order of time while a step is being measured.
type track struct {
	source     associate.Source
	sensorType associate.SensorType
	reports    []Report
}

// trackOf is nil if the source has no recent report of the flight.
func (f *flight) trackOf(source associate.Source) *track {
	for _, t := range f.tracks {
		if t.source == source {
			return t
		}
	}
	return nil
}

// search returns the index of the first report at or after a time.
func (t *track) search(time float64) int {
	n, _ := slices.BinarySearchFunc(t.reports, time, func(r Report, time float64) int { return cmp.Compare(r.Time, time) })
	return n
}

// Add takes the reports that lie between one Advance and the next, in any order.
func (a *Accumulator) Add(r *Report) {
	if s := a.subjectOf(r); s != nil {
		s.count(r)
	}
	if r.Flight == 0 || !r.isDetection() {
		return
	}
	f := a.flights[r.Flight]
	if f == nil {
		f = &flight{id: r.Flight}
		a.flights[r.Flight] = f
	}
	t := f.trackOf(r.Source)
	if t == nil {
		t = &track{source: r.Source, sensorType: r.SensorType}
		f.tracks = append(f.tracks, t)
	}
	t.reports = append(t.reports, *r)
	f.last = max(f.last, r.Time)
}

// subjectOf is nil for a report of a source that is not being measured.
func (a *Accumulator) subjectOf(r *Report) *subject {
	for _, s := range a.subjects {
		if s.source == r.Source {
			return s
		}
	}
	otherCategory := a.request.Category != 0 && a.request.Category != int(r.Source.Category())
	if otherCategory || !slices.Contains(a.sensors, r.Source.Sensor()) {
		return nil
	}
	s := newSubject(&a.request, a.sites, r)
	a.subjects = append(a.subjects, s)
	return s
}

// Advance says that all reports before a time have been added.
func (a *Accumulator) Advance(time float64) {
	a.measureUntil(time - contextS)
	a.dropReportsBefore(time - 2*contextS)
	a.closeFlightsBefore(time - MaxSilenceS)
}

// Flush measures all that has been added. The next reports, if any, do not follow on from the last.
func (a *Accumulator) Flush() {
	a.Advance(math.Inf(1))
	for _, s := range a.subjects {
		s.flush()
	}
	a.doneUntil = math.Inf(-1)
}

func (a *Accumulator) measureUntil(time float64) {
	flights := a.sortedFlights()
	for _, s := range a.subjects {
		s.measure(flights, a.doneUntil, time)
	}
	a.doneUntil = time
}

func (a *Accumulator) dropReportsBefore(time float64) {
	for _, f := range a.flights {
		f.references = nil
		for _, t := range f.tracks {
			t.reports = slices.Delete(t.reports, 0, t.search(time))
		}
		f.tracks = slices.DeleteFunc(f.tracks, func(t *track) bool { return len(t.reports) == 0 })
	}
}

// closeFlightsBefore lets go of the flights that ended before a time.
func (a *Accumulator) closeFlightsBefore(time float64) {
	for id, f := range a.flights {
		if f.last < time {
			for _, s := range a.subjects {
				s.closeFlight(id)
			}
			delete(a.flights, id)
		}
	}
}

// sortedFlights sorts flights, tracks and reports by their content, so that results depend neither on the order of
// rows nor on flights' numbers.
func (a *Accumulator) sortedFlights() []*flight {
	flights := slices.Collect(maps.Values(a.flights))
	flights = slices.DeleteFunc(flights, func(f *flight) bool { return len(f.tracks) == 0 })
	for _, f := range flights {
		slices.SortFunc(f.tracks, func(x, y *track) int { return cmp.Compare(x.source, y.source) })
		for _, t := range f.tracks {
			slices.SortFunc(t.reports, func(x, y Report) int { return compareReports(&x, &y) })
		}
	}
	slices.SortFunc(flights, func(x, y *flight) int {
		return compareReports(&x.tracks[0].reports[0], &y.tracks[0].reports[0])
	})
	return flights
}

func compareReports(a, b *Report) int {
	if a.Time != b.Time {
		return cmp.Compare(a.Time, b.Time)
	}
	return cmp.Or(
		cmp.Compare(a.Source, b.Source),
		cmp.Compare(a.Latitude, b.Latitude),
		cmp.Compare(a.Azimuth, b.Azimuth),
		cmp.Compare(a.Address, b.Address),
	)
}

// Needs says whose reports still matter: those of some sensors, and all of some types of sensor.
// known is false while any report may matter, which is until every subject has settled on a reference.
func (a *Accumulator) Needs() (sensors []sensor.ID, types []associate.SensorType, known bool) {
	var references []referenceSource
	if a.request.Reference != "" {
		references = append(references, parseReferenceSource(a.request.Reference))
	}
	for _, s := range a.subjects {
		if !s.settled {
			return nil, nil, false
		}
		references = append(references, s.comparators[0].source)
	}
	sensors = slices.Clone(a.sensors)
	for _, r := range references {
		if r.isWholeType() {
			types = append(types, r.sensorType)
		} else {
			sensors = append(sensors, r.sensor)
		}
	}
	isUnheard := func(id sensor.ID) bool {
		return !slices.ContainsFunc(a.subjects, func(s *subject) bool { return s.source.Sensor() == id })
	}
	return sensors, types, a.request.Reference != "" || !slices.ContainsFunc(a.sensors, isUnheard)
}

// Subjects are those that have sent a report so far.
func (a *Accumulator) Subjects() (subjects []evaluation.Subject) {
	for _, s := range a.subjects {
		subjects = append(subjects, s.name())
	}
	return subjects
}

// Results is for after the last Flush. They are in the order of Subjects.
// The flights that they list have Report.Flight for their IDs.
func (a *Accumulator) Results() []*evaluation.Evaluation {
	// An import waits for these with its other cores idle.
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	results := make([]*evaluation.Evaluation, len(a.subjects))
	for n, s := range a.subjects {
		group.Go(func() error {
			results[n] = s.result()
			return nil
		})
	}
	_ = group.Wait() // none can fail
	return results
}
