package dedup

import (
	"maps"
	"slices"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/raw"
)

// Group is a raw group that a batch stores or derives again.
type Group struct {
	Stream *raw.Stream
	Run    packet.Run
	// Stored is nil for a new group.
	Stored *raw.GroupInfo
	// KeepRows says that only the packets which are copies already may be copies.
	KeepRows bool
	// Copies is set by Find.
	Copies report.Copies
}

// summary is what is known of a group without reading it.
type summary struct {
	stream   int32
	numbers  packet.Range
	received utc.Span
	sensors  []sensor.ID
	rejects  int
	copies   report.Copies
	// expired says that retention has deleted its rows.
	expired bool
	// packets is nil unless they are in memory.
	packets []packet.Packet
}

func (s summary) equal(other summary) bool {
	return s.stream == other.stream && s.numbers == other.numbers && s.expired == other.expired &&
		maps.EqualFunc(s.copies, other.copies, slices.Equal)
}

func (s summary) overlaps(other summary) bool {
	return s.stream == other.stream && s.numbers.First < other.numbers.End && other.numbers.First < s.numbers.End
}

// subject is a group whose copies are sought.
type subject struct {
	summary
	isStored bool
	// open says for each packet whether it may be a copy.
	open []bool
	// seeks says that one may, and unnamed that some packet names no sensor.
	seeks, unnamed bool
}

func newSubject(g *Group, content Content) *subject {
	s := &subject{
		summary: summary{
			stream:   g.Stream.ID,
			numbers:  packet.Range{First: g.Run.First, End: g.Run.End()},
			received: utc.NoTime,
			packets:  g.Run.Packets,
		},
		isStored: g.Stored != nil,
	}
	if s.isStored {
		s.copies = g.Stored.Context.Copies
	}
	s.open = s.copies.Mask(len(s.packets))
	for i := range s.packets {
		p := &s.packets[i]
		s.received.Include(p.Time)
		if p.Kind != packet.Received {
			continue
		}
		id := content.Sensor(p.Data)
		if id == sensor.None {
			s.unnamed = true
		} else if !slices.Contains(s.sensors, id) {
			s.sensors = append(s.sensors, id)
		}
		if !g.KeepRows && !isUndated(g.Stream, p, content) {
			s.open[i] = true
		}
		s.seeks = s.seeks || s.open[i]
	}
	return s
}

// isUndated says that a packet counts as received at noon because its recording has no time at all.
// Its like in another recording may then be from any hour.
func isUndated(s *raw.Stream, p *packet.Packet, content Content) bool {
	return s.Identity.Origin.Estimated && p.Time%utc.Day == utc.Day/2 && !content.IsTimed(p.Data)
}

// sharesSensor says that their sensors do not rule out a common packet. A block that is rejected names no sensor.
func (s *subject) sharesSensor(other summary, ofStream []sensor.ID) bool {
	if len(other.sensors) == 0 {
		return s.unnamed || other.rejects > 0
	}
	return intersect(s.sensors, other.sensors) || s.unnamed && intersect(ofStream, other.sensors)
}

func intersect(a, b []sensor.ID) bool {
	return slices.ContainsFunc(a, func(id sensor.ID) bool { return slices.Contains(b, id) })
}
