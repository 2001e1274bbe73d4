package associate

import "slices"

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
func (a *association) trackletsOf(t *target, screened *Target) []*Tracklet {
	firstOwn, _ := slices.BinarySearch(t.reports, int32(a.firstOwn))
	firstAfter, _ := slices.BinarySearch(t.reports, int32(a.firstAfter))
	own := t.reports[firstOwn:firstAfter]
	all := screened.Reports
	before := len(all) - len(t.reports[firstOwn:])
	reports := all[before:]

	a.bridgeLongHole(t, reports)
	cut := a.cutAtTurnarounds(reports, len(own), latestTail(t, a.tails))
	var tracklets []*Tracklet
	start := 0
	for n, s := range cut.segments {
		if s.end == start {
			continue
		}
		// The margins are of the first and of the last flight.
		from, to := before+start, before+s.end
		if n == 0 {
			from = 0
		}
		isLast := n == len(cut.segments)-1
		if isLast {
			to = len(all)
		}
		tracklet := &Tracklet{Stats: a.statsOf(t, reports[start:s.end]), WithMargins: all[from:to]}
		tracklet.Traits = traitsOf(reports[start:s.end], tracklet.WithMargins)
		tracklet.HasMoved = s.hasMoved
		tracklet.IsCalledFixed = a.fixedReports[t.identity] >= enoughReports
		tracklet.Reports = make([]int32, s.end-start)
		for k, i := range own[start:s.end] {
			tracklet.Reports[k] = i - int32(a.firstOwn)
		}
		if len(tracklets) == 0 {
			tracklet.Continues = t.tails
			tracklet.NewFlight = n > 0
		}
		if isLast {
			tracklet.Tail = &Tail{
				Identity: t.identity, Kind: t.kind, Callsign: cut.callsign, Witness: screened.Witness,
				trend: trendAt(all[from:before+s.end], tracklet.Last), points: a.tailPoints(t.reports[:firstAfter], t.strays),
			}
			tracklet.Tail.setPhase(cut.phase)
		}
		tracklets = append(tracklets, tracklet)
		start = s.end
	}
	return tracklets
}

// statsOf leaves out the levels and the area, which are the path's.
func (a *association) statsOf(t *target, reports []*Report) Stats {
	s := Stats{Kind: t.kind, First: reports[0].Time, Last: reports[len(reports)-1].Time, Count: int64(len(reports))}
	address := int32(None)
	// A squawk seldom changes, so its text is kept from one report to the next.
	squawk, squawkText := int16(None), ""
	for _, r := range reports {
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
		if r.Emergency != 0 && !r.HasDoubtfulEmergency() {
			s.Emergencies = appendNew(s.Emergencies, a.texts[r.Emergency])
		}
		if r.Has(Advisory) {
			s.Advisories++
		}
	}
	if t.identity != None {
		address = t.identity & addressMask
		s.IsNotICAO = t.identity&notICAO != 0
	} else {
		s.FlownNM, s.Steady = progress(reports)
	}
	if address != None {
		s.Address = AddressText(address)
	}
	isShared := a.targetsWith[nameOfAddress(t.kind, t.identity)] > 1 && reports[0].Track != None
	if t.identity == None || isShared {
		s.TrackKey = reports[0].TrackKey()
	}
	return s
}

// progress gives Stats.FlownNM and Stats.Steady. Clutter can be chained into a track, but it keeps no course.
func progress(reports []*Report) (flownNM float32, steady int64) {
	type lastTwo struct{ before, last *Report }
	bySource := map[Source]lastTwo{}
	var first *Report
	for _, r := range reports {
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
	return float32(round(flownNM*stepsPerNM)) / stepsPerNM, steady // as it is stored
}

// isSteady says that three reports are evenly spaced in time, and that the middle one is near the line of the others.
func isSteady(before, middle, after *Report) bool {
	const noiseShare = 0.3 // of combinedError, which is the worst case
	dt1, dt2 := seconds(middle.Time-before.Time), seconds(after.Time-middle.Time)
	expected := before.Position.Add(after.Position.Sub(before.Position).Scale(dt1 / (dt1 + dt2)))
	tolerance := noiseShare*combinedError(after, after) + maxAcceleration*dt1*dt2/2
	return abs(dt1-dt2) < dt1/4 && expected.Distance(middle.Position) < tolerance
}
