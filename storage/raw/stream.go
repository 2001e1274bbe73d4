package raw

import (
	"slices"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/utc"
)

// OwnCount is SQL that counts the packets that a row of streams s has stored itself.
const OwnCount = `(SELECT coalesce(sum(upper(r) - lower(r)), 0) FROM unnest(held - ` + SharedPackets + `) r)`

// HeldCount is SQL that counts the packets of a row of streams, shared ones too.
const HeldCount = `(SELECT coalesce(sum(upper(r) - lower(r)), 0) FROM unnest(held) r)`

// Stream is a stream as the archive knows it.
type Stream struct {
	ID       int32
	Identity packet.Stream
	// Held is the packets that are accounted for, and Shares those of them that another stream stores.
	Held   packet.Ranges
	Shares []Share
	// Received and Sensors are of the packets that it stores itself.
	Received utc.Span
	Sensors  []sensor.ID
	Rejects  int64
}

// Place is where a packet is stored.
type Place struct {
	Stream int32
	Packet int64
}

// Share is packets of a recording that are stored with another, their owner.
type Share struct {
	packet.Range
	Owner int32
	// Shift is what to add to a packet's number to get its number in the owner.
	Shift int64
	// Truncated says that they are a truncated end. The owner has the whole of it, under no particular number.
	Truncated bool
}

// Owned returns the packets' numbers in their owner.
func (s Share) Owned() packet.Range {
	return packet.Range{First: s.First + s.Shift, End: s.End + s.Shift}
}

// SharedPackets is SQL for the numbers of the packets that a row of streams s does not store itself.
const SharedPackets = `(SELECT coalesce(range_agg(packets), '{}') FROM shared_packets WHERE stream_id = s.id)`

// End is the number after the last packet that is accounted for.
func (s *Stream) End() int64 {
	if len(s.Held) == 0 {
		return 0
	}
	return s.Held[len(s.Held)-1].End
}

// Share notes shared packets.
func (s *Stream) Share(share Share) {
	if n := len(s.Shares) - 1; n >= 0 {
		if last := &s.Shares[n]; last.End == share.First && last.Owner == share.Owner && last.Shift == share.Shift &&
			!last.Truncated && !share.Truncated {
			last.End = share.End
			return
		}
	}
	s.Shares = append(s.Shares, share)
}

// Locate says where one of its packets is stored, if anywhere.
func (s *Stream) Locate(number int64) (Place, bool) {
	for _, share := range slices.Backward(s.Shares) {
		if share.First <= number && number < share.End {
			return Place{share.Owner, number + share.Shift}, !share.Truncated
		}
	}
	return Place{s.ID, number}, s.Held.Contains(number)
}

// Stores says that a packet is in the stream's own raw groups.
func (s *Stream) Stores(number int64) bool {
	at, ok := s.Locate(number)
	return ok && at.Stream == s.ID
}

// NumberOf returns the stream's own number for a stored packet, if it accounts for that packet.
func (s *Stream) NumberOf(at Place) (int64, bool) {
	for _, share := range slices.Backward(s.Shares) {
		if n := at.Packet - share.Shift; share.Owner == at.Stream && !share.Truncated && share.First <= n && n < share.End {
			return n, true
		}
	}
	return at.Packet, at.Stream == s.ID && s.Stores(at.Packet)
}

// OwnRanges returns the parts of a range that the stream does not share.
func (s *Stream) OwnRanges(r packet.Range) packet.Ranges {
	var shared packet.Ranges
	for _, share := range s.Shares {
		shared.Add(share.Range)
	}
	return shared.Missing(r)
}
