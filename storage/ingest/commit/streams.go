package commit

import (
	"cmp"
	"context"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/storage/raw"
)

// Register returns what the archive holds of a stream, and makes it known if it is new.
// A stream keeps the feed name that it was first stored under. A recording that the user has
// stored under another name is another feed's copy, and so gets an identity of its own.
func (c *Committer) Register(ctx context.Context, s packet.Stream) (*raw.Stream, error) {
	var origin any
	s.Origin.Name = c.db.Storable(s.Origin.Name)
	s.Origin.Channel = c.db.Storable(s.Origin.Channel)
	if s.Origin != (packet.Origin{}) {
		origin = s.Origin
	}
	stream, err := raw.ScanStream(c.db.QueryRow(ctx, `
		INSERT INTO streams AS s (uid, feed, source, import, origin) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (uid) DO UPDATE
		SET feed = CASE WHEN isempty(s.held) AND s.origin IS NULL THEN excluded.feed ELSE s.feed END,
		                                origin = CASE WHEN isempty(s.held)
		                                  AND s.origin IS NULL THEN excluded.origin ELSE s.origin END,
		    -- A raw segment does not say which streams make one recording, but the recording does.
		    import = CASE WHEN s.origin IS NULL AND excluded.origin IS NOT NULL
		                  THEN coalesce(excluded.import, s.import) ELSE s.import END
		RETURNING `+raw.StreamColumns,
		uuid(s.ID), c.db.Storable(textfmt.Printable(s.Feed)), c.db.Storable(textfmt.Printable(s.Source)),
		uuid(s.Import), origin))
	if err == nil && raw.HaveDifferentNames(s, stream.Identity) {
		s.ID = packet.DeriveStreamID(s.ID.String(), s.Origin.Name)
		s.Import = packet.DeriveStreamID(s.Import.String(), s.Origin.Name)
		return c.Register(ctx, s)
	}
	// The rest of a recording that the first release began is compared like any other.
	stream.Identity.Origin = cmp.Or(stream.Identity.Origin, s.Origin)
	return stream, err
}

func uuid(id packet.StreamID) pgtype.UUID {
	return pgtype.UUID{Bytes: id, Valid: id != packet.StreamID{}}
}

func int8range(r packet.Range) pgtype.Range[int64] {
	return pgtype.Range[int64]{
		Lower:     r.First,
		Upper:     r.End,
		LowerType: pgtype.Inclusive,
		UpperType: pgtype.Exclusive,
		Valid:     true,
	}
}

func multirange(rs packet.Ranges) pgtype.Multirange[pgtype.Range[int64]] {
	out := make(pgtype.Multirange[pgtype.Range[int64]], len(rs))
	for i, r := range rs {
		out[i] = int8range(r)
	}
	return out
}
