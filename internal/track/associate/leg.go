package associate

import (
	"cmp"
	"slices"

	"github.com/radarchive/radarchive/internal/geo"
)

// Tracklet is one flight's part of a slice.
type Tracklet struct {
	Stats
	// Reports are places in the slice's.
	Reports []int32
	Members Members
	// Continues are places in the tails that were given. NewFlight says that those were of the aircraft's flight before.
	Continues []int
	NewFlight bool
	// Tail is nil if the flight ends in the leg.
	Tail *Tail
}

func (a *association) legsOf(t *target, tails []*Tail) (legs []*Tracklet) {
	var latest *Tail
	slices.Sort(t.tails)
	for _, n := range t.tails {
		if latest == nil || tails[n].Points[0].Time > latest.Points[0].Time {
			latest = tails[n]
		}
	}
	stretches := a.cutAtTurnarounds(t, latest)
	for n, s := range stretches {
		if len(s.reports) == 0 {
			continue
		}
		leg := &Tracklet{Stats: a.factsOf(t, s.reports), Reports: make([]int32, len(s.reports))}
		for k, i := range s.reports {
			leg.Reports[k] = i - int32(a.firstOwn)
		}
		if len(legs) == 0 {
			leg.Continues, leg.NewFlight = t.tails, n > 0
		}
		if n == len(stretches)-1 {
			leg.Tail = &Tail{tailHead{t.identity, t.kind, s.phase}, s.callsigns, a.tailPoints(t.reports)}
		}
		legs = append(legs, leg)
	}
	return legs
}

func (a *association) factsOf(t *target, reports run) Stats {
	f := Stats{Kind: t.kind, First: a.at(reports[0]).Time, Last: a.at(reports[len(reports)-1]).Time, Count: int64(len(reports))}
	address, squawk, squawkText := int32(None), int16(None), ""
	for _, i := range reports {
		r := a.at(i)
		if address == None && r.Address > 0 && r.Address < 0xFFFFFF {
			address = r.Address
		}
		if r.Callsign != 0 {
			f.Callsigns.Add(a.texts[r.Callsign], 1)
		}
		if r.hasSquawk() {
			if r.Squawk != squawk {
				squawk, squawkText = r.Squawk, SquawkText(r.Squawk)
			}
			f.Squawks.Add(squawkText, 1)
		}
		if id := r.Source.Sensor(); !slices.Contains(f.Sensors, id) {
			f.Sensors = append(f.Sensors, id)
		}
		if r.HasLevel() {
			f.IncludeLevel(r.Level)
		}
		if r.HasPosition() && r.Has(HasLatLon) {
			f.Area = f.Area.Cover(geo.Bounds{South: r.Latitude, West: r.Longitude, North: r.Latitude, East: r.Longitude})
		}
		if r.Emergency != 0 && !r.Has(EmergencyDoubtful) && !slices.Contains(f.Emergencies, a.texts[r.Emergency]) {
			f.Emergencies = append(f.Emergencies, a.texts[r.Emergency])
		}
		if r.Has(Advisory) {
			f.Advisories++
		}
	}
	if t.identity != None {
		address = t.identity & 0xFFFFFF
	}
	if address != None {
		f.Address = AddressText(address)
	}
	if t.identity == None {
		f.FlownNM, f.Steady = a.progress(reports)
	}
	return f
}

// progress is what tells an aircraft that gives only echoes from clutter, which can be strung together but keeps no course.
func (a *association) progress(reports run) (flownNM float32, steady int64) {
	var first *Report
	latest := map[Source][2]*Report{}
	for _, i := range reports {
		r := a.at(i)
		if !r.HasPosition() {
			continue
		}
		if first = cmp.Or(first, r); r.isComparableWith(first) {
			flownNM = r.Position.Distance(first.Position)
		}
		before, middle := latest[r.Source][0], latest[r.Source][1]
		if middle != nil && middle.Position == r.Position {
			continue // a copy from a second feed
		}
		if latest[r.Source] = [2]*Report{middle, r}; before == nil {
			continue
		}
		dt1, dt2 := seconds(middle.Time-before.Time), seconds(r.Time-middle.Time)
		halfway := before.Position.Add(r.Position.Sub(before.Position).Scale(dt1 / (dt1 + dt2)))
		if abs(dt1-dt2) < dt1/4 && halfway.Distance(middle.Position) < 0.3*spread(r, r)+turning*dt1*dt2/2 {
			steady++
		}
	}
	return flownNM, steady
}
