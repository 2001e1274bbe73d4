package conformance

import (
	"maps"
	"time"
)

const (
	// staleAfter is how long a target may go unreported and still be the same track.
	// A radar that has lost it reads its codes anew.
	staleAfter = int64(time.Minute)
	// maxAircraft bounds the memory while the time of receipt stands still.
	maxAircraft = 1 << 16
)

func isStale(then, now int64) bool { return now-then > staleAfter || then-now > staleAfter }

// history is what a subject has sent of late.
type history struct {
	// feeds are apart, since redundant networks bring each record twice, and not in step.
	feeds    map[string]*feed
	lastDrop int64

	site, previousSite announcedSite
	nation             nationFormats
}

// feed is what one feed has brought of a subject.
type feed struct {
	lastHeard int64
	tracks    map[uint64]*track
	aircraft  map[uint64]*aircraft
	// military has when each address last came with a military squitter.
	military map[uint64]int64
	antenna  antenna
	// clockFailed is what the radar said last of its time source.
	clockFailed bool
}

// track is what was sent under a track number.
type track struct {
	lastHeard   int64
	time        float64 // of day
	ended       bool
	address     uint64 // the latest, or unknown
	isModeS     bool
	hadCode     [len(codes)]bool
	hadCallsign bool
	// lastSteadyLevel is the last that was no jump.
	lastLevel, lastSteadyLevel timedLevel
	lastBearing                bearing // of the last detection
}

// aircraft is what Mode S records have said under an address.
type aircraft struct {
	lastHeard              int64
	track                  uint64
	hadSquawk, hadCallsign bool
	lastBearing            bearing
}

// unknown stands for an address or a track number that a record lacks.
const unknown = ^uint64(0)

// recordContext is the part of the history that bears on a record.
type recordContext struct {
	history *history
	feed    *feed
	// track is the one that the record goes on with, and ended the one that last had its number.
	// They and aircraft may be nil.
	track, ended *track
	aircraft     *aircraft
}

// setContext sets a record's context.
func (m *history) setContext(r *record) {
	if m.feeds == nil || isStale(m.lastDrop, r.received) {
		m.dropStale(r.received)
	}
	f := m.feeds[r.packet.Feed]
	if f == nil {
		f = &feed{tracks: map[uint64]*track{}, aircraft: map[uint64]*aircraft{}, military: map[uint64]int64{}}
		m.feeds[r.packet.Feed] = f
	}
	f.lastHeard = r.received
	r.recordContext = recordContext{history: m, feed: f}
	if r.Edition.Category != monoradarTargets {
		return
	}
	id, number := r.bitsOrUnknown(address), r.bitsOrUnknown(trackNumber)
	t := f.tracks[number]
	switch {
	case t == nil || isStale(t.lastHeard, r.received):
	case t.ended:
		r.ended = t
	case t.address == id || t.address == unknown || id == unknown:
		r.track = t
	}
	// Under another number it has been acquired anew, or is a second aircraft with the same address.
	a := f.aircraft[id]
	if a != nil && !isStale(a.lastHeard, r.received) && a.track == number && r.ended == nil {
		r.aircraft = a
	}
}

func (r *record) bitsOrUnknown(f field) uint64 {
	if !r.has(f) {
		return unknown
	}
	return r.bits(f)
}

// dropStale drops all that is stale.
func (m *history) dropStale(now int64) {
	m.lastDrop = now
	if m.feeds == nil {
		m.feeds = map[string]*feed{}
	}
	maps.DeleteFunc(m.feeds, func(_ string, f *feed) bool { return isStale(f.lastHeard, now) })
	for _, f := range m.feeds {
		maps.DeleteFunc(f.tracks, func(_ uint64, t *track) bool { return isStale(t.lastHeard, now) })
		maps.DeleteFunc(f.aircraft, func(_ uint64, a *aircraft) bool { return isStale(a.lastHeard, now) })
		maps.DeleteFunc(f.military, func(_ uint64, heard int64) bool { return isStale(heard, now) })
	}
}

// addRecord adds a CAT048 record to the history, once it has been checked.
func (f *feed) addRecord(r *record) {
	if r.has(trackNumber) {
		f.updateTrack(r)
	}
	if r.isModeS() && r.has(address) {
		f.updateAircraft(r)
	}
	if now := r.bearing(); now.isKnown {
		f.antenna.last = [2]bearing{now, f.antenna.last[0]}
	}
}

func (f *feed) updateTrack(r *record) {
	t := r.track
	if t == nil {
		t = &track{address: unknown}
		f.tracks[r.bits(trackNumber)] = t
	}
	t.lastHeard = r.received
	t.time = r.float(timeOfDay)
	t.ended = r.isSet(endOfTrack)
	if r.has(address) {
		t.address = r.bits(address)
	}
	if r.isDetection() {
		t.isModeS = r.isModeS()
	}
	for i := range codes {
		t.hadCode[i] = t.hadCode[i] || r.has(codes[i].item)
	}
	t.hadCallsign = t.hadCallsign || r.has(callsign)
	if now := r.timedLevel(); now.isKnown {
		if !t.jumpsTo(now) {
			t.lastSteadyLevel = now
		}
		t.lastLevel = now
	}
	if now := r.bearing(); now.isKnown {
		f.antenna.revisit(t.lastBearing, now)
		t.lastBearing = now
	}
}

func (f *feed) updateAircraft(r *record) {
	a := r.aircraft
	if a == nil {
		if len(f.aircraft) == maxAircraft {
			clear(f.aircraft)
		}
		a = &aircraft{track: r.bitsOrUnknown(trackNumber)}
		f.aircraft[r.bits(address)] = a
	}
	a.lastHeard = r.received
	a.hadSquawk = a.hadSquawk || r.has(squawk)
	a.hadCallsign = a.hadCallsign || r.has(callsign)
	if now := r.bearing(); now.isKnown && !r.has(trackNumber) {
		f.antenna.revisit(a.lastBearing, now)
		a.lastBearing = now
	}
}
