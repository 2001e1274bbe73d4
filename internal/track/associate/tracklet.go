package associate

import (
	"slices"

	"github.com/radarchive/radarchive/internal/geo"
)

// Tracklet is the part of one flight that lies in one slice.
type Tracklet struct {
	Stats
	// Reports are indexes into the slice's.
	Reports []int32
	// WithMargins has its reports, and before and after them those of its flight in the margins.
	WithMargins []*Report
	Members     Members
	// Continues has the indexes of the tails that it goes on from.
	Continues []int
	// NewFlight says that those tails are of the same aircraft, but of its previous flight.
	NewFlight bool
	// Tail is nil if the flight ends in the tracklet.
	Tail *Tail
}

// trackletsOf gives one tracklet for each flight that a target makes in the slice.
func (a *association) trackletsOf(t *target, screened *Target, tails []*Tail) []*Tracklet {
	firstOwn, _ := slices.BinarySearch(t.reports, int32(a.firstOwn))
	firstAfter, _ := slices.BinarySearch(t.reports, int32(a.firstAfter))
	// all[from:to] is the part that the segment at hand has.
	all := screened.Reports
	from, to := 0, len(all)-len(t.reports[firstOwn:])
	t.reports = t.reports[:firstAfter]

	latest := latestTail(t, tails)
	var tracklets []*Tracklet
	segments := a.cutAtTurnarounds(t, latest)
	for n, s := range segments {
		if n > 0 {
			from = to
		}
		to += len(s.reports)
		if n == len(segments)-1 {
			to = len(all)
		}
		if len(s.reports) == 0 {
			continue
		}
		tracklet := &Tracklet{Stats: a.statsOf(t, s.reports), Reports: make([]int32, len(s.reports))}
		tracklet.WithMargins = all[from:to]
		for k, i := range s.reports {
			tracklet.Reports[k] = i - int32(a.firstOwn)
		}
		if len(tracklets) == 0 {
			tracklet.Continues = t.tails
			tracklet.NewFlight = n > 0
		}
		if n == len(segments)-1 {
			tracklet.Tail = &Tail{
				tailHeader: tailHeader{Identity: t.identity, Kind: t.kind, Phase: s.phase},
				Callsigns:  s.callsigns,
				Witness:    screened.Witness,
				Points:     a.tailPoints(t.reports),
			}
		}
		tracklets = append(tracklets, tracklet)
	}
	return tracklets
}

func (a *association) statsOf(t *target, reports indexes) Stats {
	s := Stats{
		Kind:  t.kind,
		First: a.at(reports[0]).Time,
		Last:  a.at(reports[len(reports)-1]).Time,
		Count: int64(len(reports)),
	}
	address := int32(None)
	// A squawk seldom changes, so its text is kept from one report to the next.
	squawk, squawkText := int16(None), ""
	for _, i := range reports {
		r := a.at(i)
		if address == None && r.Address > 0 && r.Address < addressMask {
			address = r.Address
		}
		if r.HasCallsign() {
			s.Callsigns.Add(a.texts[r.Callsign], 1)
		}
		if r.HasSquawk() {
			if r.Squawk != squawk {
				squawk, squawkText = r.Squawk, SquawkText(r.Squawk)
			}
			s.Squawks.Add(squawkText, 1)
		}
		s.Sensors = appendNew(s.Sensors, r.Source.Sensor())
		if r.HasLevel() {
			s.IncludeLevel(r.Level)
		}
		if r.HasPosition() && r.Has(HasLatLon) {
			s.Area = s.Area.Cover(geo.Bounds{South: r.Latitude, West: r.Longitude, North: r.Latitude, East: r.Longitude})
		}
		if r.Emergency != 0 && !r.HasDoubtfulEmergency() {
			s.Emergencies = appendNew(s.Emergencies, a.texts[r.Emergency])
		}
		if r.Has(Advisory) {
			s.Advisories++
		}
	}
	if t.identity != None {
		address = t.identity & addressMask
	} else {
		s.FlownNM, s.Steady = a.progress(reports)
	}
	if address != None {
		s.Address = AddressText(address)
	}
	return s
}

// progress gives Stats.FlownNM and Stats.Steady. Clutter can be chained into a track, but it keeps no course.
func (a *association) progress(reports indexes) (flownNM float32, steady int64) {
	type lastTwo struct{ before, last *Report }
	bySource := map[Source]lastTwo{}
	var first *Report
	for _, i := range reports {
		r := a.at(i)
		if !r.HasPosition() {
			continue
		}
		if first == nil {
			first = r
		}
		if r.isComparableWith(first) {
			flownNM = r.Position.Distance(first.Position)
		}
		seen := bySource[r.Source]
		if seen.last != nil && seen.last.Position == r.Position {
			continue // a copy from a second feed
		}
		bySource[r.Source] = lastTwo{before: seen.last, last: r}
		if seen.before != nil && isSteady(seen.before, seen.last, r) {
			steady++
		}
	}
	return flownNM, steady
}

// isSteady says that three reports are evenly spaced in time, and that the middle one is near the line of the others.
func isSteady(before, middle, after *Report) bool {
	const noiseShare = 0.3 // of combinedError, which is the worst case
	dt1, dt2 := seconds(middle.Time-before.Time), seconds(after.Time-middle.Time)
	expected := before.Position.Add(after.Position.Sub(before.Position).Scale(dt1 / (dt1 + dt2)))
	tolerance := noiseShare*combinedError(after, after) + maxAcceleration*dt1*dt2/2
	return abs(dt1-dt2) < dt1/4 && expected.Distance(middle.Position) < tolerance
}
