package summarize

import (
	"cmp"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// close_pairs puts a target on the straight line between two reports that are at most maxInterpolation apart. So in a window of time,
// it is inside a box around its reports in the window and each track's next on either side. Targets whose boxes keep apart are no pair.
const (
	maxInterpolation = int64(30 * time.Second)
	window           = int64(10 * time.Second)
	windows          = report.SliceLength / window
)

// separation is a pair of limits. The widest is also in the SQL function _unscreened.
type separation struct{ nm, ft float32 }

var separations = [...]separation{{5, 1000}, {10, 2000}}

// targetName is a target of close_pairs, or several that have one address.
type targetName struct {
	address, track int32
	sensor         sensor.ID
	notICAO        bool
	kind           associate.Kind
}

// key is quicker to look up than the name.
func (n targetName) key() uint64 {
	key := uint64(n.kind)<<1 | uint64(uint32(n.address))<<3
	if n.address == associate.None {
		key = uint64(n.kind)<<1 | uint64(uint32(n.track))<<3 | uint64(n.sensor+2)<<35
	} else if n.notICAO {
		key |= 1
	}
	return key
}

func (n targetName) String() string {
	if n.address != associate.None {
		return associate.AddressText(n.address)
	}
	return flights.TrackName(n.sensor, n.track)
}

type nearTarget struct {
	name      targetName
	addressed bool
	// latest has a report for each of its tracks.
	latest  []*associate.Report
	extents [windows]extent
	near    [len(separations)][windows]bool
}

// extent is where a target can be in a window.
type extent struct {
	geo.Box
	lowest, highest float32
	used            bool
}

// occupy adds a report to the windows between two times, which count from the first window's start.
func (t *nearTarget) occupy(r *associate.Report, from, to int64) {
	for w := max(0, from) / window; w < windows && w*window <= to; w++ {
		extent := &t.extents[w]
		if !extent.used {
			extent.Box, extent.used = geo.EmptyBox, true
			extent.lowest, extent.highest = r.Level, r.Level
		}
		extent.Extend(r.Position)
		extent.lowest, extent.highest = min(extent.lowest, r.Level), max(extent.highest, r.Level)
		if r.Latitude > 75 || r.Latitude < -75 { // a line that is straight in degrees bends here
			const bendNM = 15
			for _, by := range []float32{-bendNM, bendNM} {
				extent.Extend(geo.Vector{r.Position[0] + by, r.Position[1] + by, r.Position[2] + by})
			}
		}
	}
}

// findExtents returns the targets of a slice, with where each can be in each window.
func findExtents(s *slice, recent []associate.Report) (targets []*nearTarget) {
	origin, byName := s.Start-maxInterpolation, map[uint64]*nearTarget{}
	for r := range withLookback(recent, s) {
		name := targetName{address: r.Address, notICAO: r.Has(associate.AddressNotICAO), kind: r.Kind}
		if r.Address == associate.None || r.Has(associate.AddressDuplicated) {
			name = targetName{address: associate.None, track: r.Track, sensor: r.Source.Sensor(), kind: r.Kind}
		}
		if name.track == associate.None || !r.Kind.IsTraffic() || !r.Has(associate.HasLatLon) || !r.HasPosition() || !r.HasLevel() {
			continue
		}
		t := byName[name.key()]
		if t == nil {
			t = &nearTarget{name: name}
			byName[name.key()] = t
			targets = append(targets, t)
		}
		t.addressed = t.addressed || r.Address != associate.None
		at, since := r.Time-origin, r.Time-origin-maxInterpolation
		if n := slices.IndexFunc(t.latest, func(p *associate.Report) bool { return p.Source == r.Source && p.Track == r.Track }); n < 0 {
			t.latest = append(t.latest, r)
		} else {
			before := t.latest[n].Time - origin
			if before < 0 || before/window != at/window { // it is in its own window already
				t.occupy(t.latest[n], before, min(at, before+maxInterpolation))
			}
			t.latest[n] = r
			since = max(since, before)
		}
		t.occupy(r, since, at)
	}
	for _, t := range targets {
		for _, r := range t.latest {
			t.occupy(r, r.Time-origin, r.Time-origin+maxInterpolation)
		}
	}
	return targets
}

// withMargin allows for the sphere that the boxes are on.
func (s separation) withMargin() float32 { return s.nm*1.01 + 0.2 }

// canPairWith is false for two that may be one aircraft, as two sensors see it.
func (t *nearTarget) canPairWith(other *nearTarget) bool {
	return t.name.kind == other.name.kind && (t.addressed && other.addressed || slices.ContainsFunc(t.latest, func(r *associate.Report) bool {
		return slices.ContainsFunc(other.latest, func(o *associate.Report) bool { return o.Source.Sensor() == r.Source.Sensor() })
	}))
}

// markNear marks the targets whose extents come near each other in one window.
func markNear(targets []*nearTarget, w int64) {
	present := slices.DeleteFunc(slices.Clone(targets), func(t *nearTarget) bool { return !t.extents[w].used })
	slices.SortFunc(present, func(x, y *nearTarget) int { return cmp.Compare(x.extents[w].lowest, y.extents[w].lowest) })
	widest := separations[len(separations)-1]
	for n, t := range present {
		mine := &t.extents[w]
		for _, other := range present[n+1:] {
			its := &other.extents[w]
			above := (its.lowest - mine.highest) * 100
			if above >= widest.ft {
				break
			} else if !mine.IsWithin(widest.withMargin(), &its.Box) || !t.canPairWith(other) {
				continue
			}
			for k, limits := range separations {
				if above < limits.ft && mine.IsWithin(limits.withMargin(), &its.Box) {
					t.near[k][w], other.near[k][w] = true, true
				}
			}
		}
	}
}

func addNearTargets(rows *tables, s *slice, recent []associate.Report) {
	targets := findExtents(s, recent)
	for w := range windows {
		markNear(targets, w)
	}
	second := func(w int64) int16 { return int16((w*window - maxInterpolation) / int64(time.Second)) }
	for k, limits := range separations {
		names, firsts, ends := []string{}, []int16{}, []int16{}
		for _, t := range targets {
			for w := range windows {
				if t.near[k][w] && w > 0 && t.near[k][w-1] {
					ends[len(ends)-1] = second(w + 1)
				} else if t.near[k][w] {
					names = append(names, t.name.String())
					firsts = append(firsts, second(w))
					ends = append(ends, second(w+1))
				}
			}
		}
		rows.add(nearTargetsTable, database.Instant(s.Start), float64(limits.nm), float64(limits.ft), names, firsts, ends)
	}
}
