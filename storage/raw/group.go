package raw

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/location"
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
		return packet.Run{}, g.explain(err)
	}
	run.Stream = g.Stream
	return run, nil
}

// ErrUnreadable says that a raw group is damaged, or that its segment cannot be read. Other groups still can.
var ErrUnreadable = errors.New("a raw group cannot be read")

// unreadable is ErrUnreadable in other words.
type unreadable struct{ error }

func (unreadable) Is(target error) bool { return target == ErrUnreadable }
func (u unreadable) Unwrap() error      { return u.error }

// outOfReach is said of a group that is whole, for all that is known.
const outOfReach = "is out of reach"

// explain names the group, and gives the remedy unless the cause has one.
func (g *Group) explain(cause error) error {
	state := "is damaged"
	switch {
	case errors.Is(cause, location.ErrArchived):
		state = outOfReach
	case location.IsMissing(cause):
		state = "is lost"
	case !cold.IsUnreadable(cause):
		cause = fmt.Errorf("%w; restore it from a backup, or import its recording again", cause)
	}
	return unreadable{fmt.Errorf("the raw group of feed %s received at %s (stream %d, packets %d to %d) %s: %w",
		g.Feed, time.Unix(0, g.Received.From).UTC().Format(time.RFC3339), g.StreamID, g.FirstPacket, g.End()-1,
		state, cause)}
}

// DamageError is the failure that some unreadable groups amount to, or nil for none.
func DamageError(groups report.Counted) error {
	if groups.Count == 0 {
		return nil
	}
	what := "damaged raw group"
	if strings.Contains(groups.First, outOfReach) {
		what = "raw group"
	}
	return unreadable{fmt.Errorf("%s had to be passed over; radarchive verify names each fault. The first: %s",
		textfmt.Count(groups.Count, what), groups.First)}
}
