package conformance

import (
	"maps"
	"time"
)

const (
	// stale is how long a target may go unreported and still be the same track. A radar that has lost it reads its codes anew.
	stale = int64(time.Minute)
	// mostAircraft bounds the memory while the time of receipt stands still.
	mostAircraft = 1 << 16
)

func isStale(then, now int64) bool { return now-then > stale || then-now > stale }

// memory is what a subject has sent of late.
type memory struct {
	// feeds are apart, since redundant networks bring each record twice, and not in step.
	feeds map[string]*feed
	swept int64

	sites  sites
	nation nationFormats
}

// feed is what one feed has brought of a subject.
type feed struct {
	heard    int64
	tracks   map[uint64]*track
	aircraft map[uint64]*aircraft
	// military has when each address last came with a military squitter.
	military map[uint64]int64
	antenna  antenna
	// clockFailed is what the radar said last of its time source.
	clockFailed bool
}

// track is what was sent under a track number.
type track struct {
	heard       int64
	time        float64 // of day
	ended       bool
	address     uint64 // the latest, or unknown
	isModeS     bool
	hadCode     [len(codes)]bool
	hadCallsign bool
	// levels are the last that was no jump, and the very last.
	levels [2]timedLevel
	sweep  bearing // of the last detection
}

// aircraft is what Mode S records have said under an address.
type aircraft struct {
	heard                  int64
	track                  uint64
	hadSquawk, hadCallsign bool
	sweep                  bearing
}

const unknown = ^uint64(0)

// past is what came before a record.
type past struct {
	memory *memory
	feed   *feed
	// track is the one that the record goes on with, and ended the one that last had its number. They and aircraft may be nil.
	track, ended *track
	aircraft     *aircraft
}

// recall gives a record its past.
func (m *memory) recall(r *record) {
	if m.feeds == nil || isStale(m.swept, r.received) {
		m.sweep(r.received)
	}
	f := m.feeds[r.place.Feed]
	if f == nil {
		f = &feed{tracks: map[uint64]*track{}, aircraft: map[uint64]*aircraft{}, military: map[uint64]int64{}}
		m.feeds[r.place.Feed] = f
	}
	f.heard, r.past = r.received, past{memory: m, feed: f}
	if r.Edition.Category != monoradarTargets {
		return
	}
	id := r.bitsOrUnknown(address)
	switch t := f.tracks[r.bitsOrUnknown(trackNumber)]; {
	case t == nil || isStale(t.heard, r.received):
	case t.ended:
		r.ended = t
	case t.address == id || t.address == unknown || id == unknown:
		r.track = t
	}
	// Under another number it has been acquired anew, or is a second aircraft with the same address.
	if a := f.aircraft[id]; a != nil && !isStale(a.heard, r.received) && a.track == r.bitsOrUnknown(trackNumber) && r.ended == nil {
		r.aircraft = a
	}
}

func (r *record) bitsOrUnknown(f field) uint64 {
	if !r.has(f) {
		return unknown
	}
	return r.bits(f)
}

func (m *memory) sweep(now int64) {
	if m.swept = now; m.feeds == nil {
		m.feeds = map[string]*feed{}
	}
	maps.DeleteFunc(m.feeds, func(_ string, f *feed) bool { return isStale(f.heard, now) })
	for _, f := range m.feeds {
		maps.DeleteFunc(f.tracks, func(_ uint64, t *track) bool { return isStale(t.heard, now) })
		maps.DeleteFunc(f.aircraft, func(_ uint64, a *aircraft) bool { return isStale(a.heard, now) })
		maps.DeleteFunc(f.military, func(_ uint64, heard int64) bool { return isStale(heard, now) })
	}
}

// follow notes a CAT048 record once it has been judged.
func (f *feed) follow(r *record) {
	if r.has(trackNumber) {
		f.followTrack(r)
	}
	if r.isModeS() && r.has(address) {
		f.followAircraft(r)
	}
	if now := r.bearing(); now.isKnown {
		f.antenna.last = [2]bearing{now, f.antenna.last[0]}
	}
}

func (f *feed) followTrack(r *record) {
	t := r.track
	if t == nil {
		t = &track{address: unknown}
		f.tracks[r.bits(trackNumber)] = t
	}
	t.heard, t.time, t.ended = r.received, r.amount(timeOfDay), r.isSet(endOfTrack)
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
			t.levels[0] = now
		}
		t.levels[1] = now
	}
	if now := r.bearing(); now.isKnown {
		f.antenna.revisit(t.sweep, now)
		t.sweep = now
	}
}

func (f *feed) followAircraft(r *record) {
	a := r.aircraft
	if a == nil {
		if len(f.aircraft) == mostAircraft {
			clear(f.aircraft)
		}
		a = &aircraft{track: r.bitsOrUnknown(trackNumber)}
		f.aircraft[r.bits(address)] = a
	}
	a.heard, a.hadSquawk, a.hadCallsign = r.received, a.hadSquawk || r.has(squawk), a.hadCallsign || r.has(callsign)
	if now := r.bearing(); now.isKnown && !r.has(trackNumber) {
		f.antenna.revisit(a.sweep, now)
		a.sweep = now
	}
}
