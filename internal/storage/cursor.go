package storage

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/raw"
	"github.com/radarchive/radarchive/internal/report"
)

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
	reached   int64 // when the group fetched last was begun
	next, end int64
	page      []*Group
	pageSize  int
}

// Cursors returns a cursor for each stream that has selected groups, the earliest first.
func (a *Archive) Cursors(ctx context.Context, s Selection) ([]*Cursor, error) {
	condition, args := s.where()
	return a.cursors(ctx, s, args, `
		SELECT g.stream_id, min(s.feed), min(g.first_received), max(g.first_received), sum(g.bytes), min(g.first_packet), max(g.first_packet + g.packets)
		FROM raw_groups g JOIN streams s ON s.id = g.stream_id
		WHERE `+condition+` GROUP BY 1 ORDER BY 3, 1`)
}

// QuickCursors is Cursors in a time that does not grow with the span. For a long span, Earliest may be too early and Bytes is an estimate.
func (a *Archive) QuickCursors(ctx context.Context, s Selection) ([]*Cursor, error) {
	if s.ByReportTime || s.Span.To < s.Span.From || uint64(s.Span.To-s.Span.From) <= uint64(report.Day) {
		return a.Cursors(ctx, s)
	}
	_, args := s.where()
	args["soon"], args["later"] = instant(s.Span.From+2*MaxGroupSpan), instant(s.Span.From+3*MaxGroupSpan)
	// A steady stream's lowest packet in the span is within five minutes of its earliest. Any other stream is searched from its start.
	return a.cursors(ctx, s, args, `
		SELECT s.id, s.feed, greatest(s.first_received, coalesce(near.earliest, @later)), least(s.last_received, @to),
		       (s.bytes * (extract(epoch FROM least(s.last_received, @to) - greatest(s.first_received, @from)) + 1)
		                / (extract(epoch FROM s.last_received - s.first_received) + 1))::bigint,
		       CASE WHEN s.steady AND near.earliest <= @soon THEN near.first_packet ELSE 0 END, upper(s.held)
		FROM streams s LEFT JOIN (
			SELECT stream_id, min(first_received) AS earliest, min(first_packet) AS first_packet FROM raw_groups
			WHERE last_received >= @from AND first_received BETWEEN @earliest AND @later GROUP BY 1) near ON near.stream_id = s.id
		WHERE s.last_received >= @from AND s.first_received <= @to AND (coalesce(cardinality(@feeds::text[]), 0) = 0 OR s.feed = ANY (@feeds))
		ORDER BY 3, 1`)
}

func (a *Archive) cursors(ctx context.Context, s Selection, args pgx.NamedArgs, query string) ([]*Cursor, error) {
	rows, _ := a.pool.Query(ctx, query, planned, args)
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

// lookahead is how far in time a long stream's next page is first sought. A query takes time to plan for each chunk that it covers.
const lookahead = 28 * report.Day

func (c *Cursor) fetch(ctx context.Context) (err error) {
	c.page = nil
	if c.latest > c.Earliest && uint64(c.latest-c.Earliest) > uint64(2*lookahead) {
		from := max(c.reached, c.Earliest)
		if c.page, err = c.groups(ctx, Span{from, Span{To: from}.widened(lookahead).To}); err != nil {
			return err
		}
		// A clock may jump anywhere, so only an unbroken row of packet numbers proves that nothing was passed over.
		c.page = unbroken(c.page, c.next)
	}
	last := false
	if len(c.page) == 0 {
		if c.page, err = c.groups(ctx, Span{c.Earliest, c.latest}); err != nil {
			return err
		}
		last = len(c.page) < c.pageSize
	}
	size := 1
	for _, g := range c.page {
		size, c.next, c.reached = size+len(g.data), g.End(), g.Received.From
	}
	if last {
		c.next = c.end
	}
	// Pages start small, for a quick first packet, and grow to about a megabyte.
	c.pageSize = max(1, min(c.pageSize*4, 128, len(c.page)<<20/size))
	return nil
}

// unbroken returns the first groups, as far as they go on from a packet with none left out.
func unbroken(groups []*Group, packet int64) []*Group {
	for i, g := range groups {
		if g.FirstPacket > packet {
			return groups[:i]
		}
		packet = g.End()
	}
	return groups
}

// groups reads a page of the unread groups that were begun in a span, or just before it.
func (c *Cursor) groups(ctx context.Context, begun Span) ([]*Group, error) {
	condition, args := c.selection.where()
	args["stream"], args["next"], args["end"], args["limit"] = c.StreamID, c.next, c.end, c.pageSize
	args["earliest"], args["latest"] = instant(begun.widened(MaxGroupSpan).From), instant(min(begun.To, c.latest))
	rows, _ := c.archive.pool.Query(ctx, `
		SELECT g.first_packet, g.packets, g.bytes, g.first_received, g.last_received,
		       coalesce(g.first_time, 'infinity'), coalesce(g.last_time, '-infinity'), g.reports, g.rejects, g.sensors,
		       coalesce(g.context, '{}'), g.xmin::text, s.uid, s.source, g.data
		FROM raw_groups g JOIN streams s ON s.id = g.stream_id
		WHERE g.stream_id = @stream AND `+overlapping(`@next::bigint`, `@end`)+` AND `+condition+`
		ORDER BY g.first_packet LIMIT @limit`, planned, args)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (*Group, error) {
		g := &Group{GroupInfo: GroupInfo{StreamID: c.StreamID, Feed: c.Feed}, stream: raw.Stream{Feed: c.Feed}}
		err := row.Scan(&g.FirstPacket, &g.Packets, &g.Bytes, (*instant)(&g.Received.From), (*instant)(&g.Received.To),
			(*instant)(&g.Times.From), (*instant)(&g.Times.To), &g.Reports, &g.Rejects, &g.Sensors,
			&g.Context, &g.version, (*[16]byte)(&g.stream.ID), &g.stream.Source, &g.data)
		g.Unread = Range{max(g.FirstPacket, c.next), min(g.End(), c.end)}
		return g, err
	})
}
