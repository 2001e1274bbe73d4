package overlap

import (
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/storage/raw"
)

// What a packet of a chain counts for, and how much proves the chain.
const (
	stampedFinely = 16 // the recorder's stamp is the same to a fraction of a second
	timed         = 8  // its reports have a time of day, or its stamp is the same to the second
	unique        = 1  // it has neither, but nothing else nearby is like it
	proof         = 16
	// A feed that sends everything twice can repeat a few packets in order, right where one file ends and the next begins.
	proofAmidRepeats = 128
)

// isProven says that a chain is not a sensor repeating itself.
func (s *search) isProven(c chain) bool {
	needed, estimated := proof, s.Stream.Identity.Origin.Estimated
	s.survey()
	if estimated && 4*s.repeats > len(s.Packets) {
		needed = proofAmidRepeats
	}
	score := 0
	hasTime := false
	counted := map[string]bool{}
	for _, p := range s.Packets[c.start : c.start+len(c.twins)] {
		switch {
		case !estimated && p.Kind == packet.Received && p.Time%int64(time.Second) != 0:
			score += stampedFinely
		case counted[string(p.Data)]:
		case p.Kind == packet.Received && (!estimated || s.isTimed(p.Data)):
			score, hasTime = score+timed, true
		case s.counts[string(p.Data)] == 1 && len(s.index.alike[string(p.Data)]) == 1:
			score += unique
		}
		counted[string(p.Data)] = true
		if score >= needed {
			return true
		}
	}
	return s.isWholeRecording(c, hasTime)
}

// isWholeRecording says that a chain is all of one recording, and either how the other starts or well inside it.
func (s *search) isWholeRecording(c chain, hasTime bool) bool {
	first := c.twins[0]
	last := c.twins[len(c.twins)-1]
	stored := s.index.streams[first.Stream]
	end := c.start + len(c.twins)
	arrivingStarts := s.First == 0 && c.start == 0
	storedStarts := first.Place.Packet == 0
	// A file that is followed may have had no time to differ yet.
	const many = 256
	arrivingEnds := isTruncated(s.Packets[end:]) && (s.Stream.Identity.Origin.Size > 0 || len(c.twins) >= many)
	next := s.index.at[raw.Place{Stream: last.Stream, Packet: last.Place.Packet + 1}]
	storedEnds := !s.index.streams[last.Stream].Stores(last.Place.Packet+1) || next != nil && next.Kind == packet.Skipped
	switch {
	case arrivingStarts && storedStarts:
		return (arrivingEnds || storedEnds) && (hasTime || stored.Identity.Source == s.Stream.Identity.Source)
	case arrivingStarts:
		return hasTime && arrivingEnds && !storedEnds
	}
	return hasTime && storedStarts && storedEnds && !isTruncated(s.Packets[end:])
}

// isTruncated says that what is left of a piece holds no whole packet.
func isTruncated(rest []packet.Packet) bool {
	return len(rest) <= MaxTruncated &&
		!slices.ContainsFunc(rest, func(p packet.Packet) bool { return p.Kind == packet.Received })
}

// survey counts the piece's contents, once a chain needs that.
// Messages with no time recur in any feed, and so are no repeats.
func (s *search) survey() {
	if s.counts != nil {
		return
	}
	s.counts = map[string]int{}
	for _, p := range s.Packets {
		s.counts[string(p.Data)]++
	}
	for content, n := range s.counts {
		if n > 1 && s.isTimed([]byte(content)) {
			s.repeats += n - 1
		}
	}
}
