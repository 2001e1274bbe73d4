package measure

import (
	"cmp"
	"math"
	"slices"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// subject is a source that is being measured.
type subject struct {
	request    *evaluation.Request
	sites      *sensor.Sites
	source     associate.Source
	sensorType associate.SensorType

	// There is a comparator for each possible reference, in order of preference. Once one has proved good enough, the
	// subject is settled, and has only that.
	comparators []*comparator
	settled     bool
	intervals   intervalHistogram

	// These count all its reports, the detections among them, and of those the ones with a position, and in the area.
	reports, detections, positioned, inArea int64
	// first and last are the times of its first and last report.
	first, last float64
	// firstNew is the time of its first report since the last step, or +Inf.
	firstNew float64
	// lastHeard is the time of its last report as the present step began, or -Inf.
	lastHeard float64
	// activeSince is the end of its last long silence.
	activeSince float64
}

func newSubject(request *evaluation.Request, sites *sensor.Sites, r *Report) *subject {
	s := &subject{
		request: request, sites: sites, source: r.Source, sensorType: r.SensorType,
		first: r.Time, last: r.Time, firstNew: math.Inf(1), lastHeard: math.Inf(-1),
	}
	if request.Reference != "" {
		s.settle(newComparator(s, parseReferenceSource(request.Reference)))
	}
	return s
}

func (s *subject) name() evaluation.Subject {
	return evaluation.Subject{Sensor: s.source.Sensor(), Category: int(s.source.Category())}
}

func (s *subject) settle(c *comparator) {
	s.comparators = []*comparator{c}
	s.settled = true
}

func (s *subject) count(r *Report) {
	s.reports++
	s.first = min(s.first, r.Time)
	s.last = max(s.last, r.Time)
	s.firstNew = min(s.firstNew, r.Time)
	if !r.isDetection() {
		return
	}
	s.detections++
	if r.hasPosition() {
		s.positioned++
	}
	if s.isReportedInArea(r) {
		s.inArea++
	}
}

// isReportedInArea goes by where the report itself says that the target is. Without an area, every report is in it.
func (s *subject) isReportedInArea(r *Report) bool {
	area := s.request.Area
	return area == nil || r.hasPosition() && area.Contains(r.Latitude, r.Longitude, r.validLevel())
}

// isTrulyInArea goes by where the reference says that the target is.
func (s *subject) isTrulyInArea(t *truth) bool {
	area := s.request.Area
	return area == nil || area.Contains(t.latitude, t.longitude, t.level)
}

// siteAt is nil if the site is not known.
func (s *subject) siteAt(time float64) *sensor.Frame {
	return s.sites.At(s.source.Sensor(), nanoseconds(time))
}

// updateInterval is how many seconds apart its reports of a target are due, or NaN if that is not known yet.
func (s *subject) updateInterval() float64 {
	if s.request.UpdateInterval > 0 {
		return s.request.UpdateInterval.Seconds()
	}
	return s.intervals.updateInterval(s.sensorType)
}

// measure is one step, over the times from one to before another.
func (s *subject) measure(flights []*flight, from, to float64) {
	if !math.IsInf(s.firstNew, 1) {
		s.endSilence()
	}
	if from > s.lastHeard+MaxSilenceS || math.IsInf(s.lastHeard, -1) {
		return
	}
	for _, f := range flights {
		if t := f.trackOf(s.source); t != nil {
			withPrevious := max(t.search(from)-1, 0)
			s.intervals.add(t.reports[withPrevious:t.search(to)], s.sensorType)
		}
	}
	if !s.settled {
		s.addComparators(flights)
	}

	// With this many compared reports, more would not change the choice of reference.
	// ADS-B and system tracks are preferred, and so need fewer.
	const enoughOfPreferred, enoughOfAny = 1000, 5000
	for _, c := range s.comparators {
		c.measure(flights, from, to)
		if c.source.isWholeType() && c.referenced >= max(enoughOfPreferred, s.detections/3) {
			s.settle(c)
			return
		}
	}
	if best := s.bestComparator(); best != nil && best.referenced >= enoughOfAny {
		s.settle(best)
	}
}

// endSilence is for when new reports have come. The misses since the last one count, unless the sensor was off.
func (s *subject) endSilence() {
	wasShort := s.firstNew-s.lastHeard <= MaxSilenceS
	if !wasShort {
		s.activeSince = s.firstNew
	}
	for _, c := range s.comparators {
		c.coverage.resolvePending(wasShort)
	}
	s.lastHeard = s.last
	s.firstNew = math.Inf(1)
}

// addComparators adds one for each new source that sees some of the subject's flights.
func (s *subject) addComparators(flights []*flight) {
	for _, f := range flights {
		if f.trackOf(s.source) == nil {
			continue
		}
		for _, t := range f.tracks {
			source := referenceSource{sensor: t.source.Sensor(), sensorType: t.sensorType}
			if t.sensorType != s.sensorType && (t.sensorType == associate.ADSB || t.sensorType == associate.Tracker) {
				source.sensor = sensor.None
			} else if source.sensor == sensor.None {
				continue
			}
			isKnown := slices.ContainsFunc(s.comparators, func(c *comparator) bool { return c.source == source })
			if !isKnown && !s.isOwn(t) {
				s.comparators = append(s.comparators, newComparator(s, source))
			}
		}
	}
	slices.SortFunc(s.comparators, func(a, b *comparator) int {
		return cmp.Or(cmp.Compare(a.source.rank(), b.source.rank()), cmp.Compare(a.source.sensor, b.source.sensor))
	})
}

// bestComparator takes the best rank that has a reference for a third as many reports as any other, and of that rank
// the one with the most. It is nil if there is none.
func (s *subject) bestComparator() (best *comparator) {
	var most int64
	for _, c := range s.comparators {
		most = max(most, c.referenced)
	}
	for _, c := range s.comparators {
		if 3*c.referenced < most {
			continue
		}
		if best == nil || c.source.rank() == best.source.rank() && c.referenced > best.referenced {
			best = c
		}
	}
	return best
}

func (s *subject) flush() {
	s.lastHeard = math.Inf(-1)
	for _, c := range s.comparators {
		c.coverage.resolvePending(false)
	}
}

func (s *subject) closeFlight(flight int64) {
	for _, c := range s.comparators {
		c.scores.close(flight)
		c.leftOut.close(flight)
	}
}
