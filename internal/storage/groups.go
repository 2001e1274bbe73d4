package storage

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/raw"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
)

// GroupInfo describes a raw group. Its spans include their ends.
type GroupInfo struct {
	StreamID         int32
	Feed             string
	FirstPacket      int64
	Packets, Bytes   int
	Received, Times  Span
	Reports, Rejects int
	Sensors          []sensor.ID
	Context          report.Context

	version string // of the row, to notice that it has changed since it was read
}

// End is the number after the last packet's.
func (g *GroupInfo) End() int64 { return g.FirstPacket + int64(g.Packets) }

// Extend adds the packets of the next group to the counts and times of receipt, if it follows on and the two would fit into one.
func (g *GroupInfo) Extend(next *GroupInfo) bool {
	received := g.Received.cover(next.Received)
	if next.FirstPacket != g.End() || g.Packets+next.Packets > raw.MaxRunPackets || g.Bytes+next.Bytes > raw.MaxRunSize ||
		uint64(received.To-received.From) >= uint64(MaxGroupSpan) {
		return false
	}
	g.Packets, g.Bytes, g.Received = g.Packets+next.Packets, g.Bytes+next.Bytes, received
	return true
}

// Group is a stored raw group.
type Group struct {
	GroupInfo
	// Unread is the packets that its cursor was after. That is all of them, unless groups were joined since the cursor was made.
	Unread Range

	stream raw.Stream
	data   []byte
}

// Run checks the group and returns its packets.
func (g *Group) Run() (raw.Run, error) {
	run, err := raw.DecodeGroup(g.data)
	if err == nil && (run.Stream.ID != g.stream.ID || run.First != g.FirstPacket || len(run.Packets) != g.Packets) {
		err = fmt.Errorf("it holds packets %d to %d of stream %s instead", run.First, run.End()-1, run.Stream.ID)
	}
	if err != nil {
		return raw.Run{}, fmt.Errorf("the raw group of feed %s received at %s (stream %d, packets %d to %d) is damaged: %w",
			g.Feed, time.Unix(0, g.Received.From).UTC().Format(time.RFC3339), g.StreamID, g.FirstPacket, g.End()-1, err)
	}
	run.Stream = g.stream
	return run, nil
}

// Selection picks raw groups. It may pick more than was asked for, never less.
type Selection struct {
	Span Span
	// ByReportTime applies the span to the reports' own times instead of the times of receipt.
	ByReportTime bool
	Feeds        []string    // any, if empty
	Sensors      []sensor.ID // any, if empty
	// DerivedBefore, if not 0, picks the groups whose rows are of an earlier generation.
	DerivedBefore int64
}

// where is a condition on raw_groups g and streams s.
func (s Selection) where() (string, pgx.NamedArgs) {
	reach, condition := s.Span.widened(MaxGroupSpan), `g.last_received >= @from AND g.first_received <= @to`
	if s.ByReportTime {
		reach, condition = reach.widened(report.Day/2), `g.last_time >= @from AND g.first_time <= @to`
	}
	condition += ` AND g.first_received BETWEEN @earliest AND @latest`
	if len(s.Feeds) > 0 {
		condition += ` AND s.feed = ANY (@feeds)`
	}
	if len(s.Sensors) > 0 {
		condition += ` AND g.sensors && @sensors`
	}
	if s.DerivedBefore != 0 {
		condition += ` AND g.generation < @generation`
	}
	return condition, pgx.NamedArgs{
		"from": instant(s.Span.From), "to": instant(s.Span.To), "earliest": instant(reach.From), "latest": instant(reach.To),
		"feeds": s.Feeds, "sensors": s.Sensors, "generation": s.DerivedBefore,
	}
}

// Extent returns the first and the last time of receipt in the archive; ok is false if it is empty.
func (a *Archive) Extent(ctx context.Context) (span Span, ok bool, err error) {
	err = a.pool.QueryRow(ctx, `
		SELECT coalesce(min(first_received), 'infinity'), coalesce(max(last_received), '-infinity') FROM streams`,
	).Scan((*instant)(&span.From), (*instant)(&span.To))
	return span, span.From <= span.To, err
}
