package archive

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/support/database"
	"github.com/radarchive/radarchive/internal/support/words"
	"github.com/radarchive/radarchive/internal/vocabulary/packet"
	"github.com/radarchive/radarchive/internal/vocabulary/report"
	"github.com/radarchive/radarchive/internal/vocabulary/sensor"
	"github.com/radarchive/radarchive/internal/vocabulary/utc"
)

// Groups is the job of reading raw groups: the runs of packets that are stored, compressed, a row each.
type Groups interface {
	// Cursors returns a cursor for each stream that has selected groups, the earliest first.
	Cursors(ctx context.Context, s Selection) ([]*Cursor, error)
	// QuickCursors is Cursors in a time that does not grow with the span. For a long span, Earliest may be too early and Bytes is an estimate.
	// Recordings that go on from each other share a cursor.
	QuickCursors(ctx context.Context, s Selection) ([]*Cursor, error)
	// Holding returns the group that has a packet, or nil.
	Holding(ctx context.Context, stream int32, packet int64) (*Group, error)
	// Watch notes what the archive holds now.
	Watch(ctx context.Context, s Selection) (Arrivals, error)
	// Total sums up the selected groups.
	Total(ctx context.Context, s Selection) (Total, error)
}

// Arrivals finds the packets that are stored while it watches. It goes by their
// numbers and not their times, so that one which commits late is found, once.
type Arrivals interface {
	// Cursors returns cursors over the selected groups that were stored since the last call, the earliest first.
	Cursors(ctx context.Context) ([]*Cursor, error)
	// Unseen returns the parts of a range that were not stored at the last call.
	Unseen(stream int32, r packet.Range) packet.Ranges
}

// Total is the sum of some groups.
type Total struct {
	Packets, Reports int64
	// Received and Times bound the times of receipt and the reports' own times.
	Received, Times utc.Span
}

const (
	// MaxGroupSpan is the most that a raw group's times of receipt may differ. The schema checks it.
	MaxGroupSpan = int64(5 * time.Minute)
	// MostDays is how many days one transaction may cover. It locks a chunk and its indexes for each, and a server has only so many locks.
	MostDays = 32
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

// Extend adds the packets of the next group to the counts and times of receipt, if it follows on and the two would fit into one.
func (g *GroupInfo) Extend(next *GroupInfo) bool {
	received := g.Received.Cover(next.Received)
	if next.FirstPacket != g.End() || g.Packets+next.Packets > packet.MaxRunPackets || g.Bytes+next.Bytes > packet.MaxRunSize ||
		received.Length() >= uint64(MaxGroupSpan) {
		return false
	}
	g.Packets, g.Bytes, g.Received = g.Packets+next.Packets, g.Bytes+next.Bytes, received
	return true
}

// Group is a stored raw group.
type Group struct {
	GroupInfo
	// Unread is the packets that its cursor was after. That is all of them, unless groups were joined since the cursor was made.
	Unread packet.Range

	Stream packet.Stream
	Data   []byte
	// Decode gives the packets instead, if they have come from the cold tier.
	Decode func() (packet.Run, error)
}

// Run checks the group and returns its packets.
func (g *Group) Run() (packet.Run, error) {
	decode := g.Decode
	if decode == nil {
		decode = func() (packet.Run, error) { return packet.DecodeGroup(g.Data) }
	}
	run, err := decode()
	if err == nil && (run.Stream.ID != g.Stream.ID || run.First != g.FirstPacket || len(run.Packets) != g.Packets) {
		err = fmt.Errorf("it holds packets %d to %d of stream %s instead", run.First, run.End()-1, run.Stream.ID)
	}
	if err != nil {
		return packet.Run{}, fmt.Errorf("the raw group of feed %s received at %s (stream %d, packets %d to %d) is damaged: %w",
			g.Feed, time.Unix(0, g.Received.From).UTC().Format(time.RFC3339), g.StreamID, g.FirstPacket, g.End()-1, err)
	}
	run.Stream = g.Stream
	return run, nil
}

// Selection picks raw groups. It may pick more than was asked for, never less.
type Selection struct {
	Span utc.Span
	// ByReportTime applies the span to the reports' own times instead of the times of receipt.
	ByReportTime bool
	Feeds        []string    // any, if empty
	Sensors      []sensor.ID // any, if empty
	// DerivedBefore, if not 0, picks the groups whose rows are of an earlier generation.
	DerivedBefore int64
	// RulesBefore, if not 0, picks the groups whose rows follow earlier rules and have not expired.
	RulesBefore int
	// CopiesFrom, if not 0, picks the groups that have copies of that stream's packets.
	CopiesFrom int32
	// Begun, if set, picks the groups whose first time of receipt is in it.
	Begun *utc.Span
	// Aircraft, if set, picks the groups that may hold its reports.
	Aircraft *Whereabouts
}

// Args are the selection for SQL. The selected groups were begun from @earliest to @latest, which is what the index is on.
func (s Selection) Args() pgx.NamedArgs {
	reach := s.Span.Widened(MaxGroupSpan)
	if s.ByReportTime {
		reach = reach.Widened(utc.Day / 2)
	}
	var seen Whereabouts
	if s.Aircraft != nil {
		seen = *s.Aircraft
		around := seen.Span().Widened(utc.Day/2 + MaxGroupSpan)
		reach = utc.Span{From: max(reach.From, around.From), To: min(reach.To, around.To)}
	}
	begun := utc.AllTime
	if s.Begun != nil {
		begun = *s.Begun
		reach = utc.Span{From: max(reach.From, begun.From), To: min(reach.To, begun.To)}
	}
	return pgx.NamedArgs{
		"begun_from": database.Instant(begun.From), "begun_to": database.Instant(begun.To),
		"from": database.Instant(s.Span.From), "to": database.Instant(s.Span.To), "earliest": database.Instant(reach.From), "latest": database.Instant(reach.To),
		"feeds": s.Feeds, "sensors": s.Sensors, "generation": s.DerivedBefore, "rules": s.RulesBefore, "original": s.CopiesFrom,
		"seen": seen.OfSensors, "seen_by": seen.Sensors, "seen_by_any": seen.OfAny,
	}
}

// Damage is the failure that some damaged groups amount to, or nil for none.
func Damage(groups report.Counted) error {
	if groups.Count == 0 {
		return nil
	}
	return fmt.Errorf("%s had to be passed over; restore from a backup. The first: %s", words.Count(groups.Count, "damaged raw group"), groups.First)
}
