package raw

import (
	"cmp"
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/utc"
)

// Cursor reads the selected groups of one stream in the order of their packets.
type Cursor struct {
	StreamID int32
	Feed     string
	// Earliest is the first time of receipt, and Bytes the size of the packets.
	Earliest, Bytes int64
	GroupReader
}

// GroupReader is where a cursor gets its groups.
type GroupReader interface {
	// Next returns the next group, or nil after the last.
	Next(ctx context.Context) (*Group, error)
	// Rewind makes the group that starts with a packet the next one, read afresh.
	Rewind(packet int64)
}

// NextBatch returns the next groups, as many as one transaction should take on, or none after the last.
// It leaves the cursor where it was if it fails.
func (c *Cursor) NextBatch(ctx context.Context, maxBytes, maxGroups int) (groups []*Group, err error) {
	for size, span := 0, utc.NoTime; size < maxBytes && len(groups) < maxGroups; {
		g, err := c.Next(ctx)
		if err != nil && len(groups) > 0 {
			c.Rewind(groups[0].FirstPacket)
		}
		if g == nil {
			return groups, err
		}
		span.Include(g.Received.From)
		if span.Length() > uint64(MaxDays*utc.Day) {
			c.Rewind(g.FirstPacket)
			break
		}
		groups = append(groups, g)
		size += g.Bytes
	}
	return groups, nil
}

// Size is the number of bytes in the packets of some cursors.
func Size(cursors []*Cursor) (bytes int64) {
	for _, c := range cursors {
		bytes += c.Bytes
	}
	return bytes
}

// overlapping is a condition on raw_groups g, true if it has a packet from first up to end.
// Its first part is for the index.
func overlapping(first, end string) string {
	return fmt.Sprintf(`g.first_packet > %[1]s - %[3]d AND g.first_packet + g.packets > %[1]s AND g.first_packet < %[2]s`,
		first, end, packet.MaxRunPackets)
}

// pager reads a cursor's groups a page at a time.
// It holds no transaction open, since a replay at the original pace may last for days.
type pager struct {
	cursor    *Cursor
	reader    *Reader
	selection Selection
	latest    int64
	reached   int64 // when the group fetched last was begun
	next, end int64
	page      []*Group
	pageSize  int
	block     Block
}

func (r *Reader) newPager(s Selection, pageSize int) *pager {
	p := &pager{reader: r, selection: s, pageSize: pageSize}
	p.cursor = &Cursor{GroupReader: p}
	return p
}

// Cursors returns a cursor for each stream that has selected groups, the earliest first.
func (r *Reader) Cursors(ctx context.Context, s Selection) ([]*Cursor, error) {
	condition, args := Where(s)
	return r.cursors(ctx, s, args, `
		SELECT g.stream_id, min(s.feed), min(g.first_received), max(g.first_received), sum(g.bytes),
		       min(g.first_packet), max(g.first_packet + g.packets)
		FROM raw_groups g JOIN streams s ON s.id = g.stream_id
		WHERE `+condition+` GROUP BY 1 ORDER BY 3, 1`)
}

// within returns a cursor over those of an unread pager's packets that are in a range.
func (p *pager) within(packets packet.Range) *Cursor {
	part, cursor := *p, *p.cursor
	part.cursor, cursor.GroupReader = &cursor, &part
	part.next = max(p.next, packets.First)
	part.end = min(p.end, packets.End)
	return &cursor
}

// QuickCursors is Cursors in a time that does not grow with the span.
// For a long span, Earliest may be too early and Bytes is an estimate.
// Recordings that go on from each other share a cursor.
func (r *Reader) QuickCursors(ctx context.Context, s Selection) ([]*Cursor, error) {
	cursors, err := r.quickCursors(ctx, s)
	if err != nil {
		return nil, err
	}
	return r.chained(ctx, cursors)
}

func (r *Reader) quickCursors(ctx context.Context, s Selection) ([]*Cursor, error) {
	if s.ByReportTime || s.Aircraft != nil || s.Span.IsEmpty() || s.Span.Length() <= uint64(utc.Day) {
		return r.Cursors(ctx, s)
	}
	args := s.Args()
	args["soon"] = database.Instant(s.Span.From + 2*MaxGroupSpan)
	args["later"] = database.Instant(s.Span.From + 3*MaxGroupSpan)
	// A steady stream's lowest packet in the span is within five minutes of its earliest.
	// Any other stream is searched from its start.
	return r.cursors(ctx, s, args, `
		SELECT s.id, s.feed, greatest(s.first_received, coalesce(near.earliest, @later)), least(s.last_received, @to),
		       (s.bytes * (extract(epoch FROM least(s.last_received, @to) - greatest(s.first_received, @from)) + 1)
		                / (extract(epoch FROM s.last_received - s.first_received) + 1))::bigint,
		       CASE WHEN s.steady AND near.earliest <= @soon THEN near.first_packet ELSE 0 END, upper(s.held)
		FROM streams s LEFT JOIN (
			SELECT stream_id, min(first_received) AS earliest, min(first_packet) AS first_packet FROM raw_groups
			WHERE last_received >= @from AND first_received BETWEEN @earliest AND @later
			GROUP BY 1) near ON near.stream_id = s.id
		WHERE s.last_received >= @from AND s.first_received <= @to
		  AND (coalesce(cardinality(@feeds::text[]), 0) = 0 OR s.feed = ANY (@feeds))
		ORDER BY 3, 1`)
}

func (r *Reader) cursors(ctx context.Context, s Selection, args pgx.NamedArgs, query string) ([]*Cursor, error) {
	rows, _ := r.db.Query(ctx, query, database.Planned, args)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (*Cursor, error) {
		p := r.newPager(s, 1)
		c := p.cursor
		return c, row.Scan(&c.StreamID, &c.Feed, (*database.Instant)(&c.Earliest), (*database.Instant)(&p.latest),
			&c.Bytes, &p.next, &p.end)
	})
}

func (p *pager) Next(ctx context.Context) (*Group, error) {
	if len(p.page) == 0 && p.next < p.end {
		if err := p.fetch(ctx); err != nil {
			return nil, err
		}
	}
	if len(p.page) == 0 {
		return nil, nil
	}
	g := p.page[0]
	p.page[0], p.page = nil, p.page[1:]
	if len(p.page) > 0 {
		g.following = p.page[0]
	}
	return g, nil
}

func (p *pager) Rewind(packet int64) { p.page, p.next = nil, packet }

// lookahead is how far in time a long stream's next page is first sought.
// A query takes time to plan for each chunk that it covers.
const lookahead = 28 * utc.Day

func (p *pager) fetch(ctx context.Context) (err error) {
	p.page = nil
	if p.latest > p.cursor.Earliest && uint64(p.latest-p.cursor.Earliest) > uint64(2*lookahead) {
		from := max(p.reached, p.cursor.Earliest)
		p.page, err = p.groups(ctx, utc.Span{From: from, To: utc.Span{To: from}.Widened(lookahead).To})
		if err != nil {
			return err
		}
		// A clock may jump anywhere, so only an unbroken row of packet numbers proves that nothing was passed over.
		p.page = unbroken(p.page, p.next)
	}
	last := false
	if len(p.page) == 0 {
		p.page, err = p.groups(ctx, utc.Span{From: p.cursor.Earliest, To: p.latest})
		if err != nil {
			return err
		}
		last = len(p.page) < p.pageSize
	}
	size := 1
	for _, g := range p.page {
		size += cmp.Or(len(g.Data), g.Bytes/3)
		p.next = g.End()
		p.reached = g.Received.From
	}
	if last {
		p.next = p.end
	}
	// Pages start small, for a quick first packet, and grow to about a megabyte.
	p.pageSize = max(1, min(p.pageSize*4, 128, len(p.page)<<20/size))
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
func (p *pager) groups(ctx context.Context, begun utc.Span) ([]*Group, error) {
	condition, args := Where(p.selection)
	args["stream"] = p.cursor.StreamID
	args["next"], args["end"] = p.next, p.end
	args["limit"] = p.pageSize
	args["earliest"] = database.Instant(begun.Widened(MaxGroupSpan).From)
	args["latest"] = database.Instant(min(begun.To, p.latest))
	groups, err := p.reader.Select(ctx, p.reader.db,
		`g.stream_id = @stream AND `+overlapping(`@next::bigint`,
			`@end`)+` AND `+condition+` ORDER BY g.first_packet LIMIT @limit`, args, &p.block)
	for _, g := range groups {
		g.Unread = packet.Range{First: max(g.FirstPacket, p.next), End: min(g.End(), p.end)}
	}
	return groups, err
}
