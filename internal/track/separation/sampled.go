package separation

import (
	"math"
	"slices"

	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// sliceSeconds is the length of a slice.
const sliceSeconds = report.SliceLength / second

// sampled is a tracklet at each second of a slice, and at the first of the next.
type sampled struct {
	Flight
	start  int64
	states [sliceSeconds + 1]State
	// address is its ICAO address, and squawk its last. Either may be associate.None.
	address int32
	squawk  int16
}

func (s *sampled) load(start int64, reports []*associate.Report) {
	s.Flight.load(reports)
	s.start, s.address, s.squawk = start, associate.None, associate.None
	for n := range s.states {
		s.states[n] = s.At(start + int64(n)*second)
	}
	for _, r := range slices.Backward(reports) {
		const allOnes = 1<<24 - 1
		if s.address == associate.None && r.Address > 0 && r.Address != allOnes && !r.Has(associate.AddressNotICAO) {
			s.address = r.Address
		}
		if s.squawk == associate.None && r.HasSquawk() {
			s.squawk = r.Squawk
		}
		if s.address != associate.None && s.squawk != associate.None {
			break
		}
	}
}

// differsInAddress says that they are surely two aircraft, even if no one sensor sees both.
func (s *sampled) differsInAddress(other *sampled) bool {
	return s.address != other.address && s.address != associate.None && other.address != associate.None
}

// isEchoOf says that they are two tracks of one aircraft, such as a reflection or a split that was not joined to it.
// They have the same discrete squawk and the same level throughout, and neither closes on the other.
// The SQL function _unstored_separations has the same rule.
func (s *sampled) isEchoOf(other *sampled) bool {
	const (
		sameLevelFt = 300
		// An image's distance from its aircraft wavers by noiseNM, and grows with the range by up to maxGrowth times.
		noiseNM, maxGrowth = 0.5, 1.5
	)
	if s.differsInAddress(other) || s.squawk != other.squawk || !associate.IsDiscrete(s.squawk) {
		return false
	}
	leastNM, greatestNM := math.Inf(1), 0.0
	for n := range int64(len(s.states)) {
		sample := Between(&s.Flight, &other.Flight, s.start+n*second)
		if sample.VerticalFt > sameLevelFt {
			return false
		}
		if !math.IsNaN(sample.HorizontalNM + sample.VerticalFt) {
			leastNM, greatestNM = min(leastNM, sample.HorizontalNM), max(greatestNM, sample.HorizontalNM)
		}
	}
	return greatestNM <= noiseNM+maxGrowth*leastNM
}

// loader samples tracklets when they are first needed, in the memory of those that no longer are.
type loader struct {
	start        int64
	tracklets    [][]*associate.Report
	loaded, free []*sampled
	copies       gathered
}

func newLoader(start int64, tracklets [][]*associate.Report) *loader {
	return &loader{start: start, tracklets: tracklets, loaded: make([]*sampled, len(tracklets))}
}

func (l *loader) get(n int) *sampled {
	if l.loaded[n] == nil {
		if len(l.free) == 0 {
			l.free = append(l.free, &sampled{})
		}
		last := len(l.free) - 1
		l.loaded[n], l.free = l.free[last], l.free[:last]
		l.loaded[n].load(l.start, l.copies.of(l.tracklets[n]))
	}
	return l.loaded[n]
}

func (l *loader) release(n int) {
	if l.loaded[n] != nil {
		l.free = append(l.free, l.loaded[n])
		l.loaded[n] = nil
	}
}

// gathered is copies of one tracklet's reports.
type gathered struct {
	reports  []associate.Report
	pointers []*associate.Report
}

// of brings together reports that lie all over a slice's memory. A loop that does nothing else waits for many of them
// at once, and so saves more than it costs.
func (g *gathered) of(reports []*associate.Report) []*associate.Report {
	if len(reports) > len(g.reports) {
		g.reports = make([]associate.Report, 2*len(reports))
		g.pointers = make([]*associate.Report, len(g.reports))
		for n := range g.reports {
			g.pointers[n] = &g.reports[n]
		}
	}
	for n, r := range reports {
		g.reports[n] = *r
	}
	return g.pointers[:len(reports)]
}
