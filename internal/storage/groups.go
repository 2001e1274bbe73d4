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

// overlapping is a condition on raw_groups g, true if it has a packet from first up to end. Its first part is for the index.
func overlapping(first, end string) string {
	return fmt.Sprintf(`g.first_packet > %[1]s - %[3]d AND g.first_packet + g.packets > %[1]s AND g.first_packet < %[2]s`, first, end, raw.MaxRunPackets)
}

// Cursor reads the selected groups of one stream in the order of their packets.
// It holds no transaction open, since a replay at the original pace may last for days.
type Cursor struct {
	StreamID int32
	Feed     string
	// Earliest is the first time of receipt, and Bytes the size of the packets.
	Earliest, Bytes int64

	archive   *Archive
	selection Selection
	latest    int64
	next, end int64
	page      []*Group
	pageSize  int
}

// Cursors returns a cursor for each stream that has selected groups, the earliest first.
func (a *Archive) Cursors(ctx context.Context, s Selection) ([]*Cursor, error) {
	condition, args := s.where()
	rows, _ := a.pool.Query(ctx, `
		SELECT g.stream_id, min(s.feed), min(g.first_received), max(g.first_received), sum(g.bytes), min(g.first_packet), max(g.first_packet + g.packets)
		FROM raw_groups g JOIN streams s ON s.id = g.stream_id
		WHERE `+condition+` GROUP BY 1 ORDER BY 3, 1`, pgx.QueryExecModeDescribeExec, args)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (*Cursor, error) {
		c := &Cursor{archive: a, selection: s, pageSize: 1}
		return c, row.Scan(&c.StreamID, &c.Feed, (*instant)(&c.Earliest), (*instant)(&c.latest), &c.Bytes, &c.next, &c.end)
	})
}

// Next returns the next group, or nil after the last.
func (c *Cursor) Next(ctx context.Context) (*Group, error) {
	if len(c.page) == 0 && c.next < c.end {
		if err := c.fetch(ctx); err != nil {
			return nil, err
		}
	}
	if len(c.page) == 0 {
		return nil, nil
	}
	g := c.page[0]
	c.page[0], c.page = nil, c.page[1:]
	return g, nil
}

// Stretch returns the next groups, as many as one transaction should take on, or none after the last.
// It leaves the cursor where it was if it fails.
func (c *Cursor) Stretch(ctx context.Context, mostBytes, mostGroups int) (groups []*Group, err error) {
	for size, span := 0, emptySpan; size < mostBytes && len(groups) < mostGroups; {
		g, err := c.Next(ctx)
		if err != nil && len(groups) > 0 {
			c.Rewind(groups[0].FirstPacket)
		}
		if g == nil {
			return groups, err
		}
		if span.stretch(g.Received.From); uint64(span.To-span.From) > uint64(MostDays*report.Day) {
			c.Rewind(g.FirstPacket)
			break
		}
		groups, size = append(groups, g), size+g.Bytes
	}
	return groups, nil
}

// Rewind makes the group that starts with a packet the next one, read afresh.
func (c *Cursor) Rewind(packet int64) { c.page, c.next = nil, packet }

func (c *Cursor) fetch(ctx context.Context) (err error) {
	condition, args := c.selection.where()
	args["stream"], args["next"], args["end"], args["limit"] = c.StreamID, c.next, c.end, c.pageSize
	args["earliest"], args["latest"] = instant(Span{c.Earliest, c.latest}.widened(MaxGroupSpan).From), instant(c.latest)
	rows, _ := c.archive.pool.Query(ctx, `
		SELECT g.first_packet, g.packets, g.bytes, g.first_received, g.last_received,
		       coalesce(g.first_time, 'infinity'), coalesce(g.last_time, '-infinity'), g.reports, g.rejects, g.sensors,
		       coalesce(g.context, '{}'), g.xmin::text, s.uid, s.source, g.data
		FROM raw_groups g JOIN streams s ON s.id = g.stream_id
		WHERE g.stream_id = @stream AND `+overlapping(`@next::bigint`, `@end`)+` AND `+condition+`
		ORDER BY g.first_packet LIMIT @limit`, pgx.QueryExecModeDescribeExec, args)
	size := 1
	c.page, err = pgx.CollectRows(rows, func(row pgx.CollectableRow) (*Group, error) {
		g := &Group{GroupInfo: GroupInfo{StreamID: c.StreamID, Feed: c.Feed}, stream: raw.Stream{Feed: c.Feed}}
		err := row.Scan(&g.FirstPacket, &g.Packets, &g.Bytes, (*instant)(&g.Received.From), (*instant)(&g.Received.To),
			(*instant)(&g.Times.From), (*instant)(&g.Times.To), &g.Reports, &g.Rejects, &g.Sensors,
			&g.Context, &g.version, (*[16]byte)(&g.stream.ID), &g.stream.Source, &g.data)
		g.Unread = Range{max(g.FirstPacket, c.next), min(g.End(), c.end)}
		size += len(g.data)
		return g, err
	})
	if err != nil {
		return err
	}
	if c.next = c.end; len(c.page) == c.pageSize {
		c.next = c.page[len(c.page)-1].End()
	}
	// Pages start small, for a quick first packet, and grow to about a megabyte.
	c.pageSize = max(1, min(c.pageSize*4, 128, len(c.page)<<20/size))
	return nil
}

// Extent returns the first and the last time of receipt in the archive; ok is false if it is empty.
func (a *Archive) Extent(ctx context.Context) (span Span, ok bool, err error) {
	err = a.pool.QueryRow(ctx, `
		SELECT coalesce(min(first_received), 'infinity'), coalesce(max(last_received), '-infinity') FROM streams`,
	).Scan((*instant)(&span.From), (*instant)(&span.To))
	return span, span.From <= span.To, err
}
