package raw

import (
	"fmt"
	"sync"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
)

const (
	// MaxGroupSpan is the most that a raw group's times of receipt may differ. The schema checks it.
	MaxGroupSpan = int64(5 * time.Minute)
	// MaxDays is how many days one transaction may cover.
	// It locks a chunk and its indexes for each, and a server has only so many locks.
	MaxDays = 32
	// ExpiredGeneration is raw_groups.generation, in SQL, once a group's rows have expired. No pending rebuild selects it.
	ExpiredGeneration = "9223372036854775807"
)

// GroupInfo describes a raw group. Its spans include their ends.
type GroupInfo struct {
	StreamID         int32
	Feed             string
	FirstPacket      int64
	Packets, Bytes   int
	Received, Times  utc.Span
	Reports, Rejects int
	Sensors          []sensor.ID
	Context          report.Context

	// Version is that of the row, to notice that it has changed since it was read.
	Version string
}

// End is the number after the last packet's.
func (g *GroupInfo) End() int64 { return g.FirstPacket + int64(g.Packets) }

// Extend adds the packets of the next group to the counts and times of receipt, if it follows on and the two would fit
// into one.
func (g *GroupInfo) Extend(next *GroupInfo) bool {
	received := g.Received.Cover(next.Received)
	if next.FirstPacket != g.End() || g.Packets+next.Packets > packet.MaxRunPackets ||
		g.Bytes+next.Bytes > packet.MaxRunSize ||
		received.Length() >= uint64(MaxGroupSpan) {
		return false
	}
	g.Packets += next.Packets
	g.Bytes += next.Bytes
	g.Received = received
	return true
}

// Group is a stored raw group.
type Group struct {
	GroupInfo
	// Unread is the packets that its cursor was after.
	// That is all of them, unless groups were joined since the cursor was made.
	Unread packet.Range

	Stream packet.Stream
	Data   []byte
	// Decode gives the packets instead, if they have come from the cold tier.
	Decode func() (packet.Run, error)

	// following is the group that its cursor gives next, if that has been fetched.
	following *Group
	// decodedAhead is set by decodeAhead.
	decodedAhead func() (packet.Run, error)
}

func (g *Group) decode() (packet.Run, error) {
	if g.Decode != nil {
		return g.Decode()
	}
	return packet.DecodeGroup(g.Data)
}

// decodeAhead does the work of Run on another core.
func (g *Group) decodeAhead() {
	decoded := sync.OnceValues(g.decode)
	g.decodedAhead = decoded
	go decoded() //nolint:errcheck // Run reports it
}

// Run checks the group and returns its packets.
func (g *Group) Run() (packet.Run, error) {
	decode := g.decodedAhead
	if decode == nil {
		decode = g.decode
	}
	run, err := decode()
	if err == nil && (run.Stream.ID != g.Stream.ID || run.First != g.FirstPacket || len(run.Packets) != g.Packets) {
		err = fmt.Errorf("it holds packets %d to %d of stream %s instead", run.First, run.End()-1, run.Stream.ID)
	}
	if err != nil {
		return packet.Run{}, fmt.Errorf(
			"the raw group of feed %s received at %s (stream %d, packets %d to %d) is damaged: %w",
			g.Feed, time.Unix(0, g.Received.From).UTC().Format(time.RFC3339), g.StreamID, g.FirstPacket, g.End()-1, err)
	}
	run.Stream = g.Stream
	return run, nil
}

// DamageError is the failure that some damaged groups amount to, or nil for none.
func DamageError(groups report.Counted) error {
	if groups.Count == 0 {
		return nil
	}
	return fmt.Errorf("%s had to be passed over; restore from a backup. The first: %s",
		textfmt.Count(groups.Count, "damaged raw group"), groups.First)
}
