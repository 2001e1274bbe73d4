package raw

import (
	"context"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/utc"
)

// StreamColumns is what ScanStream reads of streams s.
const StreamColumns = `s.id, s.uid, s.feed, s.source, s.import, coalesce(s.origin, '{}'), s.held,
	coalesce(s.first_received, 'infinity'), coalesce(s.last_received, '-infinity'), s.sensors, s.rejects,
	(SELECT jsonb_agg(jsonb_build_object('First', lower(packets), 'End', upper(packets), 'Owner', owner_id,
	                                     'Shift', shift, 'Truncated', torn IS NOT NULL) ORDER BY packets)
	 FROM shared_packets WHERE stream_id = s.id)`

// ScanStream reads StreamColumns.
func ScanStream(row pgx.Row) (*Stream, error) {
	var s Stream
	var recording pgtype.UUID
	var held pgtype.Multirange[pgtype.Range[int64]]
	err := row.Scan(&s.ID, (*[16]byte)(&s.Identity.ID), &s.Identity.Feed, &s.Identity.Source, &recording,
		&s.Identity.Origin, &held,
		(*database.Instant)(&s.Received.From), (*database.Instant)(&s.Received.To), &s.Sensors, &s.Rejects, &s.Shares)
	s.Identity.Import = recording.Bytes
	for _, r := range held {
		s.Held = append(s.Held, packet.Range{First: r.Lower, End: r.Upper})
	}
	return &s, err
}

func (r *Reader) streams(ctx context.Context, condition string, args ...any) ([]*Stream, error) {
	rows, _ := r.db.Query(ctx, `SELECT `+StreamColumns+` FROM streams s WHERE `+condition+` ORDER BY s.id`, args...)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (*Stream, error) { return ScanStream(row) })
}

// Streams returns those of some streams that still exist.
func (r *Reader) Streams(ctx context.Context, ids ...int32) ([]*Stream, error) {
	return r.streams(ctx, `s.id = ANY ($1)`, ids)
}

// Related returns the streams of a recording, and of every recording that may have a packet in common with it.
func (r *Reader) Related(ctx context.Context, recording packet.StreamID) ([]*Stream, error) {
	return r.streams(ctx, `s.import IN (
		WITH own AS (SELECT id FROM streams WHERE import = $1),
		owners AS (SELECT id FROM own UNION SELECT owner_id FROM shared_packets WHERE stream_id IN (TABLE own))
		SELECT import FROM streams
		WHERE id IN (TABLE owners UNION SELECT stream_id FROM shared_packets WHERE owner_id IN (TABLE owners)))`,
		[16]byte(recording))
}

// Within returns a cursor over the groups of a stream that have some of its packets.
func (r *Reader) Within(s *Stream, packets packet.Range) *Cursor {
	p := r.newPager(Selection{Span: utc.AllTime}, 4)
	p.cursor.StreamID, p.cursor.Feed, p.cursor.Earliest = s.ID, s.Identity.Feed, s.Received.From
	if !s.Received.IsEmpty() {
		p.latest, p.next, p.end = s.Received.To, packets.First, packets.End
	}
	return p.cursor
}
