package commit

import (
	"context"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/radarchive/radarchive/internal/support/words"
	"github.com/radarchive/radarchive/internal/vocabulary/packet"
)

// Stream is a stream as the archive knows it.
type Stream struct {
	ID   int32
	Feed string
	Held packet.Ranges
}

// Register returns what the archive holds of a stream, and makes it known if it is new.
// A stream keeps the feed name that it was first stored under.
func (c *Committer) Register(ctx context.Context, s packet.Stream) (*Stream, error) {
	var stream Stream
	var held pgtype.Multirange[pgtype.Range[int64]]
	err := c.db.QueryRow(ctx, `
		INSERT INTO streams (uid, feed, source, import) VALUES ($1, $2, $3, $4)
		ON CONFLICT (uid) DO UPDATE SET feed = CASE WHEN isempty(streams.held) THEN excluded.feed ELSE streams.feed END
		RETURNING id, feed, held`,
		uuid(s.ID), words.Printable(s.Feed), words.Printable(s.Source), uuid(s.Import),
	).Scan(&stream.ID, &stream.Feed, &held)
	for _, r := range held {
		stream.Held = append(stream.Held, packet.Range{First: r.Lower, End: r.Upper})
	}
	return &stream, err
}

func uuid(id packet.StreamID) pgtype.UUID {
	return pgtype.UUID{Bytes: id, Valid: id != packet.StreamID{}}
}

func multirange(rs packet.Ranges) pgtype.Multirange[pgtype.Range[int64]] {
	out := make(pgtype.Multirange[pgtype.Range[int64]], len(rs))
	for i, r := range rs {
		out[i] = pgtype.Range[int64]{Lower: r.First, Upper: r.End, LowerType: pgtype.Inclusive, UpperType: pgtype.Exclusive, Valid: true}
	}
	return out
}
